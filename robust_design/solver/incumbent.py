"""The best design so far and the bound under it: the state that every method works on."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.model.arrays import Floats, Indices
from robust_design.model.costs import MARGIN
from robust_design.model.design_space import DesignSpace
from robust_design.model.objective import NO_LOSS, Loss, Objective
from robust_design.model.problem import ProblemData
from robust_design.scoring.totals import Scorer
from robust_design.solver.accelerators.folding import FoldedProblem, is_folded
from robust_design.solver.bound.lagrangian import Multipliers
from robust_design.solver.losses.worst_loss import worst_loss
from robust_design.solver.relaxation import RelaxedProblem
from robust_design.solver.table.cost_table import CostTable


class _Scored(NamedTuple):
    """One tuple, so that Ctrl-C cannot part a design from its score."""

    value: float
    design: Indices
    totals: Floats
    loss: Loss = NO_LOSS


class Incumbent:
    """The one gate for designs: only one that the rules allow, scored on the true times, gets in."""

    def __init__(
        self, problem: ProblemData, objective: Objective, designs: DesignSpace, tasks: Tasks, gap: float = 0.0
    ) -> None:
        self.problem = problem
        self.objective = objective
        self.designs = designs
        self.tasks = tasks
        self.wanted_gap = gap
        self.work = 0
        """Vector steps that were spent on it."""
        self.on_change: Callable[[], None] = lambda: None
        self.start: Multipliers | None = None
        """For the root's ascent, if some are known."""
        self.scorer = Scorer(problem, objective.cost)
        self._best = _Scored(math.inf, np.empty(0, np.int64), np.empty(0))
        self._bound: float | None = None
        self._floor_elsewhere = math.inf
        self._last_loss = self.design, NO_LOSS

    @cached_property
    def relaxed(self) -> RelaxedProblem:
        usable = self.designs.usable
        kind = FoldedProblem if is_folded(self.problem, self.objective, len(usable)) else RelaxedProblem
        return kind(self.problem, self.objective, usable, self.tasks)

    @property
    def active(self) -> list[int]:
        """The scenarios in the table, if there is one yet."""
        return self.relaxed.active if "relaxed" in vars(self) else []

    @property
    def value(self) -> float:
        """The objective; inf until there is a design."""
        return self._best.value

    @property
    def design(self) -> Indices:
        return self._best.design

    @property
    def totals(self) -> Floats:
        return self._best.totals

    @property
    def loss(self) -> Loss:
        return self._best.loss

    @property
    def cutoff(self) -> float:
        return self.objective.cutoff(self.value)

    def cost_ceilings(self, table: CostTable) -> Floats:
        """[1, lanes] more than any better design pays for one place.

        Costs cut here lose nothing, and larger ones would drown the objective in their rounding.
        """
        ceilings = 2 * self.objective.size(self.value) / np.where(table.limits > 0, table.limits, 1)
        return np.where(table.is_allowance > 0, 2 * table.offsets + 1, ceilings)

    @property
    def proved(self) -> bool:
        return self.value < math.inf and (self._bound or 0.0) > self.cutoff

    @property
    def bound(self) -> float | None:
        return self.value if self.proved else self._bound

    @property
    def gap(self) -> float | None:
        if self.bound is None:
            return None
        return (self.value - self.bound) / self.value if self.value > self.bound else 0.0

    @property
    def settled(self) -> bool:
        """Whether the gap is as small as was asked."""
        return self.proved or (self.gap is not None and self.gap <= self.wanted_gap)

    def is_done(self, deadline: Deadline) -> bool:
        """Whether it is settled, or out of time or work."""
        return self.settled or deadline.passed or self.work >= deadline.work

    def score(self, design: Indices, deadline: Deadline) -> Floats | None:
        """A design's totals; None if the deadline came first."""
        if np.array_equal(design, self.design):
            return self.totals
        return self.scorer.totals_on(self.tasks, design, deadline)

    def offer(self, design: Indices, deadline: Deadline) -> Floats | None:
        """Score a design, and keep it if it is allowed and the best so far. Returns what `score` does."""
        design = np.sort(design).astype(np.int64)
        totals = self.score(design, deadline)
        if totals is not None:
            self.offer_scored(design, totals)
        return totals

    def loss_of(self, design: Indices) -> Loss:
        """A design's worst loss, if the objective has any."""
        if not self.objective.lose:
            return NO_LOSS
        if not np.array_equal(design, self._last_loss[0]):
            problem, objective = self.problem, self.objective
            self._last_loss = (
                design,
                worst_loss(problem.travel, problem.weights, objective.cost, design, objective.lose),
            )
        return self._last_loss[1]

    def offer_scored(self, design: Indices, totals: Floats) -> None:
        objective = self.objective
        if objective.value(totals) < self.value and objective.admits(totals) and self.designs.allows(design):
            loss = self.loss_of(design)
            is_better = (value := objective.value(totals, loss)) < self.value
            is_admitted = loss.total <= objective.loss_allowance * MARGIN
            if is_better and is_admitted and all(standard.allows(design) for standard in objective.standards):
                self._best = _Scored(value, design, totals, loss)
                self.on_change()

    def refine(self, design: Indices, totals: Floats, deadline: Deadline) -> bool:
        """Correct the relaxed problem by a design's true totals. False if nothing changed."""
        return self.relaxed.refine(design, totals, self.loss_of(design), self.value, deadline)

    def measure_by(self, objective: Objective) -> None:
        """Change the objective's offsets, before there is a relaxed problem."""
        self.objective = objective
        self._best = self._best._replace(value=objective.value(self.totals, self.loss))

    def narrow(self, status: Indices, floor: float, start: Multipliers | None) -> None:
        """Go on with fewer sites, before there is a relaxed problem. No design with another is under `floor`."""
        self._floor_elsewhere = min(self._floor_elsewhere, floor)
        self.designs = self.designs.with_status(status)
        self.start = start

    def raise_bound(self, bound: float) -> None:
        """Take a bound on the designs that are better than the present one, if there are any."""
        bound = min(bound, self._floor_elsewhere)
        bound = self.objective.rounded_up(max(bound, 0.0)) if bound <= self.cutoff else self.value
        if self._bound is None or bound > self._bound:
            self._bound = bound
            self.on_change()
