"""Places that have no route, and demand that `max_time` cuts off."""

from collections.abc import Iterator

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.model.arrays import Floats, Indices
from robust_design.model.costs import Missed
from robust_design.model.objective import Loss
from robust_design.model.problem import ProblemData
from robust_design.model.rules import Quota
from robust_design.model.scenario import Scenario
from robust_design.scoring.disruption import Disruption
from robust_design.scoring.totals import Scorer, total_in

_MOST_PAIRS = 1 << 25


def unreachable(problem: ProblemData) -> Iterator[tuple[Scenario, Indices]]:
    """Each scenario in which places with demand have no route from any allowed site, and those places."""
    only_required = problem.required.sum() == problem.stations
    allowed = problem.required if only_required else ~problem.forbidden
    routes = problem.travel.route_counts(np.flatnonzero(allowed))
    fewest_routes = routes.min()
    for scenario in problem.scenarios:
        closed = scenario.sites.index[np.isinf(scenario.sites.value)]
        closed = closed[allowed[closed]]
        if scenario.times or np.isinf(scenario.roads.value).any() or np.isinf(scenario.places.value).any():
            places = unreached(problem, scenario, np.flatnonzero(allowed))
        elif len(closed) < fewest_routes:
            continue
        else:
            # Where only sites close, counting routes is far quicker than finding each place's nearest site.
            lost = routes == problem.travel.route_counts(closed)
            places = np.flatnonzero(lost & (Disruption(problem, scenario).weights > 0))
        if len(places):
            yield scenario, places


def unreached(problem: ProblemData, scenario: Scenario, sites: Indices) -> Indices:
    """The places of positive weight to which none of the sites has a route."""
    disruption = Disruption(problem, scenario)
    return np.flatnonzero(np.isinf(disruption.least_times(sites)) & (disruption.weights > 0))


def stranding_scenarios(totals: Floats, loss: Loss) -> Indices:
    """The scenarios in which a design leaves some place without a route; the normal day too, if its worst loss does."""
    stranding = np.isinf(totals)
    stranding[0] |= np.isinf(loss.total)
    return np.flatnonzero(stranding)


def covers_for(
    problem: ProblemData, scenario: Scenario, design: Indices, usable: Indices, least: int
) -> dict[int, Quota]:
    """Places with routes from fewer than `least` of the stations, each with its cover: the rule that mends that.

    On a large map these are only some of them. The rest show up once these are reached.
    """
    disruption = Disruption(problem, scenario)
    if least == 1:
        places = unreached(problem, scenario, design)
    else:
        places = np.flatnonzero((np.isfinite(disruption.times(design)).sum(axis=0) < least) & (disruption.weights > 0))
    places = places[: max(1, _MOST_PAIRS // len(usable))]
    reaches = np.isfinite(disruption.times(usable, places))
    return {int(place): Quota(usable[reaches[:, k]].astype(np.int32), least) for k, place in enumerate(places)}


def cut_off_shares(
    problem: ProblemData, design: Indices, shares: tuple[float, ...], totals: Floats, tasks: Tasks, deadline: Deadline
) -> dict[str, float]:
    """By scenario, the share of the demand that is further than `max_time` or has no route, where there is any.

    If the deadline leaves no time for all, only the normal day and the scenario of the largest total are looked at.
    """
    if problem.max_travel is None:
        return {}
    cost = Missed(problem.max_travel, route_needed=False, shares=shares)
    weights = Scorer(problem, cost).totals_on(tasks, design, deadline)
    if weights is None:
        weights = np.zeros(len(totals))
        for u in (0, int(totals.argmax())):
            weights[u] = total_in(problem, problem.scenarios[u], design, cost)
    scenarios = [(problem.scenarios[u], weights[u]) for u in np.flatnonzero(weights)]
    return {each.name: float(weight / Disruption(problem, each).weights.sum()) for each, weight in scenarios}
