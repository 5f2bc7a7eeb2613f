"""Times along great circles."""

import numpy as np

from robust_design import units
from robust_design.arrays import Floats
from robust_design.errors import InputError
from robust_design.geometry import great_circle_km
from robust_design.inputs.wording import listed
from robust_design.problem import Points

_BLOCK_PAIRS = 2**18


def great_circle_times(sites: Points, places: Points, speed_kmh: float, unit: str) -> Floats:
    """Times [sites, places], a block of rows at a time so that little more than the result is in memory."""
    if units.kind_of(unit) == "distance":
        raise InputError(f"speed_kmh gives times, but unit is {unit!r}. Use min, s or h.")
    per_minute = units.conversion("min", unit) if units.kind_of(unit) else 1.0
    ends, starts = _positions(places, "places"), _positions(sites, "sites")
    times = np.empty((len(sites), len(places)))
    for rows in row_blocks(*times.shape):
        times[rows] = great_circle_km(starts[rows, None], ends) / speed_kmh * (60 * per_minute)
    return times


def row_blocks(rows: int, columns: int) -> list[slice]:
    step = max(1, _BLOCK_PAIRS // columns)
    return [slice(first, first + step) for first in range(0, rows, step)]


def _positions(points: Points, kind: str) -> Floats:
    if points.lat_lon is None:
        raise InputError(
            f"speed_kmh needs the positions of the {kind}, and their table has none. Add the columns lat and "
            f'lon, or name them: {kind} = {{ file = "…", lat = "…", lon = "…" }}.'
        )
    if len(unknown := np.flatnonzero(np.isnan(points.lat_lon[:, 0]))):
        ids = listed(points.ids[row] for row in unknown)
        raise InputError(f"speed_kmh needs the positions of all {kind}. Fill in lat and lon for {ids}.")
    return points.lat_lon
