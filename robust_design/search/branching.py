"""The subtree task: best-first branching on sites, for a set amount of work."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.deadline import Deadline
from robust_design.moves import MoveRules
from robust_design.search.bound import Multipliers, Relaxation, fixed
from robust_design.search.swaps import top_sites
from robust_design.search.table import FREE, OPEN, SHUT, Table, table_value

_ITERATIONS, _TRIAL_ITERATIONS = 100, 50
_CANDIDATES = 4
"""Sites that a node may try out before it branches."""
_RELIABLE = 2
"""A site whose branches were each seen this often needs no more trials."""


@dataclass(frozen=True, eq=False)
class Node:
    """The designs that agree with `status`. None of them is better than `bound`."""

    bound: float
    status: Indices
    start: Multipliers
    branch: tuple[int, int, float] | None = None
    """The branch that made it: (0 for open or 1 for shut, site, how far that moved the site's ȳ)."""

    def __lt__(self, other: "Node") -> bool:
        return self.bound < other.bound


@dataclass(frozen=True, eq=False)
class Space:
    """What all the nodes of a search share."""

    table: Table
    status: Indices
    """Sites fixed for the whole tree, to which the table is narrowed."""
    stations: int
    rules: MoveRules | None
    margin: float


@dataclass(frozen=True, eq=False)
class Subtree:
    nodes: list[Node]
    best: float
    cutoff: float
    horizon: float
    """Nodes bounded above this are less urgent than others that the driver holds, and are handed back."""
    history: Floats
    """[(rise in bound per unit of ȳ, count), (open, shut), sites]: the pseudo-costs."""
    effort: int


@dataclass(eq=False)
class Explored:
    """Between them, `nodes` and `leaves` hold every design of the subtree that may beat the best one."""

    history: Floats
    """What was added to it."""
    nodes: list[Node] = field(default_factory=list)
    leaves: list[Node] = field(default_factory=list)
    """Single designs that the table puts under the cutoff. Only their true scores can settle them."""
    designs: list[Indices] = field(default_factory=list)
    count: int = 0
    work: int = 0


def explore(space: Space, subtree: Subtree, deadline: Deadline) -> Explored:
    """Search until the effort is spent, or some design looks better than the best and must be scored."""
    brancher = _Brancher(space, subtree)
    found, queue = brancher.found, sorted(subtree.nodes)
    while queue and not (found.leaves or found.designs or deadline.passed):
        if found.count and (brancher.relaxation.work >= subtree.effort or queue[0].bound > subtree.horizon):
            break
        for child in brancher.children(heapq.heappop(queue)):
            heapq.heappush(queue, child)
        found.count += 1
    found.nodes, found.work = queue, brancher.relaxation.work + 1000 * found.count
    found.history = brancher.history - subtree.history
    return found


def only_design(status: Indices, stations: int) -> Indices | None:
    """None while the status leaves a choice; else its one design, or no site at all if it admits none."""
    opened, free = np.count_nonzero(status == OPEN), np.count_nonzero(status == FREE)
    if opened < stations < opened + free:
        return None
    if opened == stations:
        return np.flatnonzero(status == OPEN)
    return np.flatnonzero(status != SHUT) if opened + free == stations else np.empty(0, np.int64)


class _Brancher:
    def __init__(self, space: Space, subtree: Subtree) -> None:
        self.space, self.best, self.cutoff = space, subtree.best, subtree.cutoff
        self.table = space.table
        self.relaxation = Relaxation(self.table, space.stations, space.rules, space.margin)
        self.history = subtree.history.copy()
        self.found = Explored(subtree.history)

    def children(self, node: Node) -> list[Node]:
        if node.bound > self.cutoff or (node.status * self.space.status < 0).any():
            return []
        status = np.where(node.status == FREE, self.space.status, node.status)
        if self._is_leaf(node, status):
            return []
        relaxation = self.relaxation
        relaxation.start_from(node.start)
        bound = relaxation.ascend(status, self.best, self.cutoff, _ITERATIONS, 0.2, 0.015)
        if node.branch:
            self._learn(*node.branch, bound - node.bound, node.bound)
        narrower = None if bound > self.cutoff else fixed(status, relaxation.lifted, self.cutoff)
        if narrower is None:
            return []
        if self._is_leaf(node, narrower):
            return []
        openness, lifted = relaxation.openness(status), relaxation.lifted.copy()
        node = Node(max(bound, node.bound), narrower, relaxation.multipliers(openness))
        free = np.flatnonzero(narrower == FREE)
        doubt = np.minimum(openness[free], 1 - openness[free])
        if doubt.sum() < 3 or self.found.count % 8 == 7:
            design = top_sites(openness, narrower, self.space.stations)
            if self._looks_better(design):
                self.found.designs.append(design)
        site = self._choose(node, free[doubt >= min(0.05, doubt.max())], openness, lifted)
        return [
            Node(max(node.bound, lifted[side, site]), _with(narrower, site, side), node.start, (side, site, change))
            for side, change in enumerate((1 - openness[site], openness[site]))
            if lifted[side, site] <= self.cutoff
        ]

    def _choose(self, node: Node, sites: Indices, openness: Floats, lifted: Floats) -> int:
        """The site whose two branches should raise the bound most. Sites with no history get a trial."""
        changes = np.stack([1 - openness[sites], openness[sites]])
        scores = self._expected(sites, changes)
        for k in np.argsort(-scores)[:_CANDIDATES]:
            site = int(sites[k])
            if self.history[1, :, site].min() >= _RELIABLE:
                continue
            for side in (0, 1):
                status = _with(node.status, site, side)
                if only_design(status, self.space.stations) is None:
                    self.relaxation.start_from(node.start)
                    bound = self.relaxation.ascend(status, self.best, self.cutoff, _TRIAL_ITERATIONS, 0.1, 0.02)
                    lifted[side, site] = max(lifted[side, site], bound)
                    self._learn(side, site, changes[side, k], bound - node.bound, node.bound)
            if lifted[:, site].max() > self.cutoff:
                return site
        return int(sites[np.argmax(self._expected(sites, changes))])

    def _expected(self, sites: Indices, changes: Floats) -> Floats:
        rises, counts = self.history[:, :, sites]
        usual = (self.history[0].sum() + 1e-100) / (self.history[1].sum() + 1)
        expected = np.where(counts > 0, rises / np.maximum(counts, 1), usual) / usual * changes
        return np.maximum(expected, 1e-3).prod(axis=0)

    def _learn(self, side: int, site: int, change: float, rise: float, bound: float) -> None:
        self.history[0, side, site] += min(max(rise, 0), 2 * (self.best - bound)) / max(change, 0.05)
        self.history[1, side, site] += 1

    def _is_leaf(self, node: Node, status: Indices) -> bool:
        design = only_design(status, self.space.stations)
        if design is not None and len(design) and self._looks_better(design):
            status = np.full_like(status, SHUT)
            status[design] = OPEN
            self.found.leaves.append(Node(node.bound, status, node.start))
        return design is not None

    def _looks_better(self, design: Indices) -> bool:
        rules = self.space.rules
        return table_value(self.table, design) <= self.cutoff and (not rules or rules.origins(design) is not None)


def _with(status: Indices, site: int, side: int) -> Indices:
    status = status.copy()
    status[site] = (OPEN, SHUT)[side]
    return status
