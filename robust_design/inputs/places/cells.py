"""Many points, such as calls or addresses, summed into the cells of a grid."""

import math

import numpy as np

from robust_design.model.arrays import Floats
from robust_design.model.geometry import EARTH_RADIUS_KM
from robust_design.model.points import Points, position_names

_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)


def summed_on_grid(lat_lon: Floats, weights: Floats, km: float) -> tuple[Points, Floats]:
    """The cells that hold any weight, from north to south, and their weights.

    The grid is fixed to the globe, so a cell is the same whatever else the file holds. A cell stands at its centre:
    the mean of its points would give away a single one.
    """
    lat_lon, weights = lat_lon[weights > 0], weights[weights > 0]
    height = km / _KM_PER_DEGREE
    rows = np.floor(lat_lon[:, 0] / height)
    columns = np.floor(lat_lon[:, 1] / _width(rows, height))
    cells, members = np.unique(np.column_stack([-rows, columns]), axis=0, return_inverse=True)
    rows, columns = -cells[:, 0], cells[:, 1]
    centres = np.column_stack([(rows + 0.5) * height, (columns + 0.5) * _width(rows, height)]).clip(
        (-90, -180), (90, 180)
    )
    decimals = max(2, 1 - math.floor(math.log10(height)))
    ids = tuple(position_names(centres, decimals))
    return Points(ids, ids, centres), np.bincount(members, weights).astype(float)


def _width(rows: Floats, height: float) -> Floats:
    """In degrees, of a cell that is square at its row's latitude."""
    return height / np.maximum(np.cos(np.radians((rows + 0.5) * height)), height / 180)
