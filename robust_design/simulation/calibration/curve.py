"""The mean response as a curve in the travel time, by weighted least squares."""

from typing import NamedTuple

import numpy as np

from robust_design.model.arrays import Flags, Floats
from robust_design.simulation.calibration.sample import Journeys

_POWERS = (0.3, 1.5)
_CLEAR = 3.0
"""Standard errors, before the calls are taken to show something."""
_TRIMMED = 0.995


class Line(NamedTuple):
    """response = at_zero + scale × time ^ power"""

    at_zero: float
    scale: float
    misfit: float
    """The weighted sum of squares."""
    rises: bool
    """Whether the calls clearly show that it does."""


class Curves:
    """Fits to some of the calls. A long response varies more, and so counts for less."""

    def __init__(self, journeys: Journeys, responses: Floats, usable: Flags) -> None:
        self._journeys = journeys
        self._usable = usable
        self._responses = responses
        self._weights = np.ones(len(responses))
        times = np.nan_to_num(journeys.mean(1))
        first = self._line(times, usable, 0)
        rough = np.maximum(first.at_zero + first.scale * times, 0.25 * abs(responses.mean()) + 1e-9)
        self._weights = 1 / rough**2
        # A few wild ones would tilt the curve. The level that this takes off is put back by the caller.
        self._responses = np.minimum(responses, rough * np.quantile((responses / rough)[usable], _TRIMMED))

    def line(self, calls: Flags, power: float, least: float) -> Line:
        """`least` is the response with no journey at all."""
        return self._line(self._journeys.mean(power), calls & self._usable, least)

    def power(self, groups: list[tuple[Flags, float]]) -> float:
        """One for all the groups of calls, each with its least. It is 1 unless the calls clearly show another."""
        from scipy.optimize import minimize_scalar

        def misfit(power: float) -> float:
            times = self._journeys.mean(power)
            return sum(self._line(times, calls & self._usable, least).misfit for calls, least in groups)

        best = minimize_scalar(misfit, bounds=_POWERS, method="bounded", options={"xatol": 0.005})
        is_clear = misfit(1) - best.fun > _CLEAR**2 * best.fun / self._usable.sum()
        return round(float(best.x), 2) if is_clear else 1.0

    def _line(self, times: Floats, calls: Flags, least: float) -> Line:
        return weighted_line(times[calls], self._responses[calls], self._weights[calls], least)


def weighted_line(x: Floats, y: Floats, weights: Floats, least: float) -> Line:
    """The best that does not fall, and starts at `least` or above."""
    if not len(x):
        return Line(least, 0.0, 0.0, False)
    x_mean, y_mean = np.average(x, weights=weights), np.average(y, weights=weights)
    scatter = float(weights @ (x - x_mean) ** 2)
    has_range = scatter > 1e-12 * float(weights @ x**2)
    free_slope = max(float(weights @ ((x - x_mean) * (y - y_mean))) / scatter, 0.0) if has_range else 0.0
    at_zero, slope = float(y_mean - free_slope * x_mean), free_slope
    if at_zero < least:
        at_zero, slope = least, max(float(weights @ (x * (y - least))) / max(float(weights @ x**2), 1e-300), 0.0)
    misfit = float(weights @ (y - at_zero - slope * x) ** 2)
    return Line(at_zero, slope, misfit, slope > 0 and free_slope**2 * scatter > _CLEAR**2 * misfit / len(x))
