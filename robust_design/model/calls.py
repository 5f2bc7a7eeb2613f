"""The calls that vehicles answer: a log of real ones, or a rate of random ones. All their times are minutes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from robust_design.model.arrays import Floats, Indices, ReadOnlyArrays

HOURS_IN_A_WEEK = 168


class Attendance(NamedTuple):
    """By call, what else a log tells of the vehicles that went. NaN is unknown."""

    stations: Indices
    """The site from which the first to arrive came; −1 is unknown."""
    dispatched: Floats
    """Minutes from the call until that one was sent, and until it left."""
    departed: Floats
    busy_without_arrival: Floats
    """Where none arrived, the minutes from dispatch until it was free again."""
    further_vehicles: Indices
    further_busy: Floats
    """Their mean minutes from dispatch until they were free again."""
    second_responses: Floats

    def of(self, calls: Indices | slice) -> "Attendance":
        return Attendance._make(array[calls] for array in self)


@dataclass(frozen=True, eq=False, kw_only=True)
class CallLog(ReadOnlyArrays):
    """By call, in order of time."""

    minutes: Floats
    """Since the first."""
    week_minutes: Floats
    """Since the start of a Monday by the local clock, which may jump; or, in a log without dates, as they are given."""
    places: Indices
    priorities: Indices
    """0 is the most urgent."""
    durations: Floats
    """NaN where the log gives none."""
    responses: Floats
    """The real response times; NaN likewise."""
    left_out: int = 0
    """Calls that have no position in the region."""
    attendance: Attendance | None = None
    no_journeys: int = 0
    """Calls whose response was zero or less, or that a vehicle came upon. They have none in `responses`."""
    is_in_whole_minutes: bool = False
    """Whether its responses are. A 10 is then anything from 9 to 11."""
    draws_known_durations: bool = False
    """Whether a missing duration is drawn from the known ones, where there are any."""

    def __len__(self) -> int:
        return len(self.minutes)

    @cached_property
    def hours(self) -> Indices:
        """Of the week."""
        return np.floor(self.week_minutes / 60).astype(int) % HOURS_IN_A_WEEK

    @cached_property
    def hours_of_day(self) -> Indices:
        return self.hours % 24

    @cached_property
    def known_durations(self) -> tuple[int, float]:
        """How many there are, and their sum."""
        known = self.durations[~np.isnan(self.durations)]
        return len(known), float(known.sum())

    @cached_property
    def calls_by_hour(self) -> Indices:
        return np.bincount(self.hours, minlength=HOURS_IN_A_WEEK)

    @property
    def calls_by_hour_of_day(self) -> tuple[float, ...]:
        return tuple(self.calls_by_hour.reshape(7, 24).sum(axis=0).astype(float).tolist())

    @cached_property
    def calls_by_place(self) -> Indices:
        """Up to the last place that has any."""
        return np.bincount(self.places)

    def part(self, calls: slice) -> "CallLog":
        arrays: dict[str, Any] = {
            name: value[calls] for name, value in self.__getstate__().items() if isinstance(value, np.ndarray)
        }
        arrays["minutes"] = arrays["minutes"] - arrays["minutes"][:1]
        return replace(self, **arrays, attendance=self.attendance and self.attendance.of(calls))


@dataclass(frozen=True, eq=False, kw_only=True)
class Calls:
    """Exactly one of `log` and `per_hour` is given."""

    log: CallLog | None = None
    per_hour: float | None = None
    duration: float | None = None
    """The mean time from arrival until a vehicle is free again. None if the log gives every call's."""
    turnout: float = 0.0
    priorities: tuple[str, ...] = ()
    """Their names, the most urgent first."""
    priority_shares: tuple[float, ...] = (1.0,)
    """Of random calls."""
    layout: dict[str, Any] | None = None
    """The keys by which the log was read, for reading another like it."""

    @property
    def shares_by_priority(self) -> tuple[float, ...]:
        if self.log is None:
            return self.priority_shares
        counts = np.bincount(self.log.priorities, minlength=len(self.priorities))
        return tuple((counts / counts.sum()).tolist())
