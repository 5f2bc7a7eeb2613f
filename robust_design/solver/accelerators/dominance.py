"""Under `--within`, a site that reaches in time only places that another one reaches too is never needed.

Such sites are a third to a half of all, and each is a tie that the search would otherwise branch on.
"""

from typing import Any

import numpy as np

from robust_design.model.arrays import Flags, Indices
from robust_design.model.rules import FREE, SHUT
from robust_design.scoring.disruption import Disruption
from robust_design.solver.instance import Instance
from robust_design.solver.tree.root import SiteFixer

_MOST_TIMES = 150_000_000
"""Sites × places × scenarios, all of which are looked at."""
_MOST_PAIRS = 200_000_000
"""Of two sites that reach one place, summed over the places."""
_BLOCK = 2_000_000


class Dominance(SiteFixer):
    def applies(self, instance: Instance) -> bool:
        problem = instance.problem
        size = len(instance.designs.usable) * len(problem.places) * len(problem.scenarios)
        # Where a place needs a second station, or a rule tells two sites apart, the lesser site has its use.
        return instance.is_covering and instance.is_plain and not instance.objective.standards and size <= _MOST_TIMES

    def fixed(self, instance: Instance) -> Indices:
        return _without_dominated(instance)


def _without_dominated(instance: Instance) -> Indices:
    designs, sites = instance.designs, instance.designs.usable
    reached, has_every_route = _reached(instance, sites)
    if (reached.sum(axis=0).astype(float) ** 2).sum() > _MOST_PAIRS:
        return designs.status
    common = (reached @ reached.T).tocoo()
    counts = reached.sum(axis=1)
    lesser, greater = common.row, common.col
    # Of two equal sites the first one stays.
    comes_first = (counts[greater] > counts[lesser]) | (greater < lesser)
    dominated = sites[lesser[(common.data == counts[lesser]) & comes_first & has_every_route[greater]]]
    status = designs.status.copy()
    status[dominated[status[dominated] == FREE]] = SHUT
    return status if np.count_nonzero(status != SHUT) > designs.stations else designs.status


def _reached(instance: Instance, sites: Indices) -> tuple[Any, Flags]:
    """[sites, scenarios × places] 1 where demand is reached in time; [sites] whether it leaves none without a cost."""
    from scipy import sparse

    problem, cost = instance.problem, instance.objective.cost
    has_every_route = np.ones(len(sites), bool)
    by_scenario = []
    for scenario in problem.scenarios:
        disruption = Disruption(problem, scenario)
        places = np.flatnonzero(disruption.weights > 0)
        blocks = []
        for rows in np.array_split(np.arange(len(sites)), 1 + len(sites) * len(places) // _BLOCK):
            costs = cost.of(disruption.times(sites[rows], places))
            has_every_route[rows] &= np.isfinite(costs).all(axis=1)
            blocks.append(sparse.csr_array(costs == 0, dtype=np.int32))
        by_scenario.append(sparse.vstack(blocks))
    return sparse.hstack(by_scenario, format="csr"), has_every_route
