"""Solve a radial model exactly, in rounds of small relaxations.

A round cuts each place's radii at its second station in the designs seen so far, and holds only the
active scenarios. Its bound holds for the whole model, and if its answer lies past no cut, so does that.
"""

import math

import numpy as np

from robust_design.events import HighsSolved, TaskKind
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call
from robust_design.model.arrays import Floats, Indices
from robust_design.solver.mip.subproblems import STEPS_PER_ITERATION, STEPS_PER_NODE, RadialSubproblem, solve_table
from robust_design.solver.search import Search
from robust_design.solver.table.cost_table import CostTable, entry_rows, last_costs, narrowed


def solve_radial(search: Search, kind: TaskKind, deadline: Deadline, status: Indices | None = None) -> None:
    """Improve and bound the incumbent on HiGHS, until it is done.

    `status` may fix more sites than the incumbent's own, if that loses no better design.
    """
    status = search.designs.status if status is None else status
    seen = [search.best.design]
    strict = False
    while not search.is_done(deadline) and search.has_time_for_table(deadline):
        relaxed = search.relaxed
        listed, losses, table = relaxed.table, len(relaxed.losses), relaxed.table_with_losses()
        cuts = np.max([_second_costs(table, design) for design in seen], axis=0)
        design, solved = radial_round(search, status, table, cuts, kind, deadline, strict=strict)
        if not solved or design is None:
            return
        # The same design from the same table, and still no proof: only HiGHS's tolerances can be in the way.
        same_table = relaxed.table is listed and len(relaxed.losses) == losses
        if same_table and any(np.array_equal(design, earlier) for earlier in seen):
            if strict:
                return
            strict = True
        seen.append(design)


def radial_round(
    search: Search,
    status: Indices,
    table: CostTable,
    cuts: Floats,
    kind: TaskKind,
    deadline: Deadline,
    strict: bool = False,
) -> tuple[Indices | None, bool]:
    """One solve over the designs that agree with `status`, which must include all that beat the best one.

    Returns the design found, and whether HiGHS got to the end.
    """
    designs = search.designs.with_status(status)
    holds_search = designs.agrees_with_status(search.best.design)
    nodes = (deadline.work - search.work) / STEPS_PER_NODE
    subproblem = RadialSubproblem(
        table=narrowed(table, status, np.minimum(cuts, search.cost_ceilings(table))),
        designs=designs,
        start=search.best.design if holds_search else None,
        value=search.best.value,
        cutoff=search.best.cutoff,
        gap=0.99 * search.wanted_gap,
        strict=strict,
        most_nodes=max(1, math.ceil(nodes)) if nodes < 2**30 else None,
    )
    outcome = search.tasks.run(kind, Call(solve_table, subproblem, deadline), deadline)
    if outcome is None:
        return None, False
    search.work += STEPS_PER_ITERATION * outcome.iterations
    search.tasks.emit(HighsSolved(outcome.status))
    # A model that holds the incumbent cannot be infeasible, so that too is a numerical failure.
    if outcome.status == "failed" or (holds_search and outcome.status == "infeasible"):
        return None, False
    totals = None if outcome.chosen is None else search.offer(outcome.chosen, search.tasks.deadline)
    if outcome.bound > -np.inf:
        search.best.raise_bound(outcome.bound)
    if outcome.chosen is not None and totals is not None and not search.is_done(deadline):
        search.refine(outcome.chosen, totals, deadline)
    return outcome.chosen, outcome.status != "stopped"


def _second_costs(table: CostTable, design: Indices) -> Floats:
    """[rows, lanes] the cost of each row's second station. Nearer cuts weaken the LP, and lose more than they save."""
    entries = np.flatnonzero(np.isin(table.sites, design))
    rows = entry_rows(table)[entries]
    costs = table.costs[entries]
    second = table.caps.copy()
    np.minimum.at(second, rows, np.where(costs > last_costs(table, design)[rows], costs, np.inf))
    return second
