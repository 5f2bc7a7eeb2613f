"""Better designs by swapping: the Python side of `walk`."""

import math

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Indices
from robust_design.model.design_space import DesignSpace
from robust_design.model.rules import FREE
from robust_design.solver.swaps.state import swap_state
from robust_design.solver.swaps.walk import UNIFORMS_PER_ROUND, walk
from robust_design.solver.table.cost_table import CostTable, row_costs, table_value, vectors_per_row, wide

_SLICE = 40_000_000
"""Vector steps between two looks at the deadline."""
_STEPS_PER_UNIFORM = 20
"""A round of kicks takes more steps than this for each random number, so they last."""
_FEW_SITES = 24
"""Free sites, up to which it is worth counting the designs."""


def improved(
    table: CostTable, designs: DesignSpace, design: Indices, effort: int, seed: int, deadline: Deadline
) -> Indices:
    """The best design, by the table, that about `effort` vector steps of swapping reach from `design`.

    That one agrees with the status and the limits on moves. Any other that is returned keeps every rule.
    """
    random = np.random.default_rng(seed)
    vectors = vectors_per_row(table)
    share = float(row_costs(table, design).sum(axis=0).max()) / len(design)
    free_stations = np.count_nonzero(designs.status[design] == FREE)
    free_sites = np.count_nonzero(designs.status == FREE)
    if not share or free_stations in (0, free_sites):
        return design
    if free_sites <= _FEW_SITES:
        # More would only see the same designs again.
        effort = min(effort, math.comb(free_sites, free_stations) * descent_effort(table))
    least = table_value(table, design)
    while effort > 0:
        # Each slice fills the walk's tables anew, which must stay a small part of it.
        steps = min(effort, max(_SLICE, 20 * vectors * len(table.sites)))
        effort -= steps
        uniforms = random.random(steps // vectors // _STEPS_PER_UNIFORM + UNIFORMS_PER_ROUND)
        state = swap_state(table, designs, design, uniforms)
        # Both are drawn around one station's share of the total, since no one value suits every problem.
        softness = share * 10 ** random.uniform(-1.5, 0)
        temperature = share * 10 ** random.uniform(-2.7, -1.7)
        walk(wide(table), table, state, designs.most_moves, softness, temperature, steps // vectors)
        if (value := table_value(table, state.best)) < least and designs.keeps_rules(state.best):
            design = np.sort(state.best)
            least = value
        if deadline.passed:
            break
    return design


def descent_effort(table: CostTable) -> int:
    """Enough steps for one descent from a fair design and a few kicks."""
    return (8 * len(table.sites) + 2_000) * vectors_per_row(table)
