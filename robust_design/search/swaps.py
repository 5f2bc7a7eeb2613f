"""Better designs by swapping: the Python side of `swap_kernel`."""

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.deadline import Deadline
from robust_design.moves import MoveRules
from robust_design.search.lanes import WIDTH
from robust_design.search.swap_kernel import TOTALS, Walk, walk
from robust_design.search.table import FREE, OPEN, Table, blank, row_costs, table_value, wide

_SLICE = 40_000_000
"""Vector steps between two looks at the deadline."""


def improved(
    table: Table, status: Indices, rules: MoveRules | None, design: Indices, effort: int, seed: int, deadline: Deadline
) -> Indices:
    """The best design, by the table, that about `effort` vector steps of swapping reach from `design`.

    `design` agrees with `status` and `rules`, and so does the answer.
    """
    random = np.random.default_rng(seed)
    width = -(-table.costs.shape[1] // WIDTH)
    size = float(row_costs(table, design).sum(axis=0).max())
    if not size or (status[design] != FREE).all() or (status == FREE).sum() == (status[design] == FREE).sum():
        return design
    share = size / len(design)
    least = table_value(table, design)
    while effort > 0:
        steps = min(effort, max(_SLICE, 20 * width * len(table.sites)))
        effort -= steps
        state = _start(table, status, rules, design, random.random(steps // width // 20 + 14))
        # Both are drawn around the size of one swap's effect, since no one value suits every problem.
        softness, heat = share * 10 ** random.uniform(-1.5, 0), share * 10 ** random.uniform(-2.7, -1.7)
        max_moves = len(design) + 1 if rules is None else rules.max_moves
        walk(wide(table), table, state, max_moves, softness, heat, steps // width)
        if (value := table_value(table, state.best)) < least:
            design, least = np.sort(state.best), value
        if deadline.passed:
            break
    return design


def descent_effort(table: Table) -> int:
    """Enough steps for one descent from a fair design and a few kicks."""
    return (8 * len(table.sites) + 2_000) * -(-table.costs.shape[1] // WIDTH)


def top_sites(scores: Floats, status: Indices, stations: int) -> Indices:
    """The design of the open sites and the free ones with the highest scores."""
    ranked = np.where(status == FREE, scores, np.where(status == OPEN, np.inf, -np.inf))
    return np.sort(np.argsort(-ranked, kind="stable")[:stations])


def _start(table: Table, status: Indices, rules: MoveRules | None, design: Indices, dice: Floats) -> Walk:
    (rows, lanes), sites, stations = table.caps.shape, len(status), len(design)
    slots = np.full(sites, -1)
    slots[design] = np.arange(stations)
    origins = np.full(stations, -1) if rules is None else rules.origins(design)
    assert origins is not None, "the start must keep the move rules"
    sums = blank(3, lanes)
    sums[TOTALS] = -table.offsets[0]
    return Walk(
        design=design.astype(np.int64),
        origins=origins,
        slots=slots,
        best=design.astype(np.int64),
        status=status.astype(np.int8),
        homes=np.empty(0, np.int64) if rules is None else rules.homes.astype(np.int64),
        reach=np.empty((0, sites), bool) if rules is None else rules.reach.copy(),
        first=blank(rows, lanes),
        second=blank(rows, lanes),
        ends=np.zeros(rows, np.int64),
        gain=blank(sites, lanes),
        extra=blank(sites, lanes),
        sums=sums,
        stale=np.arange(rows),
        touched=np.empty(sites + 1, np.int64),
        seen=np.zeros(sites, bool),
        queue=np.argsort(dice[np.arange(stations) % len(dice)]),
        queued=np.ones(stations, bool),
        undo=np.empty((256, 2), np.int64),
        dice=dice,
    )
