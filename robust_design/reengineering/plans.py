"""One(u): the baseline, planned again for one scenario within the limits on moves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.events import Counted, Event, HighsSolved, Notice
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call
from robust_design.model.arrays import Indices
from robust_design.model.costs import PlaceCost
from robust_design.model.design_space import DesignSpace
from robust_design.model.moves import MoveLimits
from robust_design.model.problem import ProblemData
from robust_design.model.site_times import doubt_about_site_times
from robust_design.reengineering.baseline import Baseline
from robust_design.solver.compiling import compile_kernels
from robust_design.solver.scenario_optima import for_one_scenario, keeps_optimum
from robust_design.solver.search import Search
from robust_design.solver.start import find_first, polish
from robust_design.solver.tree.finishing import solve_what_the_bound_leaves


@dataclass(frozen=True, eq=False)
class ScenarioPlan:
    design: Indices
    total: float
    """inf if no design within the limits reaches every place; the plan is then the baseline."""


def make_plans(
    whole: Search,
    baseline: Baseline,
    max_moves: int,
    max_move_time: float,
    scenarios: list[int],
    plans: dict[int, ScenarioPlan],
    deadline: Deadline,
) -> None:
    """Add the missing `plans` of these scenarios as they come, for those that hurt the baseline most first."""
    problem, tasks, totals = whole.problem, whole.tasks, baseline.totals
    assert totals is not None
    count = len(scenarios)
    if doubt := doubt_about_site_times(problem):
        tasks.emit(Notice(doubt))
    for u in np.intersect1d(np.flatnonzero(keeps_optimum(problem, totals) & baseline.proved), scenarios).tolist():
        plans[u] = ScenarioPlan(baseline.design, float(totals[u]))
    wanted = sorted((u for u in scenarios if u not in plans), key=lambda u: -totals[u])
    tasks.emit(Counted(len(plans), count))
    if not wanted:
        return

    moves = MoveLimits.around(problem, baseline.design, max_moves, max_move_time, relays=True)
    designs = tasks.share("plans", DesignSpace.of(problem).with_moves(moves))
    tasks.share("problem", problem)
    calls = (Call(plan_for, problem, batch, whole.objective.cost, designs, deadline) for batch in tasks.batches(wanted))
    for _, (made, solves) in tasks.map("plan", calls, deadline):
        plans |= made
        for solve in solves:
            tasks.emit(solve)
        tasks.emit(Counted(len(plans), count))
    if len(plans) < count:
        tasks.emit(Notice(f"{len(plans)} of {count} scenario plans were made in their share of the time, worst first."))


def plan_for(
    problem: ProblemData, scenarios: Sequence[int], cost: PlaceCost, designs: DesignSpace, deadline: Deadline
) -> tuple[dict[int, ScenarioPlan], list[HighsSolved]]:
    """The task. Returns the plans that were proven optimal in time, and how HiGHS fared."""
    compile_kernels()
    assert designs.moves is not None
    baseline = designs.moves.homes
    plans: dict[int, ScenarioPlan] = {}
    events: list[Event] = []
    for scenario in scenarios:
        if deadline.passed:
            break
        search = for_one_scenario(problem, scenario, cost, designs, deadline, events.append)
        try:
            find_first(search, baseline, deadline)
        except InfeasibleError:
            plans[scenario] = ScenarioPlan(baseline, math.inf)
            continue
        except NoDesignError:
            break
        polish(search, 0, deadline)
        solve_what_the_bound_leaves(search, "plan", 0, deadline)
        if search.best.proved:
            plans[scenario] = ScenarioPlan(search.best.design, search.best.value)
    return plans, [event for event in events if isinstance(event, HighsSolved)]
