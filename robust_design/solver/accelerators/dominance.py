"""Under `--within`, a site that reaches in time only places that another one reaches too is never needed.

Such sites are a third to a half of all, and each is a tie that the search would otherwise branch on.
"""

from typing import Any

import numpy as np

from robust_design.model.arrays import Flags, Indices
from robust_design.model.rules import FREE, SHUT
from robust_design.scoring.disruption import Disruption
from robust_design.solver.incumbent import Incumbent

_MOST_TIMES = 150_000_000
"""Sites × places × scenarios, all of which are looked at."""
_MOST_PAIRS = 200_000_000
"""Of two sites that reach one place, summed over the places."""
_BLOCK = 2_000_000


def without_dominated(incumbent: Incumbent) -> Indices:
    """The designs' status with those sites shut. Some best design agrees with it."""
    problem, objective, designs = incumbent.problem, incumbent.objective, incumbent.designs
    sites, cost = designs.usable, objective.cost
    # Where a place needs a second station, or a rule tells two sites apart, the lesser site has its use.
    is_plain = len(cost.shares) == 1 and not (designs.rules or objective.standards or objective.lose)
    size = len(sites) * len(problem.places) * len(problem.scenarios)
    if cost.threshold is None or not is_plain or size > _MOST_TIMES:
        return designs.status
    reached, has_every_route = _reached(incumbent, sites)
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


def _reached(incumbent: Incumbent, sites: Indices) -> tuple[Any, Flags]:
    """[sites, scenarios × places] 1 where demand is reached in time; [sites] whether it leaves none without a cost."""
    from scipy import sparse

    problem, cost = incumbent.problem, incumbent.objective.cost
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
