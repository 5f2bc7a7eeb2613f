"""A design under change by swaps, and which swaps the rules allow."""

from typing import NamedTuple

import numpy as np

from robust_design.jit.decorators import helper
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.design_space import DesignSpace
from robust_design.model.rules import FREE
from robust_design.solver.bound.group_prices import FlatGroups, flat_groups
from robust_design.solver.table.cost_table import CostTable, aligned_zeros

# The rows of `SwapState.by_lane`.
TOTALS = 0  # the design's, less the offsets
EXCESS = 1  # their excess over the level, once the station that is looked at has left
OLD_FIRST = 2  # a row's `first` before it is refreshed
WEIGHT = 3  # what a unit of excess counts: the lane's limit, or the price of passing an allowance
EARLIER = 4  # from here on, the costs before `first` of the row that is refreshed

_UNDO_ROOM = 256
"""Swaps that can be taken back. A longer way from the last kept design is kept too."""


class SwapState(NamedTuple):
    """Each station has a slot, which it keeps when it moves."""

    design: Indices
    """[stations] the site in each slot"""
    slots: Indices
    """[sites] each site's slot, or −1"""
    best: Indices
    """[stations] the answer"""
    status: Indices
    """[sites]"""
    origins: Indices
    """[stations] under limits on moves, the home that each slot came from; −1 if it may go anywhere"""
    homes: Indices
    """[homes]"""
    reach: Flags
    """[homes, sites]"""
    groups: FlatGroups
    group_counts: Indices
    """[groups] the stations in each"""
    first: Floats
    """[rows, lanes] each row's least cost in the design or, if it needs k stations, its k-th least"""
    second: Floats
    """[rows, lanes] and its next"""
    earlier: Floats
    """[rows, lanes] the sum of its costs before `first`; no rows if none needs more than one station"""
    ends: Indices
    """[rows] the entry from which on no site is cheaper than `second`"""
    gain: Floats
    """[sites, lanes]"""
    extra: Floats
    """[sites, lanes] for the station that is looked at; zero in between"""
    by_lane: Floats
    """[EARLIER + the largest need − 1, lanes]"""
    stale: Indices
    """[rows] rows whose `first` and `second` are out of date"""
    candidates: Indices
    """[sites + 1] the sites that might take the place of the station that is looked at"""
    is_candidate: Flags
    """[sites]"""
    queue: Indices
    """[stations] a ring of the slots to look at"""
    is_queued: Flags
    """[stations]"""
    undo: Indices
    """[_UNDO_ROOM, (slot, site)] the way back to the last design that was kept"""
    uniforms: Floats
    """Random numbers in [0, 1); the walk ends when they run out."""


def swap_state(table: CostTable, designs: DesignSpace, design: Indices, uniforms: Floats) -> SwapState:
    """With every row stale and every slot queued, so that the walk begins by filling its tables."""
    rows, lanes = table.caps.shape
    sites, stations, moves = len(designs.status), len(design), designs.moves
    slots = np.full(sites, -1)
    slots[design] = np.arange(stations)
    origins = np.full(stations, -1) if moves is None else moves.origins(design)
    assert origins is not None, "the start must keep the limits on moves"
    most_needed = int(table.needs.max(initial=1))
    by_lane = aligned_zeros(EARLIER + most_needed - 1, lanes)
    by_lane[TOTALS] = -table.offsets[0]
    return SwapState(
        design=design.astype(np.int64),
        slots=slots,
        best=design.astype(np.int64),
        status=designs.status.astype(np.int8),
        origins=origins,
        homes=np.empty(0, np.int64) if moves is None else moves.homes.astype(np.int64),
        reach=np.empty((0, sites), bool) if moves is None else moves.reach.copy(),
        groups=flat_groups(designs.groups),
        group_counts=designs.groups.counts(design) if designs.groups else np.empty(0, np.int64),
        first=aligned_zeros(rows, lanes),
        second=aligned_zeros(rows, lanes),
        earlier=aligned_zeros(rows if most_needed > 1 else 0, lanes),
        ends=np.zeros(rows, np.int64),
        gain=aligned_zeros(sites, lanes),
        extra=aligned_zeros(sites, lanes),
        by_lane=by_lane,
        stale=np.arange(rows),
        candidates=np.empty(sites + 1, np.int64),
        is_candidate=np.zeros(sites, bool),
        queue=np.argsort(uniforms[np.arange(stations) % len(uniforms)]),
        is_queued=np.ones(stations, bool),
        undo=np.empty((_UNDO_ROOM, 2), np.int64),
        uniforms=uniforms,
    )


@helper
def is_away(state: SwapState, slot: int, site: int) -> int:
    """1 if the slot's station would have moved by standing at the site, else 0."""
    return 1 if state.origins[slot] >= 0 and state.homes[state.origins[slot]] != site else 0


@helper
def may_swap(state: SwapState, slot: int, site: int, no_moves_left: bool) -> bool:
    if state.slots[site] >= 0 or state.status[site] != FREE or state.status[state.design[slot]] != FREE:
        return False
    if len(state.group_counts):
        left, entered = state.groups.of_sites[state.design[slot]], state.groups.of_sites[site]
        is_needed = state.group_counts[left] <= state.groups.least[left]
        if left != entered and (is_needed or state.group_counts[entered] >= state.groups.most[entered]):
            return False
    origin = state.origins[slot]
    if origin < 0:
        return True
    # A station that has moved already may go elsewhere at no further cost.
    return state.reach[origin, site] and not (no_moves_left and state.homes[origin] == state.design[slot])


@helper
def move_station(state: SwapState, slot: int, site: int) -> None:
    leaving = state.design[slot]
    if len(state.group_counts):
        state.group_counts[state.groups.of_sites[leaving]] -= 1
        state.group_counts[state.groups.of_sites[site]] += 1
    state.slots[leaving] = -1
    state.slots[site] = slot
    state.design[slot] = site
