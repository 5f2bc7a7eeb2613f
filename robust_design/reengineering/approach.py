"""The reengineering approach, as the driver runs it."""

from dataclasses import dataclass, field

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.deadline import Deadline
from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.events import Counted, HighsSolved, SitesFixed
from robust_design.incumbent import Incumbent
from robust_design.moves import MoveRules
from robust_design.optima import keeps_optimum
from robust_design.problem import Problem
from robust_design.radial.rounds import solve_radial
from robust_design.reengineering.plans import ScenarioPlan, make_plans
from robust_design.result import Plan, finite
from robust_design.search.table import FREE, OPEN, SHUT
from robust_design.start import find_first, polish
from robust_design.tasks import batches


@dataclass(eq=False)
class Approach:
    """How far the method has come from a baseline L."""

    baseline: Indices
    totals: Floats
    """The baseline's, by scenario."""
    proved: bool
    max_moves: int
    max_move_time: float
    plans: dict[int, ScenarioPlan] = field(default_factory=dict)
    reduced: Incumbent | None = None
    """The reduced model, once it has a design."""

    def plan(self, whole: Incumbent, deadline: Deadline) -> None:
        """Make the plans that are missing, for the scenarios that hurt the baseline most first."""
        problem, tasks, count = whole.problem, whole.tasks, len(self.totals) - 1
        for u in np.flatnonzero(keeps_optimum(problem, self.totals) & self.proved)[1:]:
            self.plans[int(u)] = ScenarioPlan(self.baseline, float(self.totals[u]))
        wanted = [u for u in np.argsort(-self.totals, kind="stable").tolist() if u and u not in self.plans]
        tasks.emit(Counted(len(self.plans), count))
        if not wanted:
            return
        rules = tasks.grid.share(MoveRules.around(problem, self.baseline, self.max_moves, self.max_move_time, True))
        messages = (
            (tasks.share(problem), batch, rules, whole.goal.within, deadline) for batch in batches(wanted, tasks)
        )
        for _, (plans, events) in tasks.map("plan", make_plans, messages, deadline):
            self.plans |= plans
            for event in events:
                if isinstance(event, HighsSolved):
                    tasks.emit(event)
            tasks.emit(Counted(len(self.plans), count))

    def named_plans(self, problem: Problem) -> dict[str, Plan]:
        """The plans as a result or a checkpoint stores them."""
        return {
            problem.scenarios[u].name: Plan(stations=problem.sites.ids_at(plan.design), total=finite(plan.total))
            for u, plan in sorted(self.plans.items())
        }

    def restore_plans(self, problem: Problem, plans: dict[str, Plan]) -> None:
        for u, scenario in enumerate(problem.scenarios):
            if plan := plans.get(scenario.name):
                total = np.inf if plan.total is None else plan.total
                self.plans[u] = ScenarioPlan(problem.sites.positions_of(plan.stations), total)

    def fixing(self, sites: int) -> Indices:
        """A status that opens F1, the sites in every plan, and shuts F0, those in none."""
        designs = [plan.design for plan in self.plans.values()] or [self.baseline]
        votes = np.bincount(np.concatenate(designs), minlength=sites)
        return np.where(votes == len(designs), OPEN, np.where(votes == 0, SHUT, FREE))

    def solve_reduced(self, whole: Incumbent, seed: int, deadline: Deadline) -> None:
        """Solve IR(U, F1, F0). Its designs are offered to `whole`; its bound says nothing about that."""
        status = self.fixing(len(whole.status))
        whole.tasks.emit(SitesFixed(*(int((status == state).sum()) for state in (OPEN, SHUT, FREE))))
        reduced = Incumbent(whole.problem, whole.goal, whole.tasks, status=status)
        reduced.on_change = lambda: whole.offer_scored(reduced.design, reduced.totals)
        try:
            find_first(reduced, self.baseline, deadline)
        except (InfeasibleError, NoDesignError):
            return
        self.reduced = reduced
        polish(reduced, seed, deadline, effort=3_000_000, rounds=8)
        solve_radial(reduced, "reduced", deadline)
