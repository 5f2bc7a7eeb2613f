"""The root of the search: bound, round, swap and fix, in turns, while that pays."""

from dataclasses import replace

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.deadline import Deadline
from robust_design.incumbent import Incumbent
from robust_design.search.bound import Multipliers, Relaxation, fixed
from robust_design.search.branching import Node, Space, only_design
from robust_design.search.swaps import descent_effort, improved, top_sites
from robust_design.search.table import FREE, narrowed

_TURNS, _ROUNDS, _ITERATIONS = 6, 12, 60
_CALL_WORK = 300_000_000
"""Vector steps in one kernel call, between two looks at the deadline."""


class Root:
    """The multipliers for the whole problem, and the sites that they fix against the best design."""

    def __init__(self, best: Incumbent) -> None:
        self._best, table = best, best.lists.table
        self.status: Indices | None = best.status
        """None once no better design is left."""
        self.start = Multipliers.near(table, best.design)
        self.openness: Floats = np.isin(np.arange(len(best.status)), best.design).astype(float)
        self.bound, self.work = 0.0, 0
        self._lifted = np.full((2, len(best.status)), -np.inf)
        self._whole: Space | None = None
        self._space: Space | None = None

    @property
    def node(self) -> Node:
        assert self.status is not None
        return Node(self.bound, self.status, self.start)

    @property
    def whole(self) -> Space:
        """The present table. The same object for as long as that is."""
        best, table = self._best, self._best.lists.table
        if self._whole is None or self._whole.table is not table:
            places = len(table.caps) - len(best.lists.covers)
            typical = table.caps[:places].sum() / max(table.weights[:places].sum(), 1e-300)
            margin = 0.04 * typical if best.goal.within is None else 1.0
            self._whole, self._space = (Space(table, best.status, best.problem.stations, best.rules, margin), None)
        return self._whole

    @property
    def space(self) -> Space:
        """The present table, narrowed to the present status. The same object for as long as both are."""
        whole, status = self.whole, self.status
        assert status is not None
        if self._space is None or not np.array_equal(self._space.status, status):
            self._space, ceilings = whole, self._best.ceilings
            if status.any() or (whole.table.caps > ceilings).any():
                self._space = replace(whole, table=narrowed(whole.table, status, ceilings), status=status)
        return self._space

    def fix(self) -> None:
        """Fix what the bounds found so far allow against the present best design."""
        if self.status is not None:
            cutoff = self._best.cutoff
            self.status = None if self.bound > cutoff else fixed(self.status, self._lifted, cutoff)
        if self.status is None:
            self._best.raise_bound(np.inf)

    def tighten(self, seed: int, deadline: Deadline) -> None:
        best = self._best
        for turn in range(_TURNS):
            if self.status is None or only_design(self.status, best.problem.stations) is not None:
                return
            table, free, gap = (best.lists.table, np.count_nonzero(self.status == FREE), best.value - self.bound)
            work = self._ascend(deadline)
            if not best.settled and not deadline.passed:
                self._round(work // 10, seed + turn, deadline)
                self._deepen()
            self.fix()
            if self.status is None or best.settled or deadline.passed:
                return
            same = best.lists.table is table and np.count_nonzero(self.status == FREE) > 0.8 * free
            if same and best.value - self.bound > 0.8 * gap:
                return

    def _ascend(self, deadline: Deadline) -> int:
        best, space = self._best, self.space
        relaxation = Relaxation(space.table, space.stations, space.rules, space.margin)
        pace, memory = 0.1, 0.1
        iterations = min(_ITERATIONS, max(10, 8 * _CALL_WORK // (space.table.costs.size + 1)))
        reached = -np.inf
        for _ in range(_ROUNDS * _ITERATIONS // iterations):
            relaxation.start_from(self.start)
            bound = relaxation.ascend(space.status, best.value, best.cutoff, iterations, pace, memory)
            self.bound, self.openness = max(self.bound, bound), relaxation.openness(space.status)
            np.maximum(self._lifted, relaxation.lifted, out=self._lifted)
            best.raise_bound(self.bound)
            if best.proved:
                break
            self.start = relaxation.multipliers(self.openness)
            if best.settled or deadline.passed or bound - reached < 0.02 * (best.value - bound):
                break
            reached = bound
            pace, memory = max(relaxation.pace, 0.01), max(memory * 0.7, 0.01)
        self.work += relaxation.work
        return relaxation.work

    def _round(self, effort: int, seed: int, deadline: Deadline) -> None:
        best, space = self._best, self.space
        design = top_sites(self.openness, space.status, space.stations)
        table, status = space.table, space.status
        if not best.allows(design):
            design, table, status = best.design, best.lists.table, best.status
        design = improved(table, status, best.rules, design, effort + descent_effort(table), seed, deadline)
        if (totals := best.offer(design, deadline)) is not None:
            best.lists.refine(design, totals, best.value, deadline)

    def _deepen(self) -> None:
        """Lengthen the lists at whose end a radius is held back."""
        start = self.start
        caps = self._best.lists.table.caps[: len(start.radii), start.lanes]
        held = (start.radii >= caps * (1 - 1e-6)) & (caps > 0) & (start.shares > 0.01 * start.shares.max())
        if held.any() and self._best.goal.within is None:
            self._best.lists.deepen(np.flatnonzero(held.any(axis=1)))
