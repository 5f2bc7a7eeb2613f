"""The best design so far, and the bound under it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from robust_design.model.arrays import Floats, Indices
from robust_design.model.costs import MARGIN
from robust_design.model.objective import NO_LOSS, Loss
from robust_design.solver.instance import Instance


class _Scored(NamedTuple):
    """One tuple, so that Ctrl-C cannot part a design from its score."""

    value: float
    design: Indices
    totals: Floats
    loss: Loss = NO_LOSS


class Incumbent:
    """The one gate for designs: only one that the rules allow, scored on the true times, gets in."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.on_change: Callable[[], None] = lambda: None
        self._best = _Scored(math.inf, np.empty(0, np.int64), np.empty(0))
        self._bound: float | None = None
        self._floor_elsewhere = math.inf

    @property
    def value(self) -> float:
        """The objective; inf until there is a design."""
        return self._best.value

    @property
    def design(self) -> Indices:
        return self._best.design

    @property
    def totals(self) -> Floats:
        return self._best.totals

    @property
    def loss(self) -> Loss:
        return self._best.loss

    @property
    def cutoff(self) -> float:
        return self.instance.objective.cutoff(self.value)

    @property
    def proved(self) -> bool:
        return self.value < math.inf and (self._bound or 0.0) > self.cutoff

    @property
    def bound(self) -> float | None:
        return self.value if self.proved else self._bound

    @property
    def gap(self) -> float | None:
        if self.bound is None:
            return None
        return (self.value - self.bound) / self.value if self.value > self.bound else 0.0

    def consider(self, design: Indices, totals: Floats) -> None:
        """Keep a design with these true totals, if it is allowed and the best so far."""
        instance, objective = self.instance, self.instance.objective
        if objective.value(totals) < self.value and objective.admits(totals) and instance.designs.allows(design):
            loss = instance.loss_of(design)
            is_better = (value := objective.value(totals, loss)) < self.value
            is_admitted = loss.total <= objective.loss_allowance * MARGIN
            if is_better and is_admitted and all(standard.allows(design) for standard in objective.standards):
                self._best = _Scored(value, design, totals, loss)
                self.on_change()

    def narrow(self, status: Indices, floor: float) -> None:
        """Go on with fewer sites. No design with one of the others is under `floor`."""
        self._floor_elsewhere = min(self._floor_elsewhere, floor)
        self.instance = self.instance.with_status(status)

    def raise_bound(self, bound: float) -> None:
        """Take a bound on the designs that are better than the present one, if there are any."""
        bound = min(bound, self._floor_elsewhere)
        bound = self.instance.objective.rounded_up(max(bound, 0.0)) if bound <= self.cutoff else self.value
        if self._bound is None or bound > self._bound:
            self._bound = bound
            self.on_change()


class Decision(Incumbent):
    """Asks only whether some design gets down to `target`, so all that are bounded above it are cut off."""

    def __init__(self, instance: Instance, target: float) -> None:
        super().__init__(instance)
        self._target = target
        self._is_bounded_above_target = False

    @property
    def cutoff(self) -> float:
        return self._target

    @property
    def proved(self) -> bool:
        return self._is_bounded_above_target or self.value <= self._target

    @property
    def is_refuted(self) -> bool:
        return self._is_bounded_above_target and self.value > self._target

    def raise_bound(self, bound: float) -> None:
        self._is_bounded_above_target |= bound > self._target
