"""The roads of a network, as an event strikes them and a scenario table names them: each one whole."""

from functools import cached_property

import numpy as np

from robust_design.model.arrays import Flags, Floats, Indices, ranges
from robust_design.model.geometry import great_circle_km
from robust_design.model.network import RoadNetwork
from robust_design.model.scenario import Changes


class RoadList:
    """`ends` is [roads, 2] nodes, and `of_arc` gives each arc's road. With `directed`, each direction is one."""

    def __init__(self, network: RoadNetwork) -> None:
        self.network = network
        ends = np.column_stack([network.tails, network.heads])
        self._keys = network.road_keys(np.arange(len(ends)))
        if road_shapes := network.road_shapes:
            ends = road_shapes.ends[road_shapes.of_arcs]
            ends = np.where(road_shapes.is_forward[:, None], ends, ends[:, ::-1])
        keys = self._keys
        if network.directed:
            keys = (
                2 * keys + (ends[:, 0] > ends[:, 1])
                if road_shapes
                else ends[:, 0].astype(np.int64) * len(network.node_ids) + ends[:, 1]
            )
        _, self.first_arcs, self.of_arc = np.unique(keys, return_index=True, return_inverse=True)
        self.ends = ends[self.first_arcs]
        self._points = np.union1d(network.site_nodes, network.place_nodes)

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def lines(self) -> Floats:
        """All the straight parts, [lines, 2, (lat, lon)]."""
        return self._segments[1]

    def of_lines(self, lines: Indices) -> Indices:
        """The roads that have any of these."""
        return np.flatnonzero(np.isin(self._keys[self.first_arcs], self._segments[0][lines]))

    def greatest(self, by_line: Floats) -> Floats:
        """[roads] of the values, none under 0, of its lines"""
        keys, of_road = np.unique(self._keys[self.first_arcs], return_inverse=True)
        values = np.zeros(len(keys))
        np.maximum.at(values, keys.searchsorted(self._segments[0]), by_line)
        return values[of_road]

    @cached_property
    def bridges(self) -> Flags:
        if self.network.bridges is None:
            return np.zeros(len(self), bool)
        return np.bincount(self.of_arc, ~self.network.bridges, len(self)) == 0

    @property
    def arc_km(self) -> Floats:
        network = self.network
        if road_shapes := network.road_shapes:
            return road_shapes.polylines.km[road_shapes.of_arcs] * np.abs(
                road_shapes.spans[:, 1] - road_shapes.spans[:, 0]
            )
        assert network.lat_lon is not None
        return np.nan_to_num(great_circle_km(network.lat_lon[network.tails], network.lat_lon[network.heads]))

    def between(self, tails: Indices, heads: Indices) -> Indices:
        """The road of the quickest arc from each tail to its head."""
        pairs, arcs = self.network.graph.arcs(tails, heads)
        order = np.lexsort((self.network.minutes[arcs], pairs))
        return self.of_arc[arcs[order[np.diff(pairs[order], prepend=-1) != 0]]]

    def changes(self, roads: Indices, factors: Floats) -> Changes:
        if self.network.road_shapes is None:
            positions, arcs = self.network.arcs_of(self.ends[roads, 0], self.ends[roads, 1])
            return Changes(arcs, factors[positions])
        order, starts = self._by_road
        positions, found = ranges(starts[roads], starts[roads + 1])
        return Changes(order[found], factors[positions])

    def severed(self, changes: Changes) -> Indices:
        """Closed arcs with no way round them, if a site or place is cut off; reopening them joins all up."""
        closed = changes.index[np.isinf(changes.value)]
        if len(closed) == 0:
            return closed
        minutes = self.network.minutes.copy()
        minutes[closed] = np.inf
        pieces = self.network.graph.pieces(minutes)
        if np.ptp(pieces[self._points]) == 0:
            return closed[:0]
        return closed[pieces[self.network.tails[closed]] != pieces[self.network.heads[closed]]]

    @cached_property
    def _segments(self) -> tuple[Indices, Floats]:
        return self.network.segments(self.first_arcs)

    @cached_property
    def _by_road(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.of_arc, kind="stable")
        return order, self.of_arc[order].searchsorted(np.arange(len(self) + 1))
