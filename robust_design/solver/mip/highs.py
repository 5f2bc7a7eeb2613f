"""The one door to HiGHS: a Pyomo model or a matrix goes in, and every status that comes out is mapped here.

The model is handed over as Pyomo's standard-form matrices. Pyomo's own solver interface redirects the
process's output streams and swallows Ctrl-C while it solves, which a solve on one of several threads must not.
"""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Floats, Indices

HighsStatus = Literal["optimal", "infeasible", "stopped", "failed"]

PYOMO_LOCK = threading.Lock()
"""Held while a model is built or compiled: Pyomo keeps some state per process."""

_MODEL = highspy.HighsModelStatus
_STATUSES: dict[Any, HighsStatus] = {
    _MODEL.kOptimal: "optimal",
    _MODEL.kInfeasible: "infeasible",
    # Every model here is bounded below.
    _MODEL.kUnboundedOrInfeasible: "infeasible",
    _MODEL.kTimeLimit: "stopped",
    _MODEL.kSolutionLimit: "stopped",
    _MODEL.kIterationLimit: "stopped",
    _MODEL.kInterrupt: "stopped",
}


@dataclass(frozen=True)
class HighsOutcome:
    status: HighsStatus
    chosen: Indices | None
    """The sites whose y is 1 in the best solution found."""
    bound: float
    """inf if the model is infeasible; −inf if nothing is known."""
    iterations: int = 0
    """Of the simplex method."""


def run_highs(model: Any, deadline: Deadline, start: Indices | None, **options: float | bool) -> HighsOutcome:
    """Solve a model with binaries `y`, from the sites in `start`. `options` are HiGHS's own."""
    highs, columns = _loaded(model)
    sites = np.fromiter(model.y, np.int64)
    positions = np.array([columns[id(y)] for y in model.y.values()], np.int32)
    if start is not None and len(sites):
        highs.setSolution(len(sites), positions, np.isin(sites, start).astype(float))
    return _solve_mip(highs, sites, positions, deadline, options)


class Solution(NamedTuple):
    values: Floats
    duals: Floats


class LinearProgram:
    """For models that come by the hundred or grow in rounds, where building them in Pyomo would take longest."""

    def __init__(self, costs: Floats, upper: Floats, lower: Floats | None = None, offset: float = 0.0) -> None:
        self._highs = highs = highspy.Highs()
        count = len(costs)
        highs.setOptionValue("output_flag", False)
        highs.addVars(count, np.zeros(count) if lower is None else lower.astype(float), upper.astype(float))
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs)
        highs.changeObjectiveOffset(offset)
        self.iterations = 0

    def add_rows(self, rows: Indices, columns: Indices, factors: Floats, least: np.ndarray, most: np.ndarray) -> None:
        """`rows` count from the first new one."""
        order = np.argsort(rows, kind="stable")
        starts = rows[order].searchsorted(np.arange(len(least))).astype(np.int32)
        ends = least.astype(float), most.astype(float)
        status = self._highs.addRows(
            len(least), *ends, len(rows), starts, columns[order].astype(np.int32), factors[order]
        )
        if status == highspy.HighsStatus.kError:
            raise ValueError("HiGHS refused the rows")

    def solve(self, most_iterations: int, deadline: Deadline, centred: bool = False) -> Solution | None:
        """From the last basis; or `centred`, amid all the optimal solutions. `most_iterations` is for all calls."""
        highs = self._highs
        for interrupt in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
            interrupt.clear()
            interrupt.subscribe(lambda event: event.interrupt(deadline.passed))
        method: dict[str, float | str] = {"solver": "ipm", "run_crossover": "off"} if centred else {"solver": "simplex"}
        # Presolve would spoil the start.
        left = max(0, most_iterations - self.iterations)
        _run(highs, {"presolve": "off", "simplex_iteration_limit": left, **method})
        self.iterations += max(highs.getInfo().simplex_iteration_count, 0)
        if highs.getModelStatus() != _MODEL.kOptimal:
            return None
        solution = highs.getSolution()
        return Solution(np.array(solution.col_value), np.array(solution.row_dual))

    def solve_in_whole_numbers(self, binaries: int, deadline: Deadline, **options: float | bool) -> HighsOutcome:
        """The first so many columns are binary."""
        positions = np.arange(binaries, dtype=np.int32)
        self._highs.changeColsIntegrality(binaries, positions, np.ones(binaries, np.uint8))
        return _solve_mip(self._highs, positions, positions, deadline, options)


def _run(highs: highspy.Highs, options: Mapping[str, float | bool | str]) -> None:
    for name, value in {"threads": 1, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS takes no option {name} = {value}")
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _MODEL.kNotset:
        # The caller's own earlier solve has fixed this thread's pool at another size.
        highs.setOptionValue("threads", 0)
        highs.run()


def _solve_mip(
    highs: highspy.Highs, sites: Indices, positions: Indices, deadline: Deadline, options: Mapping[str, float | bool]
) -> HighsOutcome:
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(deadline.passed))
    _run(highs, {"mip_rel_gap": 0.0, "time_limit": deadline.left, **options})
    status, info = _STATUSES.get(highs.getModelStatus(), "failed"), highs.getInfo()
    if status in ("infeasible", "failed"):
        return HighsOutcome(status, None, math.inf if status == "infeasible" else -math.inf)
    chosen = None
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        chosen = sites[np.asarray(highs.getSolution().col_value)[positions] > 0.5]
    if len(sites):
        bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
    else:
        # With every site fixed the model is a linear program, which has no such bound.
        bound = info.objective_function_value if status == "optimal" else -math.inf
    return HighsOutcome(status, chosen, bound, max(info.simplex_iteration_count, 0))


def write_model(model: Any, path: str) -> bool:
    """Write MPS or LP, by the ending of `path`. False if the file cannot be written."""
    return bool(_loaded(model, named=True)[0].writeModel(path) != highspy.HighsStatus.kError)


def _loaded(model: Any, named: bool = False) -> tuple[highspy.Highs, dict[int, int]]:
    """A silent solver that holds the model, and each variable's column by its `id`."""
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

    with PYOMO_LOCK:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    matrix, senses = form.A.tocsc(), np.array([row.bound_type for row in form.rows])
    bounds = np.array([column.bounds for column in form.columns], float)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.offset_ = form.c.toarray()[0], float(form.c_offset[0])
    lp.col_lower_, lp.col_upper_ = (np.nan_to_num(bounds[:, 0], nan=-np.inf), np.nan_to_num(bounds[:, 1], nan=np.inf))
    lp.row_lower_, lp.row_upper_ = (np.where(senses <= 0, form.rhs, -np.inf), np.where(senses >= 0, form.rhs, np.inf))
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    lp.integrality_ = [kinds[column.is_binary()] for column in form.columns]
    if named:
        lp.col_names_ = [column.name.translate(str.maketrans("[,", "__", "]")) for column in form.columns]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refused the model")
    return highs, {id(column): position for position, column in enumerate(form.columns)}
