"""Bounding a node, and splitting it on a site.

A site is chosen by reliability branching: by its pseudo-costs, the rises of the bound that its branches have
given so far, after short trials where there are too few. T. Achterberg, T. Koch and A. Martin, "Branching rules
revisited", Operations Research Letters 33 (2005).
"""

from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np

from robust_design.model.arrays import Floats, Indices
from robust_design.model.rules import FREE, OPEN, SHUT
from robust_design.solver.accelerator import Accelerator
from robust_design.solver.bound.lagrangian import fixed
from robust_design.solver.tree.nodes import Branch, Node
from robust_design.solver.tree.spaces import SearchSpace

CANDIDATES = 4
"""Sites that a node may try out before it branches."""
RELIABLE = 2
"""A site whose branches were each seen this often needs no more trials."""
FRACTIONAL = 0.05
"""A ȳ that is nearer to 0 or 1 than this counts as whole."""
# ȳ is rounded to a design once it is within so many sites of being whole, and at every so many nodes anyway.
_NEARLY_WHOLE = 3
_ROUND_EVERY = 8


@dataclass(frozen=True, eq=False)
class Subtree:
    nodes: list[Node]
    value: float
    """The best design's objective."""
    cutoff: float
    horizon: float
    """Nodes bounded above this are less urgent than others that the driver holds, and are handed back."""
    pseudo_costs: Floats
    """[(sum of the rises in bound per unit of ȳ, their count), (open, shut), sites]"""
    effort: int


@dataclass(eq=False)
class Explored:
    """Between them, `nodes` and `leaves` hold every design of the subtree that may beat the best one."""

    pseudo_costs: Floats
    """What was added to them."""
    nodes: list[Node] = field(default_factory=list)
    leaves: list[Node] = field(default_factory=list)
    """Single designs that the table puts under the cutoff. Only their true scores can settle them."""
    designs: list[Indices] = field(default_factory=list)
    """Roundings that the table puts under the cutoff."""
    count: int = 0
    work: int = 0


class Brancher:
    def __init__(self, space: SearchSpace, subtree: Subtree) -> None:
        self.space = space
        self.designs = space.designs
        self._at_a_node, self._in_a_trial = space.ascents
        self.value = subtree.value
        self.cutoff = subtree.cutoff
        self.lagrangian = space.lagrangian()
        self.pseudo_costs = subtree.pseudo_costs.copy()
        self.found = Explored(subtree.pseudo_costs)

    def children(self, node: Node) -> list[Node]:
        # The root may have fixed more sites since the node was made, and some of them the other way.
        if node.bound > self.cutoff or (node.status * self.designs.status < 0).any():
            return []
        status = np.where(node.status == FREE, self.designs.status, node.status)
        if self._is_leaf(node, status):
            return []

        lagrangian = self.lagrangian
        lagrangian.start_from(node.start)
        bound = lagrangian.ascend(status, self.value, self.cutoff, self._at_a_node)
        if node.branch:
            self._learn(node.branch, node.bound, bound)
        narrower = None if bound > self.cutoff else fixed(status, lagrangian.branch_bounds, self.cutoff)
        if narrower is None or self._is_leaf(node, narrower):
            return []

        fractional = lagrangian.fractional_design(status)
        bounds = lagrangian.branch_bounds.copy()
        node = Node(max(bound, node.bound), narrower, lagrangian.multipliers(fractional))
        doubt = np.minimum(fractional, 1 - fractional)[narrower == FREE]
        if doubt.sum() < _NEARLY_WHOLE or (self.found.count + 1) % _ROUND_EVERY == 0:
            design = self.designs.with_status(narrower).top_sites(fractional)
            if self._looks_better(design):
                self.found.designs.append(design)
        return self._split(node, fractional, bounds)

    def _split(self, node: Node, fractional: Floats, bounds: Floats) -> list[Node]:
        """The parts of a bounded node that may hold a better design."""
        free = np.flatnonzero(node.status == FREE)
        doubt = np.minimum(fractional[free], 1 - fractional[free])
        site = self._choose(node, free[doubt >= min(FRACTIONAL, doubt.max())], fractional, bounds)
        branches = Branch(0, site, 1 - fractional[site]), Branch(1, site, fractional[site])
        return [
            Node(max(node.bound, bounds[branch.side, site]), _taking(branch, node.status), node.start, branch)
            for branch in branches
            if bounds[branch.side, site] <= self.cutoff
        ]

    def _choose(self, node: Node, sites: Indices, fractional: Floats, bounds: Floats) -> int:
        """The site whose two branches should raise the bound most. Trials raise its `bounds` too."""
        changes = np.stack([1 - fractional[sites], fractional[sites]])
        for k in np.argsort(-self._scores(sites, changes))[:CANDIDATES]:
            site = int(sites[k])
            if self.pseudo_costs[1, :, site].min() >= RELIABLE:
                continue
            for side in (0, 1):
                branch = Branch(side, site, changes[side, k])
                status = _taking(branch, node.status)
                if self.designs.with_status(status).only_design() is None:
                    self.lagrangian.start_from(node.start)
                    bound = self.lagrangian.ascend(status, self.value, self.cutoff, self._in_a_trial)
                    bounds[side, site] = max(bounds[side, site], bound)
                    self._learn(branch, node.bound, bound)
            # A site with one branch cut off costs the tree no node.
            if bounds[:, site].max() > self.cutoff:
                return site
        return int(sites[np.argmax(self._scores(sites, changes))])

    def _promise(self, node: Node, fractional: Floats) -> float:
        """The largest product of the two rises that a site's branches are expected to give."""
        sites = np.flatnonzero(node.status == FREE)
        usual = self.pseudo_costs[0].sum() / (self.pseudo_costs[1].sum() + 1)
        return float(self._scores(sites, np.stack([1 - fractional[sites], fractional[sites]])).max()) * usual**2

    def _scores(self, sites: Indices, changes: Floats) -> Floats:
        """The product of the two expected rises, which favours a site that helps on both sides."""
        rises, counts = self.pseudo_costs[:, :, sites]
        usual = (self.pseudo_costs[0].sum() + 1e-100) / (self.pseudo_costs[1].sum() + 1)
        expected = np.where(counts > 0, rises / np.maximum(counts, 1), usual) / usual * changes
        return np.maximum(expected, 1e-3).prod(axis=0)

    def _learn(self, branch: Branch, before: float, after: float) -> None:
        # One branch that is far past the cutoff, or infeasible, must not outweigh all the others.
        rise = min(max(after - before, 0), 2 * (self.value - before))
        self.pseudo_costs[0, branch.side, branch.site] += rise / max(branch.change, FRACTIONAL)
        self.pseudo_costs[1, branch.side, branch.site] += 1

    def _is_leaf(self, node: Node, status: Indices) -> bool:
        design = self.designs.with_status(status).only_design()
        if design is not None and len(design) and self._looks_better(design):
            status = np.full_like(status, SHUT)
            status[design] = OPEN
            self.found.leaves.append(Node(node.bound, status, node.start))
        return design is not None

    def _looks_better(self, design: Indices) -> bool:
        return self.space.value(design) <= self.cutoff and self.designs.allows(design)


class BranchingRule(Accelerator):
    @abstractmethod
    def brancher(self) -> type[Brancher]:
        """In place of the one that branches on single sites."""


def _taking(branch: Branch, status: Indices) -> Indices:
    status = status.copy()
    status[branch.site] = (OPEN, SHUT)[branch.side]
    return status
