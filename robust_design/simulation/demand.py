"""Where calls come from: a log as it is, random calls at a steady rate, or random calls like a log's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robust_design.model.arrays import Floats, Indices
from robust_design.model.calls import HOURS_IN_A_WEEK, CallLog, Calls
from robust_design.simulation.dispatch import CallStream

_CALLS_FOR_AN_HOUR = 100
"""With so many in each hour of the week, an hour has its own places. With fewer, each quarter of the day has."""


@dataclass(frozen=True, eq=False)
class Demand:
    calls: Calls
    weights: Floats
    """[places] on a normal day"""
    factors: Floats
    """[places] by which a scenario multiplies them"""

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
        return (minutes + (len(log) - known) * (self.calls.duration or 0)) / len(log)

    def replay(self, random: np.random.Generator) -> tuple[CallStream, Indices]:
        """The log's calls, and each one's hour of the day. A surge repeats some calls, and a lull drops some."""
        log = self.calls.log
        assert log is not None
        if (self.factors == 1).all() and log.known_durations[0] == len(log):
            return CallStream(log.minutes, log.places, log.priorities, log.durations), log.hours_of_day
        rows = np.repeat(np.arange(len(log)), np.floor(self.factors[log.places] + random.random(len(log))).astype(int))
        return self._of_rows(log, rows, log.minutes[rows], random), log.hours_of_day[rows]

    def drawn(self, count: int, random: np.random.Generator) -> CallStream:
        """Random calls from minute 0 on. With a log, they follow its hours of the week, places and priorities."""
        spacing = random.standard_exponential(count).cumsum()
        if (log := self.calls.log) is None:
            places = _by_weight(self.per_hour, count, random)
            priorities = _by_weight(np.array(self.calls.priority_shares), count, random)
            durations = random.standard_exponential(count) * self.mean_duration
            return CallStream(spacing * (60 / self.per_hour.sum()), places, priorities, durations)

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
        return self._of_rows(log, rows, (weeks * HOURS_IN_A_WEEK + hours) * 60, random)

    def _of_rows(self, log: CallLog, rows: Indices, minutes: Floats, random: np.random.Generator) -> CallStream:
        durations = log.durations[rows]
        unknown = np.isnan(durations)
        durations[unknown] = random.standard_exponential(unknown.sum()) * (self.calls.duration or 0)
        return CallStream(minutes, log.places[rows], log.priorities[rows], durations)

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


def _by_weight(weights: Floats, count: int, random: np.random.Generator) -> Indices:
    if len(weights) == 1:
        return np.zeros(count, np.int64)
    # Counting and then shuffling is several times quicker than a search for each.
    return random.permutation(np.repeat(np.arange(len(weights)), random.multinomial(count, weights / weights.sum())))
