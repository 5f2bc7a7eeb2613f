"""The least longest time: the p-center, under any scenarios and rules."""

import math

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Floats, Indices
from robust_design.model.costs import MARGIN
from robust_design.scoring.standards import LongestTrips, Reach
from robust_design.solver.allowances import find_admitted
from robust_design.solver.descent import Descent
from robust_design.solver.search import Search

_JUST_UNDER = 1 - 1e-9


class LeastLongest(Descent):
    """From a search with a design. Each one that is `found` is held to its own longest time from then on."""

    def __init__(self, start: Search, trips: LongestTrips, max_time: float | None, bound: float = 0.0) -> None:
        self._start = start
        self._trips = trips
        self._max_time = math.inf if max_time is None else max_time
        super().__init__(*self._held_to_its_own(start), bound)

    def time_of(self, design: Indices) -> float:
        return min(self._trips.longest(design)[0].time, self._max_time)

    def attempt(self, figure: float, exact: bool, deadline: Deadline) -> tuple[Search, float]:
        search = self._within(figure)
        find_admitted(search, [self.found.best.design], deadline, exact)
        return self._held_to_its_own(search)

    def between(self, low: float, high: float) -> float | None:
        times = self._known_times()
        times = times[(times >= low) & (times < high * _JUST_UNDER)]
        return float(np.quantile(times, 0.5, method="lower")) if len(times) else None

    def after(self, figure: float) -> float:
        # The attempt saw only the known places, and their covers stay as they are up to their next time.
        times = self._known_times()
        return float(times.min(where=times > figure * MARGIN, initial=math.inf))

    def just_under(self, figure: float) -> float:
        return figure * _JUST_UNDER

    def _known_times(self) -> Floats:
        return np.array(list(self._trips.times.values()))[:, self._start.designs.usable]

    def _held_to_its_own(self, search: Search) -> tuple[Search, float]:
        self._trips.remember(self._trips.longest(search.best.design)[:1])
        time = self.time_of(search.best.design)
        held = self._within(time)
        held.take_from(search)
        return held, time

    def _within(self, time: float) -> Search:
        start = self._start
        objective = (
            start.objective if time >= self._max_time else start.objective.with_standard(Reach(self._trips, time))
        )
        return start.of(start.instance.with_objective(objective), start.wanted_gap)
