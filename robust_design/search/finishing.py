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

F = dict(first=1.5e8, gap=2e-3, cost=20000)


class Finisher:
    """Tries again each time the search has done four times the work, so that failures cost a bounded share."""

    def __init__(self, best: Incumbent, root: Root) -> None:
        self._best, self._root, self._due = best, root, F["first"]

    def is_due(self, work: int) -> bool:
        best = self._best
        size = best.value + float(best.goal.offsets.max())
        return work >= self._due and best.value - self._root.bound <= F["gap"] * size

    def is_affordable(self, core: Table, work: int) -> bool:
        """HiGHS's time grows faster than a model's size."""
        size = len(core.sites) * len(self._best.active)
        return F["cost"] * size * max(1.0, size / 20_000) <= work

    def finish(self, work: int, deadline: Deadline) -> None:
        best, root = self._best, self._root
        self._due, seen = 2 * work, [best.design]
        while root.status is not None and len(seen) < 5 and not best.settled and not deadline.passed:
            table, start = best.lists.table, root.start
            cuts = np.max([row_costs(table, design) for design in seen], axis=0)
            rows = slice(len(start.radii))
            cuts[rows, start.lanes] = np.maximum(cuts[rows, start.lanes], 1.1 * start.radii)
            cuts += 0.3 * root.whole.margin * table.weights
            if not self.is_affordable(narrowed(table, root.status, cuts), work):
                return
            self._due = 4 * work
            nodes = 20 + work // 5_000_000
            design, solved = radial_round(best, root.status, cuts, "radial", deadline, max_nodes=nodes)
            root.fix()
            if design is None or not solved:
                return
            seen.append(design)
