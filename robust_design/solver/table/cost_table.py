"""The costs of a relaxed problem, in the flat form that kernels read."""

from typing import NamedTuple

import numpy as np

from robust_design.jit import WIDTH
from robust_design.jit.decorators import kernel
from robust_design.model.arrays import Flags, Floats, Indices, slices
from robust_design.model.objective import weighted_worst
from robust_design.model.rules import OPEN, SHUT

_CACHE_LINE = 64


class CostTable(NamedTuple):
    """For each row (a place), entries for its nearest sites, with a cost (weight × time) in each lane (a scenario).

    A design pays for a row the least cost of its listed stations, and at most the row's cap. No unlisted
    site is cheaper than the cap, so a design's cost in the table is never above its true cost. A row that
    `needs` k stations pays the k least costs, and the cap for each station that it lacks.
    """

    starts: Indices
    """[rows + 1] where each row's entries begin"""
    sites: Indices
    """[entries] the nearest first, on a normal day"""
    costs: Floats
    """[entries, lanes]"""
    floors: Floats
    """[entries] the least cost, in any lane, of this entry and those after it in its row: a scan can stop there"""
    site_starts: Indices
    """[sites + 1] where each site's stretch of the next two arrays begins"""
    site_entries: Indices
    """[entries] the entries again, site by site"""
    site_rows: Indices
    """[entries] and their rows"""
    caps: Floats
    """[rows, lanes]"""
    weights: Floats
    """[rows, lanes] they are in the costs already, and only scale the bound's steps"""
    limits: Floats
    """[1, lanes] the most that each scenario may weigh; 0 for a lane that only fills up a vector"""
    offsets: Floats
    """[1, lanes] subtracted from each total"""
    is_allowance: Floats
    """[1, lanes] 1 for a lane that is no part of the objective, and whose total may not pass its offset; else 0"""
    needs: Indices
    """[rows]"""
    place_rows: int
    """The first so many rows are of places. The rest only charge a design for the stations that it lacks."""


def make_table(
    rows: Indices,
    sites: Indices,
    costs: Floats,
    *,
    caps: Floats,
    weights: Floats,
    limits: Floats,
    offsets: Floats,
    site_count: int,
    is_allowance: Flags | Floats | None = None,
    needs: Indices | None = None,
    place_rows: int | None = None,
) -> CostTable:
    """A table from entries that are grouped by rising `rows`. By default each row is a place that needs one station."""
    table = CostTable(
        starts=_starts(rows, len(caps)),
        sites=sites.astype(np.int32),
        costs=_aligned(costs),
        floors=np.empty(len(sites)),
        site_starts=_starts(sites, site_count),
        site_entries=np.empty(len(sites), np.int32),
        site_rows=np.empty(len(sites), np.int32),
        caps=_aligned(caps),
        weights=_aligned(weights),
        limits=limits.reshape(1, -1).copy(),
        offsets=offsets.reshape(1, -1).copy(),
        is_allowance=np.zeros((1, limits.size)) if is_allowance is None else is_allowance.reshape(1, -1).astype(float),
        needs=np.ones(len(caps), np.int64) if needs is None else needs.astype(np.int64),
        place_rows=len(caps) if place_rows is None else int(place_rows),
    )
    index_entries(table, table.site_starts.copy())
    return table


def wide(table: CostTable) -> bool | None:
    """The first argument of a kernel that reads this table."""
    return True if table.costs.shape[1] > 1 else None


def vectors_per_row(table: CostTable) -> int:
    return -(-table.costs.shape[1] // WIDTH)


def aligned_zeros(rows: int, lanes: int) -> Floats:
    """Zeros that start on a cache line; a vector that straddles two lines loads at half the speed."""
    raw = np.zeros(rows * lanes + WIDTH)
    start = -raw.ctypes.data % _CACHE_LINE // raw.itemsize
    return raw[start : start + rows * lanes].reshape(rows, lanes)


def entry_rows(table: CostTable) -> Indices:
    """[entries] the row of each."""
    return np.repeat(np.arange(len(table.caps), dtype=np.int32), np.diff(table.starts))


def sites_near(table: CostTable, site: int) -> Indices:
    """The list of the place that lists a site soonest, and so is about where it stands."""
    stretch = slice(table.site_starts[site], table.site_starts[site + 1])
    rows = table.site_rows[stretch]
    if not len(rows):
        return table.sites[:0]
    row = rows[(table.site_entries[stretch] - table.starts[rows]).argmin()]
    return table.sites[table.starts[row] : table.starts[row + 1]]


def row_costs(table: CostTable, design: Indices) -> Floats:
    """[rows, lanes] what a design, or any set of sites, pays for each row."""
    ranked = _ranked_costs(table, design)
    return ranked[0] if len(ranked) == 1 else ranked.cumsum(axis=0)[table.needs - 1, np.arange(len(table.needs))]


def last_costs(table: CostTable, design: Indices) -> Floats:
    """[rows, lanes] the cost of the last station that each row needs."""
    ranked = _ranked_costs(table, design)
    return ranked[0] if len(ranked) == 1 else ranked[table.needs - 1, np.arange(len(table.needs))]


def table_value(table: CostTable, design: Indices) -> float:
    """The design's objective by the table: never above the true one. inf if it is over an allowance."""
    totals = row_costs(table, design).sum(axis=0) - table.offsets[0]
    if (totals * table.is_allowance[0]).max() > 0:
        return np.inf
    return weighted_worst(totals, table.limits[0])


def narrowed(table: CostTable, status: Indices, caps: Floats | None = None) -> CostTable:
    """The table for the designs that agree with `status`: no shut sites, and lists ended where open ones suffice.

    Rows and sites keep their numbers. `caps` cuts the lists further.
    """
    paid = last_costs(table, np.flatnonzero(status == OPEN))
    caps = paid if caps is None else np.minimum(paid, caps)
    rows = entry_rows(table)
    # The floors rule out most entries without a look at their lanes.
    kept = np.flatnonzero((status[table.sites] != SHUT) & (table.floors < caps.max(axis=1)[rows]))
    below_cap = [(table.costs[kept[part]] < caps[rows[kept[part]]]).any(axis=1) for part in slices(len(kept), 1 << 16)]
    kept = kept[np.concatenate(below_cap)] if below_cap else kept
    # "clip" lets NumPy write straight into the output.
    costs = np.take(table.costs, kept, axis=0, out=aligned_zeros(len(kept), caps.shape[1]), mode="clip")
    return make_table(
        rows[kept],
        table.sites[kept],
        costs,
        caps=caps,
        weights=table.weights,
        limits=table.limits,
        offsets=table.offsets,
        site_count=len(status),
        is_allowance=table.is_allowance,
        needs=table.needs,
        place_rows=table.place_rows,
    )


def _ranked_costs(table: CostTable, design: Indices) -> Floats:
    """[the largest need, rows, lanes] each row's least costs, rising, as far as it needs them."""
    ranked = np.repeat(table.caps[None], table.needs.max(initial=1), axis=0)
    lower_to_sites(table, design.astype(np.int64), ranked)
    return ranked


def _aligned(values: Floats) -> Floats:
    if values.flags.c_contiguous and values.ctypes.data % _CACHE_LINE == 0:
        return values
    copy = aligned_zeros(*values.shape)
    copy[:] = values
    return copy


def _starts(groups: Indices, count: int) -> Indices:
    return np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=count))])


@kernel
def index_entries(table: CostTable, cursors: Indices) -> None:
    """Fill the table's `floors`, `site_entries` and `site_rows`.

    cursors  [sites + 1]  in, out  starts as a copy of `site_starts`
    """
    for row in range(len(table.caps)):
        floor = np.inf
        # Backwards, since a floor speaks of the entries after it.
        for entry in range(table.starts[row + 1] - 1, table.starts[row] - 1, -1):
            for lane in range(table.costs.shape[1]):
                if table.costs[entry, lane] < floor:
                    floor = table.costs[entry, lane]
            table.floors[entry] = floor
            position = cursors[table.sites[entry]]
            cursors[table.sites[entry]] = position + 1
            table.site_entries[position] = entry
            table.site_rows[position] = row


@kernel
def lower_to_sites(table: CostTable, sites: Indices, ranked: Floats) -> None:
    """Sort the costs of the sites into the least costs of the rows that list them.

    sites   [any]                            in
    ranked  [the largest need, rows, lanes]  in, out
    """
    for k in range(len(sites)):
        for position in range(table.site_starts[sites[k]], table.site_starts[sites[k] + 1]):
            row = table.site_rows[position]
            entry = table.site_entries[position]
            last = table.needs[row] - 1
            # An insertion: each rank takes the new cost if that is less, but no less than the rank before it.
            for rank in range(last, 0, -1):
                for lane in range(ranked.shape[2]):
                    cost = max(table.costs[entry, lane], ranked[rank - 1, row, lane])
                    ranked[rank, row, lane] = min(cost, ranked[rank, row, lane])
            for lane in range(ranked.shape[2]):
                cost = table.costs[entry, lane]
                ranked[0, row, lane] = cost if cost < ranked[0, row, lane] else ranked[0, row, lane]
