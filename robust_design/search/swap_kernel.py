"""Iterated best-swap descent, for all scenarios at once.

With first(j) and second(j) a row's two least costs in the design, closing r and opening i changes a
scenario's total by loss(r) − gain(i) − extra(i, r), where

    gain(i)     = Σ_j max(0, first(j) − cost(i, j))
    loss(r)     = Σ_j max(0, second(j) − cost(r, j))
    extra(i, r) = Σ_j max(0, second(j) − max(cost(i, j), cost(r, j)))

`gain` is kept up to date; the other two are summed over one station's rows when it is looked at, and a
station is looked at again only after a change near it. A swap so costs the same on a map of any size.

The largest total is flat under most swaps, so designs are compared by a smooth stand-in: the least over
the level θ of θ + Σ_u limit(u) · huber(total(u) − θ), which tends to the objective as `softness` tends to 0.
"""

import math
from typing import NamedTuple

import numpy as np

from robust_design.arrays import Flags, Floats, Indices
from robust_design.search.lanes import (
    blocks,
    helper,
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
from robust_design.search.table import FREE, Table

TOTALS, LOSS, BEFORE = range(3)
"""The rows of `Walk.sums`."""


class Walk(NamedTuple):
    """A design under change, and the working memory for it."""

    design: Indices
    """[stations] the site in each slot"""
    origins: Indices
    """[stations] the home that each slot came from, or −1 if it may go anywhere"""
    slots: Indices
    """[sites] each site's slot, or −1"""
    best: Indices
    """[stations] the answer"""
    status: Indices
    homes: Indices
    reach: Flags
    first: Floats
    second: Floats
    ends: Indices
    """[rows] the entry from which on no site is cheaper than `second`"""
    gain: Floats
    extra: Floats
    sums: Floats
    stale: Indices
    """[rows] rows whose `first` and `second` are out of date"""
    touched: Indices
    seen: Flags
    queue: Indices
    queued: Flags
    undo: Indices
    """[swaps, (slot, site)] the way back to the last design that was kept"""
    dice: Floats
    """Random numbers in [0, 1); the walk ends when they run out."""


@kernel
def walk(
    wide: bool | None, table: Table, state: Walk, max_moves: int, softness: float, heat: float, effort: int
) -> float:
    """Descend, then kick and descend again until `effort` is spent. Returns the objective of `state.best`.

    A kicked design that ends up worse by x is kept with probability exp(−x / heat).
    """
    keep_loops_rolled()
    stations, sites = len(state.design), len(state.slots)
    stale = len(table.caps)
    head, waiting = 0, stations
    far, far_due = -1, 0
    kicks = undone = rolled = spent = 0
    undoing = False
    kept = least = np.inf
    level = score = 0.0
    moves = 0
    for slot in range(stations):
        moves += _has_moved(state, slot, state.design[slot])

    while True:
        if stale:
            for k in range(stale):
                row = state.stale[k]
                spent += _refresh(wide, table, state, row)
                for entry in range(item(table.starts, row), item(table.starts, row) if undoing else state.ends[row]):
                    slot = state.slots[item(table.sites, entry)]
                    if slot >= 0 and not state.queued[slot]:
                        state.queued[slot] = True
                        state.queue[(head + waiting) % stations] = slot
                        waiting += 1
            stale = 0
            level, score = _smoothed(wide, table, state, softness)

        undoing = undoing and undone > 0
        if undoing:
            undone -= 1
            slot, site = state.undo[undone, 0], state.undo[undone, 1]
        elif kicks:
            kicks -= 1
            slot, site = _kick(table, state, rolled, head, waiting, moves >= max_moves)
            rolled += 4
            if not _may_enter(state, slot, site, moves >= max_moves):
                continue
        elif waiting and spent < effort:
            slot = state.queue[head]
            head, waiting = (head + 1) % stations, waiting - 1
            state.queued[slot] = False
            if state.status[state.design[slot]] != FREE:
                continue
            if spent >= far_due or state.slots[far] >= 0:
                far, far_due = _most_wanted(wide, table, state), spent + 8 * sites
            site, work = _best_swap(wide, table, state, slot, far, moves >= max_moves, level, score, softness)
            spent += work
            if site < 0:
                continue
        else:
            value = _smoothed(wide, table, state, softness * 1e-6)[1]
            if value < least:
                least = value
                for slot in range(stations):
                    state.best[slot] = state.design[slot]
            if spent >= effort or rolled + 14 > len(state.dice):
                return least
            if score <= kept - heat * math.log(1 - state.dice[rolled]) or undone == len(state.undo):
                kept, undone = score, 0
            undoing, kicks = undone > 0, 1 + int(3 * state.dice[rolled + 1])
            rolled, spent = rolled + 2, spent + 100
            continue

        leaving = state.design[slot]
        if not undoing and undone < len(state.undo):
            state.undo[undone, 0], state.undo[undone, 1] = slot, leaving
            undone += 1
        moves += _has_moved(state, slot, site) - _has_moved(state, slot, leaving)
        state.design[slot], state.slots[leaving], state.slots[site] = site, -1, slot
        for changed in (leaving, site):
            for position in range(item(table.site_starts, changed), item(table.site_starts, changed + 1)):
                row = item(table.site_rows, position)
                if item(table.site_entries, position) < state.ends[row]:
                    state.stale[stale] = row
                    state.ends[row] = 0
                    stale += 1


@helper
def _has_moved(state: Walk, slot: int, site: int) -> int:
    return 1 if state.origins[slot] >= 0 and state.homes[state.origins[slot]] != site else 0


@helper
def _may_enter(state: Walk, slot: int, site: int, no_moves_left: bool) -> bool:
    if state.slots[site] >= 0 or state.status[site] != FREE or state.status[state.design[slot]] != FREE:
        return False
    origin = state.origins[slot]
    if origin < 0:
        return True
    return state.reach[origin, site] and not (no_moves_left and state.homes[origin] == state.design[slot])


@helper
def _kick(table: Table, state: Walk, rolled: int, head: int, waiting: int, no_moves_left: bool) -> tuple[int, int]:
    """A random swap: mostly a short one, and next to the swaps just made."""
    keep_loops_rolled()
    stations = len(state.design)
    kind, first, second, third = (
        state.dice[rolled],
        state.dice[rolled + 1],
        state.dice[rolled + 2],
        state.dice[rolled + 3],
    )
    slot = int(first * stations)
    if waiting and kind < 0.6 and not len(state.homes):
        slot = state.queue[(head + int(first * waiting)) % stations]
    if no_moves_left:
        for _ in range(stations):
            if _has_moved(state, slot, state.design[slot]):
                return slot, state.homes[state.origins[slot]]
            slot = (slot + 1) % stations
    start, end = table.site_starts[state.design[slot]], table.site_starts[state.design[slot] + 1]
    if kind > 0.85 or start == end:
        return slot, int(second * len(state.slots))
    position = start + int(second * (end - start))
    for _ in range(end - start):
        if item(table.site_entries, position) < state.ends[item(table.site_rows, position)]:
            break
        position = position + 1 if position + 1 < end else start
    row = item(table.site_rows, position)
    return slot, table.sites[item(table.starts, row) + int(third * (state.ends[row] - item(table.starts, row)))]


@helper
def _refresh(wide: bool | None, table: Table, state: Walk, row: int) -> int:
    """Find a row's two least costs again, and carry the change into `gain` and the totals."""
    keep_loops_rolled()
    zero = spread(wide, 0.0)
    bar = 0.0
    for block in range(blocks(wide, table.costs)):
        cap = load(wide, table.caps, row, block)
        store(state.sums, BEFORE, block, load(wide, state.first, row, block))
        store(state.first, row, block, cap)
        store(state.second, row, block, cap)
        bar = larger(bar, lane_max(cap))
    start, stop = item(table.starts, row), item(table.starts, row + 1)
    end = start
    while end < stop and table.floors[end] < bar:
        if state.slots[item(table.sites, end)] >= 0:
            highest = zero
            for block in range(blocks(wide, table.costs)):
                cost, first = load(wide, table.costs, end, block), load(wide, state.first, row, block)
                second = smaller(load(wide, state.second, row, block), larger(first, cost))
                store(state.first, row, block, smaller(first, cost))
                store(state.second, row, block, second)
                highest = larger(highest, second)
            bar = lane_max(highest)
        end += 1
    state.ends[row] = end
    for block in range(blocks(wide, table.costs)):
        before, first = load(wide, state.sums, BEFORE, block), load(wide, state.first, row, block)
        if lane_max(larger(before - first, first - before)) > 0:
            store(state.sums, TOTALS, block, load(wide, state.sums, TOTALS, block) + (first - before))
            bar, entry = lane_max(larger(before, first)), start
            while entry < stop and table.floors[entry] < bar:
                site, cost = item(table.sites, entry), load(wide, table.costs, entry, block)
                change = larger(first, cost) - larger(before, cost)
                store(state.gain, site, block, load(wide, state.gain, site, block) + change)
                entry += 1
    return 2 * (end - start) + 10


@helper
def _best_swap(
    wide: bool | None,
    table: Table,
    state: Walk,
    slot: int,
    far: int,
    no_moves_left: bool,
    level: float,
    score: float,
    softness: float,
) -> tuple[int, int]:
    """The best site to take a slot's place, or −1 if none lowers `score`; and the work that this took."""
    keep_loops_rolled()
    zero, leaving = spread(wide, 0.0), state.design[slot]
    for block in range(blocks(wide, table.costs)):
        store(state.sums, LOSS, block, load(wide, state.sums, TOTALS, block) - spread(wide, level))
    state.touched[0], state.seen[far] = far, True
    touched, work = 1, 20
    for position in range(item(table.site_starts, leaving), item(table.site_starts, leaving + 1)):
        row, own = item(table.site_rows, position), item(table.site_entries, position)
        if own >= state.ends[row]:
            continue
        served = False
        for block in range(blocks(wide, table.costs)):
            second, cost = load(wide, state.second, row, block), load(wide, table.costs, own, block)
            loss = larger(second - cost, zero)
            if lane_max(loss) > 0:
                served = True
                store(state.sums, LOSS, block, load(wide, state.sums, LOSS, block) + loss)
                for entry in range(item(table.starts, row), state.ends[row]):
                    site = item(table.sites, entry)
                    extra = larger(second - larger(load(wide, table.costs, entry, block), cost), zero)
                    store(state.extra, site, block, load(wide, state.extra, site, block) + extra)
        if served:
            work += state.ends[row] - item(table.starts, row)
            for entry in range(item(table.starts, row), state.ends[row]):
                site = item(table.sites, entry)
                state.touched[touched] = site
                touched += not state.seen[site]
                state.seen[site] = True

    best, least = -1, score - level - 1e-7 * softness
    for k in range(touched):
        site = state.touched[k]
        state.seen[site] = False
        penalty = zero
        for block in range(blocks(wide, table.costs)):
            saved = load(wide, state.gain, site, block) + load(wide, state.extra, site, block)
            store(state.extra, site, block, zero)
            excess = load(wide, state.sums, LOSS, block) - saved
            penalty += load(wide, table.limits, 0, block) * _huber(wide, excess, softness)
        if lane_sum(penalty) < least and _may_enter(state, slot, site, no_moves_left):
            best, least = site, lane_sum(penalty)
    return best, work + 2 * touched


@helper
def _most_wanted(wide: bool | None, table: Table, state: Walk) -> int:
    """The site with the largest gain: the one swap worth trying that is far from the leaving station."""
    keep_loops_rolled()
    best, most = 0, -np.inf
    for site in range(len(state.slots)):
        gain = spread(wide, 0.0)
        for block in range(blocks(wide, table.costs)):
            gain += load(wide, state.gain, site, block) * load(wide, table.limits, 0, block)
        if lane_sum(gain) > most and state.slots[site] < 0 and state.status[site] == FREE:
            best, most = site, lane_sum(gain)
    return best


@helper
def _huber(wide: bool | None, excess: float, softness: float) -> float:
    """0 up to 0, then excess² / (2 · softness), then rising at slope 1."""
    excess = larger(excess, spread(wide, 0.0))
    bent = smaller(excess, spread(wide, softness))
    return bent * bent * spread(wide, 0.5 / softness) + (excess - bent)


@helper
def _smoothed(wide: bool | None, table: Table, state: Walk, softness: float) -> tuple[float, float]:
    """The best level θ, by bisection, and the smooth objective there."""
    keep_loops_rolled()
    zero = spread(wide, 0.0)
    low, high, mass = np.inf, -np.inf, 0.0
    for block in range(blocks(wide, table.costs)):
        totals = load(wide, state.sums, TOTALS, block)
        low, high = smaller(low, -lane_max(zero - totals)), larger(high, lane_max(totals))
        mass += lane_sum(load(wide, table.limits, 0, block))
    low -= softness
    if mass < 1 + 1e-9:
        # Every scenario weighs its limit, so the objective is linear: put the level out of the way.
        low = high = smaller(low, 0.0) - softness
    while high - low > 0.01 * softness and low < (low + high) / 2 < high:
        middle, weight = (low + high) / 2, zero
        for block in range(blocks(wide, table.costs)):
            excess = larger(load(wide, state.sums, TOTALS, block) - spread(wide, middle), zero)
            weight += load(wide, table.limits, 0, block) * smaller(excess, spread(wide, softness))
        if lane_sum(weight) >= softness:
            low = middle
        else:
            high = middle
    penalty = zero
    for block in range(blocks(wide, table.costs)):
        excess = load(wide, state.sums, TOTALS, block) - spread(wide, low)
        penalty += load(wide, table.limits, 0, block) * _huber(wide, excess, softness)
    return low, low + lane_sum(penalty)
