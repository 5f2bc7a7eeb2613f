"""Score a design in every scenario, in batches on the grid."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robust_design import __version__
from robust_design.arrays import Floats
from robust_design.choices import Objective, Phase, Stop
from robust_design.deadline import Deadline
from robust_design.errors import InfeasibleError, InputError
from robust_design.evaluation import measures
from robust_design.evaluation.assignment import Design, current_ids
from robust_design.evaluation.records import Evaluation, Load, Loss, Service
from robust_design.events import Counted, Listener, PhaseEnded, PhaseStarted, RunEnded
from robust_design.grid import Grid, InlineGrid
from robust_design.problem import Problem
from robust_design.result import Comparison, GridUse, Seconds
from robust_design.settings import Settings

# A batch is worth a task from about this many numbers looked at, a tenth of a second or so.
_WORK_PER_TASK = 20_000_000
_WORK_PER_SCENARIO = 20_000
_WORK_PER_ARC = 10


@dataclass(frozen=True)
class Score:
    """The design in one scenario. The arrays are by station."""

    total: float
    service: Service
    loads: Floats
    totals_without: Floats
    today_total: float


def evaluate(
    problem: Problem,
    stations: Sequence[str] | str,
    *,
    thresholds: Sequence[float] | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
    **settings: Any,
) -> Evaluation:
    """Score a design of any size in every scenario.

    `stations` lists site ids, or is "current" for today's. `thresholds` are the times for the shares
    reached, by default 4, 8 and 15 minutes. Of the settings of `solve`, `objective`, `alpha` and `within`
    say what `objective` is; the others only steer the search for each scenario's own optimum in `regret`.

    Raises `InfeasibleError` if a place with weight has no route in some scenario and there is no `max_time`.
    """
    checked = Settings.checked(**settings)
    design = Design(problem, _ids(problem, stations))
    limits = measures.usual_thresholds(problem, checked.within) if thresholds is None else _checked(thresholds)
    emit = listener or (lambda event: None)
    outcome = "error"
    try:
        evaluation = _evaluate(design, limits, checked, grid or InlineGrid(), emit)
        outcome = Stop.DONE
        return evaluation
    except InfeasibleError:
        outcome = "infeasible"
        raise
    except KeyboardInterrupt:
        outcome = Stop.INTERRUPTED
        raise
    finally:
        emit(RunEnded(outcome))
