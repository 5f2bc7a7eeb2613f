"""The simulation's inner loop.

The free vehicle whose station is nearest goes. If none is free the call waits, the most urgent and then the oldest
first, for the next vehicle to come free. A vehicle is busy until the call's duration after its arrival, and is then
at its station. It is never sent where it has no route.

With `Luck`, a call also has a response model's noise, may take further vehicles if any are free, and may find a
free one off the run. Without, the same source compiles to a loop that has none of that in it.

No list of events is needed: while nobody waits, a vehicle's coming free changes nothing but a time in the past.
"""

from typing import NamedTuple

import numpy as np

from robust_design.jit.decorators import helper, kernel
from robust_design.jit.lanes import item, keep_loops_rolled, larger, smaller
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.response import MARGIN

NO_VEHICLE = -1
_END = -1
"""Of a queue."""
_UNBRANCHED = 4
HANDLING, TURNOUT, START, SCALE, POWER, NOISE_OFFSET, LONGEST_JOURNEY = range(7)
"""The columns of `Dispatch.timings`."""


class CallStream(NamedTuple):
    """By call, in order of time."""

    minutes: Floats
    places: Indices
    priorities: Indices
    durations: Floats


class Luck(NamedTuple):
    """By call. All of it is drawn before the calls are played, so that any two fleets meet the same."""

    noise: Floats
    hour_factors: Floats
    dice: Floats
    """From 0 to 1, for the vehicles that are off the run."""
    busy_without_arrival: Floats
    """The whole time for which the vehicle is out, if it never arrived; otherwise NaN."""
    further_vehicles: Indices
    further_busy: Floats
    """The whole time for which each is out; NaN if it stays as long as the first."""


class Dispatch(NamedTuple):
    """A fleet, and what became of each call."""

    travel: Floats
    """[places, vehicles] inf is no route"""
    order: Indices
    """[places, vehicles] each place's vehicles, the nearest first"""
    turnout: float
    longest: float
    """A longer journey takes this long."""
    free_from: Floats
    """[vehicles]"""
    is_idle: Flags
    """[vehicles] whether it is free, and known to have no route to any call that waits"""
    queues: Indices
    """[priorities, (first, last)]"""
    behind: Indices
    """[calls] the next call in a queue"""
    vehicles: Indices
    """[calls] out: the one that went, or NO_VEHICLE if none has a route"""
    waits: Floats
    """[calls] out"""
    timings: Floats
    """[priorities, columns] with `Luck`, in place of `turnout` and `longest`"""
    absent: float
    further_minutes: Floats
    """[vehicles] out: the time spent beside a first vehicle"""


def dispatch_for(travel: Floats, timings: Floats, absent: float, calls: int) -> Dispatch:
    """From `travel` [vehicles, places]. Of equally near vehicles the first goes."""
    by_place = np.ascontiguousarray(travel.T, float).copy()
    return Dispatch(
        travel=by_place,
        order=np.argsort(by_place, axis=1, kind="stable").astype(np.int32),
        turnout=float(timings[0, TURNOUT]),
        longest=float(timings[0, LONGEST_JOURNEY]),
        free_from=np.empty(len(travel)),
        is_idle=np.empty(len(travel), bool),
        queues=np.empty((len(timings), 2), np.int64),
        behind=np.empty(calls, np.int64),
        vehicles=np.empty(calls, np.int16),
        waits=np.empty(calls),
        timings=timings,
        absent=float(absent),
        further_minutes=np.zeros(len(travel)),
    )


@kernel
def play(fleet: Dispatch, calls: CallStream, luck: Luck | None, start: int, stop: int) -> None:
    """Answer the calls from `start` to `stop`, beginning with every vehicle free."""
    for vehicle in range(len(fleet.free_from)):
        fleet.free_from[vehicle] = -np.inf
        fleet.is_idle[vehicle] = False
        fleet.further_minutes[vehicle] = 0.0
    for priority in range(len(fleet.queues)):
        fleet.queues[priority, 0] = _END
    waiting = 0

    for call in range(start, stop + 1):
        # 1. Vehicles that have come free since the last call take those that wait. After the last call, all do.
        now = calls.minutes[call] if call < stop else np.inf
        while waiting:
            vehicle = _next_free(fleet)
            if fleet.free_from[vehicle] > now:
                break
            taken = _take_waiting(fleet, calls, vehicle)
            fleet.is_idle[vehicle] = taken == _END
            if taken != _END:
                _send(fleet, calls, luck, taken, vehicle, fleet.free_from[vehicle])
                waiting -= 1
        if call == stop:
            return

        # 2. The nearest free vehicle takes this one.
        place = item(calls.places, call)
        vehicle = _nearest_free(fleet, place, now)
        if fleet.free_from[vehicle] <= now and fleet.travel[place, vehicle] < np.inf:
            if luck is None:
                _send(fleet, calls, luck, call, vehicle, now)
            else:
                _send_all(fleet, calls, luck, call, vehicle, now)
        elif fleet.travel[place, fleet.order[place, 0]] == np.inf:
            fleet.vehicles[call] = NO_VEHICLE
            fleet.waits[call] = 0.0
        else:
            # 3. Or it joins its queue.
            priority = calls.priorities[call]
            fleet.behind[call] = _END
            if fleet.queues[priority, 0] == _END:
                fleet.queues[priority, 0] = call
            else:
                fleet.behind[fleet.queues[priority, 1]] = call
            fleet.queues[priority, 1] = call
            waiting += 1


@helper
def _nearest_free(fleet: Dispatch, place: int, now: float) -> int:
    """The furthest vehicle if none is free."""
    order = fleet.order[place]
    rank = 0
    if len(order) > _UNBRANCHED:
        # Whether the first few are busy is a toss-up, which the processor cannot guess. Counting needs no guess.
        busy = True
        for k in range(_UNBRANCHED):
            busy &= fleet.free_from[item(order, k)] > now
            rank += busy
    while fleet.free_from[item(order, rank)] > now and rank < len(order) - 1:
        rank += 1
    return item(order, rank)


@helper
def trip_of(
    fleet: Dispatch, calls: CallStream, luck: Luck | None, call: int, vehicle: int
) -> tuple[float, float, bool]:
    """The response less any wait: as `max_time` holds it down, as it truly is, and whether those differ."""
    travel = np.inf if vehicle == NO_VEHICLE else fleet.travel[item(calls.places, call), vehicle]
    if luck is None:
        return fleet.turnout + smaller(travel, fleet.longest), fleet.turnout + travel, travel > fleet.longest * MARGIN
    timing = fleet.timings[item(calls.priorities, call)]
    fixed = timing[HANDLING] + timing[TURNOUT]
    if travel == np.inf:
        return fixed + timing[LONGEST_JOURNEY], np.inf, timing[LONGEST_JOURNEY] < np.inf
    journey = timing[START] + timing[SCALE] * travel ** timing[POWER]
    held = smaller(journey, timing[LONGEST_JOURNEY])
    excess = luck.noise[call] - 1
    trip = luck.hour_factors[call] * larger(fixed + held + excess * (held + timing[NOISE_OFFSET]), 0.0)
    true_trip = luck.hour_factors[call] * larger(fixed + journey + excess * (journey + timing[NOISE_OFFSET]), 0.0)
    return trip, true_trip, journey > held * MARGIN


@helper
def busy_for(fleet: Dispatch, calls: CallStream, luck: Luck | None, call: int, trip: float) -> float:
    """The minutes from the dispatch of a call's first vehicle until it is free."""
    if luck is None:
        return trip + calls.durations[call]
    if not np.isnan(luck.busy_without_arrival[call]):
        return luck.busy_without_arrival[call]
    return larger(trip - fleet.timings[item(calls.priorities, call), HANDLING], 0.0) + calls.durations[call]


@helper
def _send(fleet: Dispatch, calls: CallStream, luck: Luck | None, call: int, vehicle: int, now: float) -> None:
    trip, _, _ = trip_of(fleet, calls, luck, call, vehicle)
    fleet.free_from[vehicle] = now + busy_for(fleet, calls, luck, call, trip)
    fleet.is_idle[vehicle] = False
    fleet.vehicles[call] = vehicle
    fleet.waits[call] = now - calls.minutes[call]


@helper
def _send_all(fleet: Dispatch, calls: CallStream, luck: Luck, call: int, nearest_free: int, now: float) -> None:
    """The nearest of the free vehicles that are on the run, as many as the call takes.

    If all of those are off the run the nearest goes all the same, since nothing says when they would be back.
    """
    keep_loops_rolled()
    place = item(calls.places, call)
    sent = 0
    for rank in range(len(fleet.free_from)):
        vehicle = item(fleet.order[place], rank)
        if sent > luck.further_vehicles[call] or fleet.travel[place, vehicle] == np.inf:
            break
        if fleet.free_from[vehicle] > now or _throw(luck.dice[call], vehicle) < fleet.absent:
            continue
        if sent:
            busy = luck.further_busy[call]
            if np.isnan(busy):
                busy = busy_for(fleet, calls, luck, call, trip_of(fleet, calls, luck, call, vehicle)[0])
            fleet.free_from[vehicle] = now + busy
            fleet.is_idle[vehicle] = False
            fleet.further_minutes[vehicle] += busy
        else:
            _send(fleet, calls, luck, call, vehicle, now)
        sent += 1
    if not sent:
        _send(fleet, calls, luck, call, nearest_free, now)


@helper
def _throw(die: float, vehicle: int) -> float:
    """A number from 0 to 1 for each vehicle, out of one for the call. The mixing is SplitMix64's."""
    bits = np.uint64(die * 2.0**53) + np.uint64(vehicle) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(bits >> np.uint64(11)) / 2.0**53


@helper
def _next_free(fleet: Dispatch) -> int:
    """Of those that are not idle. While a call waits there is one, since some vehicle has a route to it."""
    keep_loops_rolled()
    first = 0
    soonest = np.inf
    for vehicle in range(len(fleet.free_from)):
        if fleet.free_from[vehicle] < soonest and not fleet.is_idle[vehicle]:
            first = vehicle
            soonest = fleet.free_from[vehicle]
    return first


@helper
def _take_waiting(fleet: Dispatch, calls: CallStream, vehicle: int) -> int:
    """Take out of its queue the first call to which the vehicle has a route; _END if there is none."""
    keep_loops_rolled()
    for priority in range(len(fleet.queues)):
        before = _END
        call = fleet.queues[priority, 0]
        while call != _END and fleet.travel[calls.places[call], vehicle] == np.inf:
            before = call
            call = fleet.behind[call]
        if call != _END:
            if before == _END:
                fleet.queues[priority, 0] = fleet.behind[call]
            else:
                fleet.behind[before] = fleet.behind[call]
            if fleet.queues[priority, 1] == call:
                fleet.queues[priority, 1] = before
            return call
    return _END


@kernel
def cost_of_calls(
    fleet: Dispatch, calls: CallStream, luck: Luck | None, start: int, stop: int, late_after: float, no_route: float
) -> float:
    """Play the calls, and sum their response times or, with a finite `late_after`, count the late ones.

    no_route  the response time of a call that no vehicle can reach
    """
    keep_loops_rolled()
    play(fleet, calls, luck, start, stop)
    cost = 0.0
    for call in range(start, stop):
        vehicle = fleet.vehicles[call]
        trip, true_trip, _ = trip_of(fleet, calls, luck, call, vehicle)
        if vehicle == NO_VEHICLE and fleet.longest == np.inf:
            cost += no_route
        elif late_after < np.inf:
            cost += fleet.waits[call] + true_trip > late_after
        else:
            cost += fleet.waits[call] + trip
    return cost


@kernel
def move_vehicle(fleet: Dispatch, vehicle: int, travel: np.ndarray) -> None:
    """Give a vehicle other times [places], and its new rank at each place."""
    keep_loops_rolled()
    last = len(fleet.free_from) - 1
    for place in range(len(travel)):
        time = travel[place]
        fleet.travel[place, vehicle] = time
        rank = 0
        while fleet.order[place, rank] != vehicle:
            rank += 1
        while rank > 0 and not _goes_first(fleet, place, fleet.order[place, rank - 1], vehicle):
            fleet.order[place, rank] = fleet.order[place, rank - 1]
            rank -= 1
        while rank < last and _goes_first(fleet, place, fleet.order[place, rank + 1], vehicle):
            fleet.order[place, rank] = fleet.order[place, rank + 1]
            rank += 1
        fleet.order[place, rank] = vehicle


@helper
def _goes_first(fleet: Dispatch, place: int, one: int, other: int) -> bool:
    own = fleet.travel[place, one]
    return own < fleet.travel[place, other] or (own == fleet.travel[place, other] and one < other)
