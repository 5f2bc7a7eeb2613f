"""Hand what fixing leaves to HiGHS, where an LP solver closes the gap sooner than branching does.

Subgradients never quite reach the LP bound, which stalls the proof when times are finely graded, stations
are many and only a sliver of the gap is left. Coverage stalls it too, by its countless ties, and has small
models. Where scenarios compete on travel time and the gap is wide, branching wins by far.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from robust_design.events import TaskKind
from robust_design.grid.deadline import STEPS_PER_WORK_UNIT, Deadline
from robust_design.model.arrays import Floats, Indices
from robust_design.solver.incumbent import Incumbent
from robust_design.solver.radial import radial_round, solve_radial
from robust_design.solver.table.cost_table import CostTable, last_costs, narrowed
from robust_design.solver.tree.root import Root, settle

if TYPE_CHECKING:
    from robust_design.solver.accelerators.regions.bound import RegionBound

_FIRST_DUE = 150_000_000
"""Vector steps of search, about a third of a second, before HiGHS is worth even loading."""
_SLIVER = 2e-3
_MOST_ROUNDS = 4
_LEAST_STATIONS = 30
_WIDEST_AREA = 50
"""With more free sites for each station, the LP is too dense for HiGHS to be of use."""
_NARROW = 0.02
_PAYS = 0.8
"""Regions get another and longer turn at once, if this one brought the gap down to this share."""


def solve_what_the_bound_leaves(incumbent: Incumbent, kind: TaskKind, seed: int, deadline: Deadline) -> None:
    """Solve a model on HiGHS, less the sites that the root's bound fixes. Often that is all of them."""
    root = settle(incumbent, seed, deadline)
    solve_radial(incumbent, kind, deadline, root.status if root else None)


class RegionFinisher:
    """Takes turns with the tree, where there are stations enough for the map to fall into regions."""

    def __init__(self, incumbent: Incumbent, root: Root, seed: int) -> None:
        self._incumbent = incumbent
        self._root = root
        self._seed = seed
        self._due = _FIRST_DUE
        self._bound: RegionBound | None = None
        self._table: CostTable | None = None

    def is_due(self, work: int) -> bool:
        incumbent, root = self._incumbent, self._root
        if work < self._due or root.status is None or incumbent.designs.stations < _LEAST_STATIONS:
            return False
        objective, table = incumbent.objective, incumbent.relaxed.table
        # Under several scenarios their weights would have to be fixed, which loses more than regions gain.
        is_one_total = len(incumbent.problem.scenarios) == table.limits.size == 1 and not table.offsets.any()
        is_plain = not (incumbent.designs.rules or objective.lose) and table.needs.max() == 1
        designs = incumbent.designs.with_status(root.status)
        return (
            is_one_total
            and is_plain
            and objective.cost.threshold is None
            and incumbent.value - root.bound <= _NARROW * incumbent.value
            and designs.only_design() is None
            and designs.area <= _WIDEST_AREA
        )

    def finish(self, work: int, deadline: Deadline) -> None:
        # It brings SciPy, which is slow to import.
        from robust_design.solver.accelerators.regions.bound import RegionBound

        incumbent = self._incumbent
        self._due = 3 * work
        if self._bound is None or (self._bound.has_ended and self._table is not incumbent.relaxed.table):
            self._table = incumbent.relaxed.table
            self._bound = RegionBound(incumbent, self._root, self._seed)
        seconds = 4 + 3 * work / STEPS_PER_WORK_UNIT
        while True:
            gap = incumbent.value - (incumbent.bound or 0)
            self._bound.run(_within(incumbent, seconds, deadline))
            has_paid = incumbent.value - (incumbent.bound or 0) <= _PAYS * gap
            if self._bound.has_ended or not has_paid or incumbent.is_done(deadline):
                break
            seconds *= 3
        self._root.fix()


class Finisher:
    """Tries again each time the search has done four times the work, so that failures cost a bounded share."""

    def __init__(self, incumbent: Incumbent, root: Root) -> None:
        self._incumbent = incumbent
        self._root = root
        self._due = _FIRST_DUE
        self._covering = incumbent.objective.cost.threshold is not None

    def is_due(self, work: int) -> bool:
        value = self._incumbent.value
        # HiGHS would need a model for each new loss, where the search finds them on its way.
        if self._incumbent.objective.counts_losses:
            return False
        is_sliver = value - self._root.bound <= _SLIVER * self._incumbent.objective.size(value)
        return work >= self._due and (self._covering or is_sliver)

    def is_affordable(self, table: CostTable, work: int) -> bool:
        """HiGHS's time grows faster than a model's size."""
        size = len(table.sites) * len(self._incumbent.relaxed.lanes) / (10 if self._covering else 1)
        return size * max(20_000, size) <= work

    def finish(self, work: int, deadline: Deadline) -> None:
        incumbent, root = self._incumbent, self._root
        self._due = 2 * work
        deadline = self._allowance(work, deadline)
        seen = [incumbent.design]
        while root.status is not None and len(seen) <= _MOST_ROUNDS and not incumbent.is_done(deadline):
            cuts = self._cuts(seen)
            table = incumbent.relaxed.table
            if not self.is_affordable(narrowed(table, root.status, cuts), work):
                return
            self._due = 4 * work
            design, solved = radial_round(incumbent, root.status, table, cuts, "radial", deadline)
            root.fix()
            if design is None or not solved:
                return
            seen.append(design)

    def _allowance(self, work: int, deadline: Deadline) -> Deadline:
        """On travel times HiGHS wins quickly or not at all, so it gets about half of what the search has had."""
        seconds = (1.5 + work / STEPS_PER_WORK_UNIT) * (5 if self._covering else 1)
        return _within(self._incumbent, seconds, deadline)

    def _cuts(self, designs: list[Indices]) -> Floats:
        """Just past the root's radii, and past the stations of these designs."""
        table, start = self._incumbent.relaxed.table, self._root.start
        if self._covering:
            return table.caps
        cuts = np.max([last_costs(table, design) for design in designs], axis=0)
        rows = slice(len(start.radii))
        cuts[rows, start.lanes] = np.maximum(cuts[rows, start.lanes], 1.1 * start.radii)
        return cuts + 0.75 * self._root.whole.margin * table.weights


def _within(incumbent: Incumbent, seconds: float, deadline: Deadline) -> Deadline:
    if math.isinf(deadline.work):
        return deadline.within(seconds)
    # A run under a work limit must not depend on the clock.
    return Deadline(deadline.left, min(deadline.work, incumbent.work + seconds * STEPS_PER_WORK_UNIT))
