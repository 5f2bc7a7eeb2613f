"""The simulation's task: some replications of one fleet, summed up."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robust_design.model.arrays import Floats
from robust_design.simulation.demand import Demand, Drawn
from robust_design.simulation.dispatch import Dispatch, dispatch_for, play
from robust_design.simulation.sums import Sums, add_up

CURVE_MINUTES = 120
"""The shares within each whole minute are counted up to this."""
PERIODS = 10
"""Into so many a replication's calls are cut, to see a queue grow, and for an interval from a single run."""
_LEAST_WARM_UP = 2000
_WARM_UP_PER_VEHICLE = 50
_MOST_WARM_UP = 200_000
_COOL_DOWN = 200
"""Calls after the last that counts, which may yet overtake it."""


@dataclass(frozen=True, eq=False)
class Setup:
    demand: Demand
    travel: Floats
    """[vehicles, places] in minutes"""
    thresholds: list[float]
    seed: int
    kept_replays: int = 0
    """Those of a log that come back with each call's response, to be set beside the real ones."""

    @cached_property
    def load(self) -> float:
        """The vehicles that the calls keep busy at the least: if the nearest always went."""
        demand = self.demand
        nearest = self.travel.min(axis=0)
        served = np.isfinite(self.travel).any(axis=0)
        return float(demand.per_hour[served] @ demand.minutes_out(nearest[served])) / 60

    @cached_property
    def warm_up(self) -> int:
        """The random calls that do not count, since every vehicle starts free."""
        busy = self.load / len(self.travel)
        # An overloaded fleet has no steady state to reach.
        to_settle = min(int(5 * memory_of_queue(busy)), _MOST_WARM_UP) if busy < 1 else 0
        return max(_LEAST_WARM_UP, _WARM_UP_PER_VEHICLE * len(self.travel), to_settle)


class Replication(NamedTuple):
    """Each `by_` array is [(calls, their response times, those that waited), groups]."""

    by_period: Floats
    by_priority: Floats
    by_hour: Floats
    by_place: Floats
    by_vehicle: Floats
    late: Floats
    """[thresholds, periods]"""
    curve: Floats
    """[CURVE_MINUTES + 1] the calls that were reached within each minute"""
    p90: float
    busy: Floats
    """[vehicles] the share of the time"""
    cut_off: int
    backlog: int
    """The calls that were waiting when the last came in."""
    responses: Floats | None = None
    """For a kept replay, by call of the log."""


def memory_of_queue(busy: float) -> float:
    """About how many calls it takes a queue to forget its state, if vehicles are busy this share of the time."""
    return 4 / max(1 - busy, 1e-3) ** 2


def replicate(setup: Setup, numbers: range, count: int | None) -> list[Replication]:
    """Each of `count` random calls after a warm-up or, with None, of the whole log."""
    demand, found, fleet = setup.demand, [], None
    for number in numbers:
        random = np.random.default_rng(np.random.SeedSequence(setup.seed, spawn_key=(number,)))
        if count is None:
            drawn = demand.replay(random)
            counted = slice(0, len(drawn.hours))
        else:
            drawn = demand.drawn(setup.warm_up + count + _COOL_DOWN, random)
            counted = slice(setup.warm_up, setup.warm_up + count)
        if fleet is None or len(fleet.waits) != len(drawn.hours):
            fleet = dispatch_for(setup.travel, demand.timings, demand.absent, len(drawn.hours))
        play(fleet, drawn.calls, drawn.luck, 0, len(drawn.hours))
        if counted.stop:
            found.append(_summed_up(setup, fleet, drawn, counted, number < setup.kept_replays))
    return found


def _summed_up(setup: Setup, fleet: Dispatch, drawn: Drawn, counted: slice, is_kept: bool) -> Replication:
    calls, hours = drawn.calls, drawn.hours[counted].copy()
    places, vehicles = fleet.travel.shape
    groups = [np.zeros((size, 3)) for size in (PERIODS, len(fleet.queues), 24, places, vehicles)]
    sums = Sums._make(
        [*groups, np.zeros((PERIODS, len(setup.thresholds))), np.zeros(CURVE_MINUTES + 2), np.zeros(vehicles)]
    )
    cut_off, backlog = add_up(fleet, calls, drawn.luck, counted.start, hours, np.array(setup.thresholds, float), sums)
    in_the_logs_order = np.argsort(drawn.rows) if is_kept and drawn.rows is not None else None
    responses = fleet.waits[counted].copy()
    ninth_tenth = -(-9 * len(responses) // 10) - 1
    responses.partition(ninth_tenth)
    # A log's time runs until its last vehicle is free. Random calls go on, so theirs ends with the next call.
    end = fleet.free_from.max() if counted.stop == len(calls.minutes) else calls.minutes[counted.stop]
    return Replication(
        by_period=sums.by_period.T,
        by_priority=sums.by_priority.T,
        by_hour=sums.by_hour.T,
        by_place=sums.by_place.T,
        by_vehicle=sums.by_vehicle.T,
        late=sums.late.T,
        curve=sums.minutes[:-1].cumsum(),
        p90=float(responses[ninth_tenth]),
        busy=np.minimum((sums.busy + fleet.further_minutes) / max(end - calls.minutes[counted.start], 1e-9), 1),
        cut_off=cut_off,
        backlog=backlog,
        responses=None if in_the_logs_order is None else fleet.waits[in_the_logs_order],
    )
