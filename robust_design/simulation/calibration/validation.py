"""Real response times beside the simulated ones of the very same calls, and the verdict on that."""

import math
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.calls import CallLog
from robust_design.model.costs import MARGIN
from robust_design.model.problem import ProblemData
from robust_design.result import Pair, Verdict
from robust_design.simulation.figures import LEAST_SHOWN
from robust_design.simulation.records import Compared, Validation
from robust_design.simulation.replications import CURVE_MINUTES
from robust_design.simulation.study import Study, ratio
from robust_design.wording import label

LEAST_CALLS = 100
"""For a verdict."""
# A model agrees if it is this near, beside what the luck of so few calls explains.
MEAN_TOLERANCE = 0.05
P90_TOLERANCE = 0.07
SHARE_TOLERANCE = 0.04
_Key = TypeVar("_Key")


def validation_of(problem: ProblemData, study: Study, is_of_today: bool = True) -> Validation | None:
    """None unless the study kept its calls, and a few of them have real times."""
    log, replays = study.setup.demand.calls.log, [run.responses for run in study.runs if run.responses is not None]
    if log is None or not replays or np.isfinite(log.responses).sum() < LEAST_SHOWN:
        return None
    known = np.flatnonzero(np.isfinite(log.responses))
    calls = _Calls(log, log.responses[known], np.array(replays).T[known], study.setup.thresholds)
    whole, places = calls.compared(np.arange(len(known))), log.places[known]
    days = np.unique(log.minutes[known] // 1440, return_inverse=True)[1]
    stations = list(dict.fromkeys(study.stations))
    areas = np.array([stations.index(station) for station in study.stations])[study.setup.travel.argmin(axis=0)]
    districts = problem.districts
    errors = np.bincount(days, calls.model.mean(axis=1) - calls.real).astype(float)
    minutes = range(min(CURVE_MINUTES, math.ceil(np.quantile(calls.real, 0.99))) + 1)
    names, priorities = study.setup.demand.calls.priorities, log.priorities[known]
    by_priority = calls.by(names, priorities)
    # A service is judged by its urgent calls, and their error must not hide behind that of the others.
    off = [
        name
        for name, each in by_priority.items()
        if len(by_priority) > 1 and calls.verdict(each, priorities == names.index(name)) == "disagrees"
    ]
    return Validation(
        **dict(whole),
        verdict="disagrees" if off else calls.verdict(whole, np.ones(len(known), bool)),
        priorities_off=off,
        error=ratio(errors, np.bincount(days).astype(float)),
        reached=calls.shares(np.sort(calls.real), np.sort(calls.model, axis=None), minutes),
        by_priority=by_priority,
        by_hour=calls.by(range(24), log.hours_of_day[known]),
        by_area=calls.by(stations, areas[places]),
        by_group=calls.by(districts.names, districts.of_places[places]) if districts else {},
        is_of_today=is_of_today,
        is_in_whole_minutes=log.is_in_whole_minutes,
    )


def verdict_of(real: Floats, mean: Pair, p90: Pair, shares: Iterable[Pair], is_in_whole_minutes: bool) -> Verdict:
    """`real` holds the real response times."""
    if len(real) < LEAST_CALLS:
        return "too few calls"
    # Two standard errors. The mean's is without the wildest few, or one of those would excuse any model.
    luck = 2 / math.sqrt(len(real))
    of_mean = luck * float(np.minimum(real, np.quantile(real, 0.99)).std())
    of_p90 = float(np.ptp(np.quantile(real, [0.9 - 0.3 * luck, 0.9 + 0.3 * luck]))) / 2
    of_p90 = max(of_p90, 0.5 * is_in_whole_minutes)
    agrees = (
        abs(mean.model - mean.real) <= MEAN_TOLERANCE * mean.real + of_mean
        and abs(p90.model - p90.real) <= P90_TOLERANCE * p90.real + of_p90
        and all(abs(s.model - s.real) <= SHARE_TOLERANCE + luck * math.sqrt(s.real * (1 - s.real)) for s in shares)
    )
    return "agrees" if agrees else "disagrees"


class _Calls:
    def __init__(self, log: CallLog, real: Floats, model: Floats, thresholds: list[float]) -> None:
        """`model` is [calls, replays]."""
        self.real = real
        self.model = model
        self._thresholds = thresholds
        self._is_rounded = log.is_in_whole_minutes

    def by(self, keys: Iterable[_Key], groups: Indices) -> dict[_Key, Compared]:
        members = np.split(np.argsort(groups, kind="stable"), np.bincount(groups).cumsum())
        return {
            key: self.compared(calls) for key, calls in zip(keys, members, strict=False) if len(calls) >= LEAST_SHOWN
        }

    def verdict(self, compared: Compared, calls: Flags) -> Verdict:
        return verdict_of(self.real[calls], compared.mean, compared.p90, compared.within.values(), self._is_rounded)

    def compared(self, calls: Indices) -> Compared:
        real, model = np.sort(self.real[calls]), np.sort(self.model[calls], axis=None)
        # Among a few calls, the ninth tenth itself would be somebody's own response time.
        method = "inverted_cdf" if len(real) >= LEAST_CALLS else "linear"
        return Compared(
            calls=len(real),
            mean=Pair(real=real.mean(), model=model.mean()),
            p90=Pair(real=np.quantile(real, 0.9, method=method), model=np.quantile(model, 0.9, method=method)),  # type: ignore[call-overload]
            within=dict(zip(map(label, self._thresholds), self.shares(real, model, self._thresholds), strict=True)),
        )

    def shares(self, real: Floats, model: Floats, limits: Iterable[float]) -> list[Pair]:
        """From sorted times."""
        ends = np.array(list(limits), float) * MARGIN
        own = model.searchsorted(np.floor(ends) + 0.5 if self._is_rounded else ends, "right") / len(model)
        return [Pair(real=a, model=b) for a, b in zip(real.searchsorted(ends, "right") / len(real), own, strict=True)]
