"""The simulation's inner loop.

The free vehicle whose station is nearest goes. If none is free the call waits, the most urgent and then the oldest
first, for the next vehicle to come free. A vehicle is busy until the call's duration after its arrival, and is then
at its station. It is never sent where it has no route.

No list of events is needed: while nobody waits, a vehicle's coming free changes nothing but a time in the past.
"""

from typing import NamedTuple

import numpy as np

from robust_design.jit.decorators import helper, kernel
from robust_design.jit.lanes import item, keep_loops_rolled, smaller
from robust_design.model.arrays import Flags, Floats, Indices

NO_VEHICLE = -1
_END = -1
"""Of a queue."""
_UNBRANCHED = 4


class CallStream(NamedTuple):
    """By call, in order of time."""

    minutes: Floats
    places: Indices
    priorities: Indices
    durations: Floats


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


def dispatch_for(travel: Floats, turnout: float, longest: float, priorities: int, calls: int) -> Dispatch:
    """From `travel` [vehicles, places]. Of equally near vehicles the first goes."""
    by_place = np.ascontiguousarray(travel.T, float).copy()
    return Dispatch(
        travel=by_place,
        order=np.argsort(by_place, axis=1, kind="stable").astype(np.int32),
        turnout=float(turnout),
        longest=float(longest),
        free_from=np.empty(len(travel)),
        is_idle=np.empty(len(travel), bool),
        queues=np.empty((priorities, 2), np.int64),
        behind=np.empty(calls, np.int64),
        vehicles=np.empty(calls, np.int16),
        waits=np.empty(calls),
    )


@kernel
def play(fleet: Dispatch, calls: CallStream, start: int, stop: int) -> None:
    """Answer the calls from `start` to `stop`, beginning with every vehicle free."""
    for vehicle in range(len(fleet.free_from)):
        fleet.free_from[vehicle] = -np.inf
        fleet.is_idle[vehicle] = False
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
                _send(fleet, calls, taken, vehicle, fleet.free_from[vehicle])
                waiting -= 1
        if call == stop:
            return

        # 2. The nearest free vehicle takes this one.
        place = item(calls.places, call)
        vehicle = _nearest_free(fleet, place, now)
        if fleet.free_from[vehicle] <= now and fleet.travel[place, vehicle] < np.inf:
            _send(fleet, calls, call, vehicle, now)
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
def _send(fleet: Dispatch, calls: CallStream, call: int, vehicle: int, now: float) -> None:
    journey = smaller(fleet.travel[item(calls.places, call), vehicle], fleet.longest)
    fleet.free_from[vehicle] = now + fleet.turnout + journey + calls.durations[call]
    fleet.is_idle[vehicle] = False
    fleet.vehicles[call] = vehicle
    fleet.waits[call] = now - calls.minutes[call]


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
    fleet: Dispatch, calls: CallStream, start: int, stop: int, late_after: float, no_route: float
) -> float:
    """Play the calls, and sum their response times or, with a finite `late_after`, count the late ones.

    no_route  the response time of a call that no vehicle can reach
    """
    keep_loops_rolled()
    play(fleet, calls, start, stop)
    cost = 0.0
    for call in range(start, stop):
        vehicle = fleet.vehicles[call]
        journey = np.inf if vehicle == NO_VEHICLE else fleet.travel[item(calls.places, call), vehicle]
        before = fleet.waits[call] + fleet.turnout
        if vehicle == NO_VEHICLE and fleet.longest == np.inf:
            cost += no_route
        elif late_after < np.inf:
            cost += before + journey > late_after
        else:
            cost += before + min(journey, fleet.longest)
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
