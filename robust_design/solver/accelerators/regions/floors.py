"""The floors and best choices of a region that have been found so far, and what to ask HiGHS next."""

import numpy as np

from robust_design.model.arrays import Flags, Floats
from robust_design.solver.accelerators.regions.model import RegionQuery, RegionSolution
from robust_design.solver.accelerators.regions.partition import Region

_SMALL_REGION = 1_000
"""Entries. HiGHS solves such a region in a few milliseconds."""


class RegionFloors:
    """What is known of one region, by the number of its counted sites that are open."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self.floors: Floats = np.zeros(int(region.counted.sum()) + 1)
        self.choices: dict[int, Flags] = {}
        """Those that reach their floor."""

    def count_of(self, opened: Flags) -> int:
        return int((opened & self.region.counted).sum())

    def wanted(self, count: int, best: Flags, room: float) -> RegionQuery:
        """The run of counts around this one that share its floor, and have no choice yet."""
        ends = np.flatnonzero(self.floors != self.floors[count]).tolist() + list(self.choices)
        least = max((end + 1 for end in ends if end < count), default=0)
        most = min((end - 1 for end in ends if end > count), default=len(self.floors) - 1)
        ceiling = self.floors[count] + room
        if least <= self.count_of(best) <= most:
            ceiling = min(ceiling, self.region.excess(best))
        return RegionQuery(least, most, float(ceiling))

    def learn(self, wanted: RegionQuery, solved: RegionSolution) -> None:
        run = self.floors[wanted.least : wanted.most + 1]
        np.maximum(run, solved.floor, out=run)
        if solved.opened is not None:
            self.choices[self.count_of(solved.opened)] = solved.opened

    def prefer(self, best: Flags, tie: float) -> None:
        """The best design's own choice fits the rest of the map, so it stands wherever it is as good as any."""
        if self.region.excess(best) <= self.floors[self.count_of(best)] + tie:
            self.choices[self.count_of(best)] = best


def free_shifts(
    parts: list[RegionFloors], usual: list[int], shifts: set[int], tie: float
) -> list[tuple[RegionFloors, int]]:
    """Small regions, each with a count next to its usual one that is not yet known to cost more."""
    return [
        (part, count + shift)
        for part, count in zip(parts, usual, strict=False)
        for shift in sorted(shifts)
        if len(part.region.costs) <= _SMALL_REGION
        and 0 <= count + shift < len(part.floors)
        and count + shift not in part.choices
        and part.floors[count + shift] <= part.floors[count] + tie
    ]
