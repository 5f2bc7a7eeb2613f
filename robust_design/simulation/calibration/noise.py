"""The noise that makes simulated responses spread as the real ones do.

Busy vehicles spread the simulated ones already. So the log's own ratios of real to fitted time are only where the
search starts: each quantile then moves until the two distributions meet, and nothing is counted twice.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robust_design.model.arrays import Floats
from robust_design.model.response import Noise
from robust_design.simulation.calibration.curve import weighted_line

_SHARES = np.array(
    [0, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99, 0.997, 1]
)
_ROUNDS = 4
_LEAST_SPREAD = 0.01
_LEAST_FACTOR = 0.02
_BANDS = 8
_KOLMOGOROV = 1.63
"""Two samples of one distribution differ by more than this over the root of their size once in a hundred times."""


class Observed(NamedTuple):
    """All the real responses, and the rest by call whose journey is known, without its hour's factor."""

    responses: Floats
    journeys: Floats
    """The fitted mean."""
    errors: Floats
    """Real less fitted."""
    explained: Floats
    """The variance that comes of not knowing who went."""


class Simulated(NamedTuple):
    """By simulated call."""

    responses: Floats
    """Without noise."""
    journeys: Floats
    hour_factors: Floats


def fitted_noise(observed: Observed, simulated: Simulated, random: np.random.Generator) -> Noise:
    """Lognormal, unless the calls clearly show another shape."""
    offset = _offset(observed)
    reach = simulated.hour_factors * (simulated.journeys + offset)
    shares = random.permutation((np.arange(len(reach)) + 0.5) / len(reach))

    def responses(noise: Noise) -> Floats:
        return np.maximum(simulated.responses + (noise.factors(shares) - 1) * reach, 0)

    without = _variance(simulated.responses)
    wanted = _variance(observed.responses) - without
    noise = Noise(math.sqrt(max(wanted, 0)) / max(float(reach.mean()), 1e-9), offset=offset)
    if noise.spread < _LEAST_SPREAD:
        return Noise()
    for _ in range(_ROUNDS):
        step = math.sqrt(wanted / max(_variance(responses(noise)) - without, wanted / 4))
        noise = replace(noise, spread=round(min(max(noise.spread * step, _LEAST_SPREAD), 2.0), 3))
    if _distance(observed.responses, responses(noise)) < _KOLMOGOROV / math.sqrt(len(observed.responses)):
        return noise

    real = _quantiles(observed.responses)
    factors = _quantiles(1 + observed.errors / np.maximum(observed.journeys + offset, 1e-9))
    for _ in range(_ROUNDS):
        noise = _shaped(noise, factors)
        steps = (real - _quantiles(responses(noise))) / reach.mean()
        # Each quantile moves with its neighbours, or the shape would grow teeth out of the sample's luck.
        steps[1:-1] = np.convolve(np.pad(steps[1:-1], 1, "edge"), [0.25, 0.5, 0.25], "valid")
        factors = noise.factors(_SHARES) + steps
    return _shaped(noise, factors)


def _offset(observed: Observed) -> float:
    """Where the line of spread against journey would reach zero, if that is clearly before the journey does."""
    bands = np.array_split(np.argsort(observed.journeys, kind="stable"), _BANDS)
    journeys = np.array([observed.journeys[band].mean() for band in bands])
    variances = np.array([_variance(observed.errors[band]) - observed.explained[band].mean() for band in bands])
    if (variances <= 0).any() or not journeys.all():
        return 0.0
    spreads, weights = np.sqrt(variances), 1 / variances
    line = weighted_line(journeys, spreads, weights, 0)
    through_zero = float(
        weights @ (spreads - journeys * (weights @ (journeys * spreads)) / (weights @ journeys**2)) ** 2
    )
    # A band's spread is known to about one part in the root of its calls.
    if (through_zero - line.misfit) * len(bands[0]) < 9:
        return 0.0
    most = 2 * float(observed.responses.mean())
    return round(min(line.at_zero / max(line.scale, 1e-9), most), 2)


def _shaped(noise: Noise, factors: Floats) -> Noise:
    values = np.clip(np.log(np.maximum(np.sort(factors), _LEAST_FACTOR)) / noise.spread, -45, 45).round(3)
    steps = np.arange(len(values)) / 1000
    values = (np.maximum.accumulate(values - steps) + steps).round(3)
    return replace(noise, shape=tuple(zip(_SHARES.tolist(), values.tolist(), strict=True)))


def _quantiles(values: Floats) -> Floats:
    """At `_SHARES`. The two ends give each tail its mean, and so are no single call's."""
    inner = np.quantile(values, _SHARES[1:-1])
    lowest = 2 * values[values <= inner[0]].mean() - inner[0]
    highest = 2 * values[values >= inner[-1]].mean() - inner[-1]
    return np.array([lowest, *inner, highest])


def _variance(values: Floats) -> float:
    """With the wildest few held in."""
    return float(np.clip(values, *np.quantile(values, [0.01, 0.99])).var())


def _distance(real: Floats, simulated: Floats) -> float:
    """The largest difference between the shares within any time."""
    shares = np.sort(simulated).searchsorted(np.sort(real)) / len(simulated)
    return float(np.abs(shares - (np.arange(len(real)) + 0.5) / len(real)).max())
