"""The trade-off curve: a run for each number of stations, limit on moves, or limit on the normal day."""

from itertools import product
from typing import Any

from robust_design.choices import Stop
from robust_design.context import RunContext
from robust_design.errors import InfeasibleError, InputError, NoDesignError
from robust_design.model.problem import ProblemData
from robust_design.questions.pipeline import answer
from robust_design.questions.question import Question
from robust_design.result import Sweep, SweepPoint
from robust_design.settings import Settings

_LIMITS = ("max_moves", "max_move_time", "normal_day_limit", "reach", "share")


def sweep_designs(
    problem: ProblemData, axes: dict[str, list[Any]], settings: dict[str, Any], context: RunContext
) -> Sweep:
    """`axes` has the values of `stations` and of each limit."""
    relocating = any(limit is not None for limit in (*axes["max_moves"], *axes["max_move_time"]))
    if not any(axes.values()):
        raise InputError("There is nothing to sweep over. Give several numbers of stations, or several limits.")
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
    others = sorted((name for name in _LIMITS[2:] if axes[name]), key=lambda name: -len(axes[name]))
    over = others[0] if others and (len(axes[others[0]]) > 1 or not usual) else usual[0]
    return Sweep.model_validate({"over": over, "points": points, "interrupted": interrupted})


def _points(questions: list[Question], context: RunContext) -> tuple[list[SweepPoint], bool]:
    """The points, and whether Ctrl-C cut them short. With no design at any, it raises what best explains that."""
    points: list[SweepPoint] = []
    failures: list[InfeasibleError | NoDesignError] = []
    hint = None
    try:
        while questions:
            # Dropped once it is answered, since its limits on moves are as large as stations × sites.
            question = questions.pop(0)
            result, reason = None, None
            try:
                result = answer(question, context, hint)
                hint = question.problem.sites.positions_of(result.stations)
            except (InfeasibleError, NoDesignError) as error:
                reason = str(error)
                failures.append(error)
            stations = len(result.stations) if result else question.problem.stations
            limits = question.settings.model_dump(include=set(_LIMITS))
            points.append(SweepPoint(stations=stations, result=result, reason=reason, **limits))
            if result and result.stop is Stop.INTERRUPTED:
                return points, True
    except KeyboardInterrupt:
        if not any(point.result for point in points):
            raise
        return points, True
    if hint is None:
        # "No design can exist" is true of the sweep only if it was proven of every point.
        raise next((failure for failure in failures if isinstance(failure, NoDesignError)), failures[-1])
    return points, False
