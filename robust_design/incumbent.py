"""The best design so far and the bound under it: the state that every method works on."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.deadline import Deadline
from robust_design.goal import Goal
from robust_design.moves import MoveRules
from robust_design.problem import Problem
from robust_design.scoring import Scorer
from robust_design.search.lists import Lists
from robust_design.search.table import FREE, OPEN, SHUT
from robust_design.tasks import Tasks


class Incumbent:
    """For the designs that agree with `status` and `rules`. Only a design scored on the true times gets in."""

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        tasks: Tasks,
        rules: MoveRules | None = None,
        status: Indices | None = None,
        gap: float = 0.0,
    ) -> None:
        self.problem, self.goal, self.tasks, self.rules = problem, goal, tasks, rules
        if status is None:
            status = np.where(problem.required, OPEN, np.where(problem.forbidden, SHUT, FREE))
        if rules is not None:
            status = np.where(rules.possible | (status == OPEN), status, SHUT)
        self.status = status.astype(np.int8)
        self.on_change: Callable[[], None] = lambda: None
        self.enough = gap
        self._scorer = Scorer(problem, goal.within)
        # One tuple, so that Ctrl-C cannot part a design from its score.
        self._best: tuple[float, Indices, Floats] = (math.inf, np.empty(0, np.int64), np.empty(0))
        self._bound: float | None = None

    @cached_property
    def lists(self) -> Lists:
        return Lists(self.problem, self.goal, self.status != SHUT, self.tasks)

    @property
    def active(self) -> list[int]:
        """The scenarios in the table."""
        return self.lists.active if "lists" in vars(self) else []

    @property
    def value(self) -> float:
        """The objective; inf until there is a design."""
        return self._best[0]

    @property
    def design(self) -> Indices:
        return self._best[1]

    @property
    def totals(self) -> Floats:
        return self._best[2]

    @property
    def cutoff(self) -> float:
        return self.goal.cutoff(self.value)

    @property
    def ceilings(self) -> Floats:
        """[1, lanes] more than any better design pays for one place.

        Costs cut here lose nothing, and larger ones would drown the objective in their rounding.
        """
        limits = self.lists.table.limits
        return 2 * (self.value + self.goal.offsets.max()) / np.where(limits > 0, limits, 1)

    @property
    def proved(self) -> bool:
        return self.value < math.inf and (self._bound or 0.0) > self.cutoff

    @property
    def bound(self) -> float | None:
        return self.value if self.proved else self._bound

    @property
    def gap(self) -> float | None:
        bound = self.bound
        return None if bound is None else (self.value - bound) / self.value if self.value > bound else 0.0

    @property
    def settled(self) -> bool:
        """Whether the gap is as small as was asked."""
        return self.proved or (self.gap is not None and self.gap <= self.enough)

    def allows(self, design: Indices) -> bool:
        status = self.status[design]
        return (
            len(np.unique(design)) == len(design) == self.problem.stations
            and not (status == SHUT).any()
            and (status == OPEN).sum() == (self.status == OPEN).sum()
            and (self.rules is None or self.rules.origins(design) is not None)
        )

    def score(self, design: Indices, deadline: Deadline) -> Floats | None:
        """A design's totals; None if the deadline came first."""
        if np.array_equal(design, self.design):
            return self.totals
        return self._scorer.totals_on(self.tasks, design, deadline)

    def score_here(self, design: Indices) -> Floats:
        """A design's totals, computed in this process however long it takes."""
        return self._scorer.totals(design)

    def offer(self, design: Indices, deadline: Deadline) -> Floats | None:
        """Score a design, and keep it if it is allowed and the best so far. Returns what `score` does."""
        design = np.sort(design).astype(np.int64)
        totals = self.score(design, deadline)
        if totals is not None:
            self.offer_scored(design, totals)
        return totals

    def offer_scored(self, design: Indices, totals: Floats) -> None:
        if (value := self.goal.value(totals)) < self.value and self.allows(design):
            self._best = value, design, totals
            self.on_change()

    def measure_by(self, goal: Goal) -> None:
        """Change the goal, before there are lists."""
        self.goal, self._best = goal, (goal.value(self.totals), self.design, self.totals)

    def raise_bound(self, bound: float) -> None:
        """Take a bound on the designs that are better than the present one, if there are any."""
        bound = self.goal.rounded_up(max(bound, 0.0)) if bound <= self.cutoff else self.value
        if self._bound is None or bound > self._bound:
            self._bound = bound
            self.on_change()
