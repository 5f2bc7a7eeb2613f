"""The sums of a simulation's calls, in one pass."""

from typing import NamedTuple

from robust_design.jit.decorators import helper, kernel
from robust_design.jit.lanes import if_below, item, larger
from robust_design.model.arrays import Floats, Indices
from robust_design.model.costs import MARGIN
from robust_design.simulation.dispatch import NO_VEHICLE, CallStream, Dispatch, Luck, busy_for, trip_of


class Sums(NamedTuple):
    """Each `by_` array is [groups, (calls, their response times, those that waited)]. All start as zeros."""

    by_period: Floats
    by_priority: Floats
    by_hour: Floats
    by_place: Floats
    by_vehicle: Floats
    late: Floats
    """[periods, thresholds]"""
    minutes: Floats
    """The calls by their response time, rounded up. The last is for all that take longer."""
    busy: Floats
    """[vehicles] minutes"""


@kernel
def add_up(
    fleet: Dispatch, calls: CallStream, luck: Luck | None, start: int, hours: Indices, thresholds: Floats, sums: Sums
) -> tuple[int, int]:
    """Add the calls from `start` on. Returns how many were cut off, and how many still waited when the last came in.

    fleet                     in, out  each wait becomes the response time, with its journey held down to the longest
    hours  [calls that count]  in       of the day
    """
    last = calls.minutes[start + len(hours) - 1]
    periods = len(sums.by_period)
    cut_off = 0
    backlog = 0
    for period in range(periods):
        first = -(-period * len(hours) // periods)
        stop = -(-(period + 1) * len(hours) // periods)
        minutes = 0.0
        waited = 0
        for k in range(first, stop):
            call = start + k
            vehicle = fleet.vehicles[call]
            wait = fleet.waits[call]
            trip, true_trip, is_cut_off = trip_of(fleet, calls, luck, call, vehicle)
            fleet.waits[call] = wait + trip
            minutes += wait + trip
            waited += wait > 0
            _add(sums.by_priority, item(calls.priorities, call), wait, trip)
            _add(sums.by_hour, item(hours, k), wait, trip)
            _add(sums.by_place, item(calls.places, call), wait, trip)
            if vehicle != NO_VEHICLE:
                _add(sums.by_vehicle, vehicle, wait, trip)
                sums.busy[vehicle] += busy_for(fleet, calls, luck, call, trip)
            # `max_time` never brings a call within a threshold.
            true = (wait + true_trip) * (1 / MARGIN)
            for limit in range(len(thresholds)):
                sums.late[period, limit] += if_below(thresholds[limit], true, 1.0)
            sums.minutes[len(sums.minutes) - 1 - int(larger(len(sums.minutes) - 1 - true, 0.0))] += 1
            cut_off += is_cut_off
            backlog += calls.minutes[call] + wait > last
        sums.by_period[period, 0] = stop - first
        sums.by_period[period, 1] = minutes
        sums.by_period[period, 2] = waited
    return cut_off, backlog


@helper
def _add(groups: Floats, group: int, wait: float, trip: float) -> None:
    groups[group, 0] += 1
    groups[group, 1] += wait + trip
    if wait > 0:
        groups[group, 2] += 1
