"""The search as the driver sees it: a frontier of open nodes, and tasks that work on it."""

import heapq
from dataclasses import replace
from typing import Any

import numpy as np

from robust_design.arrays import Indices
from robust_design.deadline import Deadline
from robust_design.events import NodesSearched
from robust_design.incumbent import Incumbent
from robust_design.search.branching import Explored, Node, Space, Subtree, explore
from robust_design.search.finishing import Finisher
from robust_design.search.improving import Attempt, improve
from robust_design.search.root import Root
from robust_design.search.table import OPEN
from robust_design.tasks import Ticket

_LEAST_EFFORT, _MOST_EFFORT = 10_000_000, 400_000_000
"""A task's vector steps: few while the search is young, so that it spreads; later about a third of a second."""
PATIENCE = 30.0
"""Seconds after which such a task is taken to be stuck, and is run again."""
_MESSAGE_BYTES, _FRONTIER_BYTES = 4 << 20, 400 << 20


def search(best: Incumbent, seed: int, deadline: Deadline) -> None:
    """Improve and bound `best`, which has a design, until it is settled or the deadline passes."""
    best.lists.refine(best.design, best.totals, best.value, deadline)
    if best.settled or deadline.passed or not best.lists.active:
        return
    root = Root(best)
    root.tighten(seed, deadline)
    if not best.settled and not deadline.passed:
        _Tree(best, root, seed, deadline).run()


class _Tree:
    """Every design that may beat the best one is in a node of `frontier` or of a task in `out`, at all times."""

    def __init__(self, best: Incumbent, root: Root, seed: int, deadline: Deadline) -> None:
        self.best, self.root, self.deadline, self.tasks = best, root, deadline, best.tasks
        self.frontier = [root.node]
        self.out: dict[Ticket, list[Node]] = {}
        self.history = np.zeros((2, 2, len(best.status)))
        self.random = np.random.default_rng(seed)
        self.branched, self.improve_due, self.failures = root.work, 2 * root.work + 1, 0
        self.finisher = Finisher(best, root)
        self.shared: dict[str, tuple[Any, Any]] = {}

    def run(self) -> None:
        try:
            while not self.best.settled and not self.deadline.passed:
                self._hand_out()
                for ticket in self.tasks.wait(self.out, self.deadline):
                    self._take(ticket)
                self.root.fix()
                waiting = [node.bound for nodes in (self.frontier[:1], *self.out.values()) for node in nodes]
                self.best.raise_bound(min(waiting, default=np.inf))
                if self.finisher.is_due(self.branched):
                    self.finisher.finish(self.branched, self.deadline)
        finally:
            self.tasks.cancel(self.out)

    def _hand_out(self) -> None:
        workers = self.tasks.grid.workers
        effort = min(max(self.branched // (6 * workers), _LEAST_EFFORT), _MOST_EFFORT)
        while (idle := workers - len(self.out)) > 0:
            if self.frontier and self.branched < self.improve_due:
                self._start_subtree(-(-len(self.frontier) // idle), effort)
            else:
                self._start_improving(effort)

    def _start_subtree(self, count: int, effort: int) -> None:
        best, most = self.best, max(2, _MESSAGE_BYTES // self.root.start.radii.nbytes)
        nodes = [heapq.heappop(self.frontier) for _ in range(min(count, most))]
        horizon = np.inf
        if self.frontier:
            horizon = max(self.frontier[0].bound, 0.85 * nodes[0].bound + 0.15 * best.value)
        subtree = Subtree(nodes, best.value, best.cutoff, horizon, self.history, effort)
        call = explore, self._share("core", self.root.space), subtree, self.deadline
        self.out[self.tasks.start("subtree", *call, patience=PATIENCE)] = nodes

    def _start_improving(self, effort: int) -> None:
        """Improvement runs get a quarter of the work, and less and less for as long as they find nothing."""
        best, root = self.best, self.root
        self.improve_due = self.branched + int(effort / max(0.25 * 0.75**self.failures, 0.05))
        self.failures += 1
        seed = int(self.random.integers(2**31))
        attempt = Attempt(best.design, best.value, best.cutoff, root.node, root.openness, effort, seed)
        call = improve, self._share("whole", root.whole), attempt, self.deadline
        self.out[self.tasks.start("improve", *call, patience=PATIENCE)] = []

    def _share(self, name: str, space: Space) -> Any:
        if name not in self.shared or self.shared[name][0] is not space:
            self.shared[name] = space, self.tasks.grid.share(space)
        return self.shared[name][1]

    def _take(self, ticket: Ticket) -> None:
        nodes = self.out[ticket]
        if isinstance(explored := ticket.value, Explored):
            self.history = self.history + explored.history
            self.branched += explored.work
            self.tasks.emit(NodesSearched(explored.count))
            for design in explored.designs:
                self._consider(design)
            unsettled = [leaf for leaf in explored.leaves if not self._consider(np.flatnonzero(leaf.status == OPEN))]
            nodes = explored.nodes + unsettled
        elif ticket.value is not None:
            self._consider(ticket.value)
        # A task that gave no answer has searched nothing, so its nodes come back as they left.
        for node in nodes:
            heapq.heappush(self.frontier, node)
        del self.out[ticket]
        self._trim()

    def _consider(self, design: Indices) -> bool:
        """Score a design, and correct the table by it. False if the deadline came first."""
        totals = self.best.offer(design, self.deadline)
        self.failures = 0
        if totals is not None and not self.deadline.passed:
            self.best.lists.refine(design, totals, self.best.value, self.deadline)
        return totals is not None

    def _trim(self) -> None:
        """Past the memory budget, the least urgent nodes give up their own multipliers for the root's."""
        room = _FRONTIER_BYTES // self.root.start.radii.nbytes
        if len(self.frontier) > room and self.random.random() < 0.05:
            self.frontier.sort()
            start = self.root.start
            self.frontier[room:] = [n if n.start is start else replace(n, start=start) for n in self.frontier[room:]]
