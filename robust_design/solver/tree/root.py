"""The root of the search: bound, round, swap and fix, in turns, while that pays."""

from abc import abstractmethod

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.jit import WIDTH
from robust_design.model.arrays import Floats, Indices
from robust_design.model.rules import FREE
from robust_design.solver.accelerator import Accelerator
from robust_design.solver.bound.lagrangian import Ascent, Multipliers, fixed
from robust_design.solver.instance import Instance
from robust_design.solver.search import Search
from robust_design.solver.tree.merging import merged, suits_merging
from robust_design.solver.tree.nodes import Node
from robust_design.solver.tree.spaces import SearchSpace, space_of

_TURNS = 6
_PAYS = 0.8
"""Another turn follows if this one brought the gap, or the free sites, down to this share."""
# A turn is up to so many ascents of so many iterations. Between two, the entries and the lanes are chosen anew.
_ASCENTS = 12
_ITERATIONS = 60
_STALLED = 0.02
"""An ascent that closes less than this share of the gap is the turn's last."""
_THOROUGH = Ascent(iterations=300, step_size=0.5, smoothing=0.005)
"""Once short ascents have stalled, bold steps along a long mean still close a tenth to a third of the gap."""
_LARGE = 100_000
"""Entries. On a smaller table the tree closes that sooner."""
_CALL_COSTS = 2_400_000_000
"""Costs × iterations in one kernel call, between two looks at the deadline."""


class SiteFixer(Accelerator):
    @abstractmethod
    def fixed(self, instance: Instance) -> Indices:
        """A status that fixes more sites than the instance's own, and with which some best design agrees."""


class Root:
    """The multipliers for the whole problem, and the sites that they fix against the best design."""

    def __init__(self, search: Search) -> None:
        self._search = search
        instance, sites = search.instance, len(search.designs.status)
        for fixer in search.accelerators(SiteFixer):
            instance = instance.with_status(fixer.fixed(instance))
        self.status: Indices | None = instance.designs.status
        """None once no better design is left."""
        self.start = search.start or Multipliers.near(search.relaxed.table, search.best.design)
        self.fractional: Floats = np.isin(np.arange(sites), search.best.design).astype(float)
        self.bound = 0.0
        self.work = 0
        self._branch_bounds = np.full((2, sites), -np.inf)
        self._whole: SearchSpace | None = None
        self._narrow: SearchSpace | None = None

    @property
    def node(self) -> Node:
        assert self.status is not None
        return Node(self.bound, self.status, self.start)

    @property
    def whole(self) -> SearchSpace:
        """All the designs, on the present table. The same object for as long as that is."""
        if self._whole is None or self._whole.table is not self._search.relaxed.table:
            self._whole = space_of(self._search)
            self._narrow = None
        return self._whole

    @property
    def narrow(self) -> SearchSpace:
        """The designs that fixing leaves. The same object for as long as the table and the status are."""
        whole, status = self.whole, self.status
        assert status is not None
        if self._narrow is None or not np.array_equal(self._narrow.designs.status, status):
            ceilings = self._search.cost_ceilings(whole.table)
            self._narrow = whole
            if status.any() or (whole.table.caps > ceilings).any():
                self._narrow = whole.narrowed(status, ceilings)
        return self._narrow

    def take_bounds(self, bound: float, branch_bounds: Floats) -> None:
        """From elsewhere, on the designs that agree with the status."""
        self.bound = max(self.bound, bound)
        np.maximum(self._branch_bounds, branch_bounds, out=self._branch_bounds)
        self._search.best.raise_bound(self.bound)
        self.fix()

    def fix(self) -> None:
        """Fix what the bounds found so far allow against the present best design."""
        if self.status is not None:
            cutoff = self._search.best.cutoff
            self.status = None if self.bound > cutoff else fixed(self.status, self._branch_bounds, cutoff)
        if self.status is None:
            self._search.best.raise_bound(np.inf)

    def tighten(self, seed: int, deadline: Deadline) -> None:
        search = self._search
        for turn in range(_TURNS):
            if self.status is None or search.designs.with_status(self.status).only_design() is not None:
                return
            # Its size stands for the table, since holding on to that would keep two in memory.
            size = search.relaxed.table.costs.size
            free = np.count_nonzero(self.status == FREE)
            gap = search.best.value - self.bound
            self.turn(seed + turn, deadline)
            self.fix()
            if self.status is None or search.is_done(deadline):
                return
            fixed_more = np.count_nonzero(self.status == FREE) <= _PAYS * free
            closed_in = search.best.value - self.bound <= _PAYS * gap
            if not (fixed_more or closed_in or search.relaxed.table.costs.size != size):
                return

    def turn(self, seed: int, deadline: Deadline) -> None:
        """Raise the bound, look for a design near it, and lengthen the lists that hold it back. It fixes no site."""
        work = self._ascend(deadline)
        if not self._search.is_done(deadline):
            self._round(work // 10, seed, deadline)
            self._deepen()

    def _ascend(self, deadline: Deadline) -> int:
        search, space = self._search, self.narrow
        status = space.designs.status
        lagrangian = space.lagrangian()
        iterations = min(_ITERATIONS, max(10, _CALL_COSTS // (space.table.costs.size + 1)))
        ascent = Ascent(iterations, step_size=0.1, smoothing=0.1)
        reached = -np.inf
        work_before = search.work
        # Few stations under several scenarios leave a gap that is mostly the LP's own, which only the tree closes.
        may_be_thorough = len(space.table.sites) >= _LARGE and (space.has_one_total or not space.designs.is_dense)
        left, is_thorough = _ASCENTS * _ITERATIONS, False
        while left > 0:
            left -= ascent.iterations
            lagrangian.start_from(self.start)
            bound = lagrangian.ascend(status, search.best.value, search.best.cutoff, ascent)
            self.bound = max(self.bound, bound)
            self.fractional = lagrangian.fractional_design(status)
            np.maximum(self._branch_bounds, lagrangian.branch_bounds, out=self._branch_bounds)
            search.work = work_before + lagrangian.work
            search.best.raise_bound(self.bound)
            self.start = lagrangian.multipliers(self.fractional)
            has_stalled = bound - reached < _STALLED * (search.best.value - bound)
            if search.is_done(deadline) or (has_stalled and (is_thorough or not may_be_thorough)):
                break
            reached = bound
            if is_thorough := is_thorough or has_stalled:
                ascent = _THOROUGH._replace(iterations=5 * iterations)
                continue
            # Nearer the top the subgradients zigzag, and a longer mean sees through that.
            ascent = Ascent(iterations, max(lagrangian.step_size, 0.01), max(ascent.smoothing * 0.7, 0.01))
        self.work += lagrangian.work
        return lagrangian.work

    def _round(self, effort: int, seed: int, deadline: Deadline) -> None:
        """Swap from a rounding of ȳ or, if that breaks a rule, from the best design."""
        search, space = self._search, self.narrow
        design = space.designs.top_sites(self.fractional)
        if not search.designs.allows(design):
            design, space = search.best.design, self.whole
        effort += space.descent_effort
        design = space.improved(design, effort, seed, deadline)
        search.work += effort
        design = self.merged_with_best(design, deadline)
        if (totals := search.offer(design, deadline)) is not None:
            search.refine(design, totals, deadline)

    def merged_with_best(self, design: Indices, deadline: Deadline) -> Indices:
        """The design itself, unless it has parts that improve the best one."""
        search = self._search
        if self.status is None or not suits_merging(self.whole) or len(self.whole.table.sites) < _LARGE:
            return design
        step = search.best.value - search.best.cutoff
        child, work = merged(self.whole, search.best.design, design, self.node, step, deadline)
        search.work += work
        return child if self.whole.value(child) <= search.best.cutoff else design

    def _deepen(self) -> None:
        """Lengthen the lists at whose end a radius is held back, in a scenario that carries weight."""
        if self._search.instance.is_covering:
            return
        start, relaxed = self.start, self._search.relaxed
        caps = relaxed.table.caps[: len(start.radii), start.lanes]
        weighty = start.scenario_weights > 0.01 * start.scenario_weights.max()
        # The radii were stored in single precision.
        held = (start.radii >= caps * (1 - 1e-6)) & (caps > 0) & weighty
        relaxed.deepen(np.flatnonzero(held.any(axis=1)))


def settle(search: Search, seed: int, deadline: Deadline) -> Root | None:
    """The search without its tree, once it has a design. None if there was nothing to do."""
    if deadline.passed or not search.has_time_for_table(deadline):
        return None
    search.refine(search.best.design, search.best.totals, deadline)
    if search.is_done(deadline) or not search.active:
        return None
    _activate_a_short_list(search, deadline)
    root = Root(search)
    root.tighten(seed, deadline)
    return root


def _activate_a_short_list(search: Search, deadline: Deadline) -> None:
    """With long lists of sites, a scenario that joins late gains its weight so slowly that the ascent stalls."""
    counting, relaxed = np.flatnonzero(search.objective.limits > 0), search.relaxed
    if len(counting) <= 2 * WIDTH and search.designs.is_dense and relaxed.entries >= _LARGE:
        relaxed.activate(counting, deadline)
