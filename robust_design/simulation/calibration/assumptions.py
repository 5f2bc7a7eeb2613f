"""What a fit took to be so, and what should give its reader pause, in plain sentences."""

import numpy as np

from robust_design.simulation.calibration.fit import CALLS_FOR_A_CURVE, Fit
from robust_design.simulation.calibration.sample import Sample
from robust_design.wording import counted, joined

_LONG_WAIT = 0.1
"""Of the mean response."""


def assumptions_of(sample: Sample, fit: Fit) -> list[str]:
    problem, log = sample.problem, sample.log
    vehicles = problem.todays_vehicles
    sentences = [
        f"Today's fleet, {counted(len(vehicles), 'vehicle')} at {counted(len(set(vehicles.tolist())), 'station')}, "
        "answered the whole log and was on duty at all hours.",
        _stages(sample),
        _who_went(sample, fit),
        _durations(sample),
    ]
    if few := fit.without_a_curve:
        sentences.append(
            f"A priority needs {CALLS_FOR_A_CURVE} calls that show a curve to get its own. So {joined(few)} "
            f"{'takes' if len(few) == 1 else 'take'} that of all the calls, times a factor."
        )
    if (fit.place_factors != 1).any():
        low, high = np.quantile(fit.place_factors[sample.places], [0.05, 0.95])
        sentences.append(
            f"Slow and quick neighbourhoods stay so in any design. For nine calls in ten, travel is multiplied by "
            f"{low:.2f} to {high:.2f}."
        )
    if log.is_in_whole_minutes:
        sentences.append("The log is in whole minutes, so each response is spread over the minute around it.")
    if wild := int((log.responses[sample.rows] > sample.longest).sum()):
        sentences.append(
            f"The fit counts {counted(wild, 'response')} of over {sample.longest:,.0f} minutes as that long. "
            "The check counts them in full."
        )
    if log.no_journeys:
        sentences.append(
            f"Left out as no journeys, with a response of zero or less or a vehicle already there: "
            f"{counted(log.no_journeys, 'call')}."
        )
    if problem.max_time is not None and problem.response is None:
        sentences.append(f"In the calibrated problem max_time = {problem.max_time:g} is a response time.")
    return sentences


def doubts_of(sample: Sample, fit: Fit) -> list[str]:
    doubts = []
    if stranded := int(np.isfinite(sample.log.responses).sum()) - len(sample):
        doubts.append(
            f"No station of today has a route to {counted(stranded, 'call')} that a vehicle did reach. They had no "
            "say in the fit, and the model counts them at max_time. Mend the roads or the table there."
        )
    if fit.mean_wait > _LONG_WAIT * sample.real.mean():
        doubts.append(
            f"In the simulation a call waits {fit.mean_wait:.1f} minutes on average for a free vehicle. If real calls "
            "do not, the sites have too few `vehicles`, and the fitted journeys are too short."
        )
    return doubts


def _stages(sample: Sample) -> str:
    has_handling, has_turnout = (not np.isnan(stage).all() for stage in sample.stages)
    if has_handling and has_turnout:
        return "Handling and turnout are the log's means, less the simulated wait for a free vehicle."
    if has_turnout:
        return "The log does not say when a vehicle was sent, so turnout holds the handling too."
    known = "Handling is the log's mean. It does not say when a vehicle left"
    opening = known if has_handling else "The log does not say when a vehicle was sent or left"
    return f"{opening}, so turnout is at most that of [calls], and the rest is in the curve's start."


def _who_went(sample: Sample, fit: Fit) -> str:
    simulated = f"{100 * fit.nearest_share:.0f}%"
    known = ~np.isnan(sample.went)
    if fit.is_from_stations:
        real = (sample.ranks_of(sample.went)[known] == 0).mean()
        return (
            f"The curve is from the station that went, which was the nearest for {100 * real:.0f}% of the calls. "
            f"In the model it is for {simulated}, with vehicles off the run {100 * fit.model.absent:.0f}% of the "
            "time: no more than gives the real mean."
        )
    reason = "The log does not say who went"
    if known.any():
        reason = "The log's stations explain its times no better than the nearest do"
    return (
        f"{reason}, so the stations go as they do in the simulation: the nearest for {simulated} of the calls. "
        "Any absence of vehicles is in the curve."
    )


def _durations(sample: Sample) -> str:
    known, minutes = sample.log.known_durations
    assert sample.problem.calls is not None
    if not known:
        return (
            f"The log has no durations, so a vehicle stays {sample.problem.calls.duration:g} minutes on average, as "
            "[calls] says."
        )
    return (
        f"A vehicle stays as long as the log says, {minutes / known:.1f} minutes on average over "
        f"{counted(known, 'call')}, and is then at its station."
    )
