"""What the bare numbers in a column of speeds mean: km/h or mph, and which of them are codes."""

import re
from dataclasses import dataclass

import numpy as np

from robust_design.inputs.formats.tables import Table
from robust_design.inputs.roads.costs import KM_PER_MILE
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.model.arrays import Flags, Floats
from robust_design.wording import counted

# Where signs are in miles, roughly: south, north, west and east. A box takes in a little of its neighbours.
_UNITED_STATES = (
    *((32.5, 49.0, -125.0, -114.7), (31.3, 49.0, -114.7, -106.0), (28.9, 49.0, -106.0, -89.5)),
    *((25.8, 28.9, -99.6, -96.0), (24.4, 47.0, -89.5, -82.9), (24.4, 42.2, -82.9, -79.1)),
    *((32.0, 43.4, -79.1, -76.3), (34.5, 45.0, -76.3, -66.9), (45.0, 47.3, -70.0, -67.5)),
    *((51.0, 71.5, -170.0, -141.0), (18.5, 22.5, -160.5, -154.5), (17.8, 18.6, -67.3, -65.2)),
)
_UNITED_KINGDOM = ((49.9, 51.0, -6.5, 1.0), (51.0, 61.0, -5.5, 1.8), (55.4, 59.0, -8.0, -5.5), (54.2, 55.4, -7.4, -5.5))
_OF_A_LIMIT = re.compile(r"lim|post|max", re.IGNORECASE)
_SAYS_KMH = re.compile(r"km|kph", re.IGNORECASE)
_SAYS_MPH = re.compile(r"mph|mi(les?)?\W*(/|per)\W*h", re.IGNORECASE)
_HIGHEST_MPH = 85
_CODES_FROM = 250


@dataclass(frozen=True)
class Whereabouts:
    """What the roads' positions say of the country's habits."""

    middle: Floats | None
    """Latitude and longitude."""
    in_feet: bool
    """Whether the file's coordinates are."""

    def is_in(self, boxes: tuple[tuple[float, float, float, float], ...]) -> bool:
        lat, lon = (np.nan, np.nan) if self.middle is None else self.middle
        return any(south <= lat <= north and west <= lon <= east for south, north, west, east in boxes)


def in_kmh(table: Table, header: str, speeds: Floats, spec: RoadsSpec, where: Whereabouts) -> Floats:
    """NaN for a code."""
    if (codes := _codes(speeds)).any():
        table.warn(
            f"{header} is {speeds[codes][0]:g} for {counted(int((speeds == speeds[codes][0]).sum()), 'road')}. "
            "That is taken as a code for no known speed. If it is not, write their real speeds."
        )
        speeds = np.where(codes, np.nan, speeds)
    if spec.speed_unit or _SAYS_MPH.search(header) or _SAYS_KMH.search(header):
        is_mph = spec.speed_unit == "mph" if spec.speed_unit else bool(_SAYS_MPH.search(header))
    else:
        is_mph = _looks_like_mph(table, header, speeds[speeds > 0], where)
    return speeds * KM_PER_MILE if is_mph else speeds


def _codes(speeds: Floats) -> Flags:
    """No road is that quick, and among numbers that are on signs, 98 and 99 are not."""
    is_nines = np.isin(speeds, (98, 99))
    others = speeds[(speeds > 0) & (speeds < _CODES_FROM) & ~is_nines]
    is_high = (speeds >= _CODES_FROM) & np.isin(speeds, (255, 888, 997, 998, 999, 9_998, 9_999, 99_999))
    return np.asarray(is_high | (is_nines & _are_on_signs(others)))


def _are_on_signs(speeds: Floats) -> bool:
    return bool(len(speeds) and (speeds % 5 == 0).mean() >= 0.95)


def _looks_like_mph(table: Table, header: str, speeds: Floats, where: Whereabouts) -> bool:
    """It takes two signs to overrule km/h. One alone gets a warning."""
    if not len(speeds) or np.quantile(speeds, 0.99) > _HIGHEST_MPH:
        return False
    in_britain = where.is_in(_UNITED_KINGDOM)
    if where.in_feet:
        place = "the coordinates are in feet"
    elif in_britain or where.is_in(_UNITED_STATES):
        place = f"the roads lie in or near the United {'Kingdom' if in_britain else 'States'}"
    else:
        place = ""
    # Signs in km/h nearly all end in 0, and American ones mostly in 5.
    has_fives = _are_on_signs(speeds) and np.isin(speeds, (25, 35, 45, 55, 65)).mean() >= 0.2
    is_limit = _are_on_signs(speeds) and bool(_OF_A_LIMIT.search(header))
    if place and (has_fives or (is_limit and (where.in_feet or (in_britain and np.median(speeds) <= 40)))):
        table.warn(
            f"{header} has no unit, and is read in mph, since {place} and its values are those of signs in miles. "
            'Say so with speed_unit = "mph", or write speed_unit = "km/h".'
        )
        return True
    # Limits that OpenStreetMap's tools have turned from miles into km/h are no round numbers.
    is_converted = header.lower().startswith("maxspeed") and not _are_on_signs(speeds)
    if (place and not is_converted) or (has_fives and is_limit and where.middle is None):
        table.warn(
            f"{header} has no unit, and is read in km/h, but {place or 'its values are those of signs in miles'}. "
            'Say which it is: speed_unit = "mph" or speed_unit = "km/h".'
        )
    return False
