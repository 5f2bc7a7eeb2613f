"""A response model with which the simulation of a log gives that log's real response times.

Only what carries over to another design is fitted: stages, a curve, noise, hours, neighbourhoods and absence.
Nothing belongs to one of today's stations. The simulator is in the loop, so that busy vehicles are counted once.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robust_design.errors import InputError
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.response import Noise, ResponseModel, Timing
from robust_design.simulation.calibration import effects
from robust_design.simulation.calibration.backup import backup_shares
from robust_design.simulation.calibration.curve import Curves
from robust_design.simulation.calibration.neighbourhoods import stretches
from robust_design.simulation.calibration.noise import Observed, Simulated, fitted_noise
from robust_design.simulation.calibration.sample import Dispatches, Journeys, Sample
from robust_design.simulation.study import minutes_per_unit

CALLS_FOR_A_CURVE = 400
"""A priority with fewer shares the curve and the noise of all the calls."""
_LEAST_FOR_A_STAGE = 30
_MOST_ABSENT = 0.5
_ABSENCE_STEPS = 3


class Fit(NamedTuple):
    model: ResponseModel
    place_factors: Floats
    """[places] on the travel times"""
    is_from_stations: bool
    """Whether the curve is in the travel from the station that really went."""
    without_a_curve: list[str]
    """The priorities that had too few calls for their own."""
    mean_wait: float
    """Simulated, for a free vehicle."""
    nearest_share: float
    """Of the simulated calls, those that the nearest station answers."""


def fitted(sample: Sample) -> Fit:
    """Whatever model the problem has already has no say."""
    sample = sample.with_place_factors(np.ones(len(sample.problem.places)))
    model = _first_guess(sample)
    dispatches = _of_a_fleet_that_copes(sample, model)
    is_from_stations = _stations_tell_more(sample, dispatches)
    model, dispatches, _, _ = _improved(sample, model, dispatches, is_from_stations)
    place_factors = _place_factors(sample, model, dispatches)
    sample = sample.with_place_factors(place_factors)
    # The journeys decide how busy the vehicles are, and that decides the journeys. Twice round settles it.
    model, dispatches, journeys, has_own = _improved(sample, model, dispatches, is_from_stations)
    model = _with_levels(sample, model, dispatches, has_own)
    model = _with_noise(sample, model, journeys, dispatches, has_own)
    return Fit(
        model=replace(model, backup=backup_shares(sample, model, dispatches)),
        place_factors=place_factors,
        is_from_stations=is_from_stations,
        without_a_curve=[name for name, own in zip(model.priorities, has_own, strict=False) if not own],
        mean_wait=float(dispatches.waits.mean()),
        nearest_share=float((dispatches.ranks == 0).mean()),
    )


def _improved(
    sample: Sample, model: ResponseModel, dispatches: Dispatches, is_from_stations: bool
) -> tuple[ResponseModel, Dispatches, Journeys, list[bool]]:
    journeys = sample.real_journeys() if is_from_stations else sample.usual_journeys(dispatches)
    model, has_own = _with_curves(sample, model, journeys, dispatches)
    if is_from_stations:
        model = replace(model, absent=_absence(sample, model))
    dispatches = _of_a_fleet_that_copes(sample, model)
    return _with_hours(sample, model, dispatches), dispatches, journeys, has_own


def _place_factors(sample: Sample, model: ResponseModel, dispatches: Dispatches) -> Floats:
    trips = _simulated_trips(sample, model, dispatches).mean(axis=0)
    at_the_door = _simulated_trips(sample, model, dispatches._replace(travel=np.zeros((1, len(sample)))))[0]
    errors = _trips(sample, model, dispatches) * _hour_factors(sample, model) - trips
    return (stretches(sample, errors, trips - at_the_door) ** (1 / model.timings[0].power)).round(2)


def _first_guess(sample: Sample) -> ResponseModel:
    """Every journey as long as the mean real response, which keeps the vehicles about as busy as they were."""
    problem, calls = sample.problem, sample.problem.calls
    assert calls is not None
    shares = replace(calls, log=sample.log).shares_by_priority
    return ResponseModel(
        timings=(Timing(start=float(sample.real.mean()), scale=0),) * len(shares),
        priorities=calls.priorities,
        shares=shares,
        calls_by_hour=sample.log.calls_by_hour_of_day,
        unit=problem.unit_as_read,
        minutes_per_unit=minutes_per_unit(problem),
    )


def _of_a_fleet_that_copes(sample: Sample, model: ResponseModel) -> Dispatches:
    dispatches = sample.dispatches(model)
    if (wait := dispatches.waits.mean()) > sample.real.mean() / 2:
        raise InputError(
            f"Today's vehicles ({len(sample.problem.todays_vehicles):,}) cannot have answered these calls: they would "
            f"wait {wait:,.1f} minutes on average for a free one, and the real mean response is "
            f"{sample.real.mean():,.1f}. Give the sites a column `vehicles` with how many each has, check the "
            "durations, or `keep` only the calls that these vehicles answer."
        )
    return dispatches


def _stations_tell_more(sample: Sample, dispatches: Dispatches) -> bool:
    """They do not where vehicles are mostly sent from the road, or the log names the station whose area it was."""
    known = ~np.isnan(sample.went)
    if known.mean() < 0.5 or (sample.ranks_of(sample.went)[known] == 0).all():
        return False
    both = [journeys.mean(0.7)[known] for journeys in (sample.real_journeys(), sample.usual_journeys(dispatches))]
    with np.errstate(invalid="ignore", divide="ignore"):
        went, usual = (np.corrcoef(times, sample.real[known])[0, 1] for times in both)
    return bool(went > usual)


def _with_curves(
    sample: Sample, model: ResponseModel, journeys: Journeys, dispatches: Dispatches
) -> tuple[ResponseModel, list[bool]]:
    """And by priority, whether the curve is its own."""
    usable, everyone = ~np.isnan(journeys.mean(1)), np.ones(len(sample), bool)
    curves = Curves(journeys, _trips(sample, model, dispatches), usable)
    groups = _priorities(sample, model)
    stages = [_stages(sample, calls, dispatches) for calls in (*groups, everyone)]
    power = curves.power([(calls, sum(own)) for calls, own in zip(groups, stages, strict=False)])
    lines = [curves.line(calls, power, sum(own)) for calls, own in zip((*groups, everyone), stages, strict=True)]
    if not lines[-1].rises:
        raise InputError(
            "The log's response times do not clearly rise with the travel time from today's stations, so they cannot "
            "say what another design would do. Check the calls' positions and which sites are today's, or give a "
            "longer log."
        )
    assert sample.problem.calls is not None
    timings = []
    for line, (handling, turnout) in zip(lines, stages, strict=True):
        if np.isnan(sample.stages[1]).all():
            turnout = min(sample.problem.calls.turnout, line.at_zero - handling)
        start = max(line.at_zero - handling - turnout, 0.0)
        timings.append(_rounded(Timing(handling, turnout, start, line.scale, power)))
    has_own = [
        len(groups) == 1 or bool((calls & usable).sum() >= CALLS_FOR_A_CURVE and line.rises)
        for calls, line in zip(groups, lines, strict=False)
    ]
    chosen = tuple(timing if own else timings[-1] for timing, own in zip(timings, has_own, strict=False))
    return replace(model, timings=chosen), has_own


def _stages(sample: Sample, calls: Flags, dispatches: Dispatches) -> tuple[float, float]:
    """The mean handling and turnout; 0 where the log does not tell."""
    known = [stage[calls & ~np.isnan(stage)] for stage in sample.stages]
    handling, turnout = (float(each.mean()) if len(each) >= _LEAST_FOR_A_STAGE else 0.0 for each in known)
    # The log's time until dispatch holds the wait for a free vehicle, which the simulator adds by itself.
    wait = float(dispatches.waits[:, calls].mean()) if calls.any() else 0.0
    return max(handling - wait, 0.0), turnout


def _trips(sample: Sample, model: ResponseModel, dispatches: Dispatches) -> Floats:
    """The real responses without their priority's usual wait, and without their hour's factor."""
    return (sample.real - _usual_waits(dispatches, sample.priorities)) / _hour_factors(sample, model)


def _absence(sample: Sample, model: ResponseModel) -> float:
    """As much as brings the simulated mean up to the real one, but no more than the log's stations bear out."""
    ranks = sample.ranks_of(sample.went)[~np.isnan(sample.went)]

    def excess(absent: float) -> float:
        dispatches = sample.dispatches(replace(model, absent=absent))
        slower = (dispatches.waits + _simulated_trips(sample, model, dispatches)).mean() / sample.real.mean() - 1
        # The two run at about this ratio, which keeps their larger nearly straight.
        return max(float(slower), float((ranks == 0).mean() - (dispatches.ranks == 0).mean()) / 3)

    low, high = (0.0, excess(0.0)), (_MOST_ABSENT, excess(_MOST_ABSENT))
    if low[1] >= 0 or high[1] <= 0:
        return 0.0 if low[1] >= 0 else _MOST_ABSENT
    for step in range(_ABSENCE_STEPS + 1):
        absent = round(low[0] - low[1] * (high[0] - low[0]) / (high[1] - low[1]), 3)
        if step < _ABSENCE_STEPS:
            tried = (absent, excess(absent))
            low, high = (tried, high) if tried[1] < 0 else (low, tried)
    return absent


def _with_hours(sample: Sample, model: ResponseModel, dispatches: Dispatches) -> ResponseModel:
    real = sample.real - _usual_waits(dispatches, sample.hours)
    trips = _simulated_trips(sample, model, dispatches).mean(axis=0) / _hour_factors(sample, model)
    return replace(model, hour_factors=effects.hour_factors(sample.hours, real, trips))


def _with_levels(sample: Sample, model: ResponseModel, dispatches: Dispatches, has_own: list[bool]) -> ResponseModel:
    """Stretch each priority's journeys until its simulated mean is the real one."""
    real = sample.real - dispatches.waits.mean(axis=0)
    trips = _simulated_trips(sample, model, dispatches).mean(axis=0)
    factors = _hour_factors(sample, model)
    # The priorities that share a curve share its level too, before each takes a factor of its own.
    is_shared = ~np.array(has_own)[sample.priorities]
    shared_level = real[is_shared].sum() / trips[is_shared].sum() if is_shared.all() else 1.0
    timings = []
    for timing, calls, own in zip(model.timings, _priorities(sample, model), has_own, strict=True):
        if own:
            fixed = (timing.handling + timing.turnout) * factors[calls].sum()
            stretch = max((real[calls].sum() - fixed) / (trips[calls].sum() - fixed), 0.1)
        else:
            stretch = shared_level * effects.priority_factor(calls, real, shared_level * trips)
            timing = replace(timing, handling=stretch * timing.handling, turnout=stretch * timing.turnout)
        timings.append(_rounded(replace(timing, start=stretch * timing.start, scale=stretch * timing.scale)))
    return replace(model, timings=tuple(timings))


def _with_noise(
    sample: Sample, model: ResponseModel, journeys: Journeys, dispatches: Dispatches, has_own: list[bool]
) -> ResponseModel:
    power = model.timings[0].power
    fixed, start, scale = np.array([(t.handling + t.turnout, t.start, t.scale) for t in model.timings])[
        sample.priorities
    ].T
    times = journeys.mean(power)
    means = start + scale * times
    errors = _trips(sample, model, dispatches) - fixed - means
    explained = scale**2 * (journeys.mean(2 * power) - times**2)
    factors = np.broadcast_to(_hour_factors(sample, model), dispatches.waits.shape)
    trips = _simulated_trips(sample, model, dispatches)
    simulated = (dispatches.waits + trips, trips / factors - fixed, factors)

    def noise_of(calls: Flags) -> Noise:
        known = calls & ~np.isnan(times)
        return fitted_noise(
            Observed(sample.real[calls], means[known], errors[known], explained[known]),
            Simulated._make(each[:, calls].ravel() for each in simulated),
            np.random.default_rng(sample.seed),
        )

    shared = Noise() if all(has_own) else noise_of(np.ones(len(sample), bool))
    noises = [
        noise_of(calls) if own else shared for calls, own in zip(_priorities(sample, model), has_own, strict=True)
    ]
    timings = (replace(timing, noise=noise) for timing, noise in zip(model.timings, noises, strict=True))
    return replace(model, timings=tuple(timings))


def _simulated_trips(sample: Sample, model: ResponseModel, dispatches: Dispatches) -> Floats:
    """[replays, calls] the mean response of the vehicle that was sent, less its wait."""
    trips = np.empty(dispatches.travel.shape)
    for timing, calls in zip(model.timings, _priorities(sample, model), strict=True):
        trips[:, calls] = timing.mean(dispatches.travel[:, calls])
    return trips * _hour_factors(sample, model)


def _usual_waits(dispatches: Dispatches, groups: Indices) -> Floats:
    """By call, the mean simulated wait of its group."""
    return (np.bincount(groups, dispatches.waits.mean(axis=0)) / np.maximum(np.bincount(groups), 1))[groups]


def _hour_factors(sample: Sample, model: ResponseModel) -> Floats:
    """By call."""
    return np.array(model.hour_factors)[sample.hours]


def _priorities(sample: Sample, model: ResponseModel) -> list[Flags]:
    return [sample.priorities == priority for priority in range(len(model.timings))]


def _rounded(timing: Timing) -> Timing:
    """To what the problem file will hold, so that the model that is checked is the one that is written."""
    return replace(
        timing,
        handling=round(float(timing.handling), 3),
        turnout=round(float(timing.turnout), 3),
        start=round(float(timing.start), 3),
        scale=float(f"{timing.scale:.4g}"),
    )
