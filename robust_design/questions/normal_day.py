"""`--normal-day-limit`: the p-median that it is measured from, and a first design that keeps it."""

import math

from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call, Tasks
from robust_design.messages import Setting
from robust_design.model.arrays import Indices
from robust_design.model.costs import place_cost
from robust_design.questions.question import Question
from robust_design.solver.allowances import OverAllowanceError
from robust_design.solver.scenario_optima import Optimum, solve_scenarios

_SHARES = (0.1, 0.4)
"""Of the time, without and with a limit. Until the p-median is proven, the limit itself is in doubt."""


def ordinary_optimum(question: Question, tasks: Tasks, known: Optimum | None, deadline: Deadline) -> Optimum:
    """The best design for a normal day, with no limits on moves. One that is `known` is only ever improved."""
    if known and known.proved:
        return known
    problem, cost = tasks.share("problem", question.problem), place_cost(question.problem, question.settings)
    hint: Indices | None = known.design if known else None
    seconds = _SHARES[question.is_limited] * deadline.left
    optima = tasks.run("baseline", Call(solve_scenarios, problem, [0], cost, hint, seconds, deadline))
    # There is no answer without it, so this outlasts the deadline, as a first design does.
    optima = optima or solve_scenarios(problem, [0], cost, hint, 0.3, Deadline(0.3))
    if not optima:
        raise NoDesignError("No design that reaches every place was found in time. Allow more time.")
    return optima[0]


def limit_too_tight(question: Question, error: OverAllowanceError) -> InfeasibleError:
    assert question.ordinary_total is not None and question.settings.normal_day_limit is not None
    rules = "within the limits on moves" if question.relocates else "that gives every place a route in every scenario"
    fault = f"No design can exist: none {rules} has a normal day within {100 * question.settings.normal_day_limit:g}%"
    fault += " of the ordinary design's."
    if not question.ordinary_total:
        return InfeasibleError.about("{} That one misses nobody. Leave out {}.", fault, Setting("normal_day_limit"))
    needed = math.ceil(1e4 * (error.totals[0] / question.ordinary_total - 1) - 1e-9) / 1e4
    least = "The least that can be had" if error.proved else "The least that was found"
    return InfeasibleError.about("{} {} is {}.", fault, least, Setting("normal_day_limit", needed))
