"""The roads of a map as they really run, before any point has joined them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robust_design.model.arrays import Flags, Floats, Indices, ReadOnlyArrays
from robust_design.model.polylines import Polylines


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RoadShapes(ReadOnlyArrays):
    """A road is driven at one speed each way. The points that join it cut it into several arcs."""

    polylines: Polylines
    ends: Indices
    """[roads, 2] nodes"""
    twins: Indices
    """[roads] the first road with the same ends and shape, as when a file lists each direction"""
    of_arcs: Indices
    """[arcs] the road"""
    spans: Floats
    """[arcs, 2] the shares of the road that lie before the arc's tail, and before its head"""
    vertex_ids: Indices | None = None
    """[vertices] where the bends have ids too, as in OpenStreetMap"""
    stretches: tuple[Indices, ...] = ()
    """Each numbers [roads], and those in a row with one number are a stretch. See `inputs.roads.naming`."""
    way_ids: tuple[str, ...] = ()
    ways: Indices | None = None
    """[any, (position in way_ids, road)]"""

    @cached_property
    def is_forward(self) -> Flags:
        """[arcs]"""
        return self.spans[:, 0] < self.spans[:, 1]

    @cached_property
    def ranks(self) -> Indices:
        """[roads] 1 for the shortest of the different roads between two nodes, 2 for the next, and so on"""
        firsts = np.unique(self.twins)
        low, high = np.sort(self.ends[firsts], axis=1).T
        order = np.lexsort((self.polylines.km[firsts], high, low))
        is_new = np.r_[True, (np.diff(low[order]) != 0) | (np.diff(high[order]) != 0)]
        positions = np.arange(len(order))
        ranks = np.zeros(len(self.twins), np.int64)
        ranks[firsts[order]] = 1 + positions - np.maximum.accumulate(np.where(is_new, positions, 0))
        return ranks[self.twins]
