"""Hand what fixing leaves to HiGHS, where an LP solver closes the gap sooner than branching does.

Subgradients never quite reach the LP bound, which stalls the proof when times are finely graded, stations
are many and only a sliver of the gap is left. Coverage stalls it too, by its countless ties, and has small
models. Where scenarios compete on travel time and the gap is wide, branching wins by far.
"""

import math
from abc import abstractmethod
from typing import Protocol

import numpy as np

from robust_design.events import TaskKind
from robust_design.grid.deadline import STEPS_PER_WORK_UNIT, Deadline
from robust_design.model.arrays import Floats, Indices
from robust_design.solver.accelerator import Accelerator
from robust_design.solver.radial import radial_round, solve_radial
from robust_design.solver.search import Search
from robust_design.solver.table.cost_table import CostTable, last_costs, narrowed
from robust_design.solver.tree.root import Root, settle

FIRST_DUE = 150_000_000
"""Vector steps of search, about a third of a second, before HiGHS is worth even loading."""
_SLIVER = 2e-3
_MOST_ROUNDS = 4


def solve_what_the_bound_leaves(search: Search, kind: TaskKind, seed: int, deadline: Deadline) -> None:
    """Solve a model on HiGHS, less the sites that the root's bound fixes. Often that is all of them."""
    root = settle(search, seed, deadline)
    solve_radial(search, kind, deadline, root.status if root else None)


class Finisher(Protocol):
    """Takes turns with the tree. `work` is what the tree has spent on bounds so far."""

    def is_due(self, work: int) -> bool: ...

    def finish(self, work: int, deadline: Deadline) -> None: ...


class Closer(Accelerator):
    @abstractmethod
    def finisher(self, search: Search, root: Root, seed: int) -> Finisher:
        """One for this search's tree."""


class HighsFinisher:
    """Tries again each time the search has done four times the work, so that failures cost a bounded share."""

    def __init__(self, search: Search, root: Root) -> None:
        self._search = search
        self._root = root
        self._due = FIRST_DUE
        self._covering = search.instance.is_covering

    def is_due(self, work: int) -> bool:
        value = self._search.best.value
        # HiGHS would need a model for each new loss, where the search finds them on its way.
        if self._search.objective.counts_losses:
            return False
        is_sliver = value - self._root.bound <= _SLIVER * self._search.objective.size(value)
        return work >= self._due and (self._covering or is_sliver)

    def is_affordable(self, table: CostTable, work: int) -> bool:
        """HiGHS's time grows faster than a model's size."""
        size = len(table.sites) * len(self._search.relaxed.lanes) / (10 if self._covering else 1)
        return size * max(20_000, size) <= work

    def finish(self, work: int, deadline: Deadline) -> None:
        search, root = self._search, self._root
        self._due = 2 * work
        deadline = self._turn(work, deadline)
        seen = [search.best.design]
        while root.status is not None and len(seen) <= _MOST_ROUNDS and not search.is_done(deadline):
            cuts = self._cuts(seen)
            table = search.relaxed.table
            if not self.is_affordable(narrowed(table, root.status, cuts), work):
                return
            self._due = 4 * work
            design, solved = radial_round(search, root.status, table, cuts, "radial", deadline)
            root.fix()
            if design is None or not solved:
                return
            seen.append(design)

    def _turn(self, work: int, deadline: Deadline) -> Deadline:
        """On travel times HiGHS wins quickly or not at all, so it gets about half of what the search has had."""
        seconds = (1.5 + work / STEPS_PER_WORK_UNIT) * (5 if self._covering else 1)
        return turn_of(self._search, seconds, deadline)

    def _cuts(self, designs: list[Indices]) -> Floats:
        """Just past the root's radii, and past the stations of these designs."""
        table, start = self._search.relaxed.table, self._root.start
        if self._covering:
            return table.caps
        cuts = np.max([last_costs(table, design) for design in designs], axis=0)
        rows = slice(len(start.radii))
        cuts[rows, start.lanes] = np.maximum(cuts[rows, start.lanes], 1.1 * start.radii)
        return cuts + 0.75 * self._root.whole.margin * table.weights


def turn_of(search: Search, seconds: float, deadline: Deadline) -> Deadline:
    if math.isinf(deadline.work):
        return deadline.within(seconds)
    # A run under a work limit must not depend on the clock.
    return Deadline(deadline.left, min(deadline.work, search.work + seconds * STEPS_PER_WORK_UNIT))
