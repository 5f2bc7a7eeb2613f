"""What each swap would change, for all scenarios at once.

With first(j) and second(j) a row's two least costs in the design, closing r and opening i changes a
scenario's total by loss(r) − gain(i) − extra(i, r), where

    gain(i)     = Σ_j max(0, first(j) − cost(i, j))
    loss(r)     = Σ_j max(0, second(j) − cost(r, j))
    extra(i, r) = Σ_j max(0, second(j) − max(cost(i, j), cost(r, j), first(j)))

The same holds for a row that needs k stations, with its k-th and next costs as first and second.

M. Resende and R. Werneck, "A fast swap-based local search procedure for location problems", Annals of
Operations Research 150 (2007). They keep all three up to date. Here only `gain` is, and the other two are
summed over one station's rows when it is looked at, so no table of sites × stations is needed for each scenario.
"""

import numpy as np

from robust_design.jit.decorators import helper
from robust_design.jit.lanes import (
    blocks,
    item,
    keep_loops_rolled,
    lane_max,
    lane_sum,
    larger,
    load,
    smaller,
    spread,
    store,
)
from robust_design.model.rules import FREE
from robust_design.solver.swaps.smoothing import huber, set_excess
from robust_design.solver.swaps.state import EARLIER, EXCESS, OLD_FIRST, TOTALS, WEIGHT, SwapState, may_swap
from robust_design.solver.table.cost_table import CostTable

_LEAST_GAIN = 1e-7
"""As a share of the softness. A swap that gains less may owe it to rounding, and two such could go round for ever."""


@helper
def refresh_row(wide: bool | None, table: CostTable, state: SwapState, row: int) -> int:
    """Find a row's first and second costs again, and carry the change into `gain` and the totals. Returns the work."""
    keep_loops_rolled()
    zero = spread(wide, 0.0)
    start = item(table.starts, row)
    stop = item(table.starts, row + 1)
    earlier_ranks = item(table.needs, row) - 1
    highest_second = 0.0
    for block in range(blocks(wide, table.costs)):
        cap = load(wide, table.caps, row, block)
        store(state.by_lane, OLD_FIRST, block, load(wide, state.first, row, block))
        store(state.first, row, block, cap)
        store(state.second, row, block, cap)
        for rank in range(earlier_ranks):
            store(state.by_lane, EARLIER + rank, block, cap)
        highest_second = larger(highest_second, lane_max(cap))

    # Past a floor that is as high as every lane's second, no station can be first or second.
    end = start
    while end < stop and table.floors[end] < highest_second:
        if state.slots[item(table.sites, end)] >= 0:
            highest = zero
            for block in range(blocks(wide, table.costs)):
                cost = load(wide, table.costs, end, block)
                for rank in range(earlier_ranks):
                    held = load(wide, state.by_lane, EARLIER + rank, block)
                    store(state.by_lane, EARLIER + rank, block, smaller(held, cost))
                    cost = larger(held, cost)
                first = load(wide, state.first, row, block)
                second = smaller(load(wide, state.second, row, block), larger(first, cost))
                store(state.first, row, block, smaller(first, cost))
                store(state.second, row, block, second)
                highest = larger(highest, second)
            highest_second = lane_max(highest)
        end += 1
    state.ends[row] = end

    for block in range(blocks(wide, table.costs)):
        if earlier_ranks:
            earlier = zero
            for rank in range(earlier_ranks):
                earlier += load(wide, state.by_lane, EARLIER + rank, block)
            change = earlier - load(wide, state.earlier, row, block)
            store(state.earlier, row, block, earlier)
            store(state.by_lane, TOTALS, block, load(wide, state.by_lane, TOTALS, block) + change)
        old = load(wide, state.by_lane, OLD_FIRST, block)
        first = load(wide, state.first, row, block)
        # Often only the second has changed, which `gain` does not depend on.
        if lane_max(larger(old - first, first - old)) > 0:
            store(state.by_lane, TOTALS, block, load(wide, state.by_lane, TOTALS, block) + (first - old))
            # A site that is dearer than both gained nothing before, and gains nothing now.
            dearer_first = lane_max(larger(old, first))
            entry = start
            while entry < stop and table.floors[entry] < dearer_first:
                site = item(table.sites, entry)
                cost = load(wide, table.costs, entry, block)
                change = larger(first, cost) - larger(old, cost)
                store(state.gain, site, block, load(wide, state.gain, site, block) + change)
                entry += 1
    return 2 * (end - start) + 10


@helper
def best_swap(
    wide: bool | None,
    table: CostTable,
    state: SwapState,
    slot: int,
    far_site: int,
    no_moves_left: bool,
    level: float,
    score: float,
    softness: float,
) -> tuple[int, int]:
    """The best site to take a slot's place, or −1 if none lowers the smooth `score`; and the work.

    The candidates are the sites near the places that the station serves, and `far_site`. The `level` is held
    where it is, which can only overstate a swap's score, so one that is returned truly lowers it.
    """
    keep_loops_rolled()
    zero = spread(wide, 0.0)
    leaving = state.design[slot]
    set_excess(wide, state.by_lane, table.is_allowance, level, softness)
    state.candidates[0] = far_site
    state.is_candidate[far_site] = True
    candidates = 1
    work = 20

    # 1. Sum `loss` and `extra` over the rows that the station serves in some scenario.
    for position in range(item(table.site_starts, leaving), item(table.site_starts, leaving + 1)):
        row = item(table.site_rows, position)
        own = item(table.site_entries, position)
        if own >= state.ends[row]:
            continue
        serves = False
        for block in range(blocks(wide, table.costs)):
            second = load(wide, state.second, row, block)
            cost = load(wide, table.costs, own, block)
            loss = larger(second - cost, zero)
            if lane_max(loss) > 0:
                serves = True
                store(state.by_lane, EXCESS, block, load(wide, state.by_lane, EXCESS, block) + loss)
                floor = larger(cost, load(wide, state.first, row, block))
                for entry in range(item(table.starts, row), state.ends[row]):
                    site = item(table.sites, entry)
                    extra = larger(second - larger(load(wide, table.costs, entry, block), floor), zero)
                    store(state.extra, site, block, load(wide, state.extra, site, block) + extra)
        if serves:
            work += state.ends[row] - item(table.starts, row)
            for entry in range(item(table.starts, row), state.ends[row]):
                site = item(table.sites, entry)
                # Always written and only kept if it is new, which needs no branch.
                state.candidates[candidates] = site
                candidates += not state.is_candidate[site]
                state.is_candidate[site] = True

    # 2. Score each candidate, and wipe its traces for the next call.
    best = -1
    least = score - level - _LEAST_GAIN * softness
    for k in range(candidates):
        site = state.candidates[k]
        state.is_candidate[site] = False
        penalty = zero
        for block in range(blocks(wide, table.costs)):
            saved = load(wide, state.gain, site, block) + load(wide, state.extra, site, block)
            store(state.extra, site, block, zero)
            excess = load(wide, state.by_lane, EXCESS, block) - saved
            penalty += load(wide, state.by_lane, WEIGHT, block) * huber(wide, excess, softness)
        if lane_sum(penalty) < least and may_swap(state, slot, site, no_moves_left):
            best = site
            least = lane_sum(penalty)
    return best, work + 2 * candidates


@helper
def site_of_most_gain(wide: bool | None, table: CostTable, state: SwapState) -> int:
    """Far from the leaving station `extra` is 0, so of all far sites only this one is worth trying."""
    keep_loops_rolled()
    best = 0
    most = -np.inf
    for site in range(len(state.slots)):
        gain = spread(wide, 0.0)
        for block in range(blocks(wide, table.costs)):
            gain += load(wide, state.gain, site, block) * load(wide, state.by_lane, WEIGHT, block)
        if lane_sum(gain) > most and state.slots[site] < 0 and state.status[site] == FREE:
            best = site
            most = lane_sum(gain)
    return best
