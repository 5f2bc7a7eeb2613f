"""The task of `evaluate`: one design in a batch of scenarios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robust_design.model.arrays import Floats, slices
from robust_design.model.costs import PlaceCost, by_share, total
from robust_design.model.problem import ProblemData
from robust_design.result import Service
from robust_design.scoring import measures
from robust_design.scoring.assignment import Design
from robust_design.scoring.disruption import Disruption
from robust_design.scoring.totals import totals_without_each

# Work is counted in times looked at. A task of this size takes a few tenths of a second.
_WORK_PER_TASK = 100_000_000
_WORK_PER_SCENARIO = 100_000
_WORK_PER_ARC = 30


@dataclass(frozen=True)
class Score:
    """The design in one scenario. The arrays are by station."""

    total: float
    service: Service
    loads: Floats
    totals_without: Floats


@dataclass(frozen=True)
class Stranded:
    """The places with weight that no station reaches in a scenario."""

    first: int
    count: int


def batches(problem: ProblemData, stations: int) -> list[slice]:
    """Runs of scenarios, each worth a task."""
    arcs = len(problem.network.tails) if problem.network else 0
    rerouted = sum(bool(scenario.roads) for scenario in problem.scenarios)
    count = len(problem.scenarios)
    work = count * (_WORK_PER_SCENARIO + stations * len(problem.places))
    work += rerouted * stations * arcs * _WORK_PER_ARC
    size = math.ceil(count / math.ceil(work / _WORK_PER_TASK))
    return slices(count, size)


def score_batch(
    problem: ProblemData, stations: Sequence[str], batch: slice, cost: PlaceCost, thresholds: Sequence[float]
) -> list[Score | Stranded]:
    design = Design(problem, stations, len(cost.shares))
    scores: list[Score | Stranded] = []
    for scenario in problem.scenarios[batch]:
        assignment, weights = design.assign(scenario), Disruption(problem, scenario).weights
        answering = assignment.nearest.times[:, :-1]
        stranded = np.flatnonzero(np.isinf(cost.of(answering[:, -1])) & (weights > 0))
        if len(stranded):
            scores.append(Stranded(int(stranded[0]), len(stranded)))
            continue
        calls = by_share(cost, answering, weights)
        scores.append(
            Score(
                total=float(total(cost, *calls)),
                service=measures.service(problem, *calls, thresholds, len(cost.shares)),
                loads=design.sum_by_station(assignment, weights),
                totals_without=totals_without_each(assignment.nearest, weights, cost, len(stations)),
            )
        )
    return scores
