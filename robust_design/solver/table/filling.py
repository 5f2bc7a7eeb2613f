"""From lists and scenarios to the cost table. Every bound rests on one promise that is kept here:

    for a design that reaches every place, no row costs more in the table than it truly does.

A listed pair gets its true cost. A row's cap is the cost of a time that no unlisted site can beat, so a design
whose nearest station is not listed pays the cap, or less, and truly pays that or more.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robust_design.jit import lanes_for
from robust_design.model.arrays import Floats, Indices, slices
from robust_design.model.costs import PlaceCost, needs_and_weights
from robust_design.model.objective import Objective
from robust_design.model.problem import ProblemData
from robust_design.model.rules import Quota
from robust_design.scoring.disruption import Factors
from robust_design.solver.table.cost_table import CostTable, aligned_zeros, make_table
from robust_design.solver.table.lists import ListedTimes, SiteLists

_BLOCK_CELLS = 1 << 17
"""Costs that are worked on at once, so that no temporary is the size of the table."""
_SLACK = 1 + 1e-11
"""An allowance in the table is a hair wider than the true one, so that no rounding cuts off a design that keeps it."""


@dataclass(frozen=True, eq=False)
class Covers:
    """Sets of sites in which a design needs so many stations, or some place has no route in some scenario.

    Each becomes a row that costs nothing at its sites, and whose cap is more than the best design's whole total.
    """

    quotas: tuple[Quota, ...] = ()
    penalty: float = 0.0


class Lane(NamedTuple):
    scenario: int
    is_allowance: bool = False
    """Whether it holds the scenario's total under its allowance, in place of counting it in the objective."""


def fill_table(
    problem: ProblemData, objective: Objective, lists: SiteLists, active: dict[Lane, ListedTimes], covers: Covers
) -> CostTable:
    """The table with each `active` lane, which comes with the lists' times on its scenario's routes."""
    # Lanes that only fill up a vector repeat the first, and may weigh nothing.
    lanes = list(active)
    lanes += lanes[:1] * (lanes_for(len(active)) - len(active))
    scenarios = [lane.scenario for lane in lanes]
    is_real = np.arange(len(lanes)) < len(active)
    is_allowance = is_real & [lane.is_allowance for lane in lanes]
    limits = np.where(is_real & ~is_allowance, objective.limits[scenarios], 0.0)
    offsets = objective.offsets[scenarios]
    if objective.allowances is not None:
        offsets = np.where(is_allowance, objective.allowances[scenarios] * _SLACK, offsets)
    factors = Factors(problem, [problem.scenarios[u] for u in scenarios])
    weights = factors.weights().T[lists.places]

    # Under backup shares a place has a row for each need, and all the rows of one need stand together.
    needs, steps = zip(*needs_and_weights(objective.cost), strict=True)
    count, listed = len(lists.places), len(lists.sites)
    places = count * len(needs)
    sites = np.concatenate([*[lists.sites] * len(needs), *(quota.sites for quota in covers.quotas)])
    depths = np.concatenate([*[lists.depths] * len(needs), [len(quota.sites) for quota in covers.quotas]]).astype(int)
    rows = np.repeat(np.arange(len(depths), dtype=np.int32), depths)
    costs = aligned_zeros(len(sites), len(scenarios))
    caps = aligned_zeros(len(depths), len(scenarios))
    times = [active[lane] for lane in lanes]
    _fill(objective.cost, factors, lists, times, weights, rows[:listed], costs[:listed], caps[:count])
    if steps != (1,):
        # The first copy last, since the others are made from it.
        for copy, step in reversed(list(enumerate(steps))):
            np.multiply(costs[:listed], step, out=costs[copy * listed : (copy + 1) * listed])
            np.multiply(caps[:count], step, out=caps[copy * count : (copy + 1) * count])
        weights = np.vstack([weights * step for step in steps])
    caps[places:] = covers.penalty
    # A row's weight only scales the steps of its radius. A cover's moves as a whole station's area would.
    weights = np.vstack([weights, np.tile(weights.sum(axis=0) / problem.stations, (len(covers.quotas), 1))])
    return make_table(
        rows,
        sites,
        costs,
        caps=caps,
        weights=weights,
        limits=limits,
        offsets=offsets,
        site_count=len(problem.sites),
        is_allowance=is_allowance,
        needs=np.append(np.repeat(needs, count), [quota.least for quota in covers.quotas]),
        place_rows=places,
    )


def _fill(
    cost: PlaceCost,
    factors: Factors,
    lists: SiteLists,
    times: list[ListedTimes],
    weights: Floats,
    rows: Indices,
    costs: Floats,
    caps: Floats,
) -> None:
    """Write `costs` [entries, lanes] and `caps` [places, lanes], from each lane's `times` and `weights`."""
    # 1. The cost of one unit of weight: for each listed pair, and at the least for any unlisted site.
    beyond = np.column_stack([each.beyond for each in times])
    caps[:] = cost.of(factors.on_any_of(beyond, lists.usable, lists.places))
    dearest = float(caps.max(where=np.isfinite(caps), initial=0))
    same_routes = all(each is times[0] for each in times)
    parts = slices(len(rows), _BLOCK_CELLS // len(times))
    for part in parts:
        routes = times[0].listed[part, None] if same_routes else np.column_stack([each.listed[part] for each in times])
        costs[part] = cost.of(factors.on_pairs(routes, lists.sites[part], lists.places[rows[part]]))
        dearest = max(dearest, float(costs[part].max(where=np.isfinite(costs[part]), initial=0)))

    # 2. Kernels cannot sum infinities, so no route stands as a cost past all others. That is less than the
    # truth, and changes nothing for a design that reaches every place. Covers rule out the other designs.
    no_route = 2 * dearest + 1
    nothing_beyond = np.isinf(caps)
    for part in parts:
        costs[part] = np.minimum(costs[part], no_route) * weights[rows[part]]
    caps[:] = np.minimum(caps, no_route) * weights

    # 3. A row that lists every site pays at most its dearest one. A higher cap would only widen the radii's range.
    whole = lists.depths == len(lists.usable)
    if whole.any():
        dearest_listed = np.maximum.reduceat(costs, lists.starts[:-1])
        np.copyto(caps, dearest_listed, where=whole[:, None] & nothing_beyond)
