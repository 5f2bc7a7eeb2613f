"""The whole radial model as a file for another solver."""

from pathlib import Path

import numpy as np

from robust_design.choices import Objective
from robust_design.errors import InputError
from robust_design.goal import Goal
from robust_design.grid import Grid
from robust_design.incumbent import Incumbent
from robust_design.optima import own_optima
from robust_design.problem import Problem
from robust_design.radial.highs import write_model
from robust_design.radial.model import radial_model, require_covers
from robust_design.radial.subproblems import scale_for
from robust_design.search.table import SHUT, narrowed
from robust_design.settings import Settings
from robust_design.start import find_first
from robust_design.tasks import Tasks

MAX_TIMES = 30_000_000
"""Scenarios × sites × places. The model has up to one variable and one row for each."""


def export_model(problem: Problem, path: Path, settings: Settings, grid: Grid | None = None) -> None:
    """Write MPS or LP, by the ending of `path`, with every scenario and every radius in.

    Column `y_k` is 1 when the k-th site, counted from 0, holds a station.
    """
    if path.suffix not in (".mps", ".lp"):
        raise InputError(f"{path}: the name must end in .mps or .lp.")
    size = len(problem.scenarios) * problem.times.size
    if size > MAX_TIMES:
        raise InputError(
            f"The whole model would hold {size:,} times (scenarios × sites × places), and the limit is "
            f"{MAX_TIMES:,}. Export it with fewer scenarios or sites."
        )
    tasks = Tasks(grid, None, None)
    best = Incumbent(problem, Goal(problem, settings), tasks)
    find_first(best, None, tasks.deadline)
    if settings.objective is Objective.REGRET:
        best.measure_by(Goal(problem, settings, own_optima(problem, settings, tasks, best.design)[0]))
    lists, allowed = best.lists, np.flatnonzero(best.status != SHUT)
    lists.activate(range(len(problem.scenarios)), tasks.deadline)
    while lists.deepen(np.arange(len(problem.places))):
        pass
    # Rows are scaled, since solvers stumble over totals in the billions; the objective is in the problem's units.
    scale = min(1.0, scale_for(float(best.totals.max())))
    model = radial_model(narrowed(lists.table, best.status), best.status, problem.stations, None, scale)
    model.objective.expr = model.objective.expr / scale
    covers = {}
    for scenario in problem.scenarios:
        routes = np.isfinite(problem.times_in(scenario, allowed))[:, problem.weights_in(scenario) > 0]
        for reaches in routes.T[(~routes).sum(axis=0) >= problem.stations]:
            covers[reaches.tobytes()] = allowed[reaches]
    require_covers(model, list(covers.values()), best.status)
    if not write_model(model, str(path)):
        raise InputError(f"{path}: cannot be written. Check that its folder exists and may be written to.")
