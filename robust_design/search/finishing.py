"""Hand the core that fixing leaves to HiGHS, when only the last sliver of the gap is left.

Subgradients never quite reach the LP bound. Where times are finely graded and stations many, branching
cannot make up for that, and an LP solver can. Where scenarios compete and the gap is wide, it is the
other way round.
"""

import numpy as np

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

    def is_due(self, work: int) -> bool:
        best = self._best
        size = best.value + float(best.goal.offsets.max())
        return work >= self._due and best.value - self._root.bound <= _SLIVER * size

    def is_affordable(self, core: Table, work: int) -> bool:
        """HiGHS's time grows faster than a model's size."""
        size = len(core.sites) * len(self._best.active)
        return 20_000 * size * max(1.0, size / 20_000) <= work

    def finish(self, work: int, deadline: Deadline) -> None:
        best, root = self._best, self._root
        self._due, seen = 2 * work, [best.design]
        # HiGHS wins quickly or not at all, so it gets about half the time that the search has had.
        deadline = deadline.within(1.5 + work / 1e9)
        while root.status is not None and len(seen) < 5 and not best.settled and not deadline.passed:
            table, start = best.lists.table, root.start
            cuts = np.max([row_costs(table, design) for design in seen], axis=0)
            rows = slice(len(start.radii))
            cuts[rows, start.lanes] = np.maximum(cuts[rows, start.lanes], 1.1 * start.radii)
            cuts += 0.75 * root.whole.margin * table.weights
            if not self.is_affordable(narrowed(table, root.status, cuts), work):
                return
            self._due = 4 * work
            design, solved = radial_round(best, root.status, cuts, "radial", deadline)
            root.fix()
            if design is None or not solved:
                return
            seen.append(design)
