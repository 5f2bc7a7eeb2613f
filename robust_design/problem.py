"""What goes in: places, sites, times and scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from robust_design.arrays import Flags, Floats, Indices
from robust_design.errors import InputError
from robust_design.scenario import BASE, Scenario, scaled

if TYPE_CHECKING:
    from robust_design.network import RoadNetwork


@dataclass(frozen=True, eq=False)
class Points:
    """Places or sites. A name defaults to the id. `lat_lon` is [points, 2], NaN for an unknown position."""

    ids: tuple[str, ...]
    names: tuple[str, ...]
    lat_lon: Floats | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def ids_at(self, positions: Indices) -> list[str]:
        return [self.ids[position] for position in positions.tolist()]

    def positions_of(self, ids: Sequence[str]) -> Indices:
        return np.array([self._positions[identity] for identity in ids], np.int64)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {identity: position for position, identity in enumerate(self.ids)}


@dataclass(frozen=True)
class Note:
    """Something that a reader took to be so (`info`), or that looks wrong (`warning`)."""

    level: Literal["info", "warning"]
    text: str


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Problem:
    """A siting problem. Make one with `read_problem`, `Problem.from_arrays` or `Problem.from_frames`."""

    name: str = "problem"
    unit: str = "min"
    stations: int
    places: Points
    weights: Floats
    sites: Points
    required: Flags
    forbidden: Flags
    current: Flags
    times: Floats
    """Base times [sites, places], rounded to `resolution`, not yet cut at `max_time`; inf is no route."""
    scenarios: tuple[Scenario, ...] = (Scenario(BASE),)
    """The base scenario comes first."""
    probabilities: Floats | None = None
    """By scenario, summing to 1. None means equally likely."""
    max_time: float | None = None
    resolution: float | None = None
    speed_kmh: float | None = None
    network: "RoadNetwork | None" = None
    site_places: Indices | None = None
    """The place at which each site stands, when every site is a place."""
    files: tuple[Path, ...] = ()
    """Every file that was read, the problem file first."""
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        required, allowed = int(self.required.sum()), int((~self.forbidden).sum())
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

    @classmethod
    def from_arrays(
        cls,
        times: ArrayLike,
        weights: ArrayLike | None = None,
        stations: int = 1,
        *,
        site_ids: Sequence[str] | None = None,
        place_ids: Sequence[str] | None = None,
        scenario_names: Sequence[str] | None = None,
        required: Sequence[str | int] = (),
        forbidden: Sequence[str | int] = (),
        current: Sequence[str | int] = (),
        probabilities: ArrayLike | None = None,
        max_time: float | None = None,
        name: str = "problem",
        unit: str = "min",
    ) -> "Problem":
        """A problem from `times` [sites, places] or [scenarios, sites, places], the base scenario first.

        Ids default to "0", "1", … and scenario names to "base", "s1", …. NaN and inf mean no route.
        `required`, `forbidden` and `current` list sites by id or position.
        """
        from robust_design.inputs.arrays import problem_from_arrays

        return problem_from_arrays(
            times,
            weights,
            stations,
            site_ids=site_ids,
            place_ids=place_ids,
            scenario_names=scenario_names,
            required=required,
            forbidden=forbidden,
            current=current,
            probabilities=probabilities,
            max_time=max_time,
            name=name,
            unit=unit,
        )

    @classmethod
    def from_frames(cls, **keys: Any) -> "Problem":
        """A problem from the keys of a problem file, with a pandas or Polars data frame for any table."""
        from robust_design.inputs import problem_from_frames

        return problem_from_frames(keys)

    def with_stations(self, stations: int | None) -> "Problem":
        """The same problem with another number of stations; None keeps it."""
        return self if stations is None else replace(self, stations=stations)

    def weights_in(self, scenario: Scenario) -> Floats:
        return self.weights * scenario.demand.factors(len(self.places))

    def routes_in(self, scenario: Scenario, sites: Indices) -> Floats:
        """Times [sites, places] on the scenario's own routes, before its factors and `max_time`."""
        if scenario.roads:
            assert self.network is not None
            return self.network.times_after(scenario.roads, sites, self.times, self.resolution)
        routes = self.times[sites]
        if scenario.times:
            rows = np.full(len(self.sites), -1)
            rows[sites] = np.arange(len(sites))
            site, place = np.divmod(scenario.times.index, len(self.places))
            kept = rows[site] >= 0
            routes[rows[site[kept]], place[kept]] = scenario.times.value[kept]
        return routes

    def times_in(self, scenario: Scenario, sites: Indices) -> Floats:
        """The times [sites, places] that count in a scenario, from the given distinct sites."""
        times = self.routes_in(scenario, sites)
        if scenario.sites:
            times = scaled(times, scenario.sites.factors(len(self.sites))[sites, None])
        return self._at_places(scenario, times)

    def nearest_times(self, scenario: Scenario, design: Indices) -> Floats:
        """Each place's time from its nearest station in a scenario."""
        if not scenario.roads:
            return self.times_in(scenario, design).min(axis=0)
        assert self.network is not None
        factors = scenario.sites.factors(len(self.sites))[design]
        nearest = np.full(len(self.places), np.inf)
        # One search from all the stations that share a factor costs no more than a search from one.
        for factor in np.unique(factors[np.isfinite(factors)]):
            times = self.network.nearest_after(scenario.roads, design[factors == factor], self.resolution)
            nearest = np.minimum(nearest, scaled(times, factor))
        return self._at_places(scenario, nearest)

    def _at_places(self, scenario: Scenario, times: Floats) -> Floats:
        if scenario.places:
            times = scaled(times, scenario.places.factors(len(self.places)))
        return times if self.max_time is None else np.minimum(times, self.max_time)
