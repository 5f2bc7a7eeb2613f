"""Score a design in every scenario, in batches on the grid."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from robust_design import __version__
from robust_design.arrays import Floats
from robust_design.choices import Objective, Phase, Stop
from robust_design.deadline import Deadline
from robust_design.errors import InfeasibleError, InputError, RobustDesignError
from robust_design.evaluation import measures
from robust_design.evaluation.assignment import Design, current_ids
from robust_design.evaluation.records import Evaluation, Load, Loss
from robust_design.evaluation.scores import Score, Stranded, batches, score_batch
from robust_design.events import Counted, Listener, PhaseEnded, PhaseStarted, RunEnded
from robust_design.goal import Goal
from robust_design.grid import Grid
from robust_design.problem import Problem
from robust_design.result import Comparison, Seconds
from robust_design.scenario import Scenario
from robust_design.scoring import Scorer
from robust_design.settings import Settings
from robust_design.tasks import Tasks

_LOST = "The grid kept losing the tasks that score the design. Check its memory, or use the inline grid."


def evaluate(
    problem: Problem,
    stations: Sequence[str] | str,
    *,
    thresholds: Sequence[float] | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
    **settings: Any,
) -> Evaluation:
    """Score a design of any size in every scenario.

    `stations` lists site ids, or is "current" for today's. `thresholds` are the times for the shares
    reached, by default 4, 8 and 15 minutes. Of the settings of `solve`, `objective`, `alpha` and `within`
    say what `objective` is; the others only steer the search for each scenario's own optimum in `regret`.

    Raises `InfeasibleError` if a place with weight has no route in some scenario and there is no `max_time`.
    """
    checked = Settings.checked(**settings)
    design = Design(problem, _ids(problem, stations))
    limits = measures.usual_thresholds(problem, checked.within) if thresholds is None else _checked(thresholds)
    tasks = Tasks(grid, listener, None)
    outcome = "error"
    try:
        evaluation = _evaluate(design, limits, checked, tasks)
        outcome = Stop.DONE
        return evaluation
    except InfeasibleError:
        outcome = "infeasible"
        raise
    except KeyboardInterrupt:
        outcome = Stop.INTERRUPTED
        raise
    finally:
        tasks.emit(RunEnded(outcome))


def _ids(problem: Problem, stations: Sequence[str] | str) -> Sequence[str]:
    if not isinstance(stations, str):
        return stations
    if stations != "current":
        raise InputError(f"stations is {stations!r}. Give a list of site ids, or 'current'.")
    if not problem.current.any():
        raise InputError("No site is a station today. Put 1 in the `current` column of those that are.")
    return current_ids(problem)


def _checked(thresholds: Sequence[float]) -> list[float]:
    for threshold in thresholds:
        if not isinstance(threshold, Real) or not 0 <= float(threshold) < math.inf:
            raise InputError(f"The threshold {threshold!r} is not a time. Give numbers of 0 or more.")
    return sorted({float(threshold) for threshold in thresholds})


def _evaluate(design: Design, thresholds: list[float], settings: Settings, tasks: Tasks) -> Evaluation:
    problem, started = design.problem, time.monotonic()
    names = [scenario.name for scenario in problem.scenarios]
    notes, phases = _broken_rules(design), dict[str, float]()
    with _phase(Phase.SCORE, tasks, phases):
        scores = _scores(design, thresholds, settings, tasks)
        today_totals = _today_totals(design, settings, tasks)
    optima = None
    if settings.objective == Objective.REGRET:
        with _phase(Phase.OPTIMA, tasks, phases):
            optima = _optima(design, settings, tasks, notes)
    goal = Goal(problem, settings, optima)

    def compared(stations: list[str], totals: Floats) -> Comparison:
        return Comparison(
            stations=stations,
            objective=_finite(goal.value(totals)),
            base_total=_finite(totals[0]),
            worst_total=_finite(totals.max()),
            worst_scenario=names[totals.argmax()],
        )

    totals = np.array([score.total for score in scores])
    objective = goal.value(totals)
    losses = {}
    for site, without in zip(design.ids, np.array([score.totals_without for score in scores]).T, strict=True):
        cost = _finite(goal.value(without) - objective)
        losses[site] = Loss(cost=cost, **compared([], without).model_dump(exclude={"stations"}))
    seconds = time.monotonic() - started
    return Evaluation(
        objective=objective,
        stations=design.ids,
        worst_scenario=names[(totals - goal.offsets).argmax()],
        totals=dict(zip(names, totals.tolist(), strict=True)),
        thresholds=thresholds,
        scenarios={name: score.service for name, score in zip(names, scores, strict=True)},
        loads=_loads(design, scores),
        losses=losses,
        today=None if today_totals is None else compared(current_ids(problem), today_totals),
        seconds=Seconds(total=seconds, read=0, solve=seconds, phases=phases),
        grid=tasks.use,
        problem=problem.name,
        unit=problem.unit,
        settings=settings,
        notes=notes,
        version=__version__,
    )


@contextmanager
def _phase(phase: Phase, tasks: Tasks, seconds: dict[str, float]) -> Iterator[None]:
    started = time.monotonic()
    tasks.emit(PhaseStarted(phase))
    yield
    seconds[phase] = time.monotonic() - started
    tasks.emit(PhaseEnded(phase, seconds[phase]))


def _scores(design: Design, thresholds: list[float], settings: Settings, tasks: Tasks) -> list[Score]:
    problem = design.problem
    parts, shared = batches(problem, len(design.ids)), tasks.share(problem)
    messages = [(shared, design.ids, part, settings.within, thresholds) for part in parts]
    done: dict[int, list[Score | Stranded]] = {}
    for position, batch in tasks.map("score", score_batch, messages):
        done[position] = batch
        tasks.emit(Counted(sum(map(len, done.values())), len(problem.scenarios)))
    if len(done) < len(parts):
        raise RobustDesignError(_LOST)
    scores = []
    for scenario, score in zip(problem.scenarios, chain(*(done[k] for k in sorted(done))), strict=True):
        if isinstance(score, Stranded):
            raise InfeasibleError(_no_route(problem, scenario, score))
        scores.append(score)
    return scores


def _no_route(problem: Problem, scenario: Scenario, stranded: Stranded) -> str:
    place, name = problem.places.ids[stranded.first], problem.places.names[stranded.first]
    named = repr(place) if name == place else f"{place!r} ({name})"
    others = f", nor to {stranded.count - 1} more" if stranded.count > 1 else ""
    return (
        f"In scenario {scenario.name!r} no station of this design has a route to place {named}{others}. "
        "Add a station that reaches it, or set max_time to count such a place at that time."
    )


def _today_totals(design: Design, settings: Settings, tasks: Tasks) -> Floats | None:
    today = np.flatnonzero(design.problem.current)
    if not len(today) or np.array_equal(today, design.sites):
        return None
    return Scorer(design.problem, settings.within).totals_on(tasks, today, tasks.deadline)


def _optima(design: Design, settings: Settings, tasks: Tasks, notes: list[str]) -> Floats:
    """Each scenario's own optimum with as many stations as the design, as far as the problem allows."""
    # The search brings Numba with it, which no other evaluation needs.
    from robust_design.optima import own_optima

    problem = design.problem
    count = int(np.clip(len(design.ids), problem.required.sum(), (~problem.forbidden).sum()))
    tasks.deadline = Deadline(settings.time_limit)
    hint = None if _broken_rules(design) else design.sites
    optima, proved = own_optima(problem.with_stations(count), settings, tasks, hint)
    if not proved:
        notes.append("Time ran out before every scenario's own optimum was proven, so the regret may be larger.")
    return optima


def _loads(design: Design, scores: list[Score]) -> dict[str, Load]:
    problem = design.problem
    loads = np.array([score.loads for score in scores])
    places = design.sum_by_station(design.assign(problem.scenarios[0]), np.ones(len(problem.places)))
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
    return [
        f"The design {fault} sites: {', '.join(problem.sites.ids[site] for site in np.flatnonzero(sites))}."
        for fault, sites in broken.items()
        if sites.any()
    ]


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
