"""The memory in which one node's bound is raised. Kernels allocate nothing, so all of it is made here."""

from typing import NamedTuple

import numpy as np

from robust_design.jit import WIDTH
from robust_design.model.arrays import Floats, Indices
from robust_design.solver.table.cost_table import aligned_zeros

# Small arrays share three larger ones, a row each: every further member of a tuple adds to the compile time.

# The rows of `Workspace.by_lane`.
CONSTANT = 0  # the part of a scenario's total that no radius moves
TOTAL = 1  # the constant plus the radii on trial
MEAN_TOTAL = 2  # the running mean of the relaxed totals, which is the direction for λ
TRIAL_LAMBDA = 3
LAMBDA = 4  # the best so far
LANE_ROWS = 5

# The rows of `Workspace.by_site`.
PROFIT = 0  # ρ, less the site's price
FRACTION = 1  # ȳ: how often the site was chosen of late
IF_OPEN = 2  # a bound on the node's designs that hold the site
IF_SHUT = 3  # and on those that do not
PRICE = 4  # the best multiplier so far of "a move ends at this site just if it holds a station"
TRIAL_PRICE = 5
PRICE_DIRECTION = 6
SURPLUS = 7  # moves that end at the site, less its station
# These four are by group.
GROUP_PRICE = 8  # the best so far
GROUP_TRIAL = 9
GROUP_DIRECTION = 10
GROUP_COUNT = 11  # the stations in it
SITE_ROWS = 12

# The items of `Workspace.counts`.
FREE_SITES = 0
TO_PLACE = 1  # stations that are not fixed yet
ITERATIONS = 2  # done by the last ascent
STEPS = 3  # vector steps in one iteration
OPEN_SITES = 4  # those that follow the free ones in `Workspace.free`


class Workspace(NamedTuple):
    """What is left of a table at one node, site by site, and the state of the ascent.

    A row stays only if more sites can serve it than it needs. Each block of lanes has rows and entries of its
    own, one block after the other, so the arrays of floats are one block wide.
    """

    counts: Indices
    """[5]"""
    free: Indices
    """[sites] the free sites; then the open ones, if a row needs several and so does not end at the first"""
    order: Indices
    """[sites] the free sites, the chosen ones first"""
    row_starts: Indices
    """[blocks + 1] where each block's rows begin"""
    table_rows: Indices
    """[rows] each row's number in the table"""
    needs: Floats
    """[rows]"""
    starts: Indices
    """[blocks · sites + 1] where the entries of each block's sites begin"""
    entry_rows: Indices
    """[entries]"""
    costs: Floats
    """[entries, width]"""
    unsorted: Indices
    """[entries of a block, (entry in the table, row here)] before they are sorted by site"""
    radii: Floats
    """[rows, width] this and `other_radii` take turns to hold the best radii and those on trial"""
    other_radii: Floats
    ceilings: Floats
    """[rows, width] the most that a radius may be: only entries under it were gathered"""
    weights: Floats
    """[rows, width]"""
    direction: Floats
    """[rows, width] the running mean of the subgradients"""
    subgradient: Floats
    """[rows, width] the need, less the chosen sites within the radius"""
    sole_gain: Floats
    """[blocks · sites, width] a site's gain from the rows that were left out"""
    gain: Floats
    """[blocks · sites, width] Σ over rows of max(0, radius − cost)"""
    profits: Floats
    """[sites, width] ρ, not yet summed over the lanes"""
    by_lane: Floats
    """[LANE_ROWS, lanes]"""
    by_site: Floats
    """[SITE_ROWS, sites or groups, whichever are more]"""


def workspace_for(entries: int, rows: int, lanes: int, *, sites: int, groups: int) -> Workspace:
    """Room for a whole table of this size. Only the pages that a node touches are ever given memory."""
    width = min(lanes, WIDTH)
    blocks = lanes // width
    by_row = ("radii", "other_radii", "ceilings", "weights", "direction", "subgradient")
    # Three arrays have one item to spare, since `gather` writes an item before it knows whether to keep it.
    return Workspace(
        counts=np.zeros(5, np.int64),
        free=np.empty(sites + 1, np.int64),
        order=np.empty(sites + 1, np.int64),
        unsorted=np.empty((entries + 1, 2), np.int32),
        row_starts=np.zeros(blocks + 1, np.int64),
        table_rows=np.empty(blocks * rows, np.int64),
        needs=np.empty(blocks * rows),
        starts=np.zeros(blocks * sites + 1, np.int64),
        entry_rows=np.empty(blocks * entries, np.int32),
        costs=aligned_zeros(blocks * entries, width),
        sole_gain=aligned_zeros(blocks * sites, width),
        gain=aligned_zeros(blocks * sites, width),
        profits=aligned_zeros(sites, width),
        by_lane=aligned_zeros(LANE_ROWS, lanes),
        by_site=np.zeros((SITE_ROWS, max(sites, groups))),
        **{name: aligned_zeros(blocks * rows, width) for name in by_row},
    )
