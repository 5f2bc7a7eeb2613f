"""The search as the driver sees it: a frontier of open nodes, and tasks that work on it."""

import heapq
from dataclasses import replace
from typing import Any

import numpy as np

from robust_design.deadline import Deadline
from robust_design.events import NodesSearched
from robust_design.incumbent import Incumbent
from robust_design.search.finishing import Finisher
from robust_design.search.branching import Explored, Node, Space, Subtree, explore, only_design
from robust_design.search.improving import Attempt, improve
from robust_design.search.root import Root
from robust_design.tasks import Ticket

T = dict(share=0.25, highs=1.5e8, hgap=2e-3)
_LEAST_EFFORT, _MOST_EFFORT = 10_000_000, 400_000_000
"""A task's vector steps: few while the search is young, so that it spreads; later about a third of a second."""
PATIENCE = 30.0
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
        self.branched, self.improving = root.work, 0
        self.finisher = Finisher(best, root)
        self.shared: dict[str, tuple[Any, Any]] = {}
        self.attempts = 0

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
        best, workers = self.best, self.tasks.grid.workers
        effort = min(max(self.branched // (6 * workers), _LEAST_EFFORT), _MOST_EFFORT)
        while (idle := workers - len(self.out)) > 0:
            if not self.frontier or self.improving < T["share"] * (self.branched - 2 * self.root.work):
                self.improving += effort
                self.attempts += 1
                assert self.root.status is not None
                attempt = Attempt(
                    self.attempts,
                    best.design,
                    best.value,
                    best.cutoff,
                    self.root.node,
                    self.root.openness,
                    effort,
                    int(self.random.integers(2**31)),
                )
                call = improve, self._share("whole", self.root.whole), attempt, self.deadline
                self.out[self.tasks.start("improve", *call, patience=PATIENCE)] = []
                continue
            most = max(2, _MESSAGE_BYTES // self.root.start.radii.nbytes)
            nodes = [heapq.heappop(self.frontier) for _ in range(min(-(-len(self.frontier) // idle), most))]
            horizon = np.inf
            if self.frontier:
                horizon = max(self.frontier[0].bound, 0.85 * nodes[0].bound + 0.15 * best.value)
            subtree = Subtree(nodes, best.value, best.cutoff, horizon, self.history, effort)
            call = explore, self._share("core", self.root.space), subtree, self.deadline
            self.out[self.tasks.start("subtree", *call, patience=PATIENCE)] = nodes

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
            stations = self.best.problem.stations
            unsettled = [
                leaf for leaf in explored.leaves if not self._consider(only_design(leaf.status, stations))
            ]
            nodes = explored.nodes + unsettled
        elif ticket.value is not None:
            self._consider(ticket.value)
        # A task that gave no answer has searched nothing, so its nodes come back as they left.
        for node in nodes:
            heapq.heappush(self.frontier, node)
        del self.out[ticket]
        self._trim()

    def _consider(self, design: Any) -> bool:
        """Score a design, and correct the table by it. False if the deadline came first."""
        totals = self.best.offer(design, self.deadline)
        if totals is not None and not self.deadline.passed:
            self.best.lists.refine(design, totals, self.best.value, self.deadline)
        return totals is not None

    def _trim(self) -> None:
        """Past the memory budget, the least urgent nodes give up their own multipliers for the root's."""
        room = _FRONTIER_BYTES // self.root.start.radii.nbytes
        if len(self.frontier) > room and self.random.random() < 0.05:
            self.frontier.sort()
            start = self.root.start
            self.frontier[room:] = [
                n if n.start is start else replace(n, start=start) for n in self.frontier[room:]
            ]
