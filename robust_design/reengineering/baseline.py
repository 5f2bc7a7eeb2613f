"""The ordinary p-median: the paper's baseline L, and what every method's answer is compared with."""

import math
from dataclasses import dataclass, replace

from robust_design.events import Notice
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call
from robust_design.model.arrays import Floats, Indices
from robust_design.solver.scenario_optima import solve_scenarios
from robust_design.solver.search import Search

_SECONDS_TO_COMPARE = 3.0
_SLOW_START = 60.0
"""Seconds that a task may wait for the grid to start, before it is taken to be stuck."""


@dataclass(frozen=True, eq=False)
class Baseline:
    design: Indices
    proved: bool
    totals: Floats | None = None
    """By scenario, once it is scored."""


def _time_for(whole: Search, share: Deadline) -> Deadline:
    """Less where it is only set beside a relocation, since its proof can take far longer than the answer's own."""
    only_compares = len(whole.problem.scenarios) == 1 and whole.instance.designs.moves is not None
    return share.within(_SECONDS_TO_COMPARE) if only_compares and math.isinf(share.work) else share


def find_baseline(whole: Search, known: Baseline | None, share: Deadline) -> Baseline | None:
    """The baseline, scored and offered to `whole`; None if time ran out. One that is `known` is only scored."""
    tasks, share = whole.tasks, _time_for(whole, share)
    if known is None and not tasks.deadline.passed:
        # The share counts from the task's start, which may wait for the grid's.
        problem = tasks.share("problem", whole.problem)
        call = Call(solve_scenarios, problem, [0], whole.objective.cost, whole.best.design, share.left, tasks.deadline)
        if optima := tasks.run("baseline", call, patience=share.left + _SLOW_START):
            known = Baseline(optima[0].design, optima[0].proved)
    if known is None:
        return None
    if not known.proved:
        tasks.emit(
            Notice("The ordinary p-median was not proven in its share of the time; the best one found stands in.")
        )
    return replace(known, totals=whole.offer(known.design, tasks.deadline))
