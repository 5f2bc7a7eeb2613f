"""The subtree task: best-first search from some nodes, for a set amount of work."""

import heapq

from robust_design.grid.deadline import Deadline
from robust_design.solver.tree.branching import Brancher, Explored, Subtree
from robust_design.solver.tree.spaces import SearchSpace

_STEPS_PER_NODE = 1000
"""Its share of the work in Python."""


def explore(space: SearchSpace, kind: type[Brancher], subtree: Subtree, deadline: Deadline) -> Explored:
    """Search until the effort is spent, or some design looks better than the best and must be scored."""
    brancher = kind(space, subtree)
    found = brancher.found
    queue = sorted(subtree.nodes)
    while queue and not (found.leaves or found.designs or deadline.passed):
        if found.count and (brancher.lagrangian.work >= subtree.effort or queue[0].bound > subtree.horizon):
            break
        for child in brancher.children(heapq.heappop(queue)):
            heapq.heappush(queue, child)
        found.count += 1
    found.nodes = queue
    found.work = brancher.lagrangian.work + _STEPS_PER_NODE * found.count
    found.pseudo_costs = brancher.pseudo_costs - subtree.pseudo_costs
    return found
