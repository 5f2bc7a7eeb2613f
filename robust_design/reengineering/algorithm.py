"""The reengineering approach.

M. Kvet and J. Janáček, "Robust Emergency System Design using Reengineering Approach", ICORES 2020,
doi:10.5220/0008946401720178.
"""

from dataclasses import dataclass, field

import numpy as np

from robust_design.choices import Phase
from robust_design.events import Phases
from robust_design.grid.deadline import Deadline
from robust_design.hazards.sample import Sample
from robust_design.model.arrays import Indices
from robust_design.model.problem import ProblemData
from robust_design.model.rules import FREE, OPEN, SHUT
from robust_design.model.site_times import default_move_time
from robust_design.reengineering.baseline import Baseline, find_baseline
from robust_design.reengineering.plans import ScenarioPlan, make_plans
from robust_design.reengineering.reduced import solve_reduced, start_reduced
from robust_design.settings import Settings
from robust_design.solver.search import Search


@dataclass(eq=False)
class Steps:
    """What the method has found so far. A run that is stopped reports it, and one that resumes goes on from it."""

    max_moves: int
    """w"""
    max_move_time: float
    """D"""
    baseline: Baseline | None = None
    """L"""
    wanted: list[int] = field(default_factory=list)
    """The scenarios that are to have a plan."""
    plans: dict[int, ScenarioPlan] = field(default_factory=dict)
    """One(u), by scenario"""
    reduced: Search | None = None
    """IR(U, F1, F0), once it has a design"""

    @property
    def has_every_plan(self) -> bool:
        return self.plans.keys() >= set(self.wanted)

    @classmethod
    def none_yet(cls, problem: ProblemData, settings: Settings) -> "Steps":
        """With the authors' w = p / 4 and D = 5 minutes, unless the settings give others."""
        moves, move_time = settings.max_moves, settings.max_move_time
        return cls(
            max(1, problem.stations // 4) if moves is None else moves,
            default_move_time(problem) if move_time is None else move_time,
            wanted=list(range(1, len(problem.scenarios))),
        )


def reengineer(
    whole: Search, steps: Steps, settings: Settings, phase: Phases, deadline: Deadline, sample: Sample | None
) -> None:
    """Take the steps that are missing. Every design on the way is offered to `whole`, and no bound.

    Each step gets a share of the time that is left, and a smaller one if a proof is to follow.
    """
    # 1. L is the weighted p-median of the base scenario.
    with phase(Phase.BASELINE):
        steps.baseline = find_baseline(whole, steps.baseline, deadline.share(0.1 if settings.prove else 0.3))
    if steps.baseline is None or steps.baseline.totals is None:
        return

    # 2. For each other scenario u, One(u) is its best design that gives up at most w stations of L
    #    and moves none further than D. Of a sample of hazards, only the draws that hurt L most are planned for.
    if sample:
        steps.wanted = sample.worst(steps.baseline.totals)[1:]
    with phase(Phase.PLANS):
        share = deadline.share(0.2 if settings.prove else 0.6)
        make_plans(whole, steps.baseline, steps.max_moves, steps.max_move_time, steps.wanted, steps.plans, share)

    # 3. F1 is the intersection of all One(u), and F0 is every site outside their union.
    status = fixing(steps, whole)

    # 4. The answer is that of the min-max problem with F1 open and F0 shut.
    with phase(Phase.REDUCED):
        share = deadline.share(0.1 if settings.prove else 1)
        steps.reduced = None if deadline.passed else start_reduced(whole, status, steps.baseline.design, share)
        if steps.reduced is not None:
            solve_reduced(steps.reduced, settings, share)


def fixing(steps: Steps, whole: Search) -> Indices:
    """A status that opens F1 and shuts F0. With no plan yet, the baseline stands for them all.

    Under a limit on the normal day the baseline is that day's plan, or the reduced model might have no design.
    """
    assert steps.baseline is not None
    designs = [plan.design for plan in steps.plans.values()]
    if not designs or whole.objective.allowances is not None:
        designs.append(steps.baseline.design)
    votes = np.bincount(np.concatenate(designs), minlength=len(whole.problem.sites))
    return np.where(votes == len(designs), OPEN, np.where(votes == 0, SHUT, FREE))
