"""A road network, and the travel times on it before and after a disruption."""

from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from robust_design.arrays import Flags, Floats, Indices
from robust_design.geometry import rounded
from robust_design.scenario import Changes, scaled

if TYPE_CHECKING:
    from robust_design.paths import Graph

# A path summed from its other end differs in the last bits, which could tip a rounding or a threshold.
_DECIMALS = 10
# Sorting out the affected pairs takes two searches for each group of changed arcs; more groups do not pay.
_SEARCHES_PER_GROUP = 12
_MAX_GROUPS = 2


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RoadNetwork:
    """Nodes joined by arcs. A two-way road is two arcs, and several arcs may join the same nodes."""

    node_ids: tuple[str, ...]
    lat_lon: Floats | None = None
    """[nodes, 2], NaN for an unknown position."""
    tails: Indices
    heads: Indices
    minutes: Floats
    site_nodes: Indices
    place_nodes: Indices
    directed: bool = False
    """Whether a scenario's road `id`–`to` means that direction alone."""
    splits: frozenset[int] = frozenset()
    """Nodes in the middle of a map's road that are there only because a point snapped to them."""

    def __repr__(self) -> str:
        return f"RoadNetwork({len(self.node_ids)} nodes, {len(self.tails)} arcs)"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def base_times(self, resolution: float | None) -> Floats:
        """Undisturbed times [sites, places]."""
        return _settled(self.graph.between(self.minutes, self.site_nodes, self.place_nodes), resolution)

    def site_times(self, sites: Indices, resolution: float | None) -> Floats:
        """Undisturbed times [sites, all sites]."""
        return _settled(self.graph.between(self.minutes, self.site_nodes[sites], self.site_nodes), resolution)

    def nearest_after(self, changes: Changes, sites: Indices, resolution: float | None) -> Floats:
        """Each place's time from the nearest of `sites`, with the arcs' times × the factors in `changes`."""
        reached = self.graph.from_nearest(self._minutes_after(changes), self.site_nodes[sites])
        return _settled(reached[self.place_nodes], resolution)

    def times_after(self, changes: Changes, sites: Indices, base_times: Floats, resolution: float | None) -> Floats:
        """Times [sites, places] after `changes`, given the undisturbed `base_times` [all sites, places]."""
        times, sources = base_times[sites], self.site_nodes[sites]
        minutes = self._minutes_after(changes)
        stale = self._affected(minutes, sources, times, resolution)
        rows, columns = np.flatnonzero(stale.any(axis=1)), np.flatnonzero(stale.any(axis=0))
        if len(rows):
            found = self.graph.between(minutes, sources[rows], self.place_nodes[columns])
            times[np.ix_(rows, columns)] = _settled(found, resolution)
        return times

    def arcs_between(self, from_id: str, to_id: str) -> Indices:
        """The arcs that a scenario's road `from_id`–`to_id` stands for; none if there is no such road."""
        tail, head = self._positions.get(from_id), self._positions.get(to_id)
        if tail is None or head is None:
            return np.empty(0, np.int64)
        arcs = self.arcs_of(np.array([tail]), np.array([head]))[1]
        if len(arcs) or not self.splits:
            return arcs
        return self.arcs_of(*self._stretch(tail, head))[1]

    def arcs_of(self, from_nodes: Indices, to_nodes: Indices) -> tuple[Indices, Indices]:
        """The arcs of many roads, given by the nodes at their ends: each arc's road, and the arc."""
        roads, arcs = self.graph.arcs(from_nodes, to_nodes)
        if self.directed:
            return roads, arcs
        back_roads, back_arcs = self.graph.arcs(to_nodes, from_nodes)
        no_loop = (from_nodes != to_nodes)[back_roads]
        return np.concatenate([roads, back_roads[no_loop]]), np.concatenate([arcs, back_arcs[no_loop]])

    def lines(self, arcs: Indices | None = None) -> Floats:
        """The known ends [roads, 2, (lat, lon)] of the given arcs or of all, each road once."""
        if self.lat_lon is None:
            return np.empty((0, 2, 2))
        ends = np.column_stack([self.tails, self.heads])
        lines = self.lat_lon[np.unique(np.sort(ends if arcs is None else ends[arcs], axis=1), axis=0)]
        return lines[np.isfinite(lines).all(axis=(1, 2))]

    @cached_property
    def graph(self) -> "Graph":
        # SciPy is slow to import, and a problem without roads never needs it.
        from robust_design.paths import Graph

        return Graph(len(self.node_ids), self.tails, self.heads)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {node: position for position, node in enumerate(self.node_ids)}

    def _stretch(self, start: int, end: int) -> tuple[Indices, Indices]:
        """The ends of the pieces into which snapped points split the road `start`–`end`.

        With these, a scenario table still holds after a site is added to the problem.
        """
        steps: list[tuple[int, int]] = []
        paths = [[start]]
        while paths:
            path = paths.pop()
            for node in self.graph.neighbours(path[-1]).tolist():
                if node == end:
                    steps += pairwise([*path, end])
                elif node in self.splits and node not in path:
                    paths.append([*path, node])
        ends = np.array(steps, np.int64).reshape(-1, 2)
        return ends[:, 0], ends[:, 1]

    def _minutes_after(self, changes: Changes) -> Floats:
        minutes = self.minutes.copy()
        minutes[changes.index] = scaled(minutes[changes.index], changes.value)
        return minutes

    def _affected(self, minutes: Floats, sources: Indices, times: Floats, resolution: float | None) -> Flags:
        """The pairs [sources, places] whose time may differ under the arc times `minutes`.

        A time changes only if the old or the new path runs over a changed arc. With every arc at the lesser
        of its two times, the way to a group of changed arcs, over one and on from the group is no longer
        than that path. So a pair is safe when every such way is longer than its old time.
        """
        changed = np.flatnonzero(minutes != self.minutes)
        groups = min(len(changed), min(times.shape) // _SEARCHES_PER_GROUP, _MAX_GROUPS)
        if groups == 0:
            return np.full(times.shape, len(changed) > 0)
        least = np.minimum(minutes, self.minutes)
        longest = np.minimum((times + (resolution or 0) / 2) * (1 + 1e-9) + 1e-9, np.finfo(float).max)
        stale = np.zeros(times.shape, bool)
        for arcs in np.array_split(changed[np.argsort(self.tails[changed])], groups):
            before = self.graph.to_nearest(least, self.tails[arcs])[sources] + least[arcs].min()
            after = self.graph.from_nearest(least, self.heads[arcs])[self.place_nodes]
            stale |= before[:, None] + after <= longest
            if stale.any(axis=1).all() and stale.any(axis=0).all():
                break
        return stale


def _settled(times: Floats, resolution: float | None) -> Floats:
    return rounded(np.round(times, _DECIMALS, out=times), resolution)
