"""Better designs under `--lose`: annealing where losses matter, and the far quicker swaps everywhere else."""

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.jit import WIDTH, lanes_for
from robust_design.model.arrays import Indices
from robust_design.model.design_space import DesignSpace
from robust_design.model.rules import OPEN
from robust_design.solver.losses.annealing import annealed, value_with_losses
from robust_design.solver.losses.loss_tables import with_losses
from robust_design.solver.losses.separation import Separator
from robust_design.solver.swaps import local_search
from robust_design.solver.table.cost_table import CostTable, narrowed

_NEARLY_WORST = 0.95
"""A loss that adds this share of what the worst one adds has its stations held."""
_SWAPPING_SHARE = 0.15


def improved(
    table: CostTable, designs: DesignSpace, design: Indices, count: int, effort: int, seed: int, deadline: Deadline
) -> Indices:
    """As `local_search.improved`, against the loss of any `count` stations too."""
    steps = int(_SWAPPING_SHARE * effort)
    design = _swapped(table, designs, design, count, steps, seed, deadline)
    design = annealed(table, designs, design, count, effort - 2 * steps, seed, deadline)
    return design if deadline.passed else _swapped(table, designs, design, count, steps, seed + 1, deadline)


def _swapped(
    table: CostTable, designs: DesignSpace, design: Indices, count: int, effort: int, seed: int, deadline: Deadline
) -> Indices:
    """Swap against the design's worst losses. Their stations are held, or they would just move next door."""
    own = table.limits.size if table.limits.size > 1 else 0
    separator = Separator(table, np.isin(np.arange(len(designs.status)), design).astype(float), count)
    losses = separator.worst_losses((), WIDTH)
    status = designs.status.copy()
    for total, sites in losses:
        if total - separator.total >= _NEARLY_WORST * (losses[0][0] - separator.total):
            status[list(sites)] = OPEN
    closed = [*[()] * own, *(sites for _, sites in losses), *[()] * WIDTH][: lanes_for(own + WIDTH)]
    lanes = np.arange(len(closed))
    named = narrowed(with_losses(table, np.where(lanes < own, lanes, 0), closed), status)
    effort += local_search.descent_effort(named)
    found = local_search.improved(named, designs.with_status(status), design, effort, seed, deadline)
    # A design whose worst loss is not found in time counts as the worse one, and the old one wins a tie.
    return min(design, found, key=lambda each: value_with_losses(table, each, count, deadline))
