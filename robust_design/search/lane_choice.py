"""Which scenarios a node's bound works with: those that carry weight, and those that its ȳ serves worst."""

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.search.lanes import (
    WIDTH,
    blocks,
    if_below,
    item,
    keep_loops_rolled,
    kernel,
    larger,
    load,
    smaller,
    spread,
    store,
)
from robust_design.search.table import Table, blank


def only_lanes(table: Table, lanes: Indices) -> Table:
    """The table for some of its scenarios."""
    if np.array_equal(lanes, np.arange(table.costs.shape[1])):
        return table

    def columns(array: Floats) -> Floats:
        return np.take(array, lanes, 1, blank(len(array), len(lanes)), "clip")

    return table._replace(
        costs=columns(table.costs),
        caps=columns(table.caps),
        weights=columns(table.weights),
        limits=columns(table.limits),
        offsets=columns(table.offsets),
    )


def choose_lanes(table: Table, lanes: Indices, shares: Floats, openness: Floats) -> tuple[Indices, Floats]:
    """The lanes to go on with, from those in use and their λ; and radii [rows, all lanes] for newcomers."""
    radii, limits = blank(*table.caps.shape), table.limits[0]
    totals = -table.offsets
    fractional_totals(table, openness, np.empty(12, np.int64), radii, totals)
    totals = np.where(limits > 0, totals[0], -np.inf)
    weighs = shares > 0.01 * np.minimum(limits[lanes], shares.max())
    kept = lanes[weighs]
    level = shares[weighs] @ totals[kept] / shares[weighs].sum() if limits[kept].min() >= 1 else totals[kept].min()
    totals[kept] = np.inf
    order = np.argsort(-totals, kind="stable")
    wanted = min(int((totals > level).sum()), len(kept) + max(2, len(kept) // 4))
    wanted = max(wanted, int(np.searchsorted(np.cumsum(limits[order]), 1 - 1e-12)) + 1)
    return np.sort(order[: -(-wanted // WIDTH) * WIDTH]), radii


@kernel
def fractional_totals(table: Table, openness: Floats, support: Indices, radii: Floats, totals: Floats) -> None:
    """Add to `totals` [1, lanes] what a fractional design pays: by row, max over v of v − Σ ȳ · max(0, v − cost).

    The best v goes into `radii`. Only a row's first few stations count, so this is a guide and not a bound.
    """
    keep_loops_rolled()
    zero = spread(True, 0.0)
    for row in range(len(table.caps)):
        count, mass, entry = 0, 0.0, item(table.starts, row)
        while entry < table.starts[row + 1] and count < len(support) and mass < 2.5:
            share = openness[item(table.sites, entry)]
            support[count] = entry
            count, mass, entry = count + (share > 0.02), mass + share, entry + 1
        for block in range(blocks(True, table.costs)):
            cap, most, radius = load(True, table.caps, row, block), zero, zero
            for k in range(count + 1):
                tried = smaller(cap, load(True, table.costs, support[k], block)) if k < count else cap
                paid = tried
                for other in range(count):
                    entry = item(support, other)
                    saved = larger(tried - load(True, table.costs, entry, block), zero)
                    paid = paid - saved * spread(True, openness[item(table.sites, entry)])
                radius += if_below(most, paid, tried - radius)
                most = larger(most, paid)
            store(radii, row, block, radius)
            store(totals, 0, block, load(True, totals, 0, block) + most)
