"""The state of one search: its incumbent, its relaxed problem, and the work that it has spent."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import GRACE, Tasks
from robust_design.model.arrays import Floats, Indices
from robust_design.model.design_space import DesignSpace
from robust_design.model.objective import Objective
from robust_design.model.problem import ProblemData
from robust_design.solver.accelerator import Accelerator
from robust_design.solver.bound.lagrangian import Multipliers
from robust_design.solver.incumbent import Incumbent
from robust_design.solver.instance import Instance
from robust_design.solver.relaxation import RelaxedProblem, Relaxer
from robust_design.solver.table.cost_table import CostTable

_Kind = TypeVar("_Kind", bound=Accelerator)


class Search:
    """Every method works on one of these. `factory.py` makes them."""

    def __init__(self, best: Incumbent, tasks: Tasks, accelerators: Sequence[Accelerator], gap: float = 0.0) -> None:
        self.best = best
        self.tasks = tasks
        self.wanted_gap = gap
        self.work = 0
        """Vector steps that were spent on it."""
        self.start: Multipliers | None = None
        """For the root's ascent, if some are known."""
        self.lacked_time = False
        """Whether a step was left out because it would have run far past its deadline."""
        self._accelerators = accelerators

    def of(self, instance: Instance, gap: float = 0.0) -> "Search":
        """A new search of another instance, by the same means."""
        return Search(Incumbent(instance), self.tasks, self._accelerators, gap)

    @property
    def instance(self) -> Instance:
        return self.best.instance

    @property
    def problem(self) -> ProblemData:
        return self.instance.problem

    @property
    def objective(self) -> Objective:
        return self.instance.objective

    @property
    def designs(self) -> DesignSpace:
        return self.instance.designs

    def accelerators(self, kind: type[_Kind]) -> list[_Kind]:
        """Those of this kind that apply."""
        return [each for each in self._accelerators if isinstance(each, kind) and each.applies(self.instance)]

    @cached_property
    def relaxed(self) -> RelaxedProblem:
        for relaxer in self.accelerators(Relaxer):
            return relaxer.relax(self.instance, self.tasks)
        return RelaxedProblem(self.instance, self.tasks)

    @property
    def active(self) -> list[int]:
        """The scenarios in the table, if there is one yet."""
        return self.relaxed.active if "relaxed" in vars(self) else []

    @property
    def settled(self) -> bool:
        """Whether the gap is as small as was asked."""
        return self.best.proved or (self.best.gap is not None and self.best.gap <= self.wanted_gap)

    def is_done(self, deadline: Deadline) -> bool:
        """Whether it is settled, or out of time or work."""
        return self.settled or deadline.passed or self.work >= deadline.work

    def has_time_for_table(self, deadline: Deadline) -> bool:
        """Whether to begin the steps that go through the whole table, and cannot stop on their way."""
        has_time = self.relaxed.seconds_per_pass <= max(deadline.left, GRACE)
        self.lacked_time |= not has_time
        return has_time

    def score(self, design: Indices, deadline: Deadline) -> Floats | None:
        """A design's totals; None if the deadline came first. Its worst loss is then known too."""
        if np.array_equal(design, self.best.design):
            return self.best.totals
        try:
            self.instance.loss_of(design, Deadline(max(deadline.left, GRACE)))
        except TimeoutError:
            return None
        return self.instance.scorer.totals_on(self.tasks, design, deadline)

    def offer(self, design: Indices, deadline: Deadline) -> Floats | None:
        """Score a design, and keep it if it is allowed and the best so far. Returns what `score` does."""
        design = np.sort(design).astype(np.int64)
        totals = self.score(design, deadline)
        if totals is not None:
            self.best.consider(design, totals)
        return totals

    def take_from(self, other: "Search") -> None:
        """Consider the best design of another search of the same scenarios and cost."""
        self.best.consider(other.best.design, other.best.totals)

    def refine(self, design: Indices, totals: Floats, deadline: Deadline) -> bool:
        """Correct the relaxed problem by a design's true totals. False if nothing changed."""
        return self.relaxed.refine(design, totals, self.instance.loss_of(design), self.best.value, deadline)

    def cost_ceilings(self, table: CostTable) -> Floats:
        """[1, lanes] more than any better design pays for one place.

        Costs cut here lose nothing, and larger ones would drown the objective in their rounding.
        """
        ceilings = 2 * self.objective.size(self.best.value) / np.where(table.limits > 0, table.limits, 1)
        return np.where(table.is_allowance > 0, 2 * table.offsets + 1, ceilings)
