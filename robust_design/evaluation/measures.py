"""The figures that services report, from the places' times and weights in one scenario."""

import math
from collections.abc import Sequence

import numpy as np

from robust_design.arrays import Floats
from robust_design.evaluation.assignment import Assignment, Design
from robust_design.evaluation.records import Service
from robust_design.goal import counted
from robust_design.problem import Problem
from robust_design.units import conversion, kind_of

USUAL_MINUTES = (4, 8, 15)
# Sums of decimals land a hair beside the share or the threshold that they equal.
_MARGIN = 1 + 1e-12


def total(times: Floats, weights: Floats, within: float | None) -> float:
    weighty = weights > 0
    return float(weights[weighty] @ counted(times[weighty], within))


def totals_without(design: Design, assignment: Assignment, weights: Floats, within: float | None) -> Floats:
    """The total when each station in turn is lost, for an assignment that has a finite total."""
    weighty = weights > 0
    now, then = counted(assignment.times[weighty], within), counted(assignment.fallbacks[weighty], within)
    extra = np.zeros(len(weights))
    extra[weighty] = weights[weighty] * (then - now)
    return weights[weighty] @ now + design.sum_by_station(assignment, extra)


def service(times: Floats, weights: Floats, thresholds: Sequence[float]) -> Service:
    weighty = weights > 0
    if not weighty.any():
        return Service(mean=0, p90=0, longest=0, within=dict.fromkeys(map(label, thresholds), 1.0))
    times, weights = times[weighty], weights[weighty]
    order = times.argsort()
    rising, reached = times[order], weights[order].cumsum()
    shares = np.concatenate([[0], reached / reached[-1]])
    return Service(
        mean=weights @ times / weights.sum(),
        p90=rising[np.searchsorted(shares[1:], 0.9 / _MARGIN)],
        longest=rising[-1],
        within={label(limit): shares[np.searchsorted(rising, limit * _MARGIN, "right")] for limit in thresholds},
    )


def label(threshold: float) -> str:
    return f"{threshold:.12g}"


def usual_thresholds(problem: Problem, within: float | None) -> list[float]:
    """4, 8 and 15 minutes; in a unit that is not one of time, round figures that suit the problem."""
    if kind_of(problem.unit) == "time":
        thresholds = [float(f"{usual * conversion('min', problem.unit):.3g}") for usual in USUAL_MINUTES]
    else:
        sample = problem.times[:, :: math.ceil(len(problem.places) / 200)]
        sample = sample[np.isfinite(sample) & (sample > 0)]
        # A station serves about its share of the places, so this is about how far it reaches.
        reach = float(np.quantile(sample, 1 / max(problem.stations, 2))) if sample.size else 1.0
        thresholds = [float(f"{reach * factor:.1g}") for factor in (0.5, 1, 2)]
    return sorted({*thresholds, *([] if within is None else [within])})
