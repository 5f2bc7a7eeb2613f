"""Lines that were drawn by hand often stop just short of the road that they meet."""

import heapq
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from robust_design.inputs.roads.layout import Layout
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.geometry import EARTH_RADIUS_KM, great_circle_km

_METRES_PER_DEGREE = 1000 * np.radians(EARTH_RADIUS_KM)
_DETOUR_METRES = 100
"""A gap matters if the way round it is longer."""


class Gaps(NamedTuple):
    nodes: Indices
    """The dead ends."""
    roads: Indices
    """The nearest road to each, among those that it does not already lead to."""
    shares: Floats
    """Of that road, before the nearest spot."""
    metres: Floats

    def where(self, kept: Flags) -> "Gaps":
        return Gaps(self.nodes[kept], self.roads[kept], self.shares[kept], self.metres[kept])


def find_gaps(roads: Layout, levels: Indices, most_metres: float) -> Gaps:
    """Among straight roads. `levels` is by node."""
    near = _near_dead_ends(roads, levels, most_metres)
    neighbours = _Neighbours(roads)
    is_gap = np.zeros(len(near.nodes), bool)
    facing: dict[int, int] = {}
    for pair in np.lexsort((near.metres, near.nodes)).tolist():
        node, road = int(near.nodes[pair]), near.roads[pair]
        ends = int(roads.tails[road]), int(roads.heads[road])
        if node not in facing and not neighbours.leads_to(node, set(ends)):
            facing[node] = ends[round(near.shares[pair])]
            # Two dead ends that face each other have one gap.
            is_gap[pair] = facing.get(facing[node]) != node
    return near.where(is_gap)


def closed(roads: Layout, gaps: Gaps) -> tuple[Layout, Indices]:
    """Each road led through the dead ends beside it, in the time that it took. Also each new road's old one."""
    count = len(roads.tails)
    old = np.concatenate([np.arange(count), gaps.roads])
    # No piece is left without a length.
    begins = np.concatenate([np.zeros(count), gaps.shares.clip(1e-9, 1 - 1e-9)])
    order = np.lexsort((begins, old))
    old, begins, tails = old[order], begins[order], np.concatenate([roads.tails, gaps.nodes])[order]
    is_last = np.diff(old, append=count) != 0
    shares = np.maximum(np.where(is_last, 1, np.roll(begins, -1)) - begins, 1e-12)
    heads = np.where(is_last, roads.heads[old], np.roll(tails, -1))
    return replace(roads.pieces(old, shares), tails=tails, heads=heads), old


def _near_dead_ends(roads: Layout, levels: Indices, most_metres: float) -> Gaps:
    """Every pair of a dead end and a road that passes it on its own level."""
    from scipy.spatial import KDTree

    assert roads.lat_lon is not None and roads.sealed is not None
    count, is_driven = len(roads.lat_lon), np.isfinite(np.minimum(roads.forward, roads.backward))
    tails, heads = roads.tails.astype(np.int64), roads.heads.astype(np.int64)
    links = np.unique(np.concatenate([tails * count + heads, heads * count + tails]))
    own_road = np.zeros(count, np.int64)
    own_road[tails] = own_road[heads] = np.arange(len(tails))
    ends = np.flatnonzero((np.bincount(links // count, minlength=count) == 1) & is_driven[own_road])
    # A flat map will do for a few metres.
    flat = roads.lat_lon * (1, np.cos(np.radians(np.median(roads.lat_lon[:, 0])))) * _METRES_PER_DEGREE
    starts, steps = flat[tails], flat[heads] - flat[tails]
    middles, reach = starts + steps / 2, np.hypot(*steps.T) / 2 + most_metres
    tree = KDTree(flat[ends])
    is_whole = np.abs(roads.lat_lon[tails, 1] - roads.lat_lon[heads, 1]) < 180
    some = np.flatnonzero(is_driven & is_whole & (tree.query(middles)[0] <= reach))
    found = tree.query_ball_point(middles[some], reach[some])
    road = np.repeat(some, [len(each) for each in found] or 0)
    node = ends[np.fromiter(chain.from_iterable(found), np.int64)]
    offsets, steps = flat[node] - starts[road], steps[road]
    shares = ((offsets * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-30)).clip(0, 1)
    metres = np.hypot(*(offsets - shares[:, None] * steps).T)
    is_level = levels[node] == levels[np.where(shares < 0.5, tails[road], heads[road])]
    # A street that ends at a motorway or under a bridge does not join it, but a ramp does.
    may_join = ~roads.sealed[road] | roads.sealed[own_road[node]] | np.isin(shares, (0, 1))
    is_own = (tails[road] == node) | (heads[road] == node)
    return Gaps(node, road, shares, metres).where((metres <= most_metres) & is_level & may_join & ~is_own)


class _Neighbours:
    """Short searches along the roads, whichever way they run. SciPy's would each take time for the whole network."""

    def __init__(self, roads: Layout) -> None:
        assert roads.lat_lon is not None
        is_driven = np.isfinite(np.minimum(roads.forward, roads.backward))
        ends = np.column_stack([roads.tails, roads.heads])[is_driven]
        tails, heads = np.concatenate([ends, ends[:, ::-1]]).T
        order = np.argsort(tails, kind="stable")
        self._starts = tails[order].searchsorted(np.arange(len(roads.lat_lon) + 1))
        self._heads = heads[order]
        self._metres = 1000 * great_circle_km(roads.lat_lon[tails[order]], roads.lat_lon[self._heads])

    def leads_to(self, start: int, goals: set[int]) -> bool:
        queue, seen = [(0.0, start)], set()
        while queue and queue[0][0] <= _DETOUR_METRES:
            metres, node = heapq.heappop(queue)
            if node in goals:
                return True
            if node not in seen:
                seen.add(node)
                for arc in range(self._starts[node], self._starts[node + 1]):
                    heapq.heappush(queue, (metres + self._metres[arc], int(self._heads[arc])))
        return False
