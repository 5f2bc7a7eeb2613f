"""Simulated annealing on the true objective of `--lose`: the larger of the table's and of the worst loss.

Swaps against a list of named losses only learn to move next door. Here a loss is a set of slots, so it follows
its stations. A few recent worst losses turn most swaps down from the rows that they touch, and the adversary
checks the rest. The table's first lane is the normal day.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.jit.decorators import helper, kernel
from robust_design.jit.lanes import item, keep_loops_rolled
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.design_space import DesignSpace
from robust_design.solver.losses.adversary import Adversary, adversary_for, attack, reset, worst_slots
from robust_design.solver.swaps.prices import refresh_row
from robust_design.solver.swaps.smoothing import level_and_score, overrun
from robust_design.solver.swaps.state import SwapState, is_away, may_swap, move_station, swap_state
from robust_design.solver.swaps.walk import mark_stale
from robust_design.solver.table.cost_table import CostTable, row_costs, table_value, wide

_REMEMBERED = 4
_UNIFORMS_PER_SWAP = 4
_ANYWHERE = 0.1
"""The share of the swaps that go to any site at all. The rest stay near."""
_STEPS_PER_SWAP = 4000
"""Roughly, in the vector steps by which work is counted."""
_SWAPS_PER_CALL = 10_000
_MOST_NODES = 300
"""Of the adversary for one swap. Past that its worst loss so far stands, and the design's true score decides."""
_SHARP = 1e-9
_PRICE_STEP = 1.02
_PRICES = (0.05, 1000.0)


class Losses(NamedTuple):
    """What the annealing keeps beside its adversary."""

    ends: Indices
    """[place rows] the entry from which on no site is among the row's nearest stations"""
    remembered: Flags
    """[_REMEMBERED, slots + 1] recent worst losses"""
    totals: Floats
    """[(now, on trial), _REMEMBERED] their totals"""
    touched: Indices
    """[place rows] the rows that the swap on trial changes"""
    old_slots: Indices
    """[place rows, depth] what those held before, in the same order"""
    old_costs: Floats
    old_ends: Indices


def value_with_losses(table: CostTable, design: Indices, count: int, deadline: Deadline | None = None) -> float:
    """`table_value`, or the table's total for the worst loss of so many stations if that is more; inf if late."""
    slots = np.full(len(table.site_starts) - 1, -1)
    slots[design] = np.arange(len(design))
    adversary = _adversary(table, len(design), count)
    rank_all(table, slots, adversary, np.empty(table.place_rows, np.int64))
    try:
        return max(table_value(table, design), worst_slots(adversary, deadline)[0])
    except TimeoutError:
        return math.inf


def annealed(
    table: CostTable, designs: DesignSpace, design: Indices, count: int, effort: int, seed: int, deadline: Deadline
) -> Indices:
    """As `local_search.improved`, against the loss of any `count` stations too. It cools once over its effort."""
    random = np.random.default_rng(seed)
    share = float(row_costs(table, design)[: table.place_rows, 0].sum()) / len(design)
    swaps = effort // _STEPS_PER_SWAP + 1
    # With many stations lost, each swap is dear, and the deadline needs a look sooner.
    per_call = _SWAPS_PER_CALL // max(1, count - 2)
    # Each station should have some hundred tries at each temperature, so a short run stays cool.
    hottest = share * min(0.3, 1e-4 * swaps / len(design)) * 10 ** random.uniform(-0.7, 0)
    temperatures = np.geomspace(1, 0.03, -(-swaps // per_call) + 1) * hottest
    softness = _SHARP * share + 1e-100
    best, least = design, value_with_losses(table, design, count, deadline)
    for start, end in pairwise(temperatures):
        if deadline.passed:
            break
        uniforms = random.random(_UNIFORMS_PER_SWAP * min(swaps, per_call))
        state, adversary = swap_state(table, designs, design, uniforms), _adversary(table, len(design), count)
        anneal(wide(table), table, state, adversary, _losses(adversary), designs.most_moves, start, end, softness)
        design = state.design
        if (value := value_with_losses(table, state.best, count, deadline)) < least and designs.keeps_rules(state.best):
            best, least = np.sort(state.best), value
    return best


def _adversary(table: CostTable, stations: int, count: int) -> Adversary:
    needs = table.needs[: table.place_rows]
    shape = len(needs), int(needs.max()) + count
    return adversary_for(np.empty(shape, np.int64), np.empty(shape), needs, stations, count)


def _losses(adversary: Adversary) -> Losses:
    rows = len(adversary.needs)
    return Losses(
        ends=np.empty(rows, np.int64),
        remembered=np.zeros((_REMEMBERED, len(adversary.states)), bool),
        totals=np.zeros((2, _REMEMBERED)),
        touched=np.empty(rows, np.int64),
        old_slots=np.empty_like(adversary.slots),
        old_costs=np.empty_like(adversary.costs),
        old_ends=np.empty(rows, np.int64),
    )


@kernel
def rank_all(table: CostTable, slots: Indices, adversary: Adversary, ends: Indices) -> None:
    """Fill the adversary's rows.

    slots  [sites]       in   each site's slot, or −1
    ends   [place rows]  out  as in `Losses`
    """
    for row in range(len(ends)):
        ends[row] = _rank(table, slots, adversary, row)


@kernel
def anneal(
    wide: bool | None,
    table: CostTable,
    state: SwapState,
    adversary: Adversary,
    losses: Losses,
    max_moves: int,
    temperature: float,
    last_temperature: float,
    softness: float,
) -> None:
    """Try a random swap for every few of the state's random numbers, and leave the best design in `state.best`.

    state     in, out  fresh from `swap_state`
    softness           so small that the smooth objective is the true one
    """
    keep_loops_rolled()
    tries = len(state.uniforms) // _UNIFORMS_PER_SWAP
    cooling = (last_temperature / temperature) ** (1 / tries) if temperature > 0 else 1.0
    moves = 0
    for slot in range(len(state.design)):
        moves += is_away(state, slot, state.design[slot])
    rank_all(table, state.slots, adversary, losses.ends)
    for k in range(_REMEMBERED):
        losses.totals[0, k] = _total_without(adversary, losses.remembered, k)
    oldest = 0
    stale = len(table.caps)
    price = 1.0
    value = np.inf
    over = 0.0
    least = np.inf

    for attempt in range(tries):
        # 1. Draw a swap, and the value past which it is turned down. The first leaves the design as it is.
        drawn = attempt * _UNIFORMS_PER_SWAP
        slot, site = _random_swap(table, state, losses, drawn)
        leaving = state.design[slot]
        if attempt == 0:
            site = leaving
        elif not may_swap(state, slot, site, moves >= max_moves):
            continue
        temperature *= cooling
        threshold = value + price * over - temperature * math.log(1 - state.uniforms[drawn + 3])

        # 2. The remembered losses.
        move_station(state, slot, site)
        touched, trial = _try_on_remembered(table, state, adversary, losses, leaving, site)
        in_tables = trial <= threshold
        kept = False
        if in_tables:
            # 3. The table's own scenarios, covers and allowances.
            _refresh(wide, table, state, leaving, site, stale)
            stale = 0
            trial = max(trial, level_and_score(wide, state.by_lane, table.limits, softness)[1])
            is_admitted, trial_over = overrun(wide, state.by_lane, table.is_allowance, softness)
            threshold -= price * trial_over
            # 4. Any loss at all.
            found = trial
            if trial <= threshold:
                reset(adversary)
                found, _ = attack(adversary, 0, trial, threshold, _MOST_NODES)
            kept = found <= threshold
            if kept:
                value = found
                over = trial_over
                moves += is_away(state, slot, site) - is_away(state, slot, leaving)
                price = min(max(price / _PRICE_STEP if is_admitted else price * _PRICE_STEP, _PRICES[0]), _PRICES[1])
                for k in range(_REMEMBERED):
                    losses.totals[0, k] = losses.totals[1, k]
                if is_admitted and value < least:
                    least = value
                    for other in range(len(state.design)):
                        state.best[other] = state.design[other]
            is_news = found > trial
        else:
            is_news = False

        # 5. Take it back if it failed, and remember a loss that was not known.
        if not kept:
            move_station(state, slot, leaving)
            _restore(adversary, losses, touched)
            if in_tables:
                _refresh(wide, table, state, leaving, site, 0)
        if is_news:
            oldest = _remember(adversary, losses, oldest)


@helper
def _random_swap(table: CostTable, state: SwapState, losses: Losses, drawn: int) -> tuple[int, int]:
    """A slot, and mostly a site near one of the places that its station serves or stands in for."""
    keep_loops_rolled()
    slot = int(state.uniforms[drawn] * len(state.design))
    for_row = (state.uniforms[drawn + 1] - _ANYWHERE) / (1 - _ANYWHERE)
    for_site = state.uniforms[drawn + 2]
    start = item(table.site_starts, state.design[slot])
    count = item(table.site_starts, state.design[slot] + 1) - start
    if for_row >= 0:
        for k in range(count):
            position = start + (int(for_row * count) + k) % count
            row = item(table.site_rows, position)
            if row < len(losses.ends) and item(table.site_entries, position) < losses.ends[row]:
                # The square favours the row's nearer sites.
                first = item(table.starts, row)
                return slot, item(table.sites, first + int(for_site * for_site * (losses.ends[row] - first)))
    return slot, int(for_site * len(state.slots))


@helper
def _refresh(wide: bool | None, table: CostTable, state: SwapState, one: int, other: int, stale: int) -> None:
    """Bring the swap tables up to date for two sites, or for all the rows if they are still `stale`."""
    keep_loops_rolled()
    if stale == 0:
        for site in (one, other):
            stale = mark_stale(table, state, site, stale)
    for k in range(stale):
        refresh_row(wide, table, state, state.stale[k])


@helper
def _try_on_remembered(
    table: CostTable, state: SwapState, adversary: Adversary, losses: Losses, leaving: int, entering: int
) -> tuple[int, float]:
    """Rank the rows of two sites anew. Returns how many they are, and the largest total of a remembered loss."""
    keep_loops_rolled()
    touched = 0
    for site in (leaving, entering):
        for position in range(item(table.site_starts, site), item(table.site_starts, site + 1)):
            row = item(table.site_rows, position)
            if row < len(losses.ends) and item(table.site_entries, position) < losses.ends[row]:
                losses.touched[touched] = row
                losses.old_ends[touched] = losses.ends[row]
                # No entry is under an end of 0, so no row is listed twice.
                losses.ends[row] = 0
                touched += 1
    for k in range(_REMEMBERED):
        losses.totals[1, k] = losses.totals[0, k]
    for position in range(touched):
        row = item(losses.touched, position)
        for rank in range(adversary.slots.shape[1]):
            losses.old_slots[position, rank] = adversary.slots[row, rank]
            losses.old_costs[position, rank] = adversary.costs[row, rank]
        for k in range(_REMEMBERED):
            losses.totals[1, k] -= _cost_without(adversary, losses.remembered, k, row)
        losses.ends[row] = _rank(table, state.slots, adversary, row)
        for k in range(_REMEMBERED):
            losses.totals[1, k] += _cost_without(adversary, losses.remembered, k, row)
    largest = 0.0
    for k in range(_REMEMBERED):
        largest = max(largest, losses.totals[1, k])
    return touched, largest


@helper
def _restore(adversary: Adversary, losses: Losses, touched: int) -> None:
    keep_loops_rolled()
    for position in range(touched):
        row = item(losses.touched, position)
        losses.ends[row] = losses.old_ends[position]
        for rank in range(adversary.slots.shape[1]):
            adversary.slots[row, rank] = losses.old_slots[position, rank]
            adversary.costs[row, rank] = losses.old_costs[position, rank]


@helper
def _remember(adversary: Adversary, losses: Losses, oldest: int) -> int:
    """Put the adversary's answer in the place of the oldest loss but the worst. Returns the next oldest."""
    keep_loops_rolled()
    worst = 0
    for k in range(_REMEMBERED):
        worst = k if losses.totals[0, k] > losses.totals[0, worst] else worst
    k = (oldest + (oldest == worst)) % _REMEMBERED
    for slot in range(losses.remembered.shape[1]):
        losses.remembered[k, slot] = False
    for slot in adversary.worst:
        losses.remembered[k, slot] = True
    losses.totals[0, k] = _total_without(adversary, losses.remembered, k)
    return (k + 1) % _REMEMBERED


@helper
def _rank(table: CostTable, slots: Indices, adversary: Adversary, row: int) -> int:
    """Fill one of the adversary's rows, and return its end. On a normal day a row's entries rise in cost."""
    keep_loops_rolled()
    depth = adversary.slots.shape[1]
    cap = table.caps[row, 0]
    entry = item(table.starts, row)
    stop = item(table.starts, row + 1)
    rank = 0
    while entry < stop and rank < depth:
        slot = slots[item(table.sites, entry)]
        if slot >= 0:
            adversary.slots[row, rank] = slot
            adversary.costs[row, rank] = min(table.costs[entry, 0], cap)
            rank += 1
        entry += 1
    for missing in range(rank, depth):
        adversary.slots[row, missing] = len(adversary.states) - 1
        adversary.costs[row, missing] = cap
    return entry


@helper
def _cost_without(adversary: Adversary, closed: Flags, k: int, row: int) -> float:
    """A row's cost with the slots of `closed[k]` gone."""
    keep_loops_rolled()
    cost = 0.0
    need = item(adversary.needs, row)
    rank = 0
    while need:
        if not closed[k, adversary.slots[row, rank]]:
            cost += adversary.costs[row, rank]
            need -= 1
        rank += 1
    return cost


@helper
def _total_without(adversary: Adversary, closed: Flags, k: int) -> float:
    keep_loops_rolled()
    total = 0.0
    for row in range(len(adversary.needs)):
        total += _cost_without(adversary, closed, k, row)
    return total
