"""The search for a placement, as the driver sees it: rounds of races on the grid, and a fair choice after each."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from robust_design.events import CallsSimulated, Progress
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call, Tasks
from robust_design.model.arrays import Indices
from robust_design.simulation.fleet.racing import STEPS_PER_CALL, Stage, costs_of, race
from robust_design.simulation.fleet.rules import FleetRules
from robust_design.simulation.fleet.testbed import Testbed

_EXPLORE = [Stage(8, 4), Stage(32, 4), Stage(128, 3)]
_REFINE = [Stage(128, 2), Stage(512, 2)]
_CHOICE_BLOCKS = 512
_MOST_CALLS = 2_500_000
"""In memory at once, in a task."""
_PATIENCE = 4
"""Rounds in a row without a clear gain, after which the search is done."""
_RACING, _CHOOSING = 0, 1
"""Streams of random calls."""


class Round(NamedTuple):
    """Where a search stands after a round, which is all that it needs to go on."""

    placement: Indices
    cost: float | None
    number: int
    fruitless: int
    """How many rounds in a row have brought no clear gain."""


class FleetSearch:
    """`best` is a whole placement at all times, so Ctrl-C may come whenever it likes."""

    def __init__(self, testbed: Testbed, rules: FleetRules, starts: list[Indices], seed: int, tasks: Tasks) -> None:
        self._testbed = tasks.share("testbed", testbed)
        self._rules = rules
        self._starts: list[Indices] = [testbed.sites.searchsorted(start) for start in starts]
        self._seed = seed
        self._tasks = tasks
        self._best = self._starts[0]
        self._most_blocks = max(8, _MOST_CALLS // testbed.block_size(rules.vehicles) // 2 * 2)
        self._cost: float | None = None
        self._turn = 0
        self._fruitless = 0
        self._is_resumed = False
        self.work = 0

    def go_on_from(self, saved: Round) -> None:
        """The testbed must have the sites of its placement."""
        self._best = self._testbed.sites.searchsorted(saved.placement)
        self._cost, self._turn, self._fruitless = saved.cost, saved.number, saved.fruitless
        self._is_resumed = True

    @property
    def best(self) -> Indices:
        return np.sort(self._testbed.sites[self._best])

    @property
    def last_round(self) -> Round:
        return Round(self.best, self._cost, self._turn, self._fruitless)

    def run(self, deadline: Deadline, on_round: Callable[[Round], None]) -> bool:
        """False if time or work ran out before the gains did."""
        if not self._is_resumed:
            self._choose(self._starts, 0)
        elif self._cost is not None:
            self._tasks.emit(Progress(self._cost, None, None))
        while self._fruitless < _PATIENCE:
            on_round(self.last_round)
            if deadline.passed or self.work >= deadline.work:
                return False
            turn = self._turn + 1
            # Half of the races go on from the best placement, and half set out anew from it or from a start.
            count = max(2, self._tasks.grid.workers)
            origins = [self._starts[k % len(self._starts)] if turn == 1 else self._best for k in range(count)]
            plans = [_REFINE if turn > 1 and k % 2 == 0 else _EXPLORE for k in range(count)]
            share = Deadline(deadline.left, (deadline.work - self.work) / count)
            calls = (
                Call(
                    race, self._testbed, self._rules, origin, self._fitting(plan), [self._seed, _RACING, turn, k], share
                )
                for k, (origin, plan) in enumerate(zip(origins, plans, strict=True))
            )
            raced = [each for _, each in sorted(self._tasks.map("fleet", calls, deadline), key=lambda pair: pair[0])]
            self._count(sum(each.calls for each in raced))
            gained = self._choose([self._best, *(each.placement for each in raced)], turn)
            self._turn = turn
            self._fruitless = 0 if gained else self._fruitless + 1
        return True

    def _fitting(self, stages: list[Stage]) -> list[Stage]:
        return [stage._replace(blocks=min(stage.blocks, self._most_blocks)) for stage in stages]

    def _choose(self, placements: list[Indices], turn: int) -> bool:
        """Keep the best on calls that none of them has seen. Returns whether it clearly beats the first."""
        blocks = min(_CHOICE_BLOCKS, self._most_blocks)
        calls = [Call(costs_of, self._testbed, placements, blocks, [self._seed, _CHOOSING, turn, k]) for k in range(2)]
        parts = self._tasks.run_all("fleet", calls)
        if parts is None:
            # A race never ends far behind its start, so without time to compare, the last one stands.
            self._best = placements[-1] if turn else self._best
            return False
        costs = np.hstack(parts)
        self._count(costs.size * self._testbed.block_size(self._rules.vehicles))
        winner = int(costs.mean(axis=1).argmin())
        self._best = placements[winner]
        self._cost = float(costs[winner].mean())
        self._tasks.emit(Progress(self._cost, None, None))
        gains = costs[0] - costs[winner]
        return bool(gains.mean() > 2 * gains.std() / math.sqrt(len(gains)))

    def _count(self, calls: int) -> None:
        self.work += STEPS_PER_CALL * calls
        self._tasks.emit(CallsSimulated(calls))
