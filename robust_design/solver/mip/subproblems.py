"""The tasks that build a model and solve it. Pyomo is imported on first use: many runs never need it."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Indices
from robust_design.model.design_space import DesignSpace
from robust_design.model.rules import OPEN, Quota
from robust_design.solver.table.cost_table import CostTable

if TYPE_CHECKING:
    from robust_design.solver.mip.highs import HighsOutcome

STEPS_PER_NODE = 10_000_000
"""HiGHS's work in vector steps, very roughly. It can be limited only by its nodes."""
STEPS_PER_ITERATION = 100_000
"""The same for an iteration of its simplex method."""
PROVING: dict[str, float | bool] = {
    # Swapping has already found a design at or near the optimum; HiGHS's own hunt would take most of its time.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 2,
}


@dataclass(frozen=True, eq=False)
class RadialSubproblem:
    table: CostTable
    """Narrowed to the designs' status."""
    designs: DesignSpace
    start: Indices | None
    """The best design, if it is among them."""
    value: float
    """The best design's objective."""
    cutoff: float
    gap: float = 0.0
    strict: bool = False
    """Tighten HiGHS's tolerances, for data on which its usual ones blur the proof."""
    most_nodes: int | None = None


def solve_table(subproblem: RadialSubproblem, deadline: Deadline) -> "HighsOutcome":
    """The table's best design, and a bound on those that are better than `subproblem.value`."""
    from robust_design.solver.mip.highs import PYOMO_LOCK, run_highs
    from robust_design.solver.mip.model import radial_model

    table = subproblem.table
    scale = scale_for(subproblem.value + float(table.offsets.max()))
    # The least by which a better design is better.
    step = (subproblem.value - subproblem.cutoff) * scale
    with PYOMO_LOCK:
        model = radial_model(table, subproblem.designs, scale)
    options = PROVING | {"mip_abs_gap": 0.9 * step, "mip_rel_gap": subproblem.gap}
    ceiling = math.inf
    if subproblem.start is None:
        ceiling = subproblem.value * scale - step / 2
        options["objective_bound"] = ceiling
    if subproblem.most_nodes is not None:
        options["mip_max_nodes"] = subproblem.most_nodes
    # HiGHS takes a variable within 10⁻⁶ of 0 for 0, which hides a step where one cost is a million steps.
    if subproblem.strict or table.caps.max(initial=0) * scale > 1e5 * step:
        options |= {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
    outcome = run_highs(model, deadline, subproblem.start, **options)
    # A fiftieth of a step is given back for HiGHS's tolerances.
    bound = (min(outcome.bound, ceiling) - 0.02 * step) / scale
    return replace(_with_open_sites(outcome, subproblem.designs), bound=bound)


def find_allowed(designs: DesignSpace, near: Indices, deadline: Deadline) -> "HighsOutcome":
    """Any design that keeps the rules, or the proof that there is none."""
    from robust_design.solver.mip.highs import PYOMO_LOCK, run_highs
    from robust_design.solver.mip.model import cover_model, nearest_design_model

    only_covers = all(isinstance(rule, Quota) and math.isinf(rule.most) for rule in designs.rules)
    only_covers &= bool(designs.rules) and len(designs.usable) >= designs.stations
    with PYOMO_LOCK:
        model = cover_model(designs) if only_covers else nearest_design_model(designs, near)
    nodes = {} if math.isinf(deadline.work) else {"mip_max_nodes": int(min(2**30, 1 + deadline.work / STEPS_PER_NODE))}
    outcome = _with_open_sites(run_highs(model, deadline, None, mip_rel_gap=1.0, **nodes), designs)
    if outcome.chosen is None or not only_covers:
        return outcome
    sites = np.arange(len(designs.status))
    return replace(outcome, chosen=designs.top_sites(2 * np.isin(sites, outcome.chosen) + np.isin(sites, near)))


def scale_for(total: float) -> float:
    """A power of two that brings totals of this size to where HiGHS's absolute tolerances suit them."""
    return 1.0 if 1e3 <= total <= 1e6 or not total else 2.0 ** (17 - math.frexp(total)[1])


def _with_open_sites(outcome: "HighsOutcome", designs: DesignSpace) -> "HighsOutcome":
    if outcome.chosen is None:
        return outcome
    return replace(outcome, chosen=np.union1d(outcome.chosen, np.flatnonzero(designs.status == OPEN)))
