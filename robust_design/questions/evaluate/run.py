"""Score a design in every scenario, in batches on the grid."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from robust_design import __version__
from robust_design.choices import Criterion, Phase
from robust_design.context import RunContext, check_is_problem
from robust_design.errors import NO_STATIONS_TODAY, InfeasibleError, InputError, RobustDesignError
from robust_design.events import Counted, Listener, Phases, ending
from robust_design.grid import Grid
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call, Tasks
from robust_design.hazards.reporting import FreshTest, wanted_draws
from robust_design.hazards.sample import Sampler, first_size
from robust_design.messages import Setting
from robust_design.model.arrays import Floats, Indices
from robust_design.model.costs import PlaceCost
from robust_design.model.objective import NO_LOSS, Objective
from robust_design.model.objective import Loss as WorstLoss
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Scenario
from robust_design.model.times.matrix import MatrixTimes
from robust_design.questions.evaluate.records import Evaluation, Load, Loss
from robust_design.questions.evaluate.scores import Score, Stranded, batches, score_batch
from robust_design.questions.naming import Named
from robust_design.questions.trust import doubts_about, trust_in_design
from robust_design.result import Seconds, finite
from robust_design.scoring import measures
from robust_design.scoring.assignment import Design, current_ids
from robust_design.scoring.comparison import comparison, loss_scenario, worst_single_loss
from robust_design.scoring.standards import LongestTrips, Reach, farthest_place
from robust_design.scoring.totals import Scorer
from robust_design.settings import Settings, as_list, checked_thresholds, with_keywords
from robust_design.wording import listed

_LOST = "The grid kept losing the tasks that score the design. Check its memory, or use the inline grid."


@with_keywords("evaluate")
def evaluate(
    problem: ProblemData,
    stations: Sequence[str] | str,
    *,
    thresholds: Iterable[float] | float | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
    **settings: Any,
) -> Evaluation:
    """Score a design of any size in every scenario.

    `stations` lists site ids, or is "current" for today's. `thresholds` are the times for the shares
    reached, by default 4, 8 and 15 minutes. Of the settings of `solve`, `objective`, `alpha`, `within`,
    `backup`, `busy` and `lose` say what `objective` is, and `draws`, `test_draws` and `seed` which draws
    count. `time_limit` and `work_limit` are for finding each scenario's own optimum in `regret`. The others
    are let through with a note, so that a result's own settings can be passed back.

    Raises `InfeasibleError` if a place with weight has no route in some scenario and there is no `max_time`.
    """
    check_is_problem(problem)
    context = RunContext(grid=grid, listener=listener)
    checked = Settings.checked(**settings)
    design = Design(problem, _ids(problem, stations))
    checked = checked.for_problem(bool(problem.hazards), len(design.ids), problem.usual_backup)
    if checked.normal_day_limit is not None or checked.fewest:
        setting = Setting("fewest" if checked.fewest else "normal_day_limit")
        raise InputError.about("{} is for choosing a design, and evaluate is given one. Leave it out.", setting)
    limits = (
        measures.usual_thresholds(problem, checked.within) if thresholds is None else checked_thresholds(thresholds)
    )
    tasks = Tasks(context.grid, context.listener)
    with ending(tasks.emit):
        return _evaluate(design, limits, checked, tasks)


def _ids(problem: ProblemData, stations: Sequence[str] | str) -> Sequence[str]:
    if not isinstance(stations, str):
        return as_list(stations)
    if stations != "current":
        raise InputError(f"stations is {stations!r}. Give a list of site ids, or 'current'.")
    if not problem.current.any():
        raise InputError(NO_STATIONS_TODAY)
    return current_ids(problem)


def _evaluate(design: Design, thresholds: list[float], settings: Settings, tasks: Tasks) -> Evaluation:
    asked, started = design.problem, time.monotonic()
    notes, phase = _broken_rules(design) + _broken_reach(design, settings), Phases(tasks.emit)
    notes += doubts_about(asked, settings)
    notes += [f"evaluate has no use for {name}, and left it out." for name in settings.unused_by("evaluate")]
    sample = None
    if asked.hazards:
        sample = Sampler(asked, settings.seed, tasks).sample(settings.draws or first_size(settings))
        design = Design(sample.problem, design.ids)
    problem = design.problem
    objective = Objective.of(problem, settings)
    today = np.flatnonzero(problem.current)
    today_totals = None
    with phase(Phase.SCORE):
        scores = _scores(design, problem.scenarios, thresholds, objective.cost, tasks)
        if len(today) and not np.array_equal(today, design.sites):
            today_totals = Scorer(problem, objective.cost).totals_on(tasks, today, tasks.deadline)
        loss = _worst_losses(problem, objective, design.sites)(np.arange(len(design.sites)))
    if settings.objective is Criterion.REGRET:
        with phase(Phase.OPTIMA):
            objective = objective.with_offsets(_optima(design, objective.cost, settings, tasks, notes))

    totals = np.array([score.total for score in scores])
    value = objective.value(totals, loss)
    worst = int((totals - objective.offsets).argmax())
    farthest, longest = None, None
    if settings.objective is Criterion.LONGEST:
        trips = LongestTrips(problem, True, settings.longest_rank, objective.lose)
        worst, farthest = farthest_place(trips, design.sites)

        def longest(sites: Indices) -> float:
            return min(trips.longest(sites)[0].time if len(sites) else np.inf, problem.max_time or np.inf)

        value = longest(design.sites)
    worst_name = problem.scenarios[worst].name
    named = Named(problem, sample, totals, [worst] if today_totals is None else [worst, today_totals.argmax()])
    services = {problem.scenarios[u].name: scores[u].service for u in named.positions}
    if objective.lose:
        lost = loss_scenario(problem, loss.sites)
        services[lost.name] = _scores(design, [lost], thresholds, objective.cost, tasks)[0].service
        worst_name = lost.name if loss.total > totals.max() and not farthest else worst_name
    designs, beside, fresh = {"design": design.sites}, None, None
    if today_totals is not None:
        designs["today"] = today
        today_loss = _worst_losses(problem, objective, today)(np.arange(len(today)))
        beside = named.trimmed(comparison(problem, objective, today, today_totals, today_loss, tasks, tasks.deadline))
        if longest is not None:
            beside = beside.model_copy(update={"objective": finite(longest(today))})
    if sample:
        test = FreshTest(asked, settings, designs, value)
        with phase(Phase.TEST):
            test.score(tasks, tasks.deadline)
        fresh = test.outcome()
        if fresh and fresh.draws < wanted_draws(settings):
            raise RobustDesignError(_LOST)
    seconds = time.monotonic() - started
    return Evaluation(
        objective=value,
        stations=design.ids,
        worst_scenario=worst_name,
        totals=named.totals(loss),
        thresholds=thresholds,
        cut_off={name: service.cut_off for name, service in services.items() if service.cut_off},
        lost=problem.sites.ids_at(loss.sites),
        worst_loss=worst_single_loss(problem, objective.cost, design.sites),
        farthest=farthest,
        sample=named.use,
        test=fresh,
        scenarios=services,
        loads=_loads(design, scores),
        losses=_without_each(design, objective, scores, value, longest),
        today=beside,
        seconds=Seconds(total=seconds, read=0, solve=seconds, phases=phase.seconds),
        grid=tasks.use,
        problem=problem.name,
        unit=problem.unit_as_read,
        trust=trust_in_design(asked, settings),
        settings=settings,
        notes=notes,
        version=__version__,
    )


def _worst_losses(problem: ProblemData, objective: Objective, design: Indices) -> Callable[[Indices], WorstLoss]:
    """The worst loss among some of a design's stations, which are given by their positions in it."""
    if not objective.lose:
        return lambda _: NO_LOSS
    # The adversary brings Numba with it, which a plain evaluation does not need.
    from robust_design.solver.losses.worst_loss import worst_loss

    travel = MatrixTimes(problem.travel.between(design))

    def among(positions: Indices) -> WorstLoss:
        loss = worst_loss(travel, problem.weights, objective.cost, positions, objective.lose)
        return loss._replace(sites=design[loss.sites])

    return among


def _without_each(
    design: Design, objective: Objective, scores: list[Score], value: float, longest: Callable[[Indices], float] | None
) -> dict[str, Loss]:
    worst_loss_among = _worst_losses(design.problem, objective, design.sites)
    losses = {}
    for position, totals in enumerate(np.array([score.totals_without for score in scores]).T):
        left = np.delete(np.arange(len(design.ids)), position)
        without = longest(design.sites[left]) if longest else objective.value(totals, worst_loss_among(left))
        losses[design.ids[position]] = Loss(
            objective=finite(without),
            cost=finite(without - value),
            base_total=finite(totals[0]),
            worst_total=finite(totals.max()),
            worst_scenario=design.problem.scenarios[totals.argmax()].name,
        )
    return losses


def _scores(
    design: Design, scenarios: Sequence[Scenario], thresholds: list[float], cost: PlaceCost, tasks: Tasks
) -> list[Score]:
    problem = design.problem
    if scenarios is not problem.scenarios:
        problem = replace(problem, scenarios=tuple(scenarios), probabilities=None)
    parts = batches(problem, len(design.ids))
    tasks.share("problem", problem)
    calls = [Call(score_batch, problem, design.ids, part, cost, thresholds) for part in parts]
    done: dict[int, list[Score | Stranded]] = {}
    for position, batch in tasks.map("score", calls):
        done[position] = batch
        tasks.emit(Counted(sum(map(len, done.values())), len(problem.scenarios)))
    if len(done) < len(parts):
        raise RobustDesignError(_LOST)
    scores = []
    for scenario, score in zip(problem.scenarios, chain(*(done[k] for k in sorted(done))), strict=True):
        if isinstance(score, Stranded):
            raise InfeasibleError(_no_route(problem, scenario, score, len(cost.shares)))
        scores.append(score)
    return scores


def _no_route(problem: ProblemData, scenario: Scenario, stranded: Stranded, shares: int) -> str:
    place = problem.places.label(stranded.first)
    others = f", nor to {stranded.count - 1} more" if stranded.count > 1 else ""
    who = "no station of this design has" if shares == 1 else f"fewer stations than the {shares} backup shares have"
    return (
        f"In scenario {scenario.name!r} {who} a route to place {place}{others}. "
        "Add a station that reaches it, or set max_time to count such a place at that time."
    )


def _optima(design: Design, cost: PlaceCost, settings: Settings, tasks: Tasks, notes: list[str]) -> Floats:
    """Each scenario's own optimum with as many stations as the design, as far as the problem allows."""
    # The search brings Numba with it, which no other evaluation needs.
    from robust_design.solver.scenario_optima import own_optima

    problem = design.problem
    count = int(np.clip(len(design.ids), problem.required.sum(), (~problem.forbidden).sum()))
    deadline = Deadline.of(settings.time_limit, settings.work_limit)
    hint = None if _broken_rules(design) else design.sites
    optima, proved = own_optima(problem.with_stations(count), cost, tasks, hint, deadline)
    if not proved:
        notes.append("Time ran out before every scenario's own optimum was proven, so the regret may be larger.")
    return optima


def _loads(design: Design, scores: list[Score]) -> dict[str, Load]:
    problem = design.problem
    loads = np.array([score.loads for score in scores])
    places = design.sum_by_station(design.assign(problem.base), np.ones(len(problem.places)))
    return {
        site: Load(
            places=int(count),
            weight=load[0],
            share=load[0] / problem.weights.sum(),
            peak_weight=load.max(),
            peak_scenario=problem.scenarios[load.argmax()].name,
        )
        for site, count, load in zip(design.ids, places, loads.T, strict=True)
    }


def _broken_rules(design: Design) -> list[str]:
    """A given design is scored as it is, even where `solve` could not have chosen it."""
    problem = design.problem
    chosen = np.isin(np.arange(len(problem.sites)), design.sites)
    broken = {"uses forbidden": problem.forbidden & chosen, "leaves out required": problem.required & ~chosen}
    notes = [
        f"The design {fault} sites: {', '.join(problem.sites.ids[site] for site in np.flatnonzero(sites))}."
        for fault, sites in broken.items()
        if sites.any()
    ]
    if groups := problem.groups:
        counts = groups.counts(design.sites)
        outside = np.flatnonzero((counts < groups.least) | (counts > groups.most))
        notes += [f"The design has {counts[k]} in the group {groups.names[k]!r}, outside its limits." for k in outside]
    return notes


def _broken_reach(design: Design, settings: Settings) -> list[str]:
    if settings.reach is None:
        return []
    missed = Reach(LongestTrips(design.problem, everywhere=False), settings.reach).missed(design.sites)
    ids = listed(design.problem.places.ids[trip.place] for trip in missed)
    return [f"The design does not keep --reach {settings.reach:g}, at {ids}."] if missed else []
