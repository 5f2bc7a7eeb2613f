"""The subtree task: best-first search from some nodes, for a set amount of work."""

import heapq

from robust_design.grid.deadline import Deadline
from robust_design.solver.accelerators.clusters import ClusterBrancher
from robust_design.solver.accelerators.zones import ZoneBrancher
from robust_design.solver.tree.branching import Brancher, Explored, Subtree
from robust_design.solver.tree.spaces import LossSpace, SearchSpace

_STEPS_PER_NODE = 1000
"""Its share of the work in Python."""


def explore(space: SearchSpace, subtree: Subtree, deadline: Deadline) -> Explored:
    """Search until the effort is spent, or some design looks better than the best and must be scored."""
    brancher = _brancher_for(space)(space, subtree)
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


def _brancher_for(space: SearchSpace) -> type[Brancher]:
    if isinstance(space, LossSpace):
        return ClusterBrancher
    # Where scenarios compete, they tell a site from its neighbour, and branching on sites closes the gap sooner.
    suits_zones = space.designs.is_dense and space.has_one_total
    # The bound prices zones as it does groups, and has room for only one kind.
    return ZoneBrancher if suits_zones and space.designs.groups is None else Brancher
