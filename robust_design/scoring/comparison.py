"""A scored design, as a result sets it beside the answer."""

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.model.arrays import Floats, Indices
from robust_design.model.costs import Missed, PlaceCost
from robust_design.model.objective import Loss, Objective
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Changes, Scenario
from robust_design.model.times.roads import RoadTimes
from robust_design.result import Comparison, StationLoss, finite
from robust_design.scoring.reach import cut_off_shares
from robust_design.scoring.totals import total_in, totals_without_each
from robust_design.wording import joined

_SECONDS_PER_ARC = 2e-8
"""In one search of the roads."""


def comparison(
    problem: ProblemData,
    objective: Objective,
    design: Indices,
    totals: Floats,
    loss: Loss,
    tasks: Tasks,
    deadline: Deadline,
    with_worst_loss: bool = True,
) -> Comparison:
    worst_total, worst = float(totals.max()), problem.scenarios[int(totals.argmax())]
    shares = objective.cost.shares
    cut_off = cut_off_shares(problem, design, shares, totals, tasks, deadline)
    if objective.lose:
        lost = loss_scenario(problem, loss.sites)
        worst_total, worst = (loss.total, lost) if loss.total > worst_total else (worst_total, worst)
        longest = problem.max_travel
        if longest is not None and (weight := total_in(problem, lost, design, Missed(longest, False, shares))):
            cut_off[lost.name] = weight / float(problem.weights.sum())
    return Comparison(
        stations=problem.sites.ids_at(design),
        objective=finite(objective.value(totals, loss)),
        base_total=finite(totals[0]),
        worst_total=finite(worst_total),
        worst_scenario=worst.name,
        cut_off=cut_off,
        lost=problem.sites.ids_at(loss.sites),
        worst_loss=worst_single_loss(problem, objective.cost, design) if with_worst_loss else None,
    )


def loss_scenario(problem: ProblemData, sites: Indices) -> Scenario:
    """The normal day with these sites closed, under a name that no other scenario or loss has."""
    names, ids = problem.sites.names, problem.sites.ids
    labels = [names[site] if names.count(names[site]) == 1 else f"{names[site]} ({ids[site]})" for site in sites]
    name = f"Loss of {joined(labels)}"
    while any(scenario.name == name for scenario in problem.scenarios):
        name += "′"
    return Scenario(name, sites=Changes(sites.astype(np.int64), np.full(len(sites), np.inf)))


def worst_single_loss(problem: ProblemData, cost: PlaceCost, design: Indices) -> StationLoss | None:
    if len(design) < 2:
        return None
    ranks = len(cost.shares) + 1
    nearest = (problem.travel.nearest if ranks <= len(design) else problem.travel.scan_nearest)(design, ranks)
    totals = totals_without_each(nearest, problem.weights, cost, len(design))
    return StationLoss(station=problem.sites.ids[design[totals.argmax()]], total=finite(totals.max()))


def seconds_for_worst_loss(problem: ProblemData) -> float:
    """For the three designs of a result. Without a matrix it takes a search of the roads from each station."""
    if not isinstance(travel := problem.travel.unscaled, RoadTimes):
        return 0.0
    return 3 * _SECONDS_PER_ARC * problem.stations * len(travel.network.tails)
