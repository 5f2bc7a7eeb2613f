"""The limits of groups, within the Lagrangian bound.

Each station pays its group's price, and the design gets back the price of as many stations as the group may have:
its most at a positive price, and its least at a negative one. A design within the limits never loses by that.
"""

from typing import NamedTuple

import numpy as np

from robust_design.jit.decorators import helper
from robust_design.jit.lanes import item, keep_loops_rolled
from robust_design.model.arrays import Floats, Indices
from robust_design.model.groups import Groups
from robust_design.model.rules import FREE, OPEN
from robust_design.solver.bound.workspace import GROUP_COUNT, GROUP_DIRECTION, GROUP_PRICE, GROUP_TRIAL, PROFIT


class FlatGroups(NamedTuple):
    """`Groups` as kernels read them. Without limits there are none."""

    of_sites: Indices
    least: Indices
    most: Indices


def flat_groups(groups: Groups | None) -> FlatGroups:
    arrays = (np.empty(0),) * 3 if groups is None else (groups.of_sites, groups.least, groups.most)
    return FlatGroups._make(array.astype(np.int64) for array in arrays)


@helper
def charge_groups(groups: FlatGroups, status: Indices, by_site: Floats, step: float) -> None:
    """Step to GROUP_TRIAL, charge it to PROFIT, and count the open sites in GROUP_COUNT."""
    keep_loops_rolled()
    for group in range(len(groups.least)):
        best = by_site[GROUP_PRICE, group]
        price = best + step * by_site[GROUP_DIRECTION, group]
        # A price stops at 0 on its way across, where the limit that it stands for changes.
        by_site[GROUP_TRIAL, group] = 0.0 if price * best < 0 else price
        by_site[GROUP_COUNT, group] = 0.0
    for site in range(len(status)):
        group = item(groups.of_sites, site)
        by_site[PROFIT, site] -= by_site[GROUP_TRIAL, group] if status[site] == FREE else 0.0
        by_site[GROUP_COUNT, group] += status[site] == OPEN


@helper
def settle_groups(
    groups: FlatGroups, order: Indices, chosen: int, by_site: Floats, newest: float
) -> tuple[float, float]:
    """What the design pays on balance, and the squared norm of the directions once they are turned."""
    keep_loops_rolled()
    for k in range(chosen):
        by_site[GROUP_COUNT, item(groups.of_sites, item(order, k))] += 1
    value = 0.0
    norm = 0.0
    for group in range(len(groups.least)):
        price = by_site[GROUP_TRIAL, group]
        count = by_site[GROUP_COUNT, group]
        is_over = price > 0 or (price == 0 and count > groups.most[group])
        is_under = price < 0 or (price == 0 and count < groups.least[group])
        excess = count - groups.most[group] if is_over else count - groups.least[group] if is_under else 0.0
        value += price * excess
        direction = (1 - newest) * by_site[GROUP_DIRECTION, group] + newest * excess
        by_site[GROUP_DIRECTION, group] = direction
        norm += direction * direction
    return value, norm
