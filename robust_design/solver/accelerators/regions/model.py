"""The least excess of one region, by the radial model on HiGHS."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.solver.accelerators.regions.partition import Region
from robust_design.solver.mip.subproblems import PROVING

_LARGEST_COST = 1e4
_GIVEN_BACK = 1e-3
"""For HiGHS's tolerances, at that scale."""


class RegionQuery(NamedTuple):
    least: int
    most: int
    """Of its counted sites."""
    ceiling: float
    """An excess from which it does not matter how much more there is."""


class RegionSolution(NamedTuple):
    floor: float
    opened: Flags | None
    """[the region's sites] the best choice, if it is under the ceiling"""
    is_finished: bool
    iterations: int


def solve_region(region: Region, wanted: RegionQuery, most_nodes: int, deadline: Deadline) -> RegionSolution:
    """The task."""
    from robust_design.solver.mip.highs import LinearProgram

    ceiling, count = wanted.ceiling, len(region.sites)
    # Whatever would reach the ceiling by itself is settled, which leaves a small model.
    may_open, must_open = region.reduced <= ceiling, region.reduced < -ceiling
    caps = np.minimum(region.caps, ceiling)
    forced = must_open[region.entry_sites]
    np.minimum.at(caps, region.entry_rows[forced], region.costs[forced])
    kept = may_open[region.entry_sites] & (region.costs < caps[region.entry_rows])
    rows, costs = region.entry_rows[kept], region.costs[kept]
    least = caps.copy()
    np.minimum.at(least, rows, costs)
    ends_row = np.diff(rows, append=-1) != 0
    sets = _chained_sets(region.entry_sites[kept], np.where(ends_row, caps[rows], np.roll(costs, -1)) - costs, ends_row)

    objective = np.append(region.site_costs, sets.steps)
    scale = _LARGEST_COST / max(float(np.abs(objective).max()), ceiling, 1e-300)
    program = LinearProgram(
        costs=objective * scale,
        lower=np.append(must_open, np.zeros(len(sets.steps))),
        upper=np.append(may_open, np.ones(len(sets.steps))),
        offset=scale * float(least.sum() - np.minimum(region.reduced, 0).sum()),
    )
    numbers, extending = np.arange(len(sets.steps)), np.flatnonzero(sets.subsets >= 0)
    program.add_rows(
        np.concatenate([sets.of_new_sites, numbers, extending]),
        np.concatenate([sets.new_sites, count + numbers, count + sets.subsets[extending]]),
        np.append(np.ones(len(sets.new_sites) + len(numbers)), -np.ones(len(extending))),
        sets.subsets < 0,
        np.full(len(numbers), np.inf),
    )
    counted = np.flatnonzero(region.counted)
    program.add_rows(0 * counted, counted, np.ones(len(counted)), np.array([wanted.least]), np.array([wanted.most]))
    options = {"objective_bound": ceiling * scale, "mip_abs_gap": _GIVEN_BACK, "mip_max_nodes": most_nodes}
    outcome = program.solve_in_whole_numbers(count, deadline, **PROVING, **options)
    is_finished = outcome.status in ("optimal", "infeasible")
    opened = None if outcome.chosen is None or not is_finished else np.isin(np.arange(count), outcome.chosen)
    if opened is not None and region.excess(opened) >= ceiling:
        opened = None
    return RegionSolution(
        min(outcome.bound / scale, ceiling) - _GIVEN_BACK / scale, opened, is_finished, outcome.iterations
    )


class _Sets(NamedTuple):
    steps: Floats
    """[sets] what it costs to have no station in each"""
    subsets: Indices
    """[sets] the set that each extends, or −1"""
    new_sites: Indices
    of_new_sites: Indices


def _chained_sets(sites: Indices, steps: Floats, ends_row: Flags) -> _Sets:
    """The distinct sets of sites that lie within some radius of some row, as `radial.model` makes them."""
    numbers: dict[int, int] = {}
    costs: dict[int, float] = defaultdict(float)
    subsets: list[int] = []
    new_sites, of_new_sites = [], []
    members, subset, new = 0, -1, []
    for site, step, is_last in zip(sites.tolist(), steps.tolist(), ends_row.tolist(), strict=True):
        members |= 1 << site
        new.append(site)
        if step > 0:
            number = numbers.setdefault(members, len(numbers))
            if number == len(subsets):
                subsets.append(subset)
                new_sites += new
                of_new_sites += [number] * len(new)
            costs[number] += step
            subset, new = number, []
        if is_last:
            members, subset, new = 0, -1, []
    return _Sets(np.array(list(costs.values())), *(np.array(each, int) for each in (subsets, new_sites, of_new_sites)))
