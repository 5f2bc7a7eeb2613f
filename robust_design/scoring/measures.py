"""The figures that services report, from the places' times and weights in one scenario."""

import math
from collections.abc import Sequence

import numpy as np

from robust_design.model.arrays import Flags, Floats
from robust_design.model.costs import MARGIN, TravelTime
from robust_design.model.problem import ProblemData
from robust_design.model.units import conversion, kind_of
from robust_design.result import Service
from robust_design.wording import label

USUAL_MINUTES = (4, 8, 15)


def is_cut_off(times: Floats, max_time: float | None) -> Flags:
    return np.zeros(times.shape, bool) if max_time is None else times > max_time * MARGIN


def service(
    problem: ProblemData, times: Floats, weights: Floats, thresholds: Sequence[float], shares: int = 1
) -> Service:
    """From travel times that `max_time` has not cut, with so many backup `shares` in a row for each place."""
    weighty = weights > 0
    if not weighty.any():
        return Service(mean=0, p90=0, longest=0, within=dict.fromkeys(map(label, thresholds), 1.0))
    # A model has no longest call. Its figure is the one that `--reach` limits: what is expected of the nearest station.
    step = shares if problem.response else 1
    longest = problem.as_read(times[::step][weighty[::step]].max(keepdims=True))
    order = times[weighty].argsort()
    times, weights = times[weighty][order], weights[weighty][order]
    as_read, held_down = problem.as_read(times), TravelTime(problem.max_time).of
    if model := problem.response:
        p90 = model.quantile(times, weights, 0.9)
        within = [max(0.0, 1 - weights @ model.chance_late(times, limit) / weights.sum()) for limit in thresholds]
    else:
        reached = weights.cumsum()
        parts = np.concatenate([[0], reached / reached[-1]])
        p90 = times[np.searchsorted(parts[1:], 0.9 / MARGIN)]
        within = [parts[np.searchsorted(times, limit * MARGIN, "right")] for limit in thresholds]
    return Service(
        mean=weights @ held_down(as_read) / weights.sum(),
        p90=float(held_down(np.array(p90))),
        longest=held_down(longest)[0],
        within=dict(zip(map(label, thresholds), within, strict=True)),
        cut_off=weights[is_cut_off(as_read, problem.max_time)].sum() / weights.sum(),
    )


def usual_thresholds(problem: ProblemData, within: float | None) -> list[float]:
    """4, 8 and 15 minutes; in a unit that is not one of time, round figures that suit the problem."""
    if kind_of(problem.unit_as_read) == "time":
        thresholds = [float(f"{usual * conversion('min', problem.unit_as_read):.3g}") for usual in USUAL_MINUTES]
    else:
        some_places = np.arange(0, len(problem.places), math.ceil(len(problem.places) / 200))
        sample = problem.travel.between(problem.travel.all_sites, some_places)
        sample = sample[np.isfinite(sample) & (sample > 0)]
        # A station serves about its share of the places, so this is about how far it reaches.
        reach = float(np.quantile(sample, 1 / max(problem.stations, 2))) if sample.size else 1.0
        thresholds = [float(f"{reach * factor:.1g}") for factor in (0.5, 1, 2)]
    return sorted({*thresholds, *([] if within is None else [within])})
