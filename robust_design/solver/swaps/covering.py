"""A design that meets some covers, by local search with row weights.

Each step takes a cover that lacks a station, and makes the best swap that gives it one. Every cover that still
lacks one then weighs more, so that what is hard to meet is met first, and no local optimum lasts.
"""

from collections.abc import Sequence

import numpy as np

from robust_design.jit.decorators import helper, kernel
from robust_design.jit.lanes import item, keep_loops_rolled
from robust_design.model.arrays import Floats, Indices
from robust_design.model.design_space import DesignSpace
from robust_design.model.rules import FREE, Quota
from robust_design.solver.swaps.state import SwapState, is_away, may_swap, move_station, swap_state
from robust_design.solver.table.cost_table import CostTable, make_table

_TABU = 3
"""Steps for which a site that was swapped stays as it is."""


def covering(covers: Sequence[Quota], designs: DesignSpace, design: Indices, steps: int, seed: int) -> Indices | None:
    """From an allowed design, one that meets the covers too; None if so many steps find none."""
    sizes = [len(cover.sites) for cover in covers]
    ones = np.ones((len(covers), 1))
    table = make_table(
        np.repeat(np.arange(len(covers)), sizes),
        np.concatenate([cover.sites for cover in covers]),
        np.zeros((sum(sizes), 1)),
        caps=ones,
        weights=ones.copy(),
        limits=np.ones(1),
        offsets=np.zeros(1),
        site_count=len(designs.status),
        needs=np.array([cover.least for cover in covers]),
    )
    state = swap_state(table, designs, design, np.random.default_rng(seed).random(steps))
    by_site, held = np.zeros((2, len(designs.status))), np.zeros(len(covers), np.int64)
    return np.sort(state.design) if cover(table, state, held, by_site[0], by_site[1], designs.most_moves) else None


@kernel
def cover(table: CostTable, state: SwapState, held: Indices, scores: Floats, ages: Floats, max_moves: int) -> bool:
    """Swap `state.design` until it meets every row's need, or its random numbers run out.

    held    [rows]   in, out  the stations in each row; zeros at first, as are the next two
    scores  [sites]  in, out  the weight that a station would lose by leaving, or that another site would gain
    ages    [sites]  in, out  the step until which a site is tabu
    """
    keep_loops_rolled()
    moves = 0
    for row in range(len(held)):
        _rescore(table, state, held, scores, row, 1.0)
    for slot in range(len(state.design)):
        state.slots[state.design[slot]] = -1
    for slot in range(len(state.design)):
        _change(table, state, held, scores, state.design[slot], slot)
        moves += is_away(state, slot, state.design[slot])
    for step in range(len(state.uniforms)):
        lacking = 0
        for row in range(len(held)):
            if held[row] < table.needs[row]:
                state.stale[lacking] = row
                lacking += 1
                table.weights[row, 0] += 1
                for entry in range(item(table.starts, row), item(table.starts, row + 1)):
                    scores[item(table.sites, entry)] += 1
        if lacking == 0:
            return True
        row = state.stale[int(state.uniforms[step] * lacking)]
        site = _best_site(table, state, scores, ages, row, step)
        if site < 0:
            continue
        # The new station comes first, so that the scores show which old one it makes spare.
        _change(table, state, held, scores, site, len(state.design))
        state.slots[site] = -1
        slot = _best_slot(state, scores, ages, site, step, moves >= max_moves)
        ages[site] = step + _TABU
        if slot < 0:
            state.slots[site] = 0
            _change(table, state, held, scores, site, -1)
            continue
        leaving = state.design[slot]
        moves += is_away(state, slot, site) - is_away(state, slot, leaving)
        move_station(state, slot, site)
        state.slots[leaving] = slot
        _change(table, state, held, scores, leaving, -1)
        ages[leaving] = step + _TABU
    return False


@helper
def _best_site(table: CostTable, state: SwapState, scores: Floats, ages: Floats, row: int, step: int) -> int:
    """Of a row's free sites the one that gains most, and of equal ones that which was swapped longest ago."""
    keep_loops_rolled()
    best = -1
    for entry in range(item(table.starts, row), item(table.starts, row + 1)):
        site = item(table.sites, entry)
        may_open = state.slots[site] < 0 and state.status[site] == FREE and ages[site] <= step
        if may_open and (best < 0 or (scores[site], ages[best]) > (scores[best], ages[site])):
            best = site
    return best


@helper
def _best_slot(state: SwapState, scores: Floats, ages: Floats, site: int, step: int, no_moves_left: bool) -> int:
    """The station that may move to the site and loses least. Among a few, only the newest is tabu."""
    keep_loops_rolled()
    best = -1
    for slot in range(len(state.design)):
        own = state.design[slot]
        is_tabu = ages[own] >= step + _TABU - 1 and len(state.design) > 1 and step > 0
        is_better = best < 0 or (scores[own], ages[own]) < (scores[state.design[best]], ages[state.design[best]])
        if is_better and not is_tabu and may_swap(state, slot, site, no_moves_left):
            best = slot
    return best


@helper
def _change(table: CostTable, state: SwapState, held: Indices, scores: Floats, site: int, slot: int) -> None:
    """Open a site as a slot, or close it with −1."""
    keep_loops_rolled()
    before = state.slots[site]
    change = 1 if slot >= 0 else -1
    for position in range(item(table.site_starts, site), item(table.site_starts, site + 1)):
        row = item(table.site_rows, position)
        # Scores change only where the row is at its need, before or after.
        matters = held[row] == table.needs[row] or held[row] + change == table.needs[row]
        state.slots[site] = before
        if matters:
            _rescore(table, state, held, scores, row, -1.0)
        held[row] += change
        state.slots[site] = slot
        if matters:
            _rescore(table, state, held, scores, row, 1.0)
    state.slots[site] = slot


@helper
def _rescore(table: CostTable, state: SwapState, held: Indices, scores: Floats, row: int, sign: float) -> None:
    """Add a row's weight to the scores, or take it out: for all its sites if it lacks a station, and for its
    stations if it has none to spare."""
    keep_loops_rolled()
    if held[row] <= table.needs[row]:
        weight = sign * table.weights[row, 0]
        lacks = held[row] < table.needs[row]
        for entry in range(item(table.starts, row), item(table.starts, row + 1)):
            site = item(table.sites, entry)
            scores[site] += weight if lacks or state.slots[site] >= 0 else 0.0
