"""The search as the driver sees it: a frontier of open nodes, and tasks that work on it."""

import heapq
import math
from dataclasses import replace
from typing import Any

import numpy as np

from robust_design.events import NodesSearched
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call, Ticket
from robust_design.model.arrays import Indices
from robust_design.model.rules import OPEN
from robust_design.solver.search import Search
from robust_design.solver.tree.branching import Brancher, BranchingRule, Explored, Subtree
from robust_design.solver.tree.exploring import explore
from robust_design.solver.tree.finishing import Closer, Finisher, HighsFinisher
from robust_design.solver.tree.improving import Attempt, improve
from robust_design.solver.tree.merging import suits_merging
from robust_design.solver.tree.nodes import Node
from robust_design.solver.tree.root import Root, settle

# A task's vector steps: few while the search is young, so that it spreads; later about a third of a second.
_LEAST_EFFORT = 10_000_000
_MOST_EFFORT = 400_000_000
_TASKS_PER_WORKER = 6
"""So many tasks for each worker add up to the work so far."""
_DRIVER_STEPS = 3_000_000
"""About what it costs the driver to send a task and to take its answer."""
_FIRST_WORKERS = 16
_SPARE_ATTEMPTS = 4
"""Improvement runs on workers that no node is left for. More would only hold up the nodes that come next."""
_DEAR_ROOT = 100_000_000
_FIRST_ATTEMPTS = 5
"""After a root of that many steps, the tree waits until so many attempts in a row have found no better design."""
_LEAST_AREA = 16
"""With fewer sites for each station, the regions are small, and settle the design sooner than those attempts."""
PATIENCE = 30.0
"""Seconds after which such a task is taken to be stuck, and is run again."""
# The nodes' multipliers in one task, and in the frontier.
_MESSAGE_BYTES = 4 << 20
_FRONTIER_BYTES = 400 << 20


def branch_and_bound(search: Search, seed: int, deadline: Deadline) -> None:
    """Improve and bound the best design, which must be there already, until the search is done."""
    branch(search, settle(search, seed, deadline), seed, deadline)


def branch(search: Search, root: Root | None, seed: int, deadline: Deadline) -> None:
    """The search from where `settle` left it."""
    if root and not search.is_done(deadline):
        _Tree(search, root, seed, deadline).run()


class _Tree:
    """Every design that may beat the best one is in a node of `frontier` or of a task in `out`, at all times."""

    def __init__(self, search: Search, root: Root, seed: int, deadline: Deadline) -> None:
        self.search = search
        self.root = root
        self.deadline = deadline
        self.tasks = search.tasks
        self.frontier = [root.node]
        self.out: dict[Ticket[Any], list[Node]] = {}
        self.pseudo_costs = np.zeros((2, 2, len(search.designs.status)))
        self.random = np.random.default_rng(seed)
        self.branching_rules = search.accelerators(BranchingRule)
        self.finishers: list[Finisher] = [closer.finisher(search, root, seed) for closer in search.accelerators(Closer)]
        self.finishers.append(HighsFinisher(search, root))
        self.bounding_work = root.work
        self.improving_due = 2 * root.work + 1
        self.fruitless_attempts = 0

    def run(self) -> None:
        try:
            self._improve_first()
            while not self.search.is_done(self.deadline):
                self._hand_out()
                for ticket in self.tasks.wait(self.out, self.deadline):
                    self._take(ticket)
                self.root.fix()
                waiting = [node.bound for nodes in (self.frontier[:1], *self.out.values()) for node in nodes]
                self.search.best.raise_bound(min(waiting, default=np.inf))
                for finisher in self.finishers:
                    if not self.search.is_done(self.deadline) and finisher.is_due(self.bounding_work):
                        finisher.finish(self.bounding_work, self.deadline)
        finally:
            self.tasks.cancel(self.out)

    def _improve_first(self) -> None:
        """Where nodes are dear and merging works, a better design comes far sooner from that, and fixes more sites."""
        whole = self.root.whole
        if self.root.work < _DEAR_ROOT or whole.designs.area < _LEAST_AREA or not suits_merging(whole):
            return
        while self.fruitless_attempts < _FIRST_ATTEMPTS and not self.search.is_done(self.deadline):
            while len(self.out) < min(self.tasks.grid.workers, _FIRST_ATTEMPTS):
                self._start_improving(min(self.root.work // 30, _MOST_EFFORT))
            for ticket in self.tasks.wait(self.out, self.deadline):
                self._take(ticket)
            self.root.fix()

    def _hand_out(self) -> None:
        # A young search has too little work for many workers: short tasks for all would only swamp the driver.
        affordable = math.isqrt(self.bounding_work // (_TASKS_PER_WORKER * _DRIVER_STEPS))
        workers = min(self.tasks.grid.workers, max(affordable, _FIRST_WORKERS))
        effort = min(max(self.bounding_work // (_TASKS_PER_WORKER * workers), _LEAST_EFFORT), _MOST_EFFORT)
        effort = max(effort, _DRIVER_STEPS * min(workers, affordable))
        while (idle := workers - len(self.out)) > 0:
            if self.frontier and self.bounding_work < self.improving_due:
                self._start_subtree(-(-len(self.frontier) // idle), effort)
            elif self.frontier or sum(not nodes for nodes in self.out.values()) < _SPARE_ATTEMPTS:
                self._start_improving(effort)
            else:
                return

    def _start_subtree(self, count: int, effort: int) -> None:
        search = self.search
        most = max(2, _MESSAGE_BYTES // self.root.start.radii.nbytes)
        nodes = [heapq.heappop(self.frontier) for _ in range(min(count, most))]
        horizon = np.inf
        if self.frontier:
            # Strictly best first, a task would come back after a node or two. It may run a little ahead.
            horizon = max(self.frontier[0].bound, 0.85 * nodes[0].bound + 0.15 * search.best.value)
        subtree = Subtree(nodes, search.best.value, search.best.cutoff, horizon, self.pseudo_costs, effort)
        space = self.tasks.share("narrow", self.root.narrow)
        brancher = next((rule.brancher() for rule in self.branching_rules), Brancher)
        call = Call(explore, space, brancher, subtree, self.deadline)
        self.out[self.tasks.start("subtree", call, PATIENCE)] = nodes

    def _start_improving(self, effort: int) -> None:
        """Improvement runs get a quarter of the work, and less and less for as long as they find nothing."""
        search, root = self.search, self.root
        share = max(0.25 * 0.75**self.fruitless_attempts, 0.05)
        self.improving_due = self.bounding_work + int(effort / share)
        self.fruitless_attempts += 1
        search.work += effort
        seed = int(self.random.integers(2**31))
        attempt = Attempt(
            search.best.design, search.best.value, search.best.cutoff, root.node, root.fractional, effort, seed
        )
        call = Call(improve, self.tasks.share("whole", root.whole), attempt, self.deadline)
        self.out[self.tasks.start("improve", call, PATIENCE)] = []

    def _take(self, ticket: Ticket[Any]) -> None:
        nodes = self.out[ticket]
        if isinstance(explored := ticket.answer, Explored):
            # A new array, since tasks that are still out hold the old one.
            self.pseudo_costs = self.pseudo_costs + explored.pseudo_costs
            self.bounding_work += explored.work
            self.search.work += explored.work
            self.tasks.emit(NodesSearched(explored.count))
            for design in explored.designs:
                self._consider(design)
            unsettled = [leaf for leaf in explored.leaves if not self._consider(np.flatnonzero(leaf.status == OPEN))]
            nodes = explored.nodes + unsettled
        elif ticket.answer is not None:
            self._consider(ticket.answer)
        # A task that gave no answer has searched nothing, so its nodes come back as they left.
        for node in nodes:
            heapq.heappush(self.frontier, node)
        del self.out[ticket]
        self._trim()

    def _consider(self, design: Indices) -> bool:
        """Score a design, and correct the table by it. False if the deadline came first."""
        totals = self.search.offer(design, self.deadline)
        self.fruitless_attempts = 0
        if totals is not None and not self.deadline.passed:
            self.search.refine(design, totals, self.deadline)
        return totals is not None

    def _trim(self) -> None:
        """Past the limit on memory, the least urgent nodes give up their own multipliers for the root's."""
        room = _FRONTIER_BYTES // self.root.start.radii.nbytes
        # Only now and then, since sorting a large frontier takes long.
        if len(self.frontier) > room and self.random.random() < 0.05:
            self.frontier.sort()
            start = self.root.start
            self.frontier[room:] = [n if n.start is start else replace(n, start=start) for n in self.frontier[room:]]
