"""What placements are tried in: the times from the candidate sites, and calls in blocks, some in disruptions."""

import math
from dataclasses import dataclass

import numpy as np

from robust_design.model.arrays import Floats, Indices, Singles, slices
from robust_design.model.costs import MARGIN
from robust_design.simulation.demand import Demand
from robust_design.simulation.dispatch import CallStream, Dispatch, Luck, cost_of_calls, dispatch_for, move_vehicle

_LEAST_BLOCK = 2048
_BLOCK_PER_VEHICLE = 64
"""A block starts with every vehicle free, so it must be long beside the fleet."""
_NO_ROUTE = 1e4
"""The cost of a call that no vehicle can reach, without `max_time`: more than anything else can gain."""


@dataclass(frozen=True, eq=False)
class Testbed:
    sites: Indices
    """[candidates] rising"""
    times: Singles
    """[days, candidates, places] in minutes. The first day is normal, and the others are draws of the hazards."""
    demands: list[Demand]
    """[days]"""
    hazard_share: float
    late_after: float | None

    def block_size(self, vehicles: int) -> int:
        return max(_LEAST_BLOCK, _BLOCK_PER_VEHICLE * vehicles)


class Blocks:
    """So many blocks of calls. With hazards every other one is in a disruption, and weighs for that."""

    def __init__(self, testbed: Testbed, count: int, size: int, random: np.random.Generator) -> None:
        self.size = size
        self.days = np.zeros(count, np.int64)
        self.weights = np.ones(count)
        if len(testbed.demands) > 1:
            self.days[1::2] = 1 + np.resize(random.permutation(len(testbed.demands) - 1), count // 2)
            rates = np.array([demand.per_hour.sum() for demand in testbed.demands])[self.days]
            self.weights = 2 * np.where(self.days, testbed.hazard_share, 1 - testbed.hazard_share) * rates / rates[0]
        self._drawn: dict[int, tuple[CallStream, Luck | None]] = {}
        for day in np.unique(self.days):
            blocks = np.flatnonzero(self.days == day).tolist()
            calls, luck, *_ = testbed.demands[day].drawn(len(blocks) * size, random)
            for block, part in zip(blocks, slices(len(blocks) * size, size), strict=True):
                own = CallStream._make(array[part] for array in calls)
                self._drawn[block] = own, luck and Luck._make(array[part] for array in luck)

    def __getitem__(self, block: int) -> tuple[CallStream, Luck | None]:
        return self._drawn[block]


class SimulatedFleet:
    """One placement, which can be changed a vehicle at a time. Its sites are positions in `Testbed.sites`."""

    def __init__(self, testbed: Testbed, placement: Indices, blocks: Blocks) -> None:
        self.placement = placement.copy()
        self.calls = 0
        """Simulated so far."""
        self._testbed = testbed
        self._blocks = blocks
        self._late_after = math.inf if testbed.late_after is None else testbed.late_after * (MARGIN + 1e-7)
        self._fleets: dict[int, tuple[Dispatch, Indices]] = {}

    def costs(self, blocks: range) -> Floats:
        """[blocks] the weighted mean cost of a call."""
        size, costs = self._blocks.size, np.empty(len(blocks))
        for position, block in enumerate(blocks):
            calls, luck = self._blocks[block]
            costs[position] = cost_of_calls(
                self._fleet(self._blocks.days[block]), calls, luck, 0, size, self._late_after, _NO_ROUTE
            )
        self.calls += size * len(blocks)
        return costs * self._blocks.weights[blocks.start : blocks.stop] / size

    def _fleet(self, day: int) -> Dispatch:
        """Brought up to date only when it is needed: most moves are dropped before most days are seen."""
        testbed = self._testbed
        if day not in self._fleets:
            demand = testbed.demands[day]
            travel = testbed.times[day, self.placement]
            fleet = dispatch_for(travel, demand.timings, demand.absent, self._blocks.size)
            self._fleets[day] = fleet, self.placement.copy()
        fleet, known = self._fleets[day]
        for vehicle in np.flatnonzero(known != self.placement).tolist():
            known[vehicle] = self.placement[vehicle]
            move_vehicle(fleet, vehicle, testbed.times[day, known[vehicle]].astype(float))
        return fleet
