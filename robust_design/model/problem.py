"""What goes in: places, sites, times and scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

import numpy as np

from robust_design.errors import InputError
from robust_design.model.arrays import Flags, Floats, Indices, ReadOnlyArrays
from robust_design.model.calls import Calls
from robust_design.model.groups import Districts, Groups
from robust_design.model.hazard import Hazard
from robust_design.model.network import RoadNetwork
from robust_design.model.points import Points
from robust_design.model.response import ResponseModel
from robust_design.model.scenario import BASE, Scenario
from robust_design.model.times import TravelTimes
from robust_design.settings import whole_number


@dataclass(frozen=True)
class Note:
    """Something that a reader took to be so (`info`), or that looks wrong (`warning`)."""

    level: Literal["info", "warning"]
    text: str


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ProblemData(ReadOnlyArrays):
    """All that is known of a siting problem. The public `Problem` adds the ways to make one."""

    name: str = "problem"
    unit: str = "min"
    stations: int
    places: Points
    weights: Floats
    sites: Points
    required: Flags
    forbidden: Flags
    current: Flags
    groups: Groups | None = None
    travel: TravelTimes
    """The times of a normal day, rounded to `resolution` and not cut at `max_time`."""
    scenarios: tuple[Scenario, ...] = (Scenario(BASE),)
    """The base scenario comes first, whatever its name."""
    probabilities: Floats | None = None
    """By scenario, summing to 1. None means equally likely."""
    hazards: tuple[Hazard, ...] = ()
    """With any, a run solves a sample of their events, and the listed scenarios count as one more hazard."""
    calls: Calls | None = None
    response: ResponseModel | None = None
    """With it, every time that a user gives or reads is a response time, `max_time` included."""
    districts: Districts | None = None
    vehicles: Indices | None = None
    """[sites] today's; None stands for one at each current station"""
    max_time: float | None = None
    resolution: float | None = None
    speed_kmh: float | None = None
    network: RoadNetwork | None = None
    site_places: Indices | None = None
    """The place at which each site stands, when every site is a place."""
    site_places_guessed: bool = False
    """Whether nothing but the shape of the times speaks for `site_places`."""
    files: tuple[Path, ...] = ()
    """Every file that was read, the problem file first."""
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        required = int(self.required.sum())
        allowed = int((~self.forbidden).sum())
        if self.stations < 1:
            raise InputError(f"stations is {self.stations}. Ask for at least 1.")
        if required > self.stations:
            raise InputError(
                f"{required} sites are required, but stations is {self.stations}. "
                "Place more stations or require fewer sites."
            )
        if self.stations > allowed:
            raise InputError(
                f"stations is {self.stations}, but only {allowed} sites are allowed. "
                "Place fewer stations or allow more sites."
            )

    def __repr__(self) -> str:
        return (
            f"Problem({self.name!r}: {self.stations} stations, {len(self.sites)} sites, "
            f"{len(self.places)} places, {len(self.scenarios)} scenarios)"
        )

    @cached_property
    def times(self) -> Floats:
        """Base times [sites, places]; inf is no route. Made on first use, for callers: the library reads `travel`."""
        return self.travel.matrix()

    @property
    def base(self) -> Scenario:
        """The normal day."""
        return self.scenarios[0]

    def as_read(self, times: Floats) -> Floats:
        """Travel times as a user reads them: themselves, or the responses that are expected of them."""
        return self.response.expected(times) if self.response else times

    @property
    def usual_backup(self) -> tuple[float, ...]:
        """The shares of the nearest stations, where the settings give none."""
        return self.response.backup if self.response else (1.0,)

    @property
    def unit_as_read(self) -> str:
        return self.response.unit if self.response else self.unit

    @cached_property
    def max_travel(self) -> float | None:
        """The travel time past which a place is cut off at `max_time`."""
        if self.response is None or self.max_time is None:
            return self.max_time
        return self.response.longest_travel(self.max_time)

    @property
    def todays_vehicles(self) -> Indices:
        """The site of each."""
        return np.repeat(np.arange(len(self.sites)), self.current if self.vehicles is None else self.vehicles)

    def signature_of(self, model: ResponseModel, by_place: Mapping[str, float]) -> str:
        """A check holds for a model with these vehicles and these travel times."""
        times = self.travel.unscaled.least_times(np.unique(self.todays_vehicles))
        # Three digits are the same on every machine.
        usual = f"{times[np.isfinite(times)].sum() / len(times):.3g}"
        return model.signature(by_place, [usual, *sorted(map(ascii, self.sites.ids_at(self.todays_vehicles)))])

    def with_stations(self, stations: int | None) -> Self:
        """The same problem with another number of stations; None keeps it."""
        return self if stations is None else replace(self, stations=whole_number("stations", stations))
