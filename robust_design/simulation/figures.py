"""From a study to the fields of its record. Of a log, a group of only a few calls is left out."""

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from robust_design import __version__
from robust_design.model.arrays import Floats, Indices
from robust_design.model.calls import CallLog
from robust_design.model.costs import MARGIN
from robust_design.model.problem import ProblemData
from robust_design.simulation.records import Group, RealResponse
from robust_design.simulation.replications import CURVE_MINUTES
from robust_design.simulation.study import Study, minutes_per_unit
from robust_design.wording import label

LEAST_SHOWN = 5
"""Calls of a log. Fewer would tell a reader of somebody's emergency."""
_Key = TypeVar("_Key")


def fields_of(problem: ProblemData, study: Study, by_time: bool = False) -> dict[str, Any]:
    """Those of `Simulation` that come from the study."""
    setup, log = study.setup, study.setup.demand.calls.log
    rates, scale = setup.demand.per_hour, minutes_per_unit(problem)
    nearest = setup.travel.min(axis=0)
    nearest = np.minimum(
        problem.as_read(nearest / scale) * scale if problem.response else nearest, setup.demand.longest
    )
    fields: dict[str, Any] = {
        "vehicles": study.stations,
        "calls": study.calls,
        "source": "random" if log is None else "log",
        "left_out": 0 if log is None else log.left_out,
        "response": study.response(by_time),
        "load": setup.load,
        "travel": float(np.average(nearest[rates > 0], weights=rates[rates > 0])),
        "real": None if log is None else _real(log, setup.thresholds),
        "seed": setup.seed,
        "problem": problem.name,
        "version": __version__,
    }
    if study.is_overloaded:
        return fields
    stations = list(dict.fromkeys(study.stations))
    by_station = study.summed("by_vehicle") @ (np.array(study.stations)[:, None] == stations)
    areas = np.array([stations.index(station) for station in study.stations])[setup.travel.argmin(axis=0)]
    if districts := problem.districts:
        fields["by_group"] = _groups(study, districts.names, _summed_by(study, districts.of_places))
    return fields | {
        "by_area": _groups(study, stations, _summed_by(study, areas)),
        "reached": reached(study),
        "by_priority": _groups(study, setup.demand.calls.priorities, study.summed("by_priority")),
        "by_hour": _groups(study, range(24), study.summed("by_hour")),
        "by_station": _groups(study, stations, by_station),
        "by_place": _groups(study, problem.places.ids, study.summed("by_place")),
    }


def _summed_by(study: Study, groups: Indices) -> Floats:
    """From the group of each place."""
    return np.array([np.bincount(groups, sums) for sums in study.summed("by_place")], float)


def reached(study: Study) -> list[float]:
    """Up to where all but a hundredth of the calls are reached."""
    return [] if study.is_overloaded else _trimmed(study.summed("curve") / study.summed("by_period")[0].sum())


def _trimmed(shares: Floats) -> list[float]:
    return list(shares[: np.searchsorted(shares, 0.99) + 1].round(5).tolist())


def _groups(study: Study, keys: Iterable[_Key], sums: Floats) -> dict[_Key, Group]:
    least = 1 if study.setup.demand.calls.log is None else LEAST_SHOWN * study.replays
    return {
        key: Group(calls=count / study.replays, mean=minutes / count, waited=waited / count)
        for key, (count, minutes, waited) in zip(keys, sums.T.tolist(), strict=False)
        if count >= least
    }


def _real(log: CallLog, thresholds: list[float]) -> RealResponse | None:
    known = np.isfinite(log.responses)
    if known.sum() < LEAST_SHOWN:
        return None
    responses, hours = np.sort(log.responses[known]), log.hours[known] % 24
    counts, sums = np.bincount(hours), np.bincount(hours, log.responses[known])

    def within(limits: Any) -> Floats:
        return np.searchsorted(responses, np.array(limits) * MARGIN, "right") / len(responses)

    return RealResponse(
        calls=len(responses),
        mean=responses.mean(),
        p90=np.quantile(responses, 0.9, method="inverted_cdf"),
        within=dict(zip(map(label, thresholds), within(thresholds).tolist(), strict=True)),
        reached=_trimmed(within(range(CURVE_MINUTES + 1))),
        by_hour={hour: sums[hour] / counts[hour] for hour in np.flatnonzero(counts >= LEAST_SHOWN).tolist()},
    )
