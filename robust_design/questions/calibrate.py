"""The way in: `calibrate`."""

import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from robust_design import __version__
from robust_design.choices import Phase
from robust_design.context import RunContext, check_is_problem
from robust_design.errors import InputError
from robust_design.events import Listener, Phases, ending
from robust_design.grid import Grid
from robust_design.grid.tasks import Tasks
from robust_design.model.problem import ProblemData
from robust_design.model.response import HeldBackCheck
from robust_design.model.times.scaled import with_place_factors
from robust_design.questions.trust import without_simulation
from robust_design.result import Seconds
from robust_design.settings import Settings, checked_thresholds
from robust_design.simulation.calibration.assumptions import assumptions_of, doubts_of
from robust_design.simulation.calibration.fit import fitted
from robust_design.simulation.calibration.keys import keys_of
from robust_design.simulation.calibration.records import Calibration
from robust_design.simulation.calibration.sample import Sample
from robust_design.simulation.calibration.validation import validation_of
from robust_design.simulation.records import Validation
from robust_design.simulation.study import USUAL_THRESHOLDS, Experiment, Study

LEAST_CALLS = 200
_FITTED_SHARE = 0.75
_CHECKED_CALLS = 300_000


def calibrate(
    problem: ProblemData,
    *,
    seed: int = 0,
    thresholds: Iterable[float] | float | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
) -> Calibration:
    """Fit a response model to the first three quarters of the log, check it on the last, and then fit it to all.

    `thresholds` are the minutes for the shares that are checked, by default 4, 8 and 15.
    """
    check_is_problem(problem)
    context, started = RunContext(grid=grid, listener=listener), time.monotonic()
    seed = Settings.checked(seed=seed).seed
    limits = list(USUAL_THRESHOLDS) if thresholds is None else checked_thresholds(thresholds)
    whole = sample_of(problem, seed)
    log, tasks = whole.log, Tasks(context.grid, context.listener)
    phase = Phases(tasks.emit)
    with ending(tasks.emit):
        with phase(Phase.CALIBRATE):
            later = held_back_problem(whole)
            fit = fitted(whole)
        with phase(Phase.SIMULATE):
            experiment = Experiment(_CHECKED_CALLS, seed, limits, keeps_calls=True)
            validation = validation_of(later, Study.of(later, later.base, later.todays_vehicles, experiment, tasks))
    assert validation is not None and later.calls is not None and later.calls.log is not None
    unsimulated = without_simulation(later, later.calls.log)
    known, minutes = log.known_durations
    factors = zip(problem.places.ids, fit.place_factors.tolist(), strict=True)
    by_place = {place: factor for place, factor in factors if factor != 1}
    seconds = time.monotonic() - started
    return Calibration(
        response=keys_of(problem, replace(fit.model, check=_check_of(validation)), by_place),
        calls=len(whole),
        duration=minutes / known if known else None,
        calls_per_hour=60 * len(log) / max(float(np.ptp(log.minutes)), 1),
        validation=validation,
        without_simulation=unsimulated and unsimulated.model_copy(update={"is_held_back": True}),
        assumptions=assumptions_of(whole, fit),
        notes=doubts_of(whole, fit),
        seed=seed,
        seconds=Seconds(total=seconds, read=0, solve=seconds, phases=phase.seconds),
        grid=tasks.use,
        problem=problem.name,
        version=__version__,
    )


def sample_of(problem: ProblemData, seed: int) -> Sample:
    """The calls to learn from, or an error that says what the problem lacks."""
    log = problem.calls.log if problem.calls else None
    if log is None:
        raise InputError(
            'There is nothing to calibrate on: the problem has no log of calls. Add log = "calls.csv" under [calls].'
        )
    if not np.isfinite(log.responses).any():
        raise InputError(
            "The log has no real response times. Name the column that holds them, or the moment of arrival: "
            'log = { file = "…", response = "…" } or arrived = "…".'
        )
    if not len(problem.todays_vehicles):
        raise InputError(
            "No site has a vehicle today, so nothing says where the log's calls were answered from. "
            "Give the sites a column `vehicles`, or `current`."
        )
    sample = Sample(problem, log, seed)
    if len(sample) < LEAST_CALLS:
        raise InputError(
            f"The log has {len(sample):,} calls with a real response time and a route from today's stations, which "
            f"is too few to fit a model and check it. Give at least {LEAST_CALLS}, and better some thousands."
        )
    return sample


def held_back_problem(whole: Sample) -> ProblemData:
    """With the last quarter of the log for its calls, and a model that has seen only the rest."""
    problem, split = whole.problem, int(whole.rows[int(_FITTED_SHARE * len(whole))])
    assert problem.calls is not None
    fit = fitted(replace(whole, log=whole.log.part(slice(split))))
    return replace(
        problem,
        calls=replace(problem.calls, log=whole.log.part(slice(split, None))),
        response=fit.model,
        travel=with_place_factors(problem.travel, fit.place_factors),
    )


def _check_of(validation: Validation) -> HeldBackCheck:
    figures = validation.mean.real, validation.mean.model, validation.p90.real, validation.p90.model
    real_mean, model_mean, real_p90, model_p90 = (round(figure, 3) for figure in figures)
    return HeldBackCheck(
        validation.calls,
        real_mean,
        model_mean,
        real_p90,
        model_p90,
        validation.verdict,
        tuple(validation.priorities_off),
    )
