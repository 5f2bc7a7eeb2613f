"""The cost lists in the flat form that kernels read."""

from typing import NamedTuple

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.goal import weighted_worst
from robust_design.search.lanes import WIDTH, kernel

FREE, OPEN, SHUT = 0, 1, -1
"""The values of a status array, which has one for each site."""


class Table(NamedTuple):
    """For each row (a place), its nearest sites and their cost (weight × time) in each lane (a scenario).

    A design pays for a row the least cost of its listed stations, and at most the row's cap. No unlisted
    site is cheaper than the cap, so a design's cost in the table is never above its true cost.
    """

    starts: Indices
    """[rows + 1] where each row's entries begin"""
    sites: Indices
    """[entries]"""
    costs: Floats
    """[entries, lanes]"""
    floors: Floats
    """[entries] the least cost of this entry and those after it in its row, at which a scan can stop"""
    site_starts: Indices
    """[sites + 1] where each site's stretch of the next two arrays begins"""
    site_entries: Indices
    site_rows: Indices
    caps: Floats
    """[rows, lanes]"""
    weights: Floats
    """[rows, lanes]"""
    limits: Floats
    """[1, lanes] the most that each scenario may weigh; 0 for a lane that only fills up a vector"""
    offsets: Floats
    """[1, lanes] subtracted from each total"""


def make_table(
    rows: Indices,
    sites: Indices,
    costs: Floats,
    caps: Floats,
    weights: Floats,
    limits: Floats,
    offsets: Floats,
    site_count: int,
) -> Table:
    """A table from entries that are grouped by rising `rows`."""
    table = Table(
        _starts(rows, len(caps)),
        sites.astype(np.int32),
        aligned(costs),
        np.empty(len(sites)),
        _starts(sites, site_count),
        np.empty(len(sites), np.int32),
        np.empty(len(sites), np.int32),
        aligned(caps),
        aligned(weights),
        limits.reshape(1, -1).copy(),
        offsets.reshape(1, -1).copy(),
    )
    index_entries(table, table.site_starts.copy())
    return table


def wide(table: Table) -> bool | None:
    """The first argument of a kernel that reads this table."""
    return True if table.costs.shape[1] > 1 else None


def lanes_for(scenarios: int) -> int:
    return 1 if scenarios == 1 else -(-scenarios // WIDTH) * WIDTH


def blank(rows: int, lanes: int) -> Floats:
    """Zeros that start on a cache line; a vector that straddles two lines loads at half the speed."""
    raw = np.zeros(rows * lanes + WIDTH)
    start = -raw.ctypes.data % 64 // 8
    return raw[start : start + rows * lanes].reshape(rows, lanes)


def aligned(values: Floats) -> Floats:
    if values.flags.c_contiguous and values.ctypes.data % 64 == 0:
        return values
    copy = blank(*values.shape)
    copy[:] = values
    return copy


def entry_rows(table: Table) -> Indices:
    return np.repeat(np.arange(len(table.caps), dtype=np.int32), np.diff(table.starts))


def row_costs(table: Table, design: Indices) -> Floats:
    """[rows, lanes] what a design, or any set of sites, pays for each row."""
    paid = table.caps.copy()
    lower_to_sites(table, design.astype(np.int64), paid)
    return paid


def table_value(table: Table, design: Indices) -> float:
    """The design's objective by the table: never above the true one."""
    return weighted_worst(row_costs(table, design).sum(axis=0) - table.offsets[0], table.limits[0])


def narrowed(table: Table, status: Indices, caps: Floats | None = None) -> Table:
    """The table for the designs that agree with `status`: free sites only, lists ended at the first open one.

    Rows and sites keep their numbers. `caps` cuts the lists further.
    """
    paid = row_costs(table, np.flatnonzero(status == OPEN))
    caps = paid if caps is None else np.minimum(paid, caps)
    rows = entry_rows(table)
    kept = np.flatnonzero((status[table.sites] == FREE) & (table.floors < caps.max(axis=1)[rows]))
    kept = kept[(table.costs[kept] < caps[rows[kept]]).any(axis=1)]
    costs = np.take(table.costs, kept, axis=0, out=blank(len(kept), caps.shape[1]), mode="clip")
    return make_table(
        rows[kept], table.sites[kept], costs, caps, table.weights, table.limits, table.offsets, len(status)
    )


def _starts(groups: Indices, count: int) -> Indices:
    return np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=count))])


@kernel
def index_entries(table: Table, cursors: Indices) -> None:
    """Fill `floors`, `site_entries` and `site_rows`. `cursors` starts as a copy of `site_starts`."""
    for row in range(len(table.caps)):
        floor = np.inf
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
def lower_to_sites(table: Table, sites: Indices, paid: Floats) -> None:
    """paid[row] = min(paid[row], the cost of each of the sites)."""
    for k in range(len(sites)):
        for position in range(table.site_starts[sites[k]], table.site_starts[sites[k] + 1]):
            row, entry = table.site_rows[position], table.site_entries[position]
            for lane in range(paid.shape[1]):
                cost = table.costs[entry, lane]
                paid[row, lane] = cost if cost < paid[row, lane] else paid[row, lane]
