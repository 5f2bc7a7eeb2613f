"""Factors for neighbourhoods whose journeys take longer, or less long, than the curve says.

The errors are smoothed over about a station's area and drawn towards none, so that they describe the streets and
not the way from one of today's stations. They are kept only if they help on days that had no say in them.
"""

from collections.abc import Callable, Iterator

import numpy as np

from robust_design.model.arrays import Flags, Floats
from robust_design.model.geometry import EARTH_RADIUS_KM, unit_vectors
from robust_design.simulation.calibration.sample import Sample
from robust_design.simulation.figures import LEAST_SHOWN

_WIDTHS = (0.6, 1.2, 2.4)
"""Of the smoothing, in radii of a usual station's area."""
_PRIOR_CALLS = 30
"""With so many calls nearby, a neighbourhood gets half of its error."""
_STRETCHES = (0.5, 2.0)
_CLEAR = 2.0
"""Standard errors."""

Smoothing = Callable[[Floats], Floats]
"""From a value at each place to the weighted sum around each."""


def stretches(sample: Sample, errors: Floats, journeys: Floats) -> Floats:
    """[places] factors on `journeys`, the part of each call's response that grows with travel."""
    # One wild call must not mark a neighbourhood.
    errors = np.clip(errors, *np.quantile(errors, [0.005, 0.995]))
    errors = errors - errors.mean()
    count = len(sample.problem.places)

    def fitted(around: Smoothing, calls: Flags) -> Floats:
        places = sample.places[calls]
        error, journey, near = (
            around(np.bincount(places, values[calls], count).astype(float))
            for values in (errors, journeys, np.ones(len(errors)))
        )
        factors = np.clip(1 + error / (journey + _PRIOR_CALLS * journeys.mean()), *_STRETCHES)
        # The factor of a lone place would give its few calls away.
        return np.where(near >= LEAST_SHOWN, factors, 1.0)

    days = sample.log.minutes[sample.rows] // 1440
    is_odd = (days if days[-1] >= 4 else np.arange(len(days))) % 2 == 1
    best, most = np.ones(count), 0.0
    for around in _smoothings(sample):
        unseen = np.where(is_odd, fitted(around, ~is_odd)[sample.places], fitted(around, is_odd)[sample.places])
        gains = errors**2 - (errors - (unseen - 1) * journeys) ** 2
        if gains.mean() > max(most, _CLEAR * gains.std() / np.sqrt(len(gains))):
            best, most = fitted(around, np.ones(len(errors), bool)), float(gains.mean())
    return best


def _smoothings(sample: Sample) -> Iterator[Smoothing]:
    problem = sample.problem
    if problem.places.lat_lon is not None and np.isfinite(problem.places.lat_lon).all():
        points = EARTH_RADIUS_KM * unit_vectors(problem.places.lat_lon)
        if radius := _usual_radius(sample, points):
            yield from (_gaussian(points, radius * width) for width in _WIDTHS)
            return
    yield lambda values: values
    if (districts := problem.districts) is not None:
        own = np.unique(districts.of_places, return_inverse=True)[1]
        yield lambda values: np.bincount(own, values)[own].astype(float)


def _usual_radius(sample: Sample, points: Floats) -> float:
    """How far a call usually is from the middle of its station's calls, in km."""
    areas, at = np.unique(sample.areas[sample.places], return_inverse=True)[1], points[sample.places]
    middles = np.column_stack([np.bincount(areas, axis) / np.bincount(areas) for axis in at.T])
    radius = float(np.median(np.linalg.norm(at - middles[areas], axis=1)))
    return radius if radius > 1e-3 else 0.0


def _gaussian(points: Floats, width: float) -> Smoothing:
    """Between small cells, which keeps it linear in the places however dense they are."""
    from scipy.spatial import KDTree

    cells = np.unique(np.floor(points / (width / 2)), axis=0, return_inverse=True)[1].ravel()
    tree = KDTree(np.column_stack([np.bincount(cells, axis) / np.bincount(cells) for axis in points.T]))
    pairs = tree.sparse_distance_matrix(tree, 3 * width, output_type="ndarray")
    weights = np.exp(-0.5 * (pairs["v"] / width) ** 2)
    return lambda values: np.bincount(pairs["i"], weights * np.bincount(cells, values)[pairs["j"]])[cells].astype(float)
