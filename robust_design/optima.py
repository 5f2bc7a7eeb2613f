"""Each scenario's own optimum: the ordinary p-median for the base one, and the offsets of `regret`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from robust_design.arrays import Flags, Floats, Indices
from robust_design.deadline import Deadline
from robust_design.errors import NoDesignError
from robust_design.events import Counted
from robust_design.goal import Goal
from robust_design.grid import DirectGrid
from robust_design.incumbent import Incumbent
from robust_design.moves import MoveRules
from robust_design.problem import Problem
from robust_design.scenario import NO_CHANGES
from robust_design.scoring import Scorer
from robust_design.search.compiling import compile_kernels
from robust_design.search.lists import find_routes
from robust_design.search.tree import search
from robust_design.settings import Settings
from robust_design.start import find_first, polish
from robust_design.tasks import Tasks, batches


@dataclass(frozen=True, eq=False)
class Optimum:
    design: Indices
    total: float
    proved: bool


def alone(problem: Problem, scenario: int, within: float | None, tasks: Tasks, rules: MoveRules | None) -> Incumbent:
    """An empty incumbent for the total of one scenario."""
    own = problem.scenarios[scenario]
    if own.roads:
        usable = ~problem.forbidden if rules is None else rules.possible
        own = replace(own, roads=NO_CHANGES, times=find_routes(problem, scenario, np.flatnonzero(usable)))
    problem = replace(problem, scenarios=(own,), probabilities=None)
    return Incumbent(problem, Goal(problem, Settings(within=within)), tasks, rules)


def solve_scenarios(
    problem: Problem,
    scenarios: Sequence[int],
    within: float | None,
    hint: Indices | None,
    seconds: float,
    deadline: Deadline,
) -> dict[int, Optimum]:
    """The task: the weighted p-median of each scenario by itself, in at most `seconds` each."""
    compile_kernels()
    optima: dict[int, Optimum] = {}
    for scenario in scenarios:
        if optima and deadline.passed:
            break
        share = deadline.within(seconds)
        best = alone(problem, scenario, within, Tasks(DirectGrid(), None, deadline), None)
        try:
            find_first(best, hint, deadline)
        except NoDesignError:
            break
        polish(best, 0, share)
        search(best, 0, share)
        optima[scenario] = Optimum(best.design, best.value, best.proved)
    return optima


def keeps_optimum(problem: Problem, totals: Floats) -> Flags:
    """The scenarios in which a base optimum with these totals is still optimal: it lost nothing, and none gained."""
    lengthens = [
        all(
            (changes.value >= 1).all() for changes in (scenario.sites, scenario.places, scenario.demand, scenario.roads)
        )
        and (scenario.times.value >= problem.times.flat[scenario.times.index]).all()
        for scenario in problem.scenarios
    ]
    return np.array(lengthens) & (totals <= totals[0])


def own_optima(
    problem: Problem,
    settings: Settings,
    tasks: Tasks,
    hint: Indices | None,
    deadline: Deadline | None = None,
    proven: Floats | None = None,
) -> tuple[Floats, bool]:
    """The best known total of each scenario, and whether all are proven. `hint` is a design to start from.

    `proven` holds the optima that are known, and NaN for the others. It is filled in as they come.
    """
    deadline, shared, within = deadline or tasks.deadline, tasks.share(problem), settings.within
    proven = np.full(len(problem.scenarios), np.nan) if proven is None else proven
    scorer = Scorer(problem, within)
    known = np.full(len(proven), np.inf) if hint is None else scorer.totals(hint)
    if not np.isnan(proven).any():
        return proven, True
    call = solve_scenarios, shared, [0], within, hint, deadline.left / 4, deadline
    if base := (tasks.run("optimum", *call, deadline=deadline) or {}).get(0):
        hint, totals = base.design, scorer.totals(base.design)
        known = np.minimum(known, totals)
        np.copyto(proven, totals, where=keeps_optimum(problem, totals) & base.proved)
    wanted = np.flatnonzero(np.isnan(proven)).tolist()
    seconds = 2 * deadline.left * tasks.grid.workers / max(len(wanted), 2)
    messages = ((shared, batch, within, hint, seconds, deadline) for batch in batches(wanted, tasks))
    for _, solved in tasks.map("optimum", solve_scenarios, messages, deadline):
        for scenario, optimum in solved.items():
            known[scenario] = min(known[scenario], optimum.total)
            proven[scenario] = optimum.total if optimum.proved else np.nan
        tasks.emit(Counted(int(np.isfinite(proven).sum()), len(proven)))
    known = np.fmin(known, proven)
    if np.isinf(known).any():
        raise NoDesignError("Time ran out before a design was found for every scenario. Allow more time.")
    return known, not np.isnan(proven).any()
