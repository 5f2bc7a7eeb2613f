"""The real calls that a fit learns from, and what the simulator does with the same ones. Times are minutes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robust_design.model.arrays import Floats, Indices
from robust_design.model.calls import CallLog
from robust_design.model.problem import ProblemData
from robust_design.model.response import ResponseModel
from robust_design.model.times.scaled import with_place_factors
from robust_design.simulation.dispatch import dispatch_for, play
from robust_design.simulation.study import demand_in, in_minutes

_RANKS = 8
"""A station that is further down a place's list counts as this one."""
_SIMULATED_CALLS = 150_000
_MOST_REPLAYS = 100
_WILD = 3
"""Times the 99th percentile. A longer response is a record that was closed late, more likely than a journey."""


class Dispatches(NamedTuple):
    """[replays, calls of the sample]"""

    waits: Floats
    travel: Floats
    """From the station that was sent."""
    ranks: Indices
    """Of that station at the call's place. The nearest is 0."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The calls of a log that have a real response time, and a route from one of today's stations."""

    problem: ProblemData
    log: CallLog
    seed: int

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def rows(self) -> Indices:
        has_route = np.isfinite(self.ranked[0])[self.log.places]
        return np.flatnonzero(np.isfinite(self.log.responses) & has_route)

    @cached_property
    def places(self) -> Indices:
        return self.log.places[self.rows]

    @cached_property
    def priorities(self) -> Indices:
        return self.log.priorities[self.rows]

    @cached_property
    def hours(self) -> Indices:
        return self.log.hours_of_day[self.rows]

    @cached_property
    def longest(self) -> float:
        """A longer response counts as this."""
        return _WILD * float(np.quantile(self.log.responses[self.rows], 0.99))

    @cached_property
    def real(self) -> Floats:
        responses = np.minimum(self.log.responses[self.rows], self.longest)
        if not self.log.is_in_whole_minutes:
            return responses
        # Or the noise would learn the steps of the clock.
        return responses + np.random.default_rng(self.seed).uniform(-0.5, 0.5, len(responses))

    @cached_property
    def stages(self) -> tuple[Floats, Floats]:
        """Each call's handling and turnout; NaN where the log has none that fits into the response."""
        if (attendance := self.log.attendance) is None:
            return np.full(len(self), np.nan), np.full(len(self), np.nan)
        responses = self.log.responses[self.rows]
        sent, left = attendance.dispatched[self.rows], attendance.departed[self.rows]
        sent = np.where((sent >= 0) & (sent <= np.minimum(responses, self.longest)), sent, np.nan)
        left = np.where((left >= 0) & (left <= np.minimum(responses, self.longest)), left, np.nan)
        turnout = left if np.isnan(sent).all() else left - sent
        return sent, np.where(turnout >= 0, turnout, np.nan)

    @cached_property
    def went(self) -> Floats:
        """The travel time from the station that really went; NaN if that is unknown, or has no route."""
        travel = np.full(len(self), np.nan)
        if self.log.attendance and (known := (stations := self.log.attendance.stations[self.rows]) >= 0).any():
            sites, rows = np.unique(stations[known], return_inverse=True)
            travel[known] = in_minutes(self.problem, self.problem.base, sites)[rows, self.places[known]]
        return np.where(np.isfinite(travel), travel, np.nan)

    @cached_property
    def ranked(self) -> Floats:
        """[ranks, places] the travel times from today's nearest stations."""
        return np.sort(self._from_stations, axis=0)[:_RANKS]

    @cached_property
    def areas(self) -> Indices:
        """[places] the nearest of today's stations, counted among those."""
        return self._from_stations.argmin(axis=0)

    def with_place_factors(self, factors: Floats) -> "Sample":
        travel = with_place_factors(self.problem.travel, factors)
        # A new sample finds its times again, which on roads takes a search from each station.
        return self if travel is self.problem.travel else replace(self, problem=replace(self.problem, travel=travel))

    def dispatches(self, model: ResponseModel) -> Dispatches:
        """Replay the log against today's vehicles. Every model meets the same luck."""
        demand = demand_in(replace(self.problem, response=model), self.problem.base, self.log)
        travel = self._from_stations[np.unique(self.problem.todays_vehicles, return_inverse=True)[1]]
        fleet = dispatch_for(travel, demand.timings, demand.absent, len(self.log))
        shape = (int(np.clip(_SIMULATED_CALLS // len(self.log), 1, _MOST_REPLAYS)), len(self))
        waits, sent = np.empty(shape), np.empty(shape)
        for replay in range(shape[0]):
            drawn = demand.replay(np.random.default_rng([self.seed, replay]))
            play(fleet, drawn.calls, drawn.luck, 0, len(self.log))
            assert drawn.rows is not None
            own = np.argsort(drawn.rows)[self.rows]
            waits[replay] = fleet.waits[own]
            sent[replay] = travel[fleet.vehicles[own], self.places]
        return Dispatches(waits, sent, self.ranks_of(sent))

    def ranks_of(self, travel: Floats) -> Indices:
        """Of a station that is so far from each call."""
        ranks = np.zeros(travel.shape, np.int64)
        for times in self.ranked[:-1]:
            ranks += travel > times[self.places]
        return ranks

    def usual_journeys(self, dispatches: Dispatches) -> "Journeys":
        """For a log that does not say who went: each rank as often as it is sent in the call's area.

        The very station that the simulation sent would be mostly luck, and luck in a predictor flattens a curve.
        """
        areas, ranks = self.areas, len(self.ranked)
        cells = (areas[self.places] * ranks + dispatches.ranks).ravel()
        counts = np.bincount(cells, minlength=len(self._from_stations) * ranks).reshape(-1, ranks)
        shares = np.where(np.isfinite(self.ranked), counts[areas].T + (np.arange(ranks) == 0)[:, None], 0)
        shares = shares / np.maximum(shares.sum(axis=0), 1)
        return Journeys(np.where(shares > 0, self.ranked, 0), shares, self.places)

    def real_journeys(self) -> "Journeys":
        return Journeys(self.went[None], np.ones((1, len(self))), np.arange(len(self)))

    @cached_property
    def _from_stations(self) -> Floats:
        """[today's stations, places]"""
        return in_minutes(self.problem, self.problem.base, np.unique(self.problem.todays_vehicles))


class Journeys(NamedTuple):
    """The travel times that each call may have had, with their chances."""

    times: Floats
    """[choices, columns]"""
    shares: Floats
    columns: Indices
    """[calls]"""

    def mean(self, power: float) -> Floats:
        """By call, of the travel time to this power; NaN if it is unknown."""
        return (self.shares * self.times**power).sum(axis=0)[self.columns]
