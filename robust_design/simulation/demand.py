"""Where calls come from: a log as it is, random calls at a steady rate, or random calls like a log's."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robust_design.model.arrays import Floats, Indices
from robust_design.model.calls import HOURS_IN_A_WEEK, CallLog, Calls
from robust_design.model.response import ResponseModel, Timing
from robust_design.simulation import dispatch
from robust_design.simulation.dispatch import CallStream, Luck

_CALLS_FOR_AN_HOUR = 100
"""With so many in each hour of the week, an hour has its own places. With fewer, each quarter of the day has."""


class Drawn(NamedTuple):
    """Calls that are ready to be played."""

    calls: CallStream
    luck: Luck | None
    hours: Indices
    """Of the day."""
    rows: Indices | None
    """With a log, the call of it that each one is, or is like."""


@dataclass(frozen=True, eq=False)
class Demand:
    calls: Calls
    weights: Floats
    """[places] on a normal day"""
    factors: Floats
    """[places] by which a scenario multiplies them"""
    response: ResponseModel | None = None
    longest: float = np.inf
    """`max_time` in minutes."""

    @cached_property
    def timings(self) -> Floats:
        """[priorities, columns] as the kernel reads them. Without a model, there is only the turnout."""
        table = np.empty((self.priorities, 7))
        for row, each in zip(table, self._timings, strict=True):
            row[: dispatch.LONGEST_JOURNEY] = (
                each.handling, each.turnout, each.start, each.scale, each.power, each.noise.offset
            )  # fmt: skip
            # Under a model, `max_time` is a response time.
            row[dispatch.LONGEST_JOURNEY] = max(self.longest - bool(self.response) * (each.handling + each.turnout), 0)
        return table

    @property
    def absent(self) -> float:
        return self.response.absent if self.response else 0.0

    def minutes_out(self, travel: Floats) -> Floats:
        """How long a vehicle is busy on average, for a call that is so many minutes of travel away."""
        longest = self.timings[:, dispatch.LONGEST_JOURNEY]
        kinds = zip(self.response.shares if self.response else (1.0,), self._timings, longest, strict=False)
        trips = [
            share * (each.turnout + np.minimum(each.journey(travel), most)) for share, each, most in kinds if share
        ]
        return sum(trips[1:], trips[0]) + self.mean_duration

    @property
    def is_left_to_chance(self) -> bool:
        """Whether two replays of the log may differ."""
        assert self.calls.log is not None
        varies = self.absent or any(each.noise.spread for each in self._timings)
        return bool(varies or self._lacks_durations or ((self.factors != 0) & (self.factors != 1)).any())

    @property
    def priorities(self) -> int:
        return max(1, len(self.calls.priorities))

    @cached_property
    def per_hour(self) -> Floats:
        """[places] the mean rate of calls."""
        if (log := self.calls.log) is None:
            return (self.calls.per_hour or 0) * self.weights * self.factors / self.weights.sum()
        counts = np.pad(log.calls_by_place, (0, len(self.weights) - len(log.calls_by_place)))
        return self._weekly_rates.mean() * counts * self.factors / len(log)

    @property
    def mean_duration(self) -> float:
        if (log := self.calls.log) is None:
            return self.calls.duration or 0.0
        known, minutes = log.known_durations
        if known and log.draws_known_durations:
            return minutes / known
        return (minutes + (len(log) - known) * (self.calls.duration or 0)) / len(log)

    def replay(self, random: np.random.Generator) -> Drawn:
        """The log's calls. A lull drops some, and a surge adds calls like them, at times of their own."""
        log = self.calls.log
        assert log is not None
        if (self.factors == 1).all() and not self._lacks_durations:
            return self._of_rows(log, np.arange(len(log)), log.minutes, log.hours_of_day, random)
        rows = np.repeat(np.arange(len(log)), np.floor(self.factors[log.places] + random.random(len(log))).astype(int))
        minutes, hours = log.minutes[rows], log.hours_of_day[rows]
        if len(added := np.flatnonzero(np.diff(rows, prepend=-1) == 0)):
            minutes[added] = _other_times(minutes[added], log.minutes[-1], random)
            hours[added] = (log.week_minutes[rows[added]] + minutes[added] - log.minutes[rows[added]]) // 60 % 24
            order = np.argsort(minutes, kind="stable")
            rows, minutes, hours = rows[order], minutes[order], hours[order]
        return self._of_rows(log, rows, minutes, hours, random)

    def drawn(self, count: int, random: np.random.Generator) -> Drawn:
        """Random calls from minute 0 on. With a log, they follow its hours of the week, places and priorities."""
        spacing = random.standard_exponential(count).cumsum()
        if (log := self.calls.log) is None:
            places = _by_weight(self.per_hour, count, random)
            priorities = _by_weight(np.array(self.calls.priority_shares), count, random)
            durations = random.standard_exponential(count) * self.mean_duration
            minutes = self._by_the_hours(spacing * (60 / self.per_hour.sum()))
            calls = CallStream(minutes, places, priorities, durations)
            return self._with_luck(calls, (minutes / 60).astype(int) % 24, None, random)

        # Calls at a steady rate become these when the clock is stretched to follow the expected count.
        factors = self.factors[log.places]
        expected = np.concatenate([[0], self._weekly_rates.cumsum()]) * factors.mean()
        weeks, within = np.divmod(spacing + random.random() * expected[-1], expected[-1])
        hours = np.interp(within, expected, np.arange(len(expected)))
        own, drawn = log.hours, hours.astype(int) % HOURS_IN_A_WEEK
        if len(log) < _CALLS_FOR_AN_HOUR * HOURS_IN_A_WEEK:
            own, drawn = own % 24 // 6, drawn % 24 // 6
        rows = np.empty(count, np.int64)
        for period in np.flatnonzero(np.bincount(drawn)):
            pool = np.flatnonzero((own == period) & (factors > 0))
            pool = pool if len(pool) else np.arange(len(log))
            rows[drawn == period] = pool[_by_weight(factors[pool], int((drawn == period).sum()), random)]
        minutes = (weeks * HOURS_IN_A_WEEK + hours) * 60
        return self._of_rows(log, rows, minutes, (minutes / 60).astype(int) % 24, random)

    @property
    def _timings(self) -> tuple[Timing, ...]:
        return self.response.timings if self.response else (Timing(turnout=self.calls.turnout),) * self.priorities

    @cached_property
    def _lacks_durations(self) -> bool:
        log = self.calls.log
        assert log is not None
        never_arrived = np.isfinite(log.attendance.busy_without_arrival).sum() if log.attendance else 0
        return bool(log.known_durations[0] + never_arrived < len(log))

    @cached_property
    def _needs_luck(self) -> bool:
        if self.response or self.calls.log is None or (attendance := self.calls.log.attendance) is None:
            return self.response is not None
        return bool(attendance.further_vehicles.any() or np.isfinite(attendance.busy_without_arrival).any())

    def _by_the_hours(self, minutes: Floats) -> Floats:
        """Calls at a steady rate, with the clock stretched so that they follow the model's calls by hour."""
        if self.response is None or len(set(rates := self.response.calls_by_hour)) == 1:
            return minutes
        days, of_day = np.divmod(minutes, 1440)
        return days * 1440 + np.interp(of_day, np.cumsum([0, *rates]) * (1440 / sum(rates)), np.arange(25) * 60)

    def _of_rows(
        self, log: CallLog, rows: Indices, minutes: Floats, hours: Indices, random: np.random.Generator
    ) -> Drawn:
        durations = log.durations[rows]
        unknown = np.isnan(durations)
        if log.draws_known_durations and log.known_durations[0]:
            durations[unknown] = random.choice(log.durations[~np.isnan(log.durations)], unknown.sum())
        else:
            durations[unknown] = random.standard_exponential(unknown.sum()) * (self.calls.duration or 0)
        return self._with_luck(
            CallStream(minutes.copy(), log.places[rows], log.priorities[rows], durations), hours, rows, random
        )

    def _with_luck(self, calls: CallStream, hours: Indices, rows: Indices | None, random: np.random.Generator) -> Drawn:
        if not self._needs_luck:
            return Drawn(calls, None, hours, rows)
        if np.ptp(handling := self.timings[:, dispatch.HANDLING]):
            # A vehicle is sent once the call is handled, and an urgent one may overtake another in that.
            calls = calls._replace(minutes=calls.minutes + handling[calls.priorities])
            order = np.argsort(calls.minutes, kind="stable")
            calls, hours = CallStream._make(array[order] for array in calls), hours[order]
            rows = None if rows is None else rows[order]
        count = len(hours)
        noise = random.random(count)
        for priority, timing in enumerate(self._timings):
            own = calls.priorities == priority
            noise[own] = timing.noise.factors(noise[own])
        factors = np.array(self.response.hour_factors)[hours] if self.response else np.ones(count)
        unknown = np.full(count, np.nan)
        luck = Luck(noise, factors, random.random(count), unknown, np.zeros(count, np.int64), unknown)
        if rows is not None and self.calls.log and (attendance := self.calls.log.attendance):
            luck = luck._replace(
                busy_without_arrival=attendance.busy_without_arrival[rows],
                further_vehicles=attendance.further_vehicles[rows],
                further_busy=attendance.further_busy[rows],
            )
        return Drawn(calls, luck, hours, rows)

    @cached_property
    def _weekly_rates(self) -> Floats:
        """[hours of the week] calls an hour. One that the log never saw has the rate of its hour of the day."""
        log = self.calls.log
        assert log is not None
        first = int(log.week_minutes[0] // 60)
        hours = max(1, int((log.week_minutes[0] + log.minutes[-1]) // 60) - first + 1)
        seen = np.bincount((first + np.arange(hours)) % HOURS_IN_A_WEEK, minlength=HOURS_IN_A_WEEK).reshape(7, 24)
        counts = log.calls_by_hour.reshape(7, 24)
        by_day = np.where(seen.any(axis=0), counts.sum(axis=0) / np.maximum(seen.sum(axis=0), 1), len(log) / hours)
        # One more week at that rate too, since a single week's count for an hour is mostly luck.
        return ((counts + by_day) / (seen + 1)).ravel()


def _other_times(minutes: Floats, span: float, random: np.random.Generator) -> Floats:
    """At about the same hour of any week of the log or, in a short one, of any day, so its rhythm holds."""
    period = next((period for period in (HOURS_IN_A_WEEK * 60, 1440) if span >= 2 * period), None)
    if period is None:
        return random.uniform(0, max(span, 60), len(minutes))
    first = (minutes + random.uniform(-60, 60, len(minutes))) % period
    return first + period * random.integers(0, ((span - first) // period + 1).astype(int))


def _by_weight(weights: Floats, count: int, random: np.random.Generator) -> Indices:
    if len(weights) == 1:
        return np.zeros(count, np.int64)
    # Counting and then shuffling is several times quicker than a search for each.
    return random.permutation(np.repeat(np.arange(len(weights)), random.multinomial(count, weights / weights.sum())))
