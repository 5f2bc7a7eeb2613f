"""Each scenario's own optimum: the ordinary p-median for the base one, and the offsets of `regret`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robust_design.errors import NoDesignError
from robust_design.events import Counted, Listener
from robust_design.grid.deadline import Deadline
from robust_design.grid.inline import DirectGrid
from robust_design.grid.tasks import Call, Tasks
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.costs import PlaceCost
from robust_design.model.design_space import DesignSpace
from robust_design.model.objective import Objective
from robust_design.model.problem import ProblemData
from robust_design.scoring.disruption import Disruption
from robust_design.scoring.totals import Scorer
from robust_design.solver.compiling import compile_kernels
from robust_design.solver.factory import new_search
from robust_design.solver.instance import Instance
from robust_design.solver.search import Search
from robust_design.solver.start import find_first, polish, presolve
from robust_design.solver.tree.frontier import branch_and_bound


@dataclass(frozen=True, eq=False)
class Optimum:
    design: Indices
    total: float
    bound: float

    @property
    def proved(self) -> bool:
        return self.bound >= self.total


def for_one_scenario(
    problem: ProblemData,
    scenario: int,
    cost: PlaceCost,
    designs: DesignSpace,
    deadline: Deadline,
    listener: Listener | None = None,
) -> Search:
    """A new search for the total of one scenario, to be worked on within a task."""
    single = Disruption(problem, problem.scenarios[scenario]).as_problem(designs.usable)
    instance = Instance(single, Objective.worst_total(single, cost), designs)
    return new_search(instance, Tasks(DirectGrid(), listener, deadline))


def solve_scenarios(
    problem: ProblemData,
    scenarios: Sequence[int],
    cost: PlaceCost,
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
        search = for_one_scenario(problem, scenario, cost, DesignSpace.of(problem), deadline)
        try:
            find_first(search, hint, deadline)
        except NoDesignError:
            break
        presolve(search, 0, share)
        polish(search, 0, share)
        branch_and_bound(search, 0, share)
        optima[scenario] = Optimum(search.best.design, search.best.value, search.best.bound or 0.0)
    return optima


def keeps_optimum(problem: ProblemData, totals: Floats) -> Flags:
    """The scenarios in which a base optimum with these totals is still optimal: it lost nothing, and none gained."""
    kept = totals <= totals[0]
    for u in np.flatnonzero(kept):
        kept[u] = Disruption(problem, problem.scenarios[u]).only_worsens
    return kept


def own_optima(
    problem: ProblemData,
    cost: PlaceCost,
    tasks: Tasks,
    hint: Indices | None,
    deadline: Deadline,
    proven: Floats | None = None,
) -> tuple[Floats, bool]:
    """The best known total of each scenario, and whether all are proven. `hint` is a design to start from.

    `proven` holds the optima that are known, and NaN for the others. It is filled in as they come.
    """
    proven = np.full(len(problem.scenarios), np.nan) if proven is None else proven
    if not np.isnan(proven).any():
        return proven, True
    tasks.share("problem", problem)
    scorer = Scorer(problem, cost)
    known = np.full(len(proven), np.inf) if hint is None else scorer.totals(hint)

    # The base optimum comes first: it starts the others, and settles those that leave it untouched.
    call = Call(solve_scenarios, problem, [0], cost, hint, deadline.left / 4, deadline)
    if base := (tasks.run("optimum", call, deadline) or {}).get(0):
        hint = base.design
        totals = scorer.totals(base.design)
        known = np.minimum(known, totals)
        np.copyto(proven, totals, where=keeps_optimum(problem, totals) & base.proved)

    wanted = np.flatnonzero(np.isnan(proven)).tolist()
    # Most need far less than an even share of the time, so each may take two.
    seconds = 2 * deadline.left * tasks.grid.workers / max(len(wanted), 2)
    calls = (Call(solve_scenarios, problem, batch, cost, hint, seconds, deadline) for batch in tasks.batches(wanted))
    for _, solved in tasks.map("optimum", calls, deadline):
        for scenario, optimum in solved.items():
            known[scenario] = min(known[scenario], optimum.total)
            proven[scenario] = optimum.total if optimum.proved else np.nan
        tasks.emit(Counted(int(np.isfinite(proven).sum()), len(proven)))
    known = np.fmin(known, proven)
    if np.isinf(known).any():
        raise NoDesignError("Time ran out before a design was found for every scenario. Allow more time.")
    return known, not np.isnan(proven).any()
