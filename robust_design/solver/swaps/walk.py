"""Iterated local search: descend by best swaps, kick the design with a few random ones, and descend again.

A station is looked at again only after a change near it, so a swap costs the same on a map of any size.
"""

import math

import numpy as np

from robust_design.jit.decorators import helper, kernel
from robust_design.jit.lanes import item, keep_loops_rolled
from robust_design.model.rules import FREE
from robust_design.solver.swaps.prices import best_swap, refresh_row, site_of_most_gain
from robust_design.solver.swaps.smoothing import level_and_score, overrun
from robust_design.solver.swaps.state import WEIGHT, SwapState, is_away, may_swap, move_station
from robust_design.solver.table.cost_table import CostTable

_MOST_KICKS = 3
_UNIFORMS_PER_KICK = 4
UNIFORMS_PER_ROUND = 2 + _MOST_KICKS * _UNIFORMS_PER_KICK
# The shares of the kicks that stay beside the last one, and that go to any site at all. Kicks side by side
# find the pairs of swaps that a descent cannot.
_BESIDE_THE_LAST = 0.6
_ANYWHERE = 0.15
_FAR_SITE_LASTS = 8
"""Finding the far site takes a step for each site, so it is kept for this many times as long."""
_NEARLY_SHARP = 1e-6
"""With this share of the softness, the smooth score is the objective for the purpose of keeping the best design."""
# The price of passing an allowance rises after a descent that ends past it, and falls after one that does not, so
# the walk stays near the edge, where the best designs are.
_PRICE_STEP = 1.1
_PRICES = (0.01, 1000.0)
_STALE_PRICE = 1.4
"""Once the price has moved by this factor, every station is looked at again."""


@kernel
def walk(
    wide: bool | None,
    table: CostTable,
    state: SwapState,
    max_moves: int,
    softness: float,
    temperature: float,
    effort: int,
) -> float:
    """Search until `effort` is spent. Returns the objective of `state.best`, by the table.

    state        in, out  fresh from `swap_state`
    temperature           a kicked design that ends up worse by x is kept with the chance exp(−x / temperature)

    Each turn of the loop makes at most one swap, whether to descend, to kick or to undo. That way the tables are
    updated in one place, and compiled once.
    """
    keep_loops_rolled()
    stations = len(state.design)
    stale = len(table.caps)
    head = 0
    queued = stations
    far_site = -1
    far_site_due = 0
    kicks_left = 0
    undo_depth = 0
    undoing = False
    drawn = 0
    spent = 0
    level = 0.0
    score = 0.0
    kept_score = np.inf
    least = np.inf
    has_allowances = False
    for lane in range(table.is_allowance.shape[1]):
        has_allowances |= table.is_allowance[0, lane] > 0
    price = 1.0
    looked_at_price = price
    _set_price(table, state, price)
    is_admitted = True
    over = 0.0
    kept_over = 0.0
    moves = 0
    for slot in range(stations):
        moves += is_away(state, slot, state.design[slot])

    while True:
        # 1. Bring the tables up to date with the last swap, and queue the stations near it.
        if stale:
            for k in range(stale):
                spent += refresh_row(wide, table, state, state.stale[k])
                # Undoing leads back to a design in which every station has been looked at.
                if not undoing:
                    queued = _queue_stations_of(table, state, state.stale[k], head, queued)
            stale = 0
            level, score = level_and_score(wide, state.by_lane, table.limits, softness)
            if has_allowances:
                is_admitted, over = overrun(wide, state.by_lane, table.is_allowance, softness)
                # A descent may end past an allowance, so the designs on its way count too.
                if is_admitted and score < least:
                    least = _keep_if_best(wide, table, state, softness, least)

        # 2. Choose the next swap.
        undoing = undoing and undo_depth > 0
        if undoing:
            undo_depth -= 1
            slot = state.undo[undo_depth, 0]
            site = state.undo[undo_depth, 1]
        elif kicks_left:
            kicks_left -= 1
            slot, site = _kick(table, state, drawn, head, queued, moves >= max_moves)
            drawn += _UNIFORMS_PER_KICK
            if not may_swap(state, slot, site, moves >= max_moves):
                continue
        elif queued and spent < effort:
            slot = state.queue[head]
            state.is_queued[slot] = False
            head = (head + 1) % stations
            queued -= 1
            if state.status[state.design[slot]] != FREE:
                continue
            if spent >= far_site_due or state.slots[far_site] >= 0:
                far_site = site_of_most_gain(wide, table, state)
                far_site_due = spent + _FAR_SITE_LASTS * len(state.slots)
            priced = score + price * over
            site, work = best_swap(wide, table, state, slot, far_site, moves >= max_moves, level, priced, softness)
            spent += work
            if site < 0:
                continue
        else:
            # The descent has ended. Keep its design or go back, as in simulated annealing, and then kick.
            if not has_allowances:
                least = _keep_if_best(wide, table, state, softness, least)
            if spent >= effort or drawn + UNIFORMS_PER_ROUND > len(state.uniforms):
                return least
            allowance = -temperature * math.log(1 - state.uniforms[drawn])
            if score + price * (over - kept_over) <= kept_score + allowance or undo_depth == len(state.undo):
                kept_score = score
                kept_over = over
                undo_depth = 0
            if has_allowances:
                price = min(max(price / _PRICE_STEP if is_admitted else price * _PRICE_STEP, _PRICES[0]), _PRICES[1])
                _set_price(table, state, price)
                if not 1 / _STALE_PRICE < price / looked_at_price < _STALE_PRICE:
                    looked_at_price = price
                    queued = _queue_all(state)
            undoing = undo_depth > 0
            kicks_left = 1 + int(_MOST_KICKS * state.uniforms[drawn + 1])
            drawn += 2
            # So that a walk ends even if no kick is allowed.
            spent += 100
            continue

        # 3. Make it.
        leaving = state.design[slot]
        if not undoing and undo_depth < len(state.undo):
            state.undo[undo_depth, 0] = slot
            state.undo[undo_depth, 1] = leaving
            undo_depth += 1
        moves += is_away(state, slot, site) - is_away(state, slot, leaving)
        move_station(state, slot, site)
        for changed in (leaving, site):
            stale = mark_stale(table, state, changed, stale)


@helper
def _keep_if_best(wide: bool | None, table: CostTable, state: SwapState, softness: float, least: float) -> float:
    """Copy the design to `best` if its objective is under `least`. Returns the lesser of the two."""
    keep_loops_rolled()
    value = level_and_score(wide, state.by_lane, table.limits, softness * _NEARLY_SHARP)[1]
    if value >= least:
        return least
    for slot in range(len(state.design)):
        state.best[slot] = state.design[slot]
    return value


@helper
def _set_price(table: CostTable, state: SwapState, price: float) -> None:
    keep_loops_rolled()
    for lane in range(table.limits.shape[1]):
        state.by_lane[WEIGHT, lane] = table.limits[0, lane] + price * table.is_allowance[0, lane]


@helper
def _queue_all(state: SwapState) -> int:
    """Fill the empty queue. Returns its length."""
    keep_loops_rolled()
    for slot in range(len(state.queue)):
        state.queue[slot] = slot
        state.is_queued[slot] = True
    return len(state.queue)


@helper
def _queue_stations_of(table: CostTable, state: SwapState, row: int, head: int, queued: int) -> int:
    """Queue the stations that are a row's first or second in some scenario. Returns the queue's new length."""
    keep_loops_rolled()
    for entry in range(item(table.starts, row), state.ends[row]):
        slot = state.slots[item(table.sites, entry)]
        if slot >= 0 and not state.is_queued[slot]:
            state.is_queued[slot] = True
            state.queue[(head + queued) % len(state.queue)] = slot
            queued += 1
    return queued


@helper
def mark_stale(table: CostTable, state: SwapState, site: int, stale: int) -> int:
    """List the rows for which the site is or was first or second. Returns the list's new length."""
    keep_loops_rolled()
    for position in range(item(table.site_starts, site), item(table.site_starts, site + 1)):
        row = item(table.site_rows, position)
        if item(table.site_entries, position) < state.ends[row]:
            state.stale[stale] = row
            # No entry is under an end of 0, so no row is listed twice.
            state.ends[row] = 0
            stale += 1
    return stale


@helper
def _kick(
    table: CostTable, state: SwapState, drawn: int, head: int, queued: int, no_moves_left: bool
) -> tuple[int, int]:
    """A random (slot, site): mostly a short swap, and next to the swaps just made. It may not be allowed."""
    keep_loops_rolled()
    stations = len(state.design)
    for_kind = state.uniforms[drawn]
    for_slot = state.uniforms[drawn + 1]
    for_row = state.uniforms[drawn + 2]
    for_site = state.uniforms[drawn + 3]
    slot = int(for_slot * stations)
    # The queue holds the stations near the last kick. Under limits on moves, far ones compete for the same moves.
    if queued and for_kind < _BESIDE_THE_LAST and not len(state.homes):
        slot = state.queue[(head + int(for_slot * queued)) % stations]
    if no_moves_left:
        # Send a station home, which frees a move for another.
        for _ in range(stations):
            if is_away(state, slot, state.design[slot]):
                return slot, state.homes[state.origins[slot]]
            slot = (slot + 1) % stations

    start = table.site_starts[state.design[slot]]
    end = table.site_starts[state.design[slot] + 1]
    if for_kind > 1 - _ANYWHERE or start == end:
        return slot, int(for_row * len(state.slots))
    # A place for which the station is first or second, and one of the sites near that place.
    position = start + int(for_row * (end - start))
    for _ in range(end - start):
        if item(table.site_entries, position) < state.ends[item(table.site_rows, position)]:
            break
        position = position + 1 if position + 1 < end else start
    row = item(table.site_rows, position)
    return slot, table.sites[item(table.starts, row) + int(for_site * (state.ends[row] - item(table.starts, row)))]
