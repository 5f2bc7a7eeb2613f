"""Solve a radial model exactly, in rounds of small relaxations.

A round cuts each place's radii at its second station in the designs seen so far, and holds only the
active scenarios. Its bound holds for the whole model, and if its answer lies past no cut, so does that.
"""

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.deadline import Deadline
from robust_design.events import HighsSolved, TaskKind
from robust_design.incumbent import Incumbent
from robust_design.radial.subproblems import RadialMessage, solve_table
from robust_design.search.table import OPEN, SHUT, Table, entry_rows, narrowed, row_costs


def solve_radial(best: Incumbent, kind: TaskKind, deadline: Deadline, status: Indices | None = None) -> None:
    """Improve and bound `best` on HiGHS, until it is settled or the deadline passes.

    `status` may fix more sites than `best.status`, if that loses no better design.
    """
    status = best.status if status is None else status
    seen, strict = [best.design], False
    while not best.settled and not deadline.passed:
        table = best.lists.table
        cuts = np.max([_second_costs(table, design) for design in seen], axis=0)
        design, solved = radial_round(best, status, cuts, kind, deadline, strict=strict)
        if not solved or design is None or best.settled:
            return
        if any(np.array_equal(design, earlier) for earlier in seen) and best.lists.table is table:
            if strict:
                return
            strict = True
        seen.append(design)


def radial_round(
    best: Incumbent, status: Indices, cuts: Floats, kind: TaskKind, deadline: Deadline, strict: bool = False
) -> tuple[Indices | None, bool]:
    """One solve over the designs that agree with `status`, which must include all that beat the best one.

    Returns the design found, and whether HiGHS got to the end.
    """
    fits = (status[best.design] != SHUT).all() and (status[best.design] == OPEN).sum() == (status == OPEN).sum()
    message = RadialMessage(
        narrowed(best.lists.table, status, np.minimum(cuts, best.ceilings)),
        status,
        best.problem.stations,
        best.rules,
        best.design if fits else None,
        best.value,
        best.cutoff,
        0.99 * best.enough,
        strict,
    )
    answer = best.tasks.run(kind, solve_table, message, deadline, deadline=deadline)
    if answer is None:
        return None, False
    best.tasks.emit(HighsSolved(answer.status))
    if answer.status == "failed" or (fits and answer.status == "infeasible"):
        return None, False
    totals = None if answer.chosen is None else best.offer(answer.chosen, best.tasks.deadline)
    if answer.bound > -np.inf:
        best.raise_bound(answer.bound)
    if totals is not None and not best.settled and not deadline.passed:
        best.lists.refine(answer.chosen, totals, best.value, deadline)
    return answer.chosen, answer.status != "stopped"


def _second_costs(table: Table, design: Indices) -> Floats:
    """[rows, lanes] the cost of each row's second station. Nearer cuts weaken the LP, and lose more than they save."""
    entries = np.flatnonzero(np.isin(table.sites, design))
    rows, costs = entry_rows(table)[entries], table.costs[entries]
    first, second = row_costs(table, design), table.caps.copy()
    np.minimum.at(second, rows, np.where(costs > first[rows], costs, np.inf))
    return second
