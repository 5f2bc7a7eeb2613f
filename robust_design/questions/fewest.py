"""`--fewest`: the least number of stations that reaches a share of the demand in time, in every scenario."""

import math
from dataclasses import replace
from itertools import chain

import numpy as np

from robust_design.choices import Criterion, Phase
from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.model.arrays import Indices
from robust_design.model.costs import MARGIN
from robust_design.model.objective import Objective
from robust_design.questions import phases
from robust_design.questions.findings import Findings
from robust_design.questions.journal import Journal
from robust_design.questions.least_total import least_total
from robust_design.questions.question import Question
from robust_design.questions.run import Run
from robust_design.reengineering.algorithm import Steps
from robust_design.solver.descent import Descent
from robust_design.solver.factory import new_search, search_with
from robust_design.solver.incumbent import Decision
from robust_design.solver.search import Search
from robust_design.solver.start import find_first, polish
from robust_design.solver.tree.frontier import branch_and_bound


def fewest_stations(run: Run, journal: Journal, found: Findings) -> Findings:
    """First the number of stations, and then the design of so many that misses least."""
    phases.load_kernels(run, found)
    saved = found.resumed.saved if found.resumed else None
    with run.phase(Phase.STANDARD):
        hint, bound = next(iter(found.hints), None), (saved.fewest_bound if saved else None) or 0
        descent = Fewest(found.question, run.tasks, hint, bound, run.deadline)
        for search in chain([descent.found], descent.steps(run.deadline.share(0.85))):
            found = journal.keep(replace(found, question=descent.question, search=search, fewest=descent))
            journal.save()
    # The limits of the paper's plans, and the p-median, depend on the number of stations.
    steps = Steps.none_yet(found.question.problem, run.settings)
    ordinary = found.ordinary if saved and len(saved.stations) == descent.best else None
    found = journal.keep(replace(found, steps=steps, ordinary=ordinary, hints=(found.best.design,)))
    return least_total(run, journal, found)


class Fewest(Descent):
    """One more station never misses more, so the counts that will do are all those from some least one on."""

    def __init__(self, question: Question, tasks: Tasks, hint: Indices | None, bound: int, deadline: Deadline) -> None:
        """Raises `InfeasibleError` if no number of stations will do."""
        self._question = question
        self._tasks = tasks
        least, most = question.station_counts
        self._hint = hint
        self._questions: dict[int, Question] = {}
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

    @property
    def question(self) -> Question:
        """With the fewest stations that are known to do."""
        return self._questions[int(self.best)]

    def attempt(self, figure: float, exact: bool, deadline: Deadline) -> tuple[Search, float]:
        question = self._questions[int(figure)] = self._question.with_stations(int(figure))
        found = new_search(question.instance, self._tasks, question.settings.gap)
        if question.must_reach_all:
            find_first(found, self._hint, deadline, exact)
        else:
            decision = self._decided(question, exact, deadline)
            found.take_from(decision)
        if not len(found.best.design):
            raise NoDesignError("No design that meets the standard was found in time. Allow more time.")
        self._hint = found.best.design
        return found, figure

    def between(self, low: float, high: float) -> float | None:
        return (low + high - 1) // 2 if low < high else None

    def after(self, figure: float) -> float:
        return figure + 1

    def just_under(self, figure: float) -> float:
        return figure - 1

    def _decided(self, question: Question, exact: bool, deadline: Deadline) -> Search:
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
        target = allowances[0] * MARGIN
        if worst.granularity and not offsets.any():
            # Nothing lies between two steps, so a bound need only pass the last one that is allowed.
            target = (np.floor(target / worst.granularity + 1e-9) + 1e-4) * worst.granularity
        decision = Decision(question.instance.with_objective(replace(objective, granularity=0.0)), target)
        search = search_with(decision, self._tasks)
        find_first(search, self._hint, deadline, exact)
        polish(search, 0, deadline, effort=2_000_000)
        if exact:
            branch_and_bound(search, 0, deadline)
        if decision.is_refuted:
            raise InfeasibleError(f"No design can exist: {question.problem.stations} stations miss too much.")
        return search
