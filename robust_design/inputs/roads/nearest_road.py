"""The spot on some straight lines that is nearest to each of many points."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from robust_design.model.arrays import Floats, Indices, slices
from robust_design.model.geometry import EARTH_RADIUS_KM, great_circle_km, unit_vectors
from robust_design.model.polylines import between, in_pieces

_PIECE_KM = 0.1
_MOST_CANDIDATES = 2048
"""Only a point far from every road needs more, and is then out by metres in kilometres."""
_BLOCK = 500_000


class Spots(NamedTuple):
    lines: Indices
    shares: Floats
    """Of the line, before the spot."""
    km: Floats


class LineFinder:
    """Lines are cut into short pieces, whose middles a k-d tree finds."""

    def __init__(self, lines: Floats) -> None:
        """`lines` is [lines, 2, (lat, lon)]."""
        self._lines = lines
        self._piece_km = max(_PIECE_KM, float(great_circle_km(lines[:, 0], lines[:, 1]).mean()))
        self._owners, self._shares, ends = in_pieces(lines, self._piece_km)
        self._starts = unit_vectors(ends[:, 0])
        self._steps = unit_vectors(ends[:, 1]) - self._starts
        self._tree = KDTree(self._starts + self._steps / 2, balanced_tree=False, compact_nodes=False)

    def nearest(self, lat_lon: Floats) -> Spots:
        points = unit_vectors(lat_lon)
        pieces, along = np.zeros(len(points), np.int64), np.zeros(len(points))
        unsure, count = np.arange(len(points)), 8
        while len(unsure) and count <= _MOST_CANDIDATES:
            is_sure = np.zeros(len(unsure), bool)
            for part in slices(len(unsure), _BLOCK // count):
                some = unsure[part]
                pieces[some], along[some], is_sure[part] = self._among_nearest(points[some], count)
            unsure, count = unsure[~is_sure], 4 * count
        first, last = self._shares[pieces].T
        lines, shares = self._owners[pieces], first + along * (last - first)
        return Spots(lines, shares, great_circle_km(lat_lon, between(self._lines[lines], shares)))

    def _among_nearest(self, points: Floats, count: int) -> tuple[Indices, Floats, np.ndarray]:
        """The best of so many pieces, the share of it, and whether no further piece can be nearer."""
        count = min(count, len(self._starts))
        to_middles, pieces = self._tree.query(points, list(range(1, count + 1)))
        offsets, steps = points[:, None] - self._starts[pieces], self._steps[pieces]
        along = ((offsets * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=2), 1e-40)).clip(0, 1)
        distances = np.linalg.norm(offsets - along[..., None] * steps, axis=2)
        rows, best = np.arange(len(points)), distances.argmin(axis=1)
        is_sure = to_middles[:, -1] - self._piece_km / 2 / EARTH_RADIUS_KM >= distances[rows, best]
        return pieces[rows, best], along[rows, best], is_sure | (count == len(self._starts))
