"""Hand the core that fixing leaves to HiGHS, where an LP solver closes the gap sooner than branching does.

Subgradients never quite reach the LP bound, which stalls the proof when times are finely graded, stations
are many and only a sliver of the gap is left. Coverage stalls it too, by its countless ties, and has small
models. Where scenarios compete on travel time and the gap is wide, branching wins by far.
"""

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.deadline import Deadline
from robust_design.incumbent import Incumbent
from robust_design.radial.rounds import radial_round
from robust_design.search.root import Root
from robust_design.search.table import Table, narrowed, row_costs

_FIRST_DUE = 150_000_000
"""Vector steps of search, about a third of a second, before HiGHS is worth even loading."""
_SLIVER = 2e-3


class Finisher:
    """Tries again each time the search has done four times the work, so that failures cost a bounded share."""

    def __init__(self, best: Incumbent, root: Root) -> None:
        self._best, self._root, self._due = best, root, _FIRST_DUE
        self._covering = best.goal.within is not None

    def is_due(self, work: int) -> bool:
        best = self._best
        size = best.value + float(best.goal.offsets.max())
        return work >= self._due and (self._covering or best.value - self._root.bound <= _SLIVER * size)

    def is_affordable(self, core: Table, work: int) -> bool:
        """HiGHS's time grows faster than a model's size."""
        size = len(core.sites) * len(self._best.active) / (10 if self._covering else 1)
        return size * max(20_000, size) <= work

    def finish(self, work: int, deadline: Deadline) -> None:
        best, root = self._best, self._root
        self._due, seen = 2 * work, [best.design]
        # On travel times HiGHS wins quickly or not at all, so it gets about half the time that the search has had.
        deadline = deadline.within((1.5 + work / 1e9) * (5 if self._covering else 1))
        while root.status is not None and len(seen) < 5 and not best.settled and not deadline.passed:
            cuts = self._cuts(seen)
            if not self.is_affordable(narrowed(best.lists.table, root.status, cuts), work):
                return
            self._due = 4 * work
            design, solved = radial_round(best, root.status, cuts, "radial", deadline)
            root.fix()
            if design is None or not solved:
                return
            seen.append(design)

    def _cuts(self, designs: list[Indices]) -> Floats:
        """Just past the root's radii, and past the stations of these designs."""
        table, start = self._best.lists.table, self._root.start
        if self._covering:
            return table.caps
        cuts = np.max([row_costs(table, design) for design in designs], axis=0)
        rows = slice(len(start.radii))
        cuts[rows, start.lanes] = np.maximum(cuts[rows, start.lanes], 1.1 * start.radii)
        return cuts + 0.75 * self._root.whole.margin * table.weights
