"""Distances on the globe, and the rounding of times."""

import numpy as np

from robust_design.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def great_circle_km(first: Floats, second: Floats) -> Floats:
    """Distances between [..., 2] arrays of (lat, lon) in degrees, which broadcast against each other."""
    first, second = np.radians(first), np.radians(second)
    north = np.sin((first[..., 0] - second[..., 0]) / 2) ** 2
    east = np.sin((first[..., 1] - second[..., 1]) / 2) ** 2
    haversine = north + np.cos(first[..., 0]) * np.cos(second[..., 0]) * east
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def rounded(times: Floats, resolution: float | None) -> Floats:
    """The nearest multiples of `resolution`, halves up; the times themselves when it is None."""
    return times if resolution is None else np.floor(times / resolution + 0.5) * resolution
