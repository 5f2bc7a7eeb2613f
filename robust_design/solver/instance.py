"""What one search is asked: a problem, what is minimised, and which designs are allowed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Indices
from robust_design.model.design_space import DesignSpace
from robust_design.model.objective import NO_LOSS, Loss, Objective
from robust_design.model.problem import ProblemData
from robust_design.scoring.totals import Scorer
from robust_design.solver.losses.worst_loss import worst_loss


@dataclass(frozen=True, eq=False)
class Instance:
    problem: ProblemData
    objective: Objective
    designs: DesignSpace

    def with_objective(self, objective: Objective) -> "Instance":
        return replace(self, objective=objective)

    def with_status(self, status: Indices) -> "Instance":
        return replace(self, designs=self.designs.with_status(status))

    @property
    def is_plain(self) -> bool:
        """Whether only each place's nearest station counts, and no rule ties the sites together."""
        return len(self.objective.cost.shares) == 1 and not (self.designs.rules or self.objective.lose)

    @property
    def has_one_total(self) -> bool:
        """Whether the objective is the total of a single scenario, with nothing set against it."""
        objective = self.objective
        return len(self.problem.scenarios) == 1 and not objective.offsets.any() and objective.allowances is None

    @property
    def is_covering(self) -> bool:
        """Whether a place's cost is a single step: it is reached in time, or it is not."""
        return self.objective.cost.threshold is not None

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.problem, self.objective.cost)

    def loss_of(self, design: Indices, deadline: Deadline | None = None) -> Loss:
        """A design's worst loss, if the objective has any. Raises `TimeoutError` past the deadline."""
        if not self.objective.lose:
            return NO_LOSS
        key = design.astype(np.int64).tobytes()
        if key not in self._losses:
            problem, objective = self.problem, self.objective
            self._losses[key] = worst_loss(
                problem.travel, problem.weights, objective.cost, design, objective.lose, deadline
            )
        return self._losses[key]

    @cached_property
    def _losses(self) -> dict[bytes, Loss]:
        return {}
