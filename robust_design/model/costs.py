"""What one unit of a place's weight costs, given the times from its nearest stations."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from robust_design.model.arrays import Floats, granularity_of
from robust_design.model.problem import ProblemData
from robust_design.model.response import MARGIN, ResponseModel
from robust_design.settings import Settings

NEAREST_ONLY = (1.0,)


@dataclass(frozen=True)
class Figure:
    """What a total is called, once it is spread over the demand."""

    title: str
    """Such as "mean {travel}". `{travel}` stands for the problem's word, and `{time}` for the time below."""
    column: str
    """Its name in a CSV file."""
    summed: str
    """What a total adds up, as in "weight × {travel}"."""
    time: float | None = None
    is_share: bool = False
    """Whether a total is demand that is missed, and is shown as the share that is not. Otherwise it is a time."""


class PlaceCost(Protocol):
    """A function of the time that never falls as the time rises, and is never negative."""

    def of(self, times: Floats) -> Floats:
        """The cost of each time. inf means that no design may leave a place so."""

    def granularity(self, of_times: float) -> float:
        """A number of which every cost is a multiple, given one for the times; 0 if none is known."""

    @property
    def threshold(self) -> float | None:
        """If the cost is a single step, the time up to which it is 0."""

    @property
    def shares(self) -> tuple[float, ...]:
        """Of a place's calls, those that its nearest, second and further stations answer. They never rise."""

    @property
    def figure(self) -> Figure:
        """How every sentence, table and chart names it."""

    def digest(self) -> tuple[object, ...]:
        """All that the cost depends on. Part of the checkpoint's format."""


@dataclass(frozen=True)
class TravelTime:
    """The time itself. With `max_time`, a longer one or no route counts as that."""

    max_time: float | None
    shares: tuple[float, ...] = NEAREST_ONLY
    threshold = None
    figure = Figure("mean {travel}", "mean_time", "weight × {travel}")

    def of(self, times: Floats) -> Floats:
        return times if self.max_time is None else np.minimum(times, self.max_time)

    def granularity(self, of_times: float) -> float:
        return of_times * granularity_of(np.array([self.max_time or 0.0]))

    def digest(self) -> tuple[object, ...]:
        return "time", self.max_time


@dataclass(frozen=True)
class Missed:
    """1 for a place that is not reached within the threshold, else 0. `max_time` never brings a place into reach."""

    threshold: float
    route_needed: bool
    """Whether every place must have a route all the same. If not, one without is just missed."""
    shares: tuple[float, ...] = NEAREST_ONLY

    def of(self, times: Floats) -> Floats:
        missed = (times > self.threshold * MARGIN).astype(float)
        return np.where(np.isinf(times), np.inf, missed) if self.route_needed else missed

    def granularity(self, of_times: float) -> float:
        return 1.0

    @property
    def figure(self) -> Figure:
        title, summed = "share of demand reached within {time}", "the weight that is not reached within {time}"
        return Figure(title, "percent_reached", summed, self.threshold, is_share=True)

    def digest(self) -> tuple[object, ...]:
        return "missed", self.threshold, self.route_needed


@dataclass(frozen=True)
class ResponseTime:
    """The expected response. With `max_time`, a longer one or no route counts as that."""

    model: ResponseModel
    max_time: float | None
    shares: tuple[float, ...] = NEAREST_ONLY
    threshold = None
    figure = Figure("mean {travel}", "mean_time", "weight × expected {travel}")

    def of(self, times: Floats) -> Floats:
        return TravelTime(self.max_time).of(self.model.expected(times))

    def granularity(self, of_times: float) -> float:
        return 0.0

    def digest(self) -> tuple[object, ...]:
        return "expected", self.max_time, *self.model.digest()


@dataclass(frozen=True)
class Late:
    """The chance that a response takes longer than the limit. `max_time` never brings a place into reach."""

    model: ResponseModel
    limit: float
    route_needed: bool
    shares: tuple[float, ...] = NEAREST_ONLY

    def of(self, times: Floats) -> Floats:
        chances = self.model.chance_late(times, self.limit)
        return np.where(np.isinf(times), np.inf, chances) if self.route_needed else chances

    def granularity(self, of_times: float) -> float:
        return float(self.model.is_certain)

    @cached_property
    def threshold(self) -> float | None:
        """Without noise, it is a step like any other."""
        longest = self.model.longest_travel(self.limit) if self.model.is_certain else -1
        return longest if longest >= 0 else None

    @property
    def figure(self) -> Figure:
        summed = "weight × the chance that a call takes over {time}"
        return Figure("share of calls reached within {time}", "percent_reached", summed, self.limit, is_share=True)

    def digest(self) -> tuple[object, ...]:
        return "late", self.limit, self.route_needed, *self.model.digest()


def place_cost(problem: ProblemData, settings: Settings) -> PlaceCost:
    shares = tuple(share for share in settings.backup or problem.usual_backup if share)
    return cost_of(problem, settings.within, shares)


def cost_of(problem: ProblemData, within: float | None, shares: tuple[float, ...]) -> PlaceCost:
    model, route_needed = problem.response, problem.max_time is None
    if within is None:
        return ResponseTime(model, problem.max_time, shares) if model else TravelTime(problem.max_time, shares)
    return Late(model, within, route_needed, shares) if model else Missed(within, route_needed, shares)


def total(cost: PlaceCost, times: Floats, weights: Floats) -> Floats:
    """Σ weight × cost over the last axis. A place without weight adds nothing, even if it has no route."""
    return (np.where(weights > 0, cost.of(times), 0) * weights).sum(axis=-1)


def by_share(cost: PlaceCost, times: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Times [..., places, shares] and weights [..., places], as if each share of each place were a place."""
    if len(cost.shares) == 1:
        return times[..., 0], weights
    shape = (*times.shape[:-2], -1)
    return times.reshape(shape), (weights[..., None] * cost.shares).reshape(shape)


def needs_and_weights(cost: PlaceCost) -> list[tuple[int, float]]:
    """The shares as a mix of sums: Σ q(k) × the k-th cost is Σ (q(k) − q(k + 1)) × the sum of the first k costs."""
    steps = -np.diff([*cost.shares, 0.0])
    return [(need, float(step)) for need, step in enumerate(steps, 1) if step > 0]
