"""Tables with lanes in which sites are closed, and with rows for clusters that must hold stations."""

from collections.abc import Sequence

import numpy as np

from robust_design.jit.decorators import kernel
from robust_design.model.arrays import Floats, Indices
from robust_design.solver.bound.lane_choice import only_lanes
from robust_design.solver.losses.separation import SiteCluster
from robust_design.solver.table.cost_table import CostTable, aligned_zeros

Closed = tuple[int, ...]
"""The sites that a lane has closed."""

_ROOM = (64, 2048)
"""For the rows and the entries of clusters, at first."""


def with_losses(table: CostTable, lanes: Indices, closed: Sequence[Closed]) -> CostTable:
    """A table of these lanes, in each of which the closed sites cost a place as much as no station."""
    chosen = only_lanes(table, lanes)
    set_closed(table, lanes, _pairs(closed), True, chosen.costs)
    return chosen


class NodeTables:
    """As `with_losses`, for one node after another. Each table overwrites the last, which spares the copying."""

    def __init__(self, table: CostTable, lanes: Indices, stations: int) -> None:
        self._whole = table
        self._lanes = lanes
        self._stations = stations
        self._closed = _pairs([])
        self._roomy = only_lanes(table, lanes)

    def table(self, closed: Sequence[Closed], dense: Sequence[SiteCluster]) -> CostTable:
        """With a row that needs the stations of each `dense` cluster. For the bound alone: no site lists those."""
        sizes = [len(cluster.sites) for cluster in dense]
        rows, entries = len(self._whole.caps) + len(dense), len(self._whole.sites) + sum(sizes)
        if rows > len(self._roomy.caps) or entries > len(self._roomy.sites):
            self._make_room(max(_ROOM[0], 2 * len(dense)), max(_ROOM[1], 2 * sum(sizes)))
        whole, roomy = self._whole, self._roomy
        set_closed(whole, self._lanes, self._closed, False, roomy.costs)
        self._closed = _pairs(closed)
        set_closed(whole, self._lanes, self._closed, True, roomy.costs)
        if dense:
            roomy.sites[len(whole.sites) : entries] = [site for cluster in dense for site in cluster.sites]
            roomy.starts[len(whole.starts) : rows + 1] = len(whole.sites) + np.cumsum(sizes)
            roomy.needs[len(whole.needs) : rows] = [cluster.stations for cluster in dense]
        by_row = {name: getattr(roomy, name)[:rows] for name in ("caps", "weights", "needs")}
        by_entry = {name: getattr(roomy, name)[:entries] for name in ("sites", "costs", "floors")}
        return roomy._replace(starts=roomy.starts[: rows + 1], **by_row, **by_entry)

    def _make_room(self, rows: int, entries: int) -> None:
        table = self._roomy
        places = slice(table.place_rows)

        def longer(array: Floats, count: int, value: Floats | float) -> Floats:
            joined = aligned_zeros(len(array) + count, array.shape[1])
            joined[: len(array)] = array
            joined[len(array) :] = value
            return joined

        # The node's designs never pay a cluster's cap, so any will do that leaves the radius room.
        self._roomy = table._replace(
            starts=np.pad(table.starts, (0, rows)),
            sites=np.pad(table.sites, (0, entries)),
            costs=longer(table.costs, entries, 0.0),
            floors=np.pad(table.floors, (0, entries)),
            caps=longer(table.caps, rows, table.caps[places].sum(axis=0)),
            weights=longer(table.weights, rows, table.weights[places].sum(axis=0) / self._stations),
            needs=np.pad(table.needs, (0, rows)),
        )


def _pairs(closed: Sequence[Closed]) -> Indices:
    return np.array([(lane, site) for lane, sites in enumerate(closed) for site in sites], np.int64).reshape(-1, 2)


@kernel
def set_closed(table: CostTable, lanes: Indices, pairs: Indices, closed: bool, costs: Floats) -> None:
    """Close sites for the places, or open them again.

    lanes  [lanes]                 in       the table's lane from which each was copied
    pairs  [any, (lane, site)]     in
    costs  [entries, lanes]        in, out
    """
    for k in range(len(pairs)):
        lane = pairs[k, 0]
        for position in range(table.site_starts[pairs[k, 1]], table.site_starts[pairs[k, 1] + 1]):
            row = table.site_rows[position]
            entry = table.site_entries[position]
            cost = table.costs[entry, lanes[lane]]
            costs[entry, lane] = max(cost, table.caps[row, lanes[lane]]) if closed and row < table.place_rows else cost
