"""The whole radial model as a file for another solver."""

import math
import os
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from robust_design.choices import Criterion
from robust_design.errors import InputError
from robust_design.grid import Grid
from robust_design.grid.tasks import Tasks
from robust_design.hazards.sample import Sampler, first_size
from robust_design.messages import Setting, message
from robust_design.model.arrays import Indices
from robust_design.model.costs import PlaceCost
from robust_design.model.problem import ProblemData
from robust_design.model.rules import Quota
from robust_design.questions.normal_day import ordinary_optimum
from robust_design.questions.question import Question
from robust_design.scoring.comparison import loss_scenario
from robust_design.scoring.disruption import Disruption
from robust_design.scoring.standards import Reach
from robust_design.solver.factory import new_search
from robust_design.solver.instance import Instance
from robust_design.solver.mip.highs import write_model
from robust_design.solver.mip.model import minimise_longest, minimise_stations, radial_model
from robust_design.solver.mip.subproblems import scale_for
from robust_design.solver.scenario_optima import own_optima
from robust_design.solver.start import find_first
from robust_design.solver.table.cost_table import narrowed
from robust_design.solver.table.filling import Covers, Lane, fill_table
from robust_design.solver.table.lists import nearest_lists, reroute

MAX_TIMES = 30_000_000
"""Scenarios × sites × places. The model has up to one variable and one row for each."""


def export_model(question: Question, path: Path, grid: Grid | None = None) -> None:
    """Write MPS or LP, by the ending of `path`, with every scenario and every radius in.

    Column `y_k` is 1 when the k-th site, counted from 0, holds a station.
    """
    tasks = Tasks(grid)
    problem, settings = question.problem, question.settings
    if problem.hazards:
        question = question.on(
            Sampler(problem, settings.seed, tasks).sample(settings.draws or first_size(settings)).problem
        )
    _check_size(question)
    least, most = question.station_counts
    if settings.fewest:
        question = question.with_stations(max(least, most))
    if settings.lose:
        question = _with_every_loss(question)
    if question.is_limited:
        question = question.with_ordinary_total(ordinary_optimum(question, tasks, None, tasks.deadline).total)
    problem, objective, designs = question.problem, question.objective, question.designs
    search = new_search(Instance(problem, replace(objective, allowances=None), designs), tasks)
    find_first(search, None, tasks.deadline)
    if objective.criterion is Criterion.REGRET:
        objective = objective.with_offsets(
            own_optima(problem, objective.cost, tasks, search.best.design, tasks.deadline)[0]
        )

    places = np.flatnonzero(problem.weights > 0)
    lists, base = nearest_lists(problem.travel, designs.usable, places, np.full(len(places), len(designs.usable)))
    times = {u: reroute(problem, u, lists)[1] if each.reroutes else base for u, each in enumerate(problem.scenarios)}
    lanes = {Lane(u): each for u, each in times.items()}
    if objective.allowances is not None:
        lanes |= {
            Lane(u, is_allowance=True): times[u] for u in np.flatnonzero(np.isfinite(objective.allowances)).tolist()
        }
    if settings.fewest or settings.objective is Criterion.LONGEST:
        # The totals are then no part of the objective, and one stands in until it is replaced.
        lanes = {lane: each for lane, each in lanes.items() if lane.is_allowance or lane.scenario == 0}
    table = narrowed(fill_table(problem, objective, lists, lanes, Covers()), designs.status)
    # Rows are scaled, since solvers stumble over totals in the billions; the objective is in the problem's units.
    scale = min(1.0, scale_for(float(search.best.totals.max())))
    covers = _covers(problem, objective.cost, designs.usable, least if settings.fewest else problem.stations)
    for standard in objective.standards:
        assert isinstance(standard, Reach)
        standard.trips.remember_all()
        covers += {each.key: each for each in standard.covers(search.best.design, designs.usable)}.values()
    model = radial_model(table, designs.with_rules(*covers), scale)
    model.objective.expr = model.objective.expr / scale
    if settings.fewest:
        minimise_stations(model, designs, least)
    elif settings.objective is Criterion.LONGEST:
        trips = question.trips
        trips.remember_all()
        # Any design's longest time will do for the last radius, if it keeps the limit on the normal day.
        finite = max(each.max(where=np.isfinite(each), initial=0) for each in trips.times.values())
        longest = trips.longest(search.best.design)[0].time if objective.allowances is None else np.inf
        rows = [(each, trips.need(u)) for (u, _), each in trips.times.items()]
        minimise_longest(model, designs, rows, min(longest, problem.max_time or finite))

    # HiGHS knows the endings in small letters only.
    draft = path.with_name(f".{path.stem}.{os.getpid()}{path.suffix.lower()}")
    try:
        if not write_model(model, str(draft)):
            raise InputError(f"{path}: cannot be written. Check that its folder exists and may be written to.")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _check_size(question: Question) -> None:
    problem, lose = question.problem, question.settings.lose
    losses = math.comb(len(question.designs.usable), lose) if lose else 0
    size = (len(problem.scenarios) + losses) * len(problem.sites) * len(problem.places)
    if size > MAX_TIMES:
        among = message(" Under {} each of the {:,} sets of sites is a scenario.", Setting("lose"), losses)
        raise InputError.about(
            "The whole model would hold {:,} times (scenarios × sites × places), and the limit is {:,}.{} "
            "Export it with fewer scenarios or sites.",
            size,
            MAX_TIMES,
            among if lose else "",
        )


def _with_every_loss(question: Question) -> Question:
    problem, settings = question.problem, question.settings
    sets = combinations(question.designs.usable.tolist(), settings.lose or 0)
    scenarios = (*problem.scenarios, *(loss_scenario(problem, np.array(sites)) for sites in sets))
    problem = replace(problem, scenarios=scenarios, probabilities=None)
    return replace(question, problem=problem, settings=settings.model_copy(update={"lose": None}))


def _covers(problem: ProblemData, cost: PlaceCost, usable: Indices, stations: int) -> list[Quota]:
    """The rules that give every place a route, for the places that a design could leave without one."""
    covers: dict[bytes, Quota] = {}
    for scenario in problem.scenarios if np.isinf(cost.of(np.array([np.inf]))).any() else ():
        disruption = Disruption(problem, scenario)
        routes = np.isfinite(cost.of(disruption.times(usable, np.flatnonzero(disruption.weights > 0))))
        for reaches in routes.T[(~routes).sum(axis=0) > stations - len(cost.shares)]:
            covers[reaches.tobytes()] = Quota(usable[reaches], len(cost.shares))
    return list(covers.values())
