"""The numbers that routing tools write where they found no route."""

import numpy as np

from robust_design.limits import NO_ROUTE_FROM
from robust_design.model.arrays import Flags, Floats

# The largest whole number, as a tool leaves it after turning its thousandths, tenths or seconds into other units.
# Pandana's is 4294967.295.
_SCALED = np.array([most / scale for most in (2**31 - 1, 2**32 - 1) for scale in (10, 60, 100, 600, 1000, 60_000)])
_LEAST = _SCALED.min() - 1


def is_no_route(values: Floats) -> Flags:
    return (values >= NO_ROUTE_FROM) | is_scaled_marker(values)


def is_scaled_marker(values: Floats) -> Flags:
    """Rounding may have moved it by a half. Among the smaller ones that could be a real time, so they must be exact."""
    found = (values >= _LEAST) & (values < NO_ROUTE_FROM)
    large = values[found]
    found[found] = np.any([np.abs(large - marker) <= (0.71 if marker > 1e6 else 0.006) for marker in _SCALED], axis=0)
    return found
