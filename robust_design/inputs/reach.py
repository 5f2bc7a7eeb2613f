"""Places that no design can reach."""

from collections.abc import Iterator

import numpy as np

from robust_design.arrays import Flags, Indices
from robust_design.problem import Problem
from robust_design.scenario import Scenario


def cut_off(problem: Problem) -> Iterator[tuple[Scenario, Indices]]:
    """Each scenario in which places with demand have no route from any allowed site, and those places."""
    only_required = problem.required.sum() == problem.stations
    allowed = problem.required if only_required else ~problem.forbidden
    routed = np.isfinite(problem.times) & allowed[:, None]
    routes = routed.sum(axis=0)
    for scenario in problem.scenarios:
        closed = scenario.sites.index[np.isinf(scenario.sites.value)]
        if scenario.times or np.isinf(scenario.roads.value).any():
            lost = _without_route(problem, scenario, np.setdiff1d(np.flatnonzero(allowed), closed))
        else:
            lost = routes == routed[closed].sum(axis=0)
        lost[scenario.places.index[np.isinf(scenario.places.value)]] = True
        if lost.any() and len(places := np.flatnonzero(lost & (problem.weights_in(scenario) > 0))):
            yield scenario, places


def _without_route(problem: Problem, scenario: Scenario, sites: Indices) -> Flags:
    if not len(sites):
        return np.ones(len(problem.places), bool)
    if scenario.roads and problem.network:
        return np.isinf(problem.network.nearest_after(scenario.roads, sites, None))
    return np.isinf(problem.routes_in(scenario, sites).min(axis=0))
