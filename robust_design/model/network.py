"""A road network: its nodes and arcs, and where they run."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from robust_design.model.arrays import Flags, Floats, Indices, ReadOnlyArrays
from robust_design.model.road_shapes import RoadShapes

if TYPE_CHECKING:
    from robust_design.model.paths import Graph


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RoadNetwork(ReadOnlyArrays):
    """Nodes joined by arcs. A two-way road is two arcs, and several arcs may join the same nodes."""

    node_ids: tuple[str, ...]
    """Empty for a node that is there only because a point joins a road."""
    lat_lon: Floats | None = None
    """[nodes, 2], NaN for an unknown position."""
    tails: Indices
    heads: Indices
    minutes: Floats
    site_nodes: Indices
    place_nodes: Indices
    directed: bool = False
    """Whether a scenario's road `id`–`to` means that direction alone."""
    road_shapes: RoadShapes | None = None
    """None for roads without shapes, which are straight lines between their nodes."""
    bridges: Flags | None = None
    """[arcs] those above the water of a flood, ferries included"""

    def __repr__(self) -> str:
        return f"RoadNetwork({len(self.node_ids)} nodes, {len(self.tails)} arcs)"

    def arcs_of(self, from_nodes: Indices, to_nodes: Indices) -> tuple[Indices, Indices]:
        """The arcs of many roads, given by the nodes at their ends: each arc's road, and the arc."""
        roads, arcs = self.graph.arcs(from_nodes, to_nodes)
        if self.directed:
            return roads, arcs
        back_roads, back_arcs = self.graph.arcs(to_nodes, from_nodes)
        no_loop = (from_nodes != to_nodes)[back_roads]
        return np.concatenate([roads, back_roads[no_loop]]), np.concatenate([arcs, back_arcs[no_loop]])

    def road_keys(self, arcs: Indices) -> Indices:
        """A number that the arcs of one road share, whichever way they run."""
        if self.road_shapes:
            return self.road_shapes.twins[self.road_shapes.of_arcs[arcs]].astype(np.int64)
        tails, heads = self.tails[arcs], self.heads[arcs]
        return np.minimum(tails, heads).astype(np.int64) * len(self.node_ids) + np.maximum(tails, heads)

    def lines(self, arcs: Indices | None = None) -> Floats:
        """The straight [segments, 2, (lat, lon)] of the roads of these arcs, or of all, each road once."""
        return self.segments(np.arange(len(self.tails)) if arcs is None else arcs)[1]

    def segments(self, arcs: Indices) -> tuple[Indices, Floats]:
        """As `lines`, and before them the key of each segment's road."""
        if self.lat_lon is None:
            return np.empty(0, np.int64), np.empty((0, 2, 2))
        keys = np.unique(self.road_keys(arcs))
        if self.road_shapes:
            shapes = self.road_shapes.polylines.take(keys)
            keys, lines = keys[shapes.owners[shapes.segments]], shapes.ends_of(shapes.segments)
        else:
            lines = self.lat_lon[np.column_stack(np.divmod(keys, len(self.node_ids)))]
        known = np.isfinite(lines).all(axis=(1, 2))
        return keys[known], lines[known]

    @cached_property
    def graph(self) -> "Graph":
        # SciPy is slow to import, and a problem without roads never needs it.
        from robust_design.model.paths import Graph

        return Graph(len(self.node_ids), self.tails, self.heads)
