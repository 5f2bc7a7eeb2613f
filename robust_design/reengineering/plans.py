"""One(u): the baseline, planned again for one scenario within the limits on moves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from robust_design.arrays import Indices
from robust_design.deadline import Deadline
from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.events import Event
from robust_design.grid import DirectGrid
from robust_design.incumbent import Incumbent
from robust_design.moves import MoveRules
from robust_design.optima import alone
from robust_design.problem import Problem
from robust_design.radial.rounds import solve_radial
from robust_design.search.compiling import compile_kernels
from robust_design.search.root import Root
from robust_design.start import find_first, polish
from robust_design.tasks import Tasks

_LARGE = 30_000
"""Entries of a table from which HiGHS takes seconds, unless the bound first rules out most sites."""


@dataclass(frozen=True, eq=False)
class ScenarioPlan:
    design: Indices
    total: float
    """inf if no design within the limits reaches every place; the plan is then the baseline."""


def make_plans(
    problem: Problem, scenarios: Sequence[int], rules: MoveRules, within: float | None, deadline: Deadline
) -> tuple[dict[int, ScenarioPlan], list[Event]]:
    """The task. Returns the plans that were proven optimal in time, and what happened on the way."""
    compile_kernels()
    plans: dict[int, ScenarioPlan] = {}
    events: list[Event] = []
    for scenario in scenarios:
        if deadline.passed:
            break
        best = alone(problem, scenario, within, Tasks(DirectGrid(), events.append, deadline), rules)
        try:
            find_first(best, rules.homes, deadline)
        except InfeasibleError:
            plans[scenario] = ScenarioPlan(rules.homes, math.inf)
            continue
        except NoDesignError:
            break
        polish(best, 0, deadline)
        solve_radial(best, "plan", deadline, _fixed_by_bound(best, deadline))
        if best.proved:
            plans[scenario] = ScenarioPlan(best.design, best.value)
    return plans, events


def _fixed_by_bound(best: Incumbent, deadline: Deadline) -> Indices | None:
    if best.proved or len(best.lists.table.sites) < _LARGE:
        return None
    root = Root(best)
    root.tighten(0, deadline)
    return root.status
