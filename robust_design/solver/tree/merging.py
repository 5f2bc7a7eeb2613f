"""The best design that two designs hold between them.

With many stations, two good designs differ in a few separate spots, and each is the better one in some. Swaps cannot
carry a spot over, since it takes several at once. A search among only their sites can, and is nearly always short.
W. Cook and P. Seymour, "Tour merging via branch-decomposition", INFORMS Journal on Computing 15 (2003).
"""

from dataclasses import replace

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Indices
from robust_design.model.rules import FREE, OPEN, SHUT
from robust_design.solver.tree.branching import Brancher, Subtree
from robust_design.solver.tree.exploring import explore
from robust_design.solver.tree.nodes import Node
from robust_design.solver.tree.spaces import LossSpace, SearchSpace

_LEAST_STATIONS = 30
_MOST_NODES = 20


def suits_merging(space: SearchSpace) -> bool:
    """Scenarios that compete, or a loss, tie the spots together, and then a short search finds nothing."""
    return space.has_one_total and space.designs.stations >= _LEAST_STATIONS and not isinstance(space, LossSpace)


def merged(
    whole: SearchSpace, best: Indices, other: Indices, root: Node, step: float, deadline: Deadline
) -> tuple[Indices, int]:
    """A design that is at least as good as both by the table, and the work. `step` is the least gain that counts."""
    status = np.full_like(whole.designs.status, SHUT)
    status[np.setxor1d(best, other)] = FREE
    status[np.intersect1d(best, other)] = OPEN
    space = whole.narrowed(status)
    best = min(best, other, key=space.value)
    nodes = [replace(root, status=status)]
    pseudo_costs = np.zeros((2, 2, len(status)))
    count = work = 0
    while nodes and count < _MOST_NODES and not deadline.passed:
        value = space.value(best)
        # With no effort to spend, it comes back after each node.
        found = explore(space, Brancher, Subtree(nodes, value, value - step, np.inf, pseudo_costs, effort=0), deadline)
        leaves = [np.flatnonzero(leaf.status == OPEN) for leaf in found.leaves]
        best = min([best, *found.designs, *leaves], key=space.value)
        nodes, pseudo_costs = found.nodes, pseudo_costs + found.pseudo_costs
        count += found.count
        work += found.work
    return best, work
