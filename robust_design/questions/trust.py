"""How far an answer can be trusted: its model of today, held against the service's real calls."""

from dataclasses import replace

import numpy as np

from robust_design.errors import InfeasibleError
from robust_design.grid.tasks import Tasks
from robust_design.model.calls import CallLog
from robust_design.model.costs import place_cost
from robust_design.model.problem import ProblemData
from robust_design.result import Pair, Trust
from robust_design.scoring.measures import service
from robust_design.scoring.totals import answered
from robust_design.settings import Settings
from robust_design.simulation.calibration.validation import validation_of, verdict_of
from robust_design.simulation.figures import LEAST_SHOWN
from robust_design.simulation.records import Validation
from robust_design.simulation.study import USUAL_THRESHOLDS, Experiment, Study, minutes_per_unit

_CALLS = 100_000


def trust_in_design(problem: ProblemData, settings: Settings) -> Trust | None:
    """In the figures of `solve` and `evaluate`."""
    log = _log_to_check(problem)
    on_the_log = None if log is None else without_simulation(problem, log, settings.backup)
    # Other backup shares make another model than the one that `calibrate` checked.
    return _better_informed(problem, on_the_log) if settings.backup in (None, problem.usual_backup) else on_the_log


def trust_in_fleet(problem: ProblemData, validation: Validation | None, tasks: Tasks) -> Trust | None:
    """In simulated figures. `validation` is used if it is of today's fleet on a normal day."""
    if (validation is None or not validation.is_of_today) and _log_to_check(problem) is not None:
        experiment = Experiment(_CALLS, 0, list(USUAL_THRESHOLDS), keeps_calls=True)
        try:
            validation = validation_of(
                problem, Study.of(problem, problem.base, problem.todays_vehicles, experiment, tasks)
            )
        except InfeasibleError:
            validation = None
    if validation is None or not validation.is_of_today:
        return _better_informed(problem, None)
    figures = validation.model_dump(include={"calls", "mean", "p90", "verdict", "priorities_off"})
    return _better_informed(problem, Trust(**figures, is_held_back=False))


def without_simulation(problem: ProblemData, log: CallLog, backup: tuple[float, ...] | None = None) -> Trust | None:
    """What `evaluate` gives for today's stations, at the places of the calls that have real times.

    None if some of those have no route.
    """
    known, today = np.isfinite(log.responses), np.unique(problem.todays_vehicles)
    real, scale = log.responses[known], minutes_per_unit(problem)
    at_calls = replace(problem, weights=np.bincount(log.places[known], minlength=len(problem.places)).astype(float))
    cost = place_cost(problem, Settings.checked(backup=backup).for_problem(False, len(today), problem.usual_backup))
    figures = service(at_calls, *answered(at_calls, problem.base, today, cost), [])
    if not np.isfinite(figures.mean):
        return None
    mean = Pair(real=real.mean(), model=figures.mean * scale)
    p90 = Pair(real=np.quantile(real, 0.9, method="inverted_cdf"), model=figures.p90 * scale)
    verdict = verdict_of(real, mean, p90, [], log.is_in_whole_minutes)
    return Trust(calls=len(real), is_held_back=False, mean=mean, p90=p90, verdict=verdict)


def doubts_about(problem: ProblemData, settings: Settings) -> list[str]:
    """Notes for a design whose standard does not mean what a fleet's would."""
    if problem.response or problem.calls is None or not problem.calls.turnout or settings.within is None:
        return []
    return [
        f"The standard of {settings.within:g} {problem.unit} counts travel alone. It leaves out the turnout of "
        f"{problem.calls.turnout:g} min, which `simulate` and `fleet` count. "
        "Add [response] to the problem to count it here too."
    ]


def _log_to_check(problem: ProblemData) -> CallLog | None:
    log = problem.calls.log if problem.calls else None
    has_real_times = log is not None and np.isfinite(log.responses).sum() >= LEAST_SHOWN
    return log if has_real_times and len(problem.todays_vehicles) else None


def _better_informed(problem: ProblemData, on_the_log: Trust | None) -> Trust | None:
    """The check on held-back calls is the fairer one, unless the log shows that the problem has changed since."""
    check = problem.response.check if problem.response else None
    if check is None or (on_the_log and on_the_log.verdict == "disagrees"):
        return on_the_log
    mean, p90 = Pair(real=check.real_mean, model=check.model_mean), Pair(real=check.real_p90, model=check.model_p90)
    figures = {"calls": check.calls, "mean": mean, "p90": p90, "priorities_off": check.priorities_off}
    return Trust.model_validate(figures | {"is_held_back": True, "verdict": check.verdict})
