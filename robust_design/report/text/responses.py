"""Simulated response times in plain sentences."""

from robust_design.choices import Stop
from robust_design.model.problem import ProblemData
from robust_design.report.figures import amount, number, percent
from robust_design.report.text import trust
from robust_design.result import Interval, Response, Trust
from robust_design.simulation.records import Fleet, FleetSweep, OtherFleet, Simulation
from robust_design.wording import counted, joined

_ENDINGS = {
    Stop.DONE: "The search ended when it found no further gain.",
    Stop.TIME_LIMIT: "Time ran out while the search went on.",
    Stop.WORK_LIMIT: "The limit on work was reached while the search went on.",
    Stop.INTERRUPTED: "The search was interrupted.",
}


def beside_travel(response: Response, checked: Trust | None) -> str:
    """For the summary of a design."""
    if response.mean is None:
        return "With one vehicle at each station, the fleet cannot keep up with the calls. `fleet` places more."
    return (
        f"With one vehicle at each station, the simulated mean response time is {_minutes(response, checked)}:"
        " that counts turnout, waiting, and the longer way from a further station when the nearest is busy."
    )


def answer(problem: ProblemData, simulation: Simulation) -> list[str]:
    """For a `Fleet` the last says how sure that is."""
    vehicles = f"{counted(len(simulation.vehicles), 'vehicle')} at {counted(len(set(simulation.vehicles)), 'station')}"
    response = simulation.response
    sentences = [f"Place {vehicles}{_moves(simulation)}."] if isinstance(simulation, Fleet) else []
    subject = "They" if sentences else vehicles
    when = "" if simulation.scenario == problem.base.name else f" in scenario {simulation.scenario}"
    if response.mean is None:
        needed = f"would keep {number(simulation.load)} vehicles busy even if the nearest always went"
        sentences.append(
            f"{subject} cannot keep up{when}: the queue of calls grows without end, so there is no mean response time."
            f" The calls {needed}, and once they queue, vehicles go much further. Add vehicles."
        )
    else:
        mean = _minutes(response, simulation.trust)
        opening = "The" if sentences else f"With {vehicles}{when}, the"
        sentences.append(f"{opening} mean response time is {mean}, over {_calls(simulation)}.")
        sentences += _details(problem, simulation)
    if real := simulation.real:
        sentences.append(
            f"The log's own response times have a mean of {number(real.mean)} minutes, with nine in ten within"
            f" {amount(real.p90)}, over {counted(real.calls, 'call')}."
        )
    if simulation.left_out:
        sentences.append(
            f"Left out of the log, without a position in the region: {counted(simulation.left_out, 'call')}."
        )
    checked = trust.sentences(problem, simulation.trust)
    if not isinstance(simulation, Fleet):
        return sentences + checked
    certainty = f"This is an estimate, and a better placement may exist. {_ENDINGS[simulation.stop]}"
    return [*sentences, *_beside_others(simulation), *checked, certainty]


def curve(problem: ProblemData, sweep: FleetSweep) -> list[str]:
    results = [point.result for point in sweep.points if point.result]
    coping = [result for result in results if result.response.mean is not None]
    sentences = []
    if coping:
        ends = [
            f"{_minutes(each.response, each.trust)} with {counted(len(each.vehicles), 'vehicle')}" for each in coping
        ]
        sentences.append(f"The mean response time is {joined(list(dict.fromkeys([ends[0], ends[-1]])))}.")
    if swamped := [len(result.vehicles) for result in results if result.response.mean is None]:
        sentences.append(f"A fleet of {max(swamped)} cannot keep up with the calls.")
    sentences += trust.sentences(problem, trust.of_sweep(sweep))
    sentences.append("Every figure is an estimate from simulation, and no placement is proven the best.")
    return sentences + ["The sweep was interrupted, so points may be missing."] * sweep.interrupted


def _minutes(response: Response, checked: Trust | None) -> str:
    assert response.mean is not None
    # Beside a model's real error, the luck of its simulation would pass for a precision that it has not.
    reach = 0 if checked else (response.high or response.mean) - response.mean
    return f"{number(response.mean)} minutes" + (f" (± {number(reach)})" if reach else "")


def _calls(simulation: Simulation) -> str:
    if simulation.source == "random":
        return counted(simulation.calls, "fresh random call" if isinstance(simulation, Fleet) else "random call")
    held_back = ", which were held back from the search" if isinstance(simulation, Fleet) else ""
    return f"the log's {'last ' if held_back else ''}{counted(simulation.calls, 'call')}{held_back}"


def _moves(fleet: Fleet) -> str:
    return "" if fleet.moves is None else f", which moves {fleet.moves or 'none'} of today's"


def _details(problem: ProblemData, simulation: Simulation) -> list[str]:
    response = simulation.response
    assert response.p90 is not None and response.waited is not None
    shares = [f"{percent(share)} within {limit}" for limit, share in response.within.items()]
    alone = (
        "A response that always came from the nearest station"
        if problem.response
        else "Travel from the nearest station alone"
    )
    busy = sum(response.busy[station] for station in simulation.vehicles) / len(simulation.vehicles)
    sentences = [
        f"Nine calls in ten are reached within {amount(response.p90)} minutes{': ' if shares else ''}{joined(shares)}.",
        f"A vehicle is busy {percent(busy)} of the time, and {percent(response.waited)} of the calls find none free."
        f" {alone} would take {number(simulation.travel)} minutes.",
    ]
    if len(simulation.by_priority) > 1:
        means = [f"{number(group.mean)} for {name}" for name, group in simulation.by_priority.items()]
        sentences.append(f"By priority, the mean is {joined(means)}.")
    if response.cut_off:
        sentences.append(f"The times are too low, since {percent(response.cut_off)} of the journeys count as max_time.")
    return sentences


def _beside_others(fleet: Fleet) -> list[str]:
    sentences = []
    if fleet.today and sorted(fleet.today.vehicles) != sorted(fleet.vehicles):
        sentences.append(_beside(fleet, fleet.today, f"today's {counted(len(fleet.today.vehicles), 'vehicle')}"))
    if fleet.ordinary and sorted(fleet.ordinary.vehicles) != sorted(fleet.vehicles):
        sentences.append(_beside(fleet, fleet.ordinary, "as many at the p-median's stations"))
    if share := fleet.settings.hazard_share:
        outcome = (
            "some call has no route"
            if fleet.disrupted is None
            else f"the {_aim(fleet)} is {_with_reach(fleet, fleet.disrupted)}"
        )
        sentences.append(f"It is placed for a disruption {percent(share)} of the time. In fresh disruptions {outcome}.")
    return sentences


def _beside(fleet: Fleet, other: OtherFleet, name: str) -> str:
    if other.response is None:
        return f"With {name}, some calls cannot be reached at all."
    if other.response.mean is None:
        return f"With {name}, the fleet cannot keep up."
    opening = f"With {name}, the mean response time on the same calls is {number(other.response.mean)} minutes"
    if (behind := other.behind) is None or behind.low is None or behind.high is None:
        return f"{opening}."
    if behind.low <= 0 <= behind.high:
        return f"{opening}: these calls cannot tell the two apart."
    subject = "that" if fleet.settings.within is None else f"the {_aim(fleet)}"
    return f"{opening}: {subject} is {'worse' if behind.value > 0 else 'better'} by {_with_reach(fleet, behind)}."


def _aim(fleet: Fleet) -> str:
    within = fleet.settings.within
    return "mean response time" if within is None else f"share of calls that take over {amount(within)} minutes"


def _with_reach(fleet: Fleet, interval: Interval) -> str:
    text = number if fleet.settings.within is None else percent
    reach = "" if interval.high is None else f" (± {text(interval.high - interval.value)})"
    return f"{text(abs(interval.value))}{' minutes' if fleet.settings.within is None else ''}{reach}"
