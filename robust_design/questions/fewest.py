"""`--fewest`: the least number of stations that reaches a share of the demand in time, in every scenario."""

import math
from dataclasses import replace

import numpy as np

from robust_design.choices import Criterion
from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.model.arrays import Indices
from robust_design.model.costs import MARGIN
from robust_design.model.objective import Objective
from robust_design.questions.question import Question
from robust_design.solver.descent import Descent
from robust_design.solver.incumbent import Incumbent
from robust_design.solver.start import find_first, polish
from robust_design.solver.tree.frontier import search


class _Decision(Incumbent):
    """Asks only whether some design gets down to `target`, so all that are bounded above it are cut off."""

    target = 0.0
    is_refuted = False

    @property
    def cutoff(self) -> float:
        return self.target

    @property
    def proved(self) -> bool:
        return self.is_refuted or self.value <= self.target

    def raise_bound(self, bound: float) -> None:
        self.is_refuted |= bound > self.target


class Fewest(Descent):
    """One more station never misses more, so the counts that will do are all those from some least one on."""

    def __init__(self, question: Question, tasks: Tasks, hint: Indices | None, bound: int, deadline: Deadline) -> None:
        """Raises `InfeasibleError` if no number of stations will do."""
        self._question = question
        self._tasks = tasks
        least, most = question.station_counts
        self._hint = hint
        self.questions: dict[int, Question] = {}
        if least > most:
            raise InfeasibleError("No design can exist: no number of stations keeps the rules.")
        start = None
        # From a few stations upwards, since a table for very many lists too few sites to start from.
        count = len(hint) if hint is not None and least <= len(hint) <= most else max(least, min(most, 8))
        while start is None:
            try:
                start, _ = self.attempt(count, count == most, deadline)
            except (InfeasibleError, NoDesignError):
                if count == most:
                    raise
                count = min(most, 2 * count)
        super().__init__(start, count, max(least, bound))

    def attempt(self, figure: float, exact: bool, deadline: Deadline) -> tuple[Incumbent, float]:
        question = self.questions[int(figure)] = self._question.with_stations(int(figure))
        found = Incumbent(question.problem, question.objective, question.designs, self._tasks, question.settings.gap)
        if question.settings.share in (None, 1):
            find_first(found, self._hint, deadline, exact)
        else:
            decision = self._decided(question, exact, deadline)
            found.offer_scored(decision.design, decision.totals)
        if not len(found.design):
            raise NoDesignError("No design that meets the standard was found in time. Allow more time.")
        self._hint = found.design
        return found, figure

    def between(self, low: float, high: float) -> float | None:
        return (low + high - 1) // 2 if low < high else None

    def after(self, figure: float) -> float:
        return figure + 1

    def just_under(self, figure: float) -> float:
        return figure - 1

    def _decided(self, question: Question, exact: bool, deadline: Deadline) -> Incumbent:
        """Each total is shifted by its own allowance, so that one target serves for all, and for a loss."""
        allowances = question.allowances
        worst = Objective.worst_total(question.problem, question.objective.cost)
        offsets = allowances - allowances[0]
        objective = replace(
            question.objective,
            criterion=Criterion.WORST,
            limits=worst.limits,
            offsets=offsets,
            allowances=None,
            loss_allowance=math.inf,
        )
        decision = _Decision(question.problem, replace(objective, granularity=0.0), question.designs, self._tasks)
        decision.target = allowances[0] * MARGIN
        if worst.granularity and not offsets.any():
            # Nothing lies between two steps, so a bound need only pass the last one that is allowed.
            steps = np.floor(decision.target / worst.granularity + 1e-9)
            decision.target = (steps + 1e-4) * worst.granularity
        find_first(decision, self._hint, deadline, exact)
        polish(decision, 0, deadline, effort=2_000_000)
        if exact:
            search(decision, 0, deadline)
        if decision.is_refuted and decision.value > decision.target:
            raise InfeasibleError(f"No design can exist: {question.problem.stations} stations miss too much.")
        return decision
