"""`sweep`: a trade-off curve, over designs or over fleets."""

from dataclasses import replace
from itertools import product
from typing import Any

from robust_design.choices import Stop
from robust_design.context import RunContext
from robust_design.errors import InfeasibleError, InputError, NoDesignError
from robust_design.events import Listener
from robust_design.grid import Grid
from robust_design.messages import Setting
from robust_design.model.problem import ProblemData
from robust_design.options import SWEPT
from robust_design.questions.checkpoints.stages import SavedPoints, of_another_question
from robust_design.questions.fleet import sweep_vehicles
from robust_design.questions.question import Question
from robust_design.questions.run import Run
from robust_design.questions.solve import answer_in
from robust_design.result import Sweep, SweepPoint
from robust_design.settings import CheckedFleet, Settings, as_list, with_keywords
from robust_design.simulation.records import FleetSweep

_MOVES = ("max_moves", "max_move_time")
_OTHER_LIMITS = tuple(name for name in SWEPT if name in Settings.model_fields and name not in _MOVES)
_LIMITS = (*_MOVES, *_OTHER_LIMITS)


@with_keywords("sweep")
def sweep(
    problem: ProblemData, *, grid: Grid | None = None, listener: Listener | None = None, **keywords: Any
) -> Sweep | FleetSweep:
    """`solve` for each combination of the lists; with limits on moves `relocate`, and with `vehicles` `fleet`.

    Points run in rising order, each from the answer of the one before, and `time_limit` applies to each.
    Ctrl-C ends the sweep with the points so far, if one of them has an answer.
    """
    return sweep_in(RunContext(grid=grid, listener=listener), problem, keywords)


def sweep_in(context: RunContext, problem: ProblemData, keywords: dict[str, Any]) -> Sweep | FleetSweep:
    """With a checkpoint in `context`, each point is saved as it ends, and a resumed sweep solves only the others."""
    keywords = dict(keywords)
    axes = {name: as_list(keywords.pop(name, None)) for name in SWEPT}
    vehicles = axes.pop("vehicles")
    of_fleet = {name: keywords.pop(name, None) for name in CheckedFleet.model_fields if name not in SWEPT}
    if not vehicles:
        for name in (name for name, value in of_fleet.items() if value is not None):
            raise InputError.about(
                "{} is for a fleet. Give {} too, or leave it out.", Setting(name), Setting("vehicles")
            )
        return _sweep_designs(problem, axes, keywords, context)
    for name in (name for name, values in axes.items() if len(values) > 1):
        fault = "A sweep over {} takes one value of {}. Run it for each."
        raise InputError.about(fault, Setting("vehicles"), Setting(name))
    single = {name: values[0] for name, values in axes.items() if values}
    return sweep_vehicles(problem, vehicles, keywords | of_fleet | single, context)


def _sweep_designs(
    problem: ProblemData, axes: dict[str, list[Any]], settings: dict[str, Any], context: RunContext
) -> Sweep:
    """`axes` has the values of `stations` and of each limit."""
    relocating = any(limit is not None for name in _MOVES for limit in axes[name])
    if not any(axes.values()):
        examples = Setting("stations", "20:40"), Setting("max_moves", "1:5"), Setting("normal_day_limit", "0,0.05")
        raise InputError.about("There is nothing to sweep over. Give several values, such as {}, {} or {}.", *examples)
    # A curve has no room for them.
    settings = settings | {"alternatives": 0}
    ask = Question.from_today if relocating else Question.afresh
    # Every point is checked before the first is solved.
    questions = {}
    for count, *limits in product(*(axes[name] or [None] for name in ("stations", *_LIMITS))):
        question = ask(problem, count, Settings.checked(**settings, **dict(zip(_LIMITS, limits, strict=True))))
        limits = [getattr(question.settings, name) for name in _LIMITS]
        questions[question.problem.stations, *(float("inf") if limit is None else limit for limit in limits)] = question
    points, interrupted = _points([questions.pop(key) for key in sorted(questions)], context)
    usual = ["moves"] * relocating + ["stations"] * bool(axes["stations"])
    others = sorted((name for name in _OTHER_LIMITS if axes[name]), key=lambda name: -len(axes[name]))
    over = others[0] if others and (len(axes[others[0]]) > 1 or not usual) else usual[0]
    return Sweep.model_validate({"over": over, "points": points, "interrupted": interrupted})


def _points(questions: list[Question], context: RunContext) -> tuple[list[SweepPoint], bool]:
    """The points, and whether Ctrl-C cut them short. With no design at any, it raises what best explains that."""
    saved = SavedPoints.resumed(context)
    points = list(saved.points) if saved else []
    if len(points) > len(questions) or not all(map(_is_point_of, points, questions)):
        raise of_another_question()
    last = next((point.result for point in reversed(points) if point.result), None)
    hint = questions[0].problem.sites.positions_of(last.stations) if last else None
    del questions[: len(points)]
    of_point = replace(context, checkpoint=None, resume=False)
    failures: list[InfeasibleError | NoDesignError] = []
    try:
        while questions:
            # Dropped once it is answered, since its limits on moves are as large as stations × sites.
            question = questions.pop(0)
            result, reason = None, None
            run = Run(question, of_point)
            try:
                result = answer_in(run, hint)
                hint = question.problem.sites.positions_of(result.stations)
            except (InfeasibleError, NoDesignError) as error:
                reason = str(error)
                failures.append(error)
            stations = len(result.stations) if result else question.problem.stations
            limits = question.settings.model_dump(include=set(_LIMITS))
            points.append(SweepPoint(stations=stations, result=result, reason=reason, **limits))
            if result and (result.stop is Stop.INTERRUPTED or (run.interrupted and questions)):
                return points, True
            # Until a point has a design, the failures are needed to explain the sweep's.
            if hint is not None:
                SavedPoints(points=points).save(context)
    except KeyboardInterrupt:
        if not any(point.result for point in points):
            raise
        return points, True
    if hint is None:
        # "No design can exist" is true of the sweep only if it was proven of every point.
        raise next((failure for failure in failures if isinstance(failure, NoDesignError)), failures[-1])
    return points, False


def _is_point_of(point: SweepPoint, question: Question) -> bool:
    has_same_limits = all(getattr(point, name) == getattr(question.settings, name) for name in _LIMITS)
    return has_same_limits and (question.settings.fewest or point.stations == question.problem.stations)
