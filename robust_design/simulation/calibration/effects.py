"""Factors for hours and for small priorities. Each is drawn towards 1 by as much as luck could explain it."""

import numpy as np

from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.response import EVERY_HOUR_ALIKE
from robust_design.simulation.figures import LEAST_SHOWN

_CHANCE_OF_LUCK = 0.01
_USUAL_DIFFERENCE = 0.2
"""Between one priority's mean response and that of all the calls."""


def hour_factors(hours: Indices, real: Floats, fitted: Floats) -> tuple[float, ...]:
    """With a mean of 1 over the calls. All are 1 unless the hours clearly differ."""
    from scipy.special import chdtrc

    counts, sums = np.bincount(hours, minlength=24), np.bincount(hours, fitted, 24)
    if (seen := (counts > 0) & (sums > 0)).sum() < 2:
        return EVERY_HOUR_ALIKE
    departures = np.bincount(hours, real, 24)[seen] / sums[seen] * (fitted.sum() / real.sum()) - 1
    luck = _relative_variance(real, fitted) / counts[seen]
    surprise = float((departures**2 / luck).sum())
    if chdtrc(seen.sum() - 1, surprise) > _CHANCE_OF_LUCK:
        return EVERY_HOUR_ALIKE
    # DerSimonian and Laird's estimate of how far the hours truly differ.
    weights = 1 / luck
    between = (surprise - (seen.sum() - 1)) / (weights.sum() - weights @ weights / weights.sum())
    factors = np.ones(24)
    factors[seen] += departures * between / (between + luck)
    return tuple(np.maximum(factors * sums.sum() / (factors @ sums), 0.01).round(3).tolist())


def priority_factor(own: Flags, real: Floats, fitted: Floats) -> float:
    """For the calls that `own` marks, which are too few for a curve of their own."""
    # The factor of a very few would give their times away.
    if own.sum() < LEAST_SHOWN:
        return 1.0
    luck = _relative_variance(real, fitted) / own.sum()
    departure = real[own].sum() / fitted[own].sum() - 1
    return max(float(1 + departure * _USUAL_DIFFERENCE**2 / (_USUAL_DIFFERENCE**2 + luck)), 0.1)


def _relative_variance(real: Floats, fitted: Floats) -> float:
    return max(float((real - fitted).var() / real.mean() ** 2), 1e-6)
