"""The response model: from a travel time to the time in which a call is really reached.

    journey  = start + scale × time ^ power
    response = hour's factor × (handling + turnout + journey + (noise − 1) × (journey + noise_offset))

The noise is a random factor with mean 1. Every quantile of a response rises with the travel time, and so does the
chance of being late. That is all that the solver needs of a cost to prove a design. Spans here are minutes.
"""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from robust_design.model.arrays import Floats

MARGIN = 1 + 1e-12
"""Sums and products of decimals land a hair above the threshold that they equal."""
EVERY_HOUR_ALIKE = (1.0,) * 24
_TABULATED_TIMES = np.append(0, np.geomspace(1e-4, 1e7, 5000))
"""Steps of half a per cent. Between two, a tabulated chance runs straight."""


@dataclass(frozen=True)
class Noise:
    """A factor with mean 1, whose logarithm is `spread` times a standard variable: normal, or of the given shape."""

    spread: float = 0.0
    shape: tuple[tuple[float, float], ...] = ()
    """(share, value) from share 0 to 1, both rising: so many of the draws are under that value."""
    offset: float = 0.0
    """Minutes beside the journey that vary with it. With more, a short journey varies nearly as much as a long one."""

    @cached_property
    def _quantiles(self) -> tuple[Floats, Floats]:
        shares, values = np.array(self.shape).T
        factors = np.exp(self.spread * values)
        return shares, factors / np.trapezoid(factors, shares)

    def factors(self, shares: Floats) -> Floats:
        """The quantiles: from shares that are drawn evenly, draws of the noise."""
        if not self.spread:
            return np.ones(len(shares))
        if self.shape:
            return np.interp(shares, *self._quantiles)
        from scipy.special import ndtri

        return np.exp(self.spread * ndtri(shares) - self.spread**2 / 2)

    def chance_above(self, factors: Floats) -> Floats:
        """For some noise. `factors` may be negative or infinite."""
        if self.shape:
            return 1 - np.interp(factors, *self._quantiles[::-1])
        from scipy.special import ndtr

        with np.errstate(divide="ignore"):
            return ndtr(-np.log(np.maximum(factors, 0)) / self.spread - self.spread / 2)


@dataclass(frozen=True)
class Timing:
    """Of the calls of one priority."""

    handling: float = 0.0
    turnout: float = 0.0
    start: float = 0.0
    scale: float = 1.0
    power: float = 1.0
    noise: Noise = Noise()

    def journey(self, minutes: Floats) -> Floats:
        """The mean. No route stays inf."""
        with np.errstate(invalid="ignore"):
            journeys = self.start + self.scale * (minutes if self.power == 1 else minutes**self.power)
        return journeys if self.scale else np.where(np.isinf(minutes), np.inf, journeys)

    def mean(self, minutes: Floats) -> Floats:
        return self.handling + self.turnout + self.journey(minutes)

    def chance_late(self, minutes: Floats, limit: float) -> Floats:
        journeys = self.journey(minutes)
        room = limit * MARGIN - self.handling - self.turnout
        if not self.noise.spread:
            return (journeys > room).astype(float)
        varying = journeys + self.noise.offset
        with np.errstate(divide="ignore", invalid="ignore"):
            chances = self.noise.chance_above((room + self.noise.offset) / varying)
        return np.where(np.isinf(journeys), 1.0, np.where(varying > 0, chances, float(room < 0)))


@dataclass(frozen=True)
class HeldBackCheck:
    """What `calibrate` found on calls that had no say in its fit."""

    calls: int
    real_mean: float
    model_mean: float
    real_p90: float
    model_p90: float
    verdict: str
    priorities_off: tuple[str, ...] = ()


@dataclass(frozen=True)
class ResponseModel:
    """Its methods take travel times in the problem's unit, and give response times in `unit`."""

    timings: tuple[Timing, ...] = (Timing(),)
    """By priority, the most urgent first."""
    priorities: tuple[str, ...] = ()
    shares: tuple[float, ...] = (1.0,)
    """Of the calls, by priority."""
    hour_factors: tuple[float, ...] = EVERY_HOUR_ALIKE
    calls_by_hour: tuple[float, ...] = EVERY_HOUR_ALIKE
    """In proportion."""
    absent: float = 0.0
    """The chance that a free vehicle is off the run when a call comes. Only the simulator uses it."""
    backup: tuple[float, ...] = (1.0,)
    """The shares of the nearest stations, which stand for busy and absent vehicles where nothing is simulated."""
    unit: str = "min"
    minutes_per_unit: float = 1.0
    """1 for a problem of distances too, whose responses are in minutes."""
    check: HeldBackCheck | None = None

    def for_priorities(self, names: Sequence[str], shares: Sequence[float]) -> "ResponseModel":
        """For other calls. A priority that it does not know takes the timing of its least urgent."""
        own = {name.lower(): timing for name, timing in zip(self.priorities, self.timings, strict=False)}
        timings = tuple(own.get(name.lower(), self.timings[-1]) for name in names or ("",))
        return replace(self, timings=timings, priorities=tuple(names), shares=tuple(shares))

    @cached_property
    def _kinds(self) -> list[tuple[float, Timing, float]]:
        """The share, the timing and the hour's factor of each kind of call that there is."""
        shares: dict[tuple[Timing, float], float] = {}
        for timing, share in zip(self.timings, self.shares, strict=True):
            for factor, calls in zip(self.hour_factors, self.calls_by_hour, strict=True):
                shares[timing, factor] = shares.get((timing, factor), 0.0) + share * calls
        whole = math.fsum(shares.values())
        return [(share / whole, *kind) for kind, share in shares.items() if share]

    @property
    def is_certain(self) -> bool:
        """Whether all calls at one travel time take equally long."""
        return len(self._kinds) == 1 and not self._kinds[0][1].noise.spread

    def expected(self, times: Floats) -> Floats:
        weights: dict[Timing, float] = {}
        for share, timing, factor in self._kinds:
            weights[timing] = weights.get(timing, 0.0) + share * factor
        minutes = np.asarray(times * self.minutes_per_unit)
        means = [weight / self.minutes_per_unit * timing.mean(minutes) for timing, weight in weights.items()]
        return sum(means[1:], means[0])

    def chance_late(self, times: Floats, limit: float) -> Floats:
        """That a call takes longer than `limit`: 1 without a route."""
        if not self._is_tabulated:
            return self._chance_late(times, limit)
        # The solver asks for millions at a time, and each would take a look-up for every hour and priority.
        chances = np.interp(times * self.minutes_per_unit, _TABULATED_TIMES, _tabulated(self, limit))
        return np.where(np.isinf(times), 1.0, chances)

    def quantile(self, times: Floats, weights: Floats, share: float) -> float:
        """The response time within which this share of the weight is reached. `times` rise."""
        from scipy.optimize import brentq

        weights = weights / weights.sum()
        if weights[np.isfinite(times)].sum() < share / MARGIN:
            return math.inf
        if not any(timing.noise.spread for timing in self.timings):
            responses = np.concatenate([response for _, response in self._means(times)])
            order = np.argsort(responses)
            reached = np.concatenate([part * weights for part, _ in self._means(times)])[order].cumsum()
            return float(responses[order[min(int(reached.searchsorted(share / MARGIN)), len(order) - 1)]])
        times, weights = _binned(times, weights)

        def excess(limit: float) -> float:
            return float(1 - weights @ self._chance_late(times, limit) - share / MARGIN)

        high = 2 * float(self.expected(times[np.isfinite(times)]).max()) + 1e-9
        while excess(high) < 0 and high < 1e12:
            high *= 2
        return 0.0 if excess(0) >= 0 else math.inf if excess(high) < 0 else float(brentq(excess, 0, high, rtol=1e-6))

    def longest_travel(self, limit: float) -> float:
        """The longest travel time whose expected response is within `limit`; negative if none is."""
        low, high = 0.0, 1e18
        if self.expected(np.array([low]))[0] > limit * MARGIN:
            return -1.0
        while low < (middle := (low + high) / 2) < high:
            is_within = self.expected(np.array([middle]))[0] <= limit * MARGIN
            low, high = (middle, high) if is_within else (low, middle)
            if high < 1e-300:
                break
        return low

    def digest(self) -> tuple[object, ...]:
        """All that an expected response or a chance depends on. Part of the checkpoint's format."""
        return "response", self.minutes_per_unit, *(x for s, t, f in self._kinds for x in (s, f, *_flat(astuple(t))))

    def signature(self, by_place: Mapping[str, float], today: Sequence[str]) -> str:
        """Of the values that a user can edit, by which a check knows that it is still of this model.

        `today` are words for whatever else the check was of.
        """
        values = (*map(astuple, dict.fromkeys(self.timings)), self.hour_factors, self.absent, self.backup)
        words = [f"{value:.9g}" for value in _flat(values)]
        words += [f"{place!a} {factor:.9g}" for place, factor in sorted(by_place.items())] + list(today)
        return hashlib.sha256(" ".join(words).encode()).hexdigest()[:12]

    @property
    def _is_tabulated(self) -> bool:
        is_smooth = all(timing.noise.spread for timing in self.timings)
        return is_smooth and (len(set(self.hour_factors)) > 1 or any(timing.noise.shape for timing in self.timings))

    def _chance_late(self, times: Floats, limit: float) -> Floats:
        minutes, limit = np.asarray(times * self.minutes_per_unit), limit * self.minutes_per_unit
        chances = [share * timing.chance_late(minutes, limit / factor) for share, timing, factor in self._kinds]
        return np.minimum(sum(chances[1:], chances[0]), 1)

    def _means(self, times: Floats) -> Iterator[tuple[float, Floats]]:
        for share, timing, factor in self._kinds:
            yield share, factor * timing.mean(times * self.minutes_per_unit) / self.minutes_per_unit


@lru_cache(256)
def _tabulated(model: ResponseModel, limit: float) -> Floats:
    return np.maximum.accumulate(model._chance_late(_TABULATED_TIMES / model.minutes_per_unit, limit))


def _binned(times: Floats, weights: Floats, bins: int = 400) -> tuple[Floats, Floats]:
    """Neighbouring times as their mean, which moves a quantile of the noisy responses by next to nothing."""
    if len(times) <= bins:
        return times, weights
    ends = np.unique([*np.linspace(0, len(times), bins + 1).astype(int), np.isfinite(times).sum()])
    parts = [slice(start, stop) for start, stop in pairwise(ends)]
    sums = np.add.reduceat(weights, ends[:-1])
    return np.array([times[part] @ weights[part] for part in parts]) / sums, sums


def _flat(values: object) -> Iterator[float]:
    if isinstance(values, tuple):
        for each in values:
            yield from _flat(each)
    else:
        assert isinstance(values, int | float)
        yield values
