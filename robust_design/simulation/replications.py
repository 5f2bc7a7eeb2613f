"""The simulation's task: some replications of one fleet, summed up so that no single call comes back."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robust_design.model.arrays import Floats, Indices
from robust_design.simulation.demand import Demand
from robust_design.simulation.dispatch import CallStream, Dispatch, dispatch_for, play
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
    longest: float
    """`max_time` in minutes, or inf."""
    thresholds: list[float]
    seed: int

    @cached_property
    def load(self) -> float:
        """The vehicles that the calls keep busy at the least: if the nearest always went."""
        demand = self.demand
        nearest = np.minimum(self.travel.min(axis=0), self.longest)
        served = np.isfinite(self.travel).any(axis=0)
        return float(demand.per_hour[served] @ (nearest[served] + demand.calls.turnout + demand.mean_duration)) / 60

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


def memory_of_queue(busy: float) -> float:
    """About how many calls it takes a queue to forget its state, if vehicles are busy this share of the time."""
    return 4 / max(1 - busy, 1e-3) ** 2


def replicate(setup: Setup, numbers: range, count: int | None) -> list[Replication]:
    """Each of `count` random calls after a warm-up or, with None, of the whole log."""
    demand, found, fleet = setup.demand, [], None
    for number in numbers:
        random = np.random.default_rng(np.random.SeedSequence(setup.seed, spawn_key=(number,)))
        if count is None:
            calls, hours = demand.replay(random)
            counted = slice(0, len(hours))
        else:
            warm_up = setup.warm_up
            calls, counted = demand.drawn(warm_up + count + _COOL_DOWN, random), slice(warm_up, warm_up + count)
            hours = (calls.minutes[counted] / 60).astype(int) % 24
        if fleet is None or len(fleet.waits) != len(calls.minutes):
            fleet = dispatch_for(
                setup.travel, demand.calls.turnout, setup.longest, demand.priorities, len(calls.minutes)
            )
        play(fleet, calls, 0, len(calls.minutes))
        if len(hours):
            found.append(_summed_up(setup, fleet, calls, counted, hours))
    return found


def _summed_up(setup: Setup, fleet: Dispatch, calls: CallStream, counted: slice, hours: Indices) -> Replication:
    places, vehicles = fleet.travel.shape
    groups = [np.zeros((size, 3)) for size in (PERIODS, len(fleet.queues), 24, places, vehicles)]
    sums = Sums._make(
        [*groups, np.zeros((PERIODS, len(setup.thresholds))), np.zeros(CURVE_MINUTES + 2), np.zeros(vehicles)]
    )
    cut_off, backlog = add_up(fleet, calls, counted.start, hours, np.array(setup.thresholds, float), sums)
    responses = fleet.waits[counted]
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
        busy=np.minimum(sums.busy / max(end - calls.minutes[counted.start], 1e-9), 1),
        cut_off=cut_off,
        backlog=backlog,
    )
