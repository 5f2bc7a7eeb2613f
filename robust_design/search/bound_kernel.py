"""The Lagrangian bound, raised by the volume algorithm, for all scenarios at once.

For any scenario weights λ within their limits, and any radii v(j, u) ≤ cap(j, u) in units of cost,

    ρ(i)  = Σ_u λ(u) Σ_j max(0, v(j, u) − cost(i, j, u))
    bound = Σ_u λ(u) (Σ_j v(j, u) − offset(u)) − the sum of the largest ρ(i), one for each station to place

is at most the objective of every design. Move rules enter by a price on each site: the design is charged
it, and the moves that bring a station to the site are paid it.

`gather` copies the few entries that radii near the present ones can reach, site by site, and `ascend`
then reads nothing else.
"""

from typing import NamedTuple

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.search.lanes import (
    blocks,
    helper,
    if_below,
    item,
    keep_loops_rolled,
    kernel,
    lane_max,
    lane_sum,
    larger,
    load,
    smaller,
    spread,
    store,
)
from robust_design.search.table import FREE, OPEN, SHUT, Table

SETTLED, TOTALS, TREND, TRIED, SHARES = range(5)
"""The rows of `Core.sums`: the part of each total that no radius moves; the relaxed totals; their running
mean; λ on trial; the best λ."""
PRICE, PRICE_TRIED, PRICE_TREND, OPENNESS, IF_OPEN, IF_SHUT, PROFIT, DRAWN = range(8)
"""The rows of `Core.by_site`. OPENNESS is the fractional design ȳ; IF_OPEN and IF_SHUT bound the designs
with and without the site."""
FREE_SITES, TO_PLACE, ITERATIONS, STEPS = range(4)
"""The items of `Core.counts`."""


class Core(NamedTuple):
    """What is left of a table at one node, and the working memory for its bound.

    Each block of lanes has rows and entries of its own, one block after the other, so these arrays are one
    block wide.
    """

    counts: Indices
    free: Indices
    order: Indices
    """The free sites again, the chosen ones first."""
    row_starts: Indices
    """[blocks + 1]"""
    starts: Indices
    """[blocks · sites + 1] where the entries of each block's sites begin"""
    entry_rows: Indices
    costs: Floats
    found: Indices
    """[entries of a block, (table entry, row here)]"""
    rows: Indices
    """The table's number of each row here."""
    radii: Floats
    tried: Floats
    ceilings: Floats
    weights: Floats
    direction: Floats
    uncovered: Floats
    sure_gain: Floats
    """[blocks · sites] the gain from rows that list no other free site"""
    gain: Floats
    profits: Floats
    """[sites] ρ, not yet summed over the lanes"""
    sums: Floats
    by_site: Floats


class Moves(NamedTuple):
    """Move rules in flat form."""

    homes: Indices
    starts: Indices
    targets: Indices
    """Each home's reach, without itself."""
    max_moves: int
    added: int
    gains: Floats
    """[homes] working memory, as is `picks`"""
    picks: Indices


@kernel
def gather(wide: bool | None, table: Table, status: Indices, radii: Floats, margin: float, core: Core) -> None:
    """Fill the core for radii up to 5 % past `radii` [rows, lanes], plus `margin` in units of time."""
    keep_loops_rolled()
    zero, sites = spread(wide, 0.0), len(status)
    free = rows = position = 0
    for site in range(sites):
        core.free[free] = core.order[free] = site
        free += status[site] == FREE
    core.counts[FREE_SITES] = free

    for block in range(blocks(wide, table.costs)):
        first = block * sites
        for site in range(sites):
            core.starts[first + site + 1] = 0
            store(core.sure_gain, first + site, 0, zero)
        settled, entries = zero - load(wide, table.offsets, 0, block), 0
        for row in range(len(table.caps)):
            start, stop = item(table.starts, row), item(table.starts, row + 1)
            cheapest = cap = load(wide, table.caps, row, block)
            bar, entry = lane_max(cheapest), start
            while entry < stop and table.floors[entry] < bar:
                if status[item(table.sites, entry)] != SHUT:
                    cheapest = smaller(cheapest, load(wide, table.costs, entry, block))
                    bar = lane_max(cheapest)
                entry += 1
            radius, weight = (larger(load(wide, radii, row, block), cheapest), load(wide, table.weights, row, block))
            ceiling = smaller(cap, radius * spread(wide, 1.05) + weight * spread(wide, margin))
            bar, entry, listed = lane_max(ceiling), start, entries
            while entry < stop and table.floors[entry] < bar:
                state = status[item(table.sites, entry)]
                if state == OPEN:
                    ceiling = smaller(ceiling, load(wide, table.costs, entry, block))
                    bar = lane_max(ceiling)
                core.found[listed, 0] = entry
                listed += state == FREE
                entry += 1
            before = entries
            for k in range(before, listed):
                entry = core.found[k, 0]
                core.found[entries, 0], core.found[entries, 1] = entry, rows
                entries += lane_max(ceiling - load(wide, table.costs, entry, block)) > 0

            if entries - before > 1:
                for k in range(before, entries):
                    core.starts[first + item(table.sites, core.found[k, 0]) + 1] += 1
                store(core.radii, rows, 0, smaller(radius, ceiling))
                store(core.ceilings, rows, 0, ceiling)
                store(core.weights, rows, 0, weight)
                core.rows[rows] = row
                rows += 1
                continue
            # With one free site or none, the best radius is the ceiling.
            store(radii, row, block, ceiling)
            settled += ceiling
            if entries > before:
                entries, entry = before, core.found[before, 0]
                site, gain = (item(table.sites, entry), larger(ceiling - load(wide, table.costs, entry, block), zero))
                store(core.sure_gain, first + site, 0, load(wide, core.sure_gain, first + site, 0) + gain)
        store(core.sums, SETTLED, block, settled)
        core.row_starts[block + 1] = rows

        # A counting sort by site, in which the start of the next site serves as a site's cursor.
        for cursor in range(first + 1, first + sites + 1):
            core.starts[cursor], position = position, position + core.starts[cursor]
        for k in range(entries):
            entry = core.found[k, 0]
            cursor = first + item(table.sites, entry) + 1
            place = item(core.starts, cursor)
            core.starts[cursor], core.entry_rows[place] = place + 1, core.found[k, 1]
            store(core.costs, place, 0, load(wide, table.costs, entry, block))
    core.counts[STEPS] = position + 5 * rows


@kernel
def ascend(
    wide: bool | None,
    core: Core,
    moves: Moves,
    status: Indices,
    limits: Floats,
    radii: Floats,
    best: float,
    cutoff: float,
    iterations: int,
    pace: float,
    memory: float,
) -> tuple[float, float]:
    """Raise the bound of a gathered core until it passes `cutoff`. Returns it, and the pace reached.

    Steps aim at `best`, and `pace` scales them. `memory` is the weight of the newest subgradient in the
    running mean. The best radii go back into `radii`.
    """
    keep_loops_rolled()
    zero, one, count = spread(wide, 0.0), spread(wide, 1.0), blocks(wide, radii)
    sites, free, chosen = len(status), item(core.counts, FREE_SITES), item(core.counts, TO_PLACE)
    sums, by_site = core.sums, core.by_site
    kept, tried = core.radii, core.tried
    size, people = larger(1e-3 * abs(best), 1e-100), 1e-100
    for row in range(core.row_starts[1]):
        people += lane_max(load(wide, core.weights, row, 0))
        size += lane_max(load(wide, kept, row, 0))
    # A step is in units of time. These turn it into a change of price, and a relative change of λ.
    price_weight, share_rate = 0.5 * people / chosen, 800 * people / size / size
    bound, step, misses = -np.inf, 0.0, 0

    for iteration in range(iterations):
        core.counts[ITERATIONS] = iteration + 1
        fresh = larger(memory, 1 / (iteration + 1))
        _shift_shares(sums, limits, step * share_rate)
        for block in range(count):
            total, shares = load(wide, sums, SETTLED, block), load(wide, sums, TRIED, block)
            for row in range(item(core.row_starts, block), item(core.row_starts, block + 1)):
                push = load(wide, core.weights, row, 0) * load(wide, core.direction, row, 0)
                radius = larger(load(wide, kept, row, 0) + spread(wide, step) * push, zero)
                radius = smaller(radius, load(wide, core.ceilings, row, 0))
                store(tried, row, 0, radius)
                store(core.uncovered, row, 0, one)
                total += radius
            store(sums, TOTALS, block, total)
            for k in range(free):
                site = item(core.free, k)
                own = block * sites + site
                gain = load(wide, core.sure_gain, own, 0)
                for entry in range(item(core.starts, own), item(core.starts, own + 1)):
                    radius = load(wide, tried, item(core.entry_rows, entry), 0)
                    gain += larger(radius - load(wide, core.costs, entry, 0), zero)
                store(core.gain, own, 0, gain)
                store(core.profits, site, 0, gain * shares + (load(wide, core.profits, site, 0) if block else zero))
        for k in range(free):
            site = item(core.free, k)
            by_site[PROFIT, site] = lane_sum(load(wide, core.profits, site, 0))

        value = 0.0
        if len(moves.homes):
            value = _price_moves(moves, status, by_site, step * price_weight)
            if value == np.inf:
                return value, pace
        last_in, first_out = _choose(core.order, free, chosen, by_site)

        norm = agreement = 0.0
        new, old = spread(wide, fresh), spread(wide, 1 - fresh)
        for k in range(chosen):
            value += by_site[PRICE_TRIED, item(core.order, k)]
        for block in range(count):
            shares, totals = load(wide, sums, TRIED, block), load(wide, sums, TOTALS, block)
            # Radii far above the objective cancel against the gains, and leave their rounding behind.
            value -= 1e-12 * lane_sum(shares * larger(totals, zero))
            for k in range(chosen):
                own = block * sites + item(core.order, k)
                totals = totals - load(wide, core.gain, own, 0)
                for entry in range(item(core.starts, own), item(core.starts, own + 1)):
                    row = item(core.entry_rows, entry)
                    covers = if_below(load(wide, core.costs, entry, 0), load(wide, tried, row, 0), one)
                    store(core.uncovered, row, 0, load(wide, core.uncovered, row, 0) - covers)
            value += lane_sum(shares * totals)
            store(sums, TREND, block, old * load(wide, sums, TREND, block) + new * totals)
            squares = products = zero
            for row in range(item(core.row_starts, block), item(core.row_starts, block + 1)):
                # A radius at its ceiling cannot rise, so that part of the slope is no direction.
                below = if_below(load(wide, tried, row, 0), load(wide, core.ceilings, row, 0), one)
                slope = smaller(load(wide, core.uncovered, row, 0), below)
                direction = old * load(wide, core.direction, row, 0) + new * slope
                store(core.direction, row, 0, direction)
                push = load(wide, core.weights, row, 0) * direction
                squares += push * direction
                products += push * slope
            norm += lane_sum(shares * squares)
            agreement += lane_sum(shares * products)

        for k in range(free):
            site = item(core.order, k)
            by_site[OPENNESS, site] = (1 - fresh) * by_site[OPENNESS, site] + (fresh if k < chosen else 0.0)
            if k < chosen:
                by_site[DRAWN, site] -= 1
                lifted = value + by_site[PROFIT, site] - first_out
                by_site[IF_SHUT, site] = larger(by_site[IF_SHUT, site], lifted)
            else:
                lifted = value + last_in - by_site[PROFIT, site]
                by_site[IF_OPEN, site] = larger(by_site[IF_OPEN, site], lifted)
        if len(moves.homes):
            for site in range(len(status)):
                trend = (1 - fresh) * by_site[PRICE_TREND, site] - fresh * by_site[DRAWN, site]
                by_site[PRICE_TREND, site] = trend
                norm += price_weight * trend * trend
                if value > bound:
                    by_site[PRICE, site] = by_site[PRICE_TRIED, site]

        if value > bound:
            bound, misses = value, 0
            kept, tried = tried, kept
            for block in range(count):
                store(sums, SHARES, block, load(wide, sums, TRIED, block))
            if bound > cutoff:
                break
            if agreement >= 0 and iteration:
                pace = smaller(pace * 1.2, 2.0)
        else:
            misses += 1
            if misses >= 5:
                pace, misses = larger(pace * 0.66, 1e-4), 0
        norm += share_rate * _spread_of_trend(sums, limits)
        step = pace * (best - bound) / larger(norm, 1e-6 * price_weight)

    for block in range(count):
        for row in range(core.row_starts[block], core.row_starts[block + 1]):
            store(radii, core.rows[row], block, load(wide, kept, row, 0))
    return bound, pace


@helper
def _spread_of_trend(sums: Floats, limits: Floats) -> float:
    """The λ-weighted variance of the relaxed totals, over the scenarios whose weight is free to move."""
    keep_loops_rolled()
    mass = mean = square = 0.0
    for lane in range(sums.shape[1]):
        if sums[SHARES, lane] < limits[0, lane]:
            mass += sums[SHARES, lane]
            mean += sums[SHARES, lane] * sums[TREND, lane]
            square += sums[SHARES, lane] * sums[TREND, lane] * sums[TREND, lane]
    return larger(square - mean * mean / mass, 0.0) if mass > 0 else 0.0


@helper
def _shift_shares(sums: Floats, limits: Floats, rate: float) -> None:
    """Move λ towards the scenarios with high relaxed totals, then back within its limits and to a sum of 1."""
    keep_loops_rolled()
    lanes = sums.shape[1]
    mean = mass = 0.0
    for lane in range(lanes):
        mean += sums[SHARES, lane] * sums[TREND, lane]
    for lane in range(lanes):
        change = rate * (sums[TREND, lane] - mean)
        factor = 1 + smaller(change, 3.0) if change > 0 else 1 / (1 - larger(change, -3.0))
        sums[TRIED, lane] = larger(sums[SHARES, lane] * factor, 1e-12) if limits[0, lane] > 0 else 0.0
        mass += sums[TRIED, lane]
    # Newton's method from below on a concave sum, which therefore never passes 1.
    scale = 1 / mass if mass > 0 else 0.0
    for _ in range(lanes):
        filled = slope = 0.0
        for lane in range(lanes):
            filled += smaller(scale * sums[TRIED, lane], limits[0, lane])
            slope += sums[TRIED, lane] if scale * sums[TRIED, lane] < limits[0, lane] else 0.0
        if filled > 1 - 1e-14 or slope == 0:
            break
        scale += (1 - filled) / slope
    for lane in range(lanes):
        sums[TRIED, lane] = smaller(scale * sums[TRIED, lane], limits[0, lane])


@helper
def _choose(sites: Indices, count: int, chosen: int, by_site: Floats) -> tuple[float, float]:
    """Put the most profitable `chosen` of `count` sites first. Returns the profits on both sides of the cut."""
    keep_loops_rolled()
    low, high = 0, count
    while high - low > 1:
        pivot = by_site[PROFIT, sites[chosen if low <= chosen < high else low]]
        # Two branch-free passes split the stretch into above, equal to, and below the pivot.
        above = low
        for k in range(low, high):
            site = item(sites, k)
            sites[k], sites[above] = sites[above], site
            above += by_site[PROFIT, site] > pivot
        if chosen <= above:
            high = above if chosen < above else low
            continue
        equal = above
        for k in range(above, high):
            site = item(sites, k)
            sites[k], sites[equal] = sites[equal], site
            equal += not by_site[PROFIT, site] < pivot
        low = equal if chosen > equal else high
    last_in, first_out = np.inf, -np.inf
    for k in range(chosen):
        last_in = smaller(last_in, by_site[PROFIT, item(sites, k)])
    for k in range(chosen, count):
        first_out = larger(first_out, by_site[PROFIT, item(sites, k)])
    return last_in, first_out


@helper
def _price_moves(moves: Moves, status: Indices, by_site: Floats, step: float) -> float:
    """Step the prices, charge them to PROFIT, and count in DRAWN the best-paid moves' stations at each site.

    Returns the open sites' prices less what those moves are paid; inf if no moves keep the rules.
    """
    keep_loops_rolled()
    value = 0.0
    for site in range(len(status)):
        price = by_site[PRICE, site] + step * by_site[PRICE_TREND, site]
        by_site[PRICE_TRIED, site] = price
        by_site[PROFIT, site] -= price if status[site] == FREE else 0.0
        by_site[DRAWN, site] = 0.0
    # An added station may stand anywhere, but no two at one site.
    for _ in range(moves.added):
        pick, most = -1, -np.inf
        for site in range(len(status)):
            if status[site] != SHUT and by_site[DRAWN, site] == 0 and by_site[PRICE_TRIED, site] > most:
                pick, most = site, by_site[PRICE_TRIED, site]
        by_site[DRAWN, pick] = 1.0

    left = moves.max_moves
    for k in range(len(moves.homes)):
        home, pick, most = moves.homes[k], -1, -np.inf
        for position in range(moves.starts[k], moves.starts[k + 1]):
            site = moves.targets[position]
            if by_site[PRICE_TRIED, site] > most and status[site] != SHUT:
                pick, most = site, by_site[PRICE_TRIED, site]
        moves.picks[k], moves.gains[k] = pick, most - by_site[PRICE_TRIED, home]
        if status[home] == SHUT:
            left -= 1
            if pick < 0 or left < 0:
                return np.inf
            moves.gains[k], home = 0.0, pick
        by_site[DRAWN, home] += 1
    for _ in range(left):
        mover = 0
        for k in range(len(moves.homes)):
            mover = k if moves.gains[k] > moves.gains[mover] else mover
        if moves.gains[mover] <= 0:
            break
        moves.gains[mover] = 0.0
        by_site[DRAWN, moves.homes[mover]] -= 1
        by_site[DRAWN, moves.picks[mover]] += 1

    for site in range(len(status)):
        by_site[DRAWN, site] -= 1.0 if status[site] == OPEN else 0.0
        value -= by_site[DRAWN, site] * by_site[PRICE_TRIED, site]
    return value
