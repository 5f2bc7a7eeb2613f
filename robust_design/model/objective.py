"""What is minimised.

A design's total in a scenario is Σ weight × cost over the places. Every objective is the largest value of
Σ λ(u) · (total(u) − offset(u)) over the scenario weights λ that sum to 1 and keep under their limits:

    worst    limit 1                          offset 0
    regret   limit 1                          offset: the scenario's own optimum
    mean     limit: its probability           offset 0
    cvar     limit: probability / (1 − α)     offset 0

The last is the dual form of the conditional value at risk (Rockafellar and Uryasev, 2000).

`worst` may also cover the normal day with any few stations lost. And any objective may come with allowances: totals
that a design must not pass, as on the normal day under `--normal-day-limit`.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from robust_design.choices import Criterion
from robust_design.model import costs
from robust_design.model.arrays import Floats, Indices, granularity_of
from robust_design.model.costs import MARGIN, PlaceCost
from robust_design.model.problem import ProblemData
from robust_design.model.rules import Standard
from robust_design.settings import Settings

TOLERANCE = 1e-8
"""With fractional data, `optimal` means that no design is better by this share of a total."""
_ROUNDING = 1e-11
"""A generous bound on the relative error of a sum of doubles."""


class Loss(NamedTuple):
    """Some of a design's stations, and the normal day's total without them."""

    sites: Indices
    total: float


NO_LOSS = Loss(np.empty(0, np.int64), 0.0)


@dataclass(frozen=True, eq=False)
class Objective:
    criterion: Criterion
    cost: PlaceCost
    limits: Floats
    """[scenarios] the most that each may weigh"""
    offsets: Floats
    """[scenarios]"""
    granularity: float
    """A number of which every value is a multiple; 0 if none is known."""
    lose: int = 0
    """How many stations may be lost on a normal day."""
    allowances: Floats | None = None
    """[scenarios] the most that each total may be; inf for most"""
    loss_allowance: float = math.inf
    standards: tuple[Standard, ...] = ()

    @classmethod
    def of(cls, problem: ProblemData, settings: Settings) -> "Objective":
        """For `regret` the offsets are still 0: see `with_offsets`."""
        count = len(problem.scenarios)
        worst = cls.worst_total(problem, costs.place_cost(problem, settings))
        if settings.criterion in (Criterion.WORST, Criterion.LONGEST):
            # Among designs with the same longest time, the worst total decides.
            return replace(worst, lose=settings.lose or 0)
        if settings.criterion is Criterion.REGRET:
            return replace(worst, criterion=Criterion.REGRET)
        chances = np.full(count, 1 / count) if problem.probabilities is None else problem.probabilities
        tail = 1 - settings.alpha if settings.criterion is Criterion.CVAR else 1
        limits = np.minimum(chances / tail, 1)
        granularity = worst.granularity if (limits == 1).all() else 0.0
        if settings.criterion is Criterion.MEAN and problem.probabilities is None:
            granularity = worst.granularity / count
        return replace(worst, criterion=settings.criterion, limits=limits, granularity=granularity)

    @classmethod
    def worst_total(cls, problem: ProblemData, cost: PlaceCost) -> "Objective":
        count = len(problem.scenarios)
        return cls(Criterion.WORST, cost, np.ones(count), np.zeros(count), _granularity_of_totals(problem, cost))

    def with_offsets(self, optima: Floats) -> "Objective":
        return replace(self, offsets=optima)

    def with_allowances(self, allowances: Floats) -> "Objective":
        return replace(self, allowances=allowances)

    def with_standard(self, standard: Standard) -> "Objective":
        return replace(self, standards=(*self.standards, standard))

    def of_excess(self) -> "Objective":
        """The most by which a design passes an allowance. It must still outlast a loss, whose total does not count."""
        assert self.allowances is not None
        has_one = np.isfinite(self.allowances)
        offsets = np.where(has_one, self.allowances, 0)
        return Objective(
            Criterion.REGRET, self.cost, has_one.astype(float), offsets, 0.0, self.lose, standards=self.standards
        )

    @property
    def counts_losses(self) -> bool:
        return self.lose > 0 and self.criterion is Criterion.WORST

    def routes_needed(self, scenario: int) -> int:
        """From how many stations a place needs a route, if the cost allows none to go without."""
        return len(self.cost.shares) + (self.lose if scenario == 0 else 0)

    def value(self, totals: Floats, loss: Loss = NO_LOSS) -> float:
        """The objective of a design with these totals and this worst loss; inf if a place is left without a route."""
        if math.isinf(loss.total) or not np.isfinite(totals).all():
            return math.inf
        value = weighted_worst(totals - self.offsets, self.limits)
        return max(value, loss.total) if self.counts_losses else value

    def admits(self, totals: Floats) -> bool:
        """Whether the totals keep the allowances."""
        return self.allowances is None or bool((totals <= self.allowances * MARGIN).all())

    def size(self, value: float) -> float:
        """About how large the totals behind a value are, to which tolerances are relative."""
        return abs(value) + float(self.offsets.max())

    def cutoff(self, value: float) -> float:
        """A set of designs whose bound is above this holds none that is better than `value`."""
        noise = _ROUNDING * self.size(value)
        if self.granularity > 4 * noise:
            return value - self.granularity + noise + 1e-6 * self.granularity
        return value - max(TOLERANCE * self.size(value), 1e-300)

    def rounded_up(self, bound: float) -> float:
        """The least value that the objective can take at or above a computed bound."""
        safe = max(0.0, bound - _ROUNDING * self.size(bound))
        return math.ceil(safe / self.granularity - 1e-6) * self.granularity if self.granularity else safe

    def digest(self) -> tuple[object, ...]:
        """All that a value depends on, beside the problem and the allowances. Part of the checkpoint's format."""
        backup = ("backup", *self.cost.shares) if len(self.cost.shares) > 1 else ()
        lose = ("lose", self.lose) if self.lose else ()
        standards = [item for standard in self.standards for item in standard.digest()]
        return self.criterion.value, *self.cost.digest(), self.limits, *lose, *backup, *standards


def weighted_worst(values: Floats, limits: Floats) -> float:
    """The largest Σ λ · values with 0 ≤ λ ≤ limits and Σ λ ≤ 1: fill λ from the top."""
    if limits.min() >= 1:
        return float(values.max())
    order = np.argsort(-values)
    filled = np.minimum(np.cumsum(limits[order]), 1)
    return float(np.diff(filled, prepend=0) @ values[order])


def _granularity_of_totals(problem: ProblemData, cost: PlaceCost) -> float:
    """A total is a sum of products, so the product of its factors' granularities divides it."""

    def of_changes(kind: str) -> float:
        return granularity_of(np.concatenate([getattr(scenario, kind).value for scenario in problem.scenarios]))

    times = min(problem.travel.granularity, of_changes("times"))
    if problem.network is not None and any(scenario.roads for scenario in problem.scenarios):
        if problem.resolution:
            times *= granularity_of(np.array([problem.resolution]))
        else:
            times *= granularity_of(problem.network.minutes) * of_changes("roads")
    times *= of_changes("sites") * of_changes("places")
    weights = granularity_of(problem.weights) * of_changes("demand") * granularity_of(np.array(cost.shares))
    return cost.granularity(times) * weights
