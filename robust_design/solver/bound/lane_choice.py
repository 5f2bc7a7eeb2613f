"""Which scenarios a node's bound works with: those that carry weight, and those that its ȳ serves worst.

A scenario that is left out has λ = 0, which any bound allows. So this choice affects speed and never truth.
"""

import numpy as np

from robust_design.jit import WIDTH
from robust_design.jit.decorators import kernel
from robust_design.jit.lanes import blocks, if_below, item, keep_loops_rolled, larger, load, smaller, spread, store
from robust_design.model.arrays import Floats, Indices
from robust_design.solver.table.cost_table import CostTable, aligned_zeros

_WEIGHTY = 0.01
"""A scenario carries weight from this share of the largest λ on."""
# A row's estimate looks at its first sites with some ȳ: so many at most, and until their ȳ passes its need by this.
_MOST_SITES = 12
_SPARE_STATIONS = 1.5
_SOME = 0.02


def only_lanes(table: CostTable, lanes: Indices) -> CostTable:
    """A copy of the table for some of its scenarios. The floors stay, and are still floors."""

    def columns(array: Floats) -> Floats:
        return np.take(array, lanes, 1, aligned_zeros(len(array), len(lanes)), "clip")

    return table._replace(
        costs=columns(table.costs),
        caps=columns(table.caps),
        weights=columns(table.weights),
        limits=columns(table.limits),
        offsets=columns(table.offsets),
        is_allowance=columns(table.is_allowance),
    )


def choose_lanes(table: CostTable, lanes: Indices, weights: Floats, fractional: Floats) -> tuple[Indices, Floats]:
    """The lanes to go on with, from those in use and their λ; and radii [rows, all lanes] for newcomers."""
    limits = table.limits[0]
    totals, radii = fractional_totals(table, fractional)
    totals = np.where(limits > 0, totals, -np.inf)

    # Allowances are few, and always stay.
    allowances = np.flatnonzero(table.is_allowance[0])
    weights = weights * (limits[lanes] > 0)
    weighty = weights > _WEIGHTY * np.minimum(limits[lanes], weights.max())
    kept = lanes[weighty]
    # A newcomer can raise the bound only if ȳ pays more in it than in the scenarios that it would take weight from.
    level = totals[kept].min()
    if limits[kept].min() >= 1:
        level = weights[weighty] @ totals[kept] / weights[weighty].sum()
    kept = np.concatenate([kept, allowances])
    totals[kept] = np.inf
    order = np.argsort(-totals, kind="stable")
    # A few newcomers at a time, but lanes enough for λ to sum to 1; then up to a whole vector, which is free.
    wanted = min(int((totals > level).sum()), len(kept) + max(2, len(kept) // 4))
    wanted = max(wanted, int(np.searchsorted(np.cumsum(limits[order]), 1 - 1e-12)) + 1)
    return np.sort(order[: -(-wanted // WIDTH) * WIDTH]), radii


def fractional_totals(table: CostTable, fractional: Floats) -> tuple[Floats, Floats]:
    """About what ȳ pays in each lane of a wide table, less its offset; and its radii [rows, lanes]."""
    radii = aligned_zeros(*table.caps.shape)
    totals = -table.offsets
    add_fractional_totals(table, fractional, np.empty(_MOST_SITES, np.int64), radii, totals)
    return totals[0], radii


@kernel
def add_fractional_totals(table: CostTable, fractional: Floats, near: Indices, radii: Floats, totals: Floats) -> None:
    """Estimate what ȳ pays in each scenario: by row, the most over v of need · v − Σ ȳ · max(0, v − cost).

    That is concave and piecewise linear in v, so its most lies at one of the costs or at the cap.

    fractional  [sites]        in
    near        [_MOST_SITES]  out      working memory
    radii       [rows, lanes]  out      the best v
    totals      [1, lanes]     in, out
    """
    keep_loops_rolled()
    zero = spread(True, 0.0)
    for row in range(table.place_rows):
        need = float(table.needs[row])
        count = 0
        stations = 0.0
        entry = item(table.starts, row)
        while entry < table.starts[row + 1] and count < len(near) and stations < need + _SPARE_STATIONS:
            share = fractional[item(table.sites, entry)]
            near[count] = entry
            count += share > _SOME
            stations += share
            entry += 1
        for block in range(blocks(True, table.costs)):
            cap = load(True, table.caps, row, block)
            most = zero
            radius = zero
            for k in range(count + 1):
                tried = smaller(cap, load(True, table.costs, near[k], block)) if k < count else cap
                paid = tried * spread(True, need)
                for other in range(count):
                    entry = item(near, other)
                    saved = larger(tried - load(True, table.costs, entry, block), zero)
                    paid = paid - saved * spread(True, fractional[item(table.sites, entry)])
                radius += if_below(most, paid, tried - radius)
                most = larger(most, paid)
            store(radii, row, block, radius)
            store(totals, 0, block, load(True, totals, 0, block) + most)
