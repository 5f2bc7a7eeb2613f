"""The kinds of disruption, and their settings. Light enough for the command line to import at start."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from robust_design.errors import InputError
from robust_design.messages import Setting, at_fault

if TYPE_CHECKING:
    from robust_design.hazards.shapes import Polygon
    from robust_design.model.arrays import Floats

CLOSED = math.inf
CLOSED_FROM_METRES = 0.3
DEPTH_UNITS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
DEFAULT_COUNT = 10
PAPER_FACTORS = (2.0, 3.0, 4.0)


class Kind(StrEnum):
    SLOWDOWNS = "slowdowns"
    OUTAGES = "outages"
    ROADS = "roads"
    BUSIEST = "busiest"
    AREAS = "areas"
    SURGES = "surges"
    FLOODS = "floods"


class Areas(NamedTuple):
    """What a file of polygons holds."""

    named: "list[tuple[str, Polygon]]"
    files: list[Path]
    warnings: list[str]


class Flood(NamedTuple):
    """What a raster says of some lines and some sites, in metres."""

    name: str
    on_lines: "Floats"
    at_sites: "Floats"
    files: list[Path]
    warnings: list[str]


FloodReader = Callable[["Floats", "Floats"], Flood]
"""From straight [lines, 2, (lat, lon)] and [sites, (lat, lon)]."""


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What to make. A setting left out takes the default of each kind."""

    kinds: tuple[Kind, ...] = (Kind.SLOWDOWNS,)
    count: int | None = None
    seed: int = 0
    size: int | None = None
    factors: tuple[float, ...] = ()
    radius_km: float | None = None
    polygons: Areas | None = None
    keep_sites: bool = False
    close_bridges: bool = False
    floods: tuple[FloodReader, ...] = ()
    deep_from: float | None = None
    return_periods: tuple[float, ...] = ()

    @property
    def closed_from(self) -> float:
        """In metres."""
        return self.deep_from or CLOSED_FROM_METRES

    def __post_init__(self) -> None:
        if self.radius_km is not None and not 0 < self.radius_km < math.inf:
            raise InputError.about("{}. Give a number of kilometres above 0.", at_fault("radius", self.radius_km))
        if self.radius_km and self.polygons:
            raise InputError.about(
                "{} and {} both give the area. Leave one out.", Setting("radius"), Setting("polygons")
            )
        if CLOSED in self.factors and Kind.SURGES in self.kinds:
            raise InputError.about("A surge cannot be `closed`. Give {} a number.", Setting("factor"))
        if Kind.FLOODS in self.kinds and not self.floods:
            raise InputError.about("A flood needs a raster of its depths. Give {}.", Setting("depths"))
        if self.kinds == (Kind.FLOODS,) and self.factors:
            raise InputError.about("The depth of the water decides what a flood does. Leave out {}.", Setting("factor"))
        if self.deep_from is not None and not 0 < self.deep_from < math.inf:
            raise InputError.about("{}. Give a depth in metres above 0.", at_fault("closed_from", self.deep_from))
        periods = self.return_periods
        if periods and (len(periods) != len(self.floods) or not all(1 <= years < math.inf for years in periods)):
            raise InputError.about(
                "{} needs a number of years, 1 or more, for each of the {} rasters.",
                Setting("return_periods"),
                len(self.floods),
            )
        for option, value, kinds in (
            ("size", self.size, (Kind.SLOWDOWNS, Kind.ROADS, Kind.BUSIEST)),
            ("radius", self.radius_km, (Kind.AREAS, Kind.SURGES)),
            ("polygons", self.polygons, (Kind.AREAS, Kind.SURGES)),
            ("keep_sites", self.keep_sites, (Kind.AREAS, Kind.FLOODS)),
            ("close_bridges", self.close_bridges, (Kind.AREAS, Kind.FLOODS)),
            ("depths", self.floods, (Kind.FLOODS,)),
            ("closed_from", self.deep_from, (Kind.FLOODS,)),
        ):
            if value and not set(kinds) & set(self.kinds):
                raise InputError.about("{} goes with {}.", Setting(option), Setting("kind", " or ".join(kinds)))


def parse_factors(text: str) -> tuple[float, ...]:
    """From `2,3,4` or `closed`."""
    try:
        factors = tuple(CLOSED if word.strip().lower() == "closed" else float(word) for word in text.split(","))
        if all(factor > 0 for factor in factors):
            return factors
    except ValueError:
        pass
    raise InputError.about("{}. Give a number above 0, a list such as 1.5,2,3, or `closed`.", at_fault("factor", text))
