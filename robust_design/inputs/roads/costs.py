"""Lengths and speeds → the problem's unit."""

from robust_design.model.arrays import Floats
from robust_design.model.units import kind_of, ratio

KM_PER_MILE = 1.609344


def converted(values: Floats, source: str, target: str) -> Floats:
    times, over = ratio(source, target)
    return values * times / over


def driving(km: Floats, kmh: Floats, unit: str) -> Floats:
    """The time to drive, or the length itself where the problem's unit is one of distance."""
    if kind_of(unit) == "distance":
        return converted(km, "km", unit)
    return converted(km * 60 / kmh, "min", unit)
