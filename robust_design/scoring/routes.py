"""Scenarios on a large road map, turned into tables of times once, where each design would search the map again."""

from dataclasses import replace

from robust_design.grid.deadline import Deadline
from robust_design.model.problem import ProblemData
from robust_design.model.times.matrix import MatrixTimes
from robust_design.scoring.disruption import Disruption

_MOST_CHANGES = 8_000_000
"""Times that differ from the normal day's, in all scenarios together: 128 MB."""
_PAIRS_PER_NODE = 8
"""Up to so many, a whole table takes no longer than the few searches that it saves."""


def with_routes_found(problem: ProblemData, deadline: Deadline) -> ProblemData:
    """The same problem, quicker to score. Scenarios for which there is no time or room stay as they are."""
    network, travel = problem.network, problem.travel.unscaled
    if network is None or not isinstance(travel, MatrixTimes) or not any(each.roads for each in problem.scenarios):
        return problem
    graph = network.graph
    if travel.values.size > _PAIRS_PER_NODE * graph.nodes or not graph.sweeps(min(travel.shape)):
        return problem
    scenarios, room = list(problem.scenarios), _MOST_CHANGES
    for u, scenario in enumerate(scenarios):
        if room <= 0 or deadline.passed:
            break
        scenarios[u] = Disruption(problem, scenario).with_routes_found(travel.all_sites)
        room -= len(scenarios[u].times)
    return replace(problem, scenarios=tuple(scenarios))
