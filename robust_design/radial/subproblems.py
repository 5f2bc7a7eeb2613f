"""The tasks that build a model and solve it. Pyomo is imported on first use: many runs never need it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from robust_design.arrays import Indices
from robust_design.deadline import Deadline
from robust_design.moves import MoveRules
from robust_design.search.table import OPEN, Table

if TYPE_CHECKING:
    from robust_design.radial.highs import Answer

_OPTIONS: dict[str, float | bool] = {
    # Swapping has already found a design at or near the optimum; HiGHS's own hunt would take most of its time.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 2,
}


@dataclass(frozen=True, eq=False)
class RadialMessage:
    table: Table
    """Narrowed to `status`."""
    status: Indices
    stations: int
    rules: MoveRules | None
    start: Indices | None
    """The best design, if it agrees with `status`."""
    best: float
    cutoff: float
    gap: float = 0.0
    strict: bool = False
    """Tighten HiGHS's tolerances, for data on which its usual ones blur the proof."""


def solve_table(message: RadialMessage, deadline: Deadline) -> "Answer":
    """The table's best design, and a bound on those that are better than `message.best`."""
    from robust_design.radial.highs import PYOMO_LOCK, run_highs
    from robust_design.radial.model import radial_model

    scale = scale_for(message.best + float(message.table.offsets.max()))
    step = (message.best - message.cutoff) * scale
    with PYOMO_LOCK:
        model = radial_model(message.table, message.status, message.stations, message.rules, scale)
    options = _OPTIONS | {"mip_abs_gap": 0.9 * step, "mip_rel_gap": message.gap}
    ceiling = math.inf
    if message.start is None:
        options["objective_bound"] = ceiling = message.best * scale - step / 2
    # HiGHS takes a variable within 10⁻⁶ of 0 for 0, which hides a step where one cost is a million steps.
    if message.strict or message.table.caps.max(initial=0) * scale > 1e5 * step:
        options |= {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
    answer = run_highs(model, deadline, message.start, **options)
    return replace(_with_open(answer, message.status), bound=(min(answer.bound, ceiling) - 0.02 * step) / scale)


def solve_covering(
    covers: Sequence[Indices],
    status: Indices,
    stations: int,
    rules: MoveRules | None,
    near: Indices,
    deadline: Deadline,
) -> "Answer":
    """Any design that keeps the rules and has a station in each of the sets."""
    from robust_design.radial.highs import PYOMO_LOCK, run_highs
    from robust_design.radial.model import covering_model

    with PYOMO_LOCK:
        model = covering_model(covers, status, stations, rules, near)
    return _with_open(run_highs(model, deadline, None, mip_rel_gap=1.0), status)


def scale_for(total: float) -> float:
    """A power of two that brings totals of this size to where HiGHS's absolute tolerances suit them."""
    return 1.0 if 1e3 <= total <= 1e6 or not total else 2.0 ** (17 - math.frexp(total)[1])


def _with_open(answer: "Answer", status: Indices) -> "Answer":
    if answer.chosen is None:
        return answer
    return replace(answer, chosen=np.union1d(answer.chosen, np.flatnonzero(status == OPEN)))
