"""What is minimised.

Every objective is the largest value of Σ λ(u) · (total(u) − offset(u)) over the scenario weights λ that
sum to 1 and keep under their limits:

    worst    limit 1                          offset 0
    regret   limit 1                          offset: the scenario's own optimum
    mean     limit: its probability           offset 0
    cvar     limit: probability / (1 − α)     offset 0
"""

import math
from functools import cached_property

import numpy as np

from robust_design.arrays import Floats
from robust_design.choices import Objective
from robust_design.problem import Problem
from robust_design.settings import Settings

TOLERANCE = 1e-8
"""With fractional data, `optimal` means that no design is better by this share of a total."""
_ROUNDING = 1e-11
"""A generous bound on the relative error of a sum of doubles."""


class Goal:
    def __init__(self, problem: Problem, settings: Settings, optima: Floats | None = None) -> None:
        count = len(problem.scenarios)
        self._problem, self.objective, self.within = problem, settings.objective, settings.within
        self.offsets = np.zeros(count) if optima is None else optima
        self.limits = np.ones(count)
        if self.objective in (Objective.MEAN, Objective.CVAR):
            likely = np.full(count, 1 / count) if problem.probabilities is None else problem.probabilities
            tail = 1 - settings.alpha if self.objective is Objective.CVAR else 1
            self.limits = np.minimum(likely / tail, 1)

    def value(self, totals: Floats) -> float:
        """The objective of a design with these totals; inf if it leaves a place without a route."""
        return weighted_worst(totals - self.offsets, self.limits) if np.isfinite(totals).all() else math.inf

    def cutoff(self, best: float) -> float:
        """A set of designs whose bound is above this holds none that is better than `best`."""
        size = abs(best) + float(self.offsets.max())
        if self._grain > 4 * _ROUNDING * size:
            return best - self._grain + _ROUNDING * size + 1e-6 * self._grain
        return best - max(TOLERANCE * size, 1e-300)

    def rounded_up(self, bound: float) -> float:
        """The least value that an objective can take at or above a computed bound."""
        safe = max(0.0, bound - _ROUNDING * (bound + float(self.offsets.max())))
        return math.ceil(safe / self._grain - 1e-6) * self._grain if self._grain else safe

    @cached_property
    def _grain(self) -> float:
        """A number of which every objective value is a multiple; 0 if none is known."""
        problem, scenarios = self._problem, self._problem.scenarios

        def changes(kind: str) -> float:
            return _grain_of(np.concatenate([getattr(scenario, kind).value for scenario in scenarios]))

        times = 1.0
        if self.within is None:
            times = min(_grain_of(problem.times), changes("times"))
            if problem.network is not None and any(scenario.roads for scenario in scenarios):
                roads = _grain_of(problem.network.minutes) * changes("roads")
                times *= _grain_of(np.array([problem.resolution])) if problem.resolution else roads
            times *= changes("sites") * changes("places") * _grain_of(np.array([problem.max_time or 0.0]))
        grain = times * _grain_of(problem.weights) * changes("demand")
        if self.objective is Objective.MEAN and problem.probabilities is None:
            return grain / len(scenarios)
        return grain if (self.limits == 1).all() else 0.0


def weighted_worst(values: Floats, limits: Floats) -> float:
    """The largest Σ λ · values with 0 ≤ λ ≤ limits and Σ λ ≤ 1: fill λ from the top."""
    if limits.min() >= 1:
        return float(values.max())
    order = np.argsort(-values)
    filled = np.minimum(np.cumsum(limits[order]), 1)
    return float(np.diff(filled, prepend=0) @ values[order])


def counted(times: Floats, within: float | None) -> Floats:
    """What a person adds to a total: the time or, with `within`, 1 if it is longer. No route stays inf."""
    if within is None:
        return times
    # Sums and products of decimals land a hair above the threshold that they equal.
    return np.where(np.isinf(times), np.inf, times > within * (1 + 1e-12))


def _grain_of(values: Floats) -> float:
    """The largest of 1, 0.5, 0.1 and 0.01 that divides every finite value, else 0. Each divides those before it."""
    grains = [1.0, 0.5, 0.1, 0.01]
    flat = values.ravel()
    for start in range(0, len(flat), 1 << 16):
        block = flat[start : start + (1 << 16)]
        block = block[np.isfinite(block)]
        while (np.abs(block / grains[0] - np.rint(block / grains[0])) > 1e-13 * block / grains[0]).any():
            if len(grains) == 1:
                return 0.0
            del grains[0]
    return grains[0]
