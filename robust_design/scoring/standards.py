"""The rule that every place with demand has a station within some time, on a normal day or in every scenario.

It is as many covers as there are places and scenarios, and few of them matter. So they are made only for the places
that some design has left too far away.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from robust_design.model.arrays import Floats, Indices
from robust_design.model.costs import MARGIN, TravelTime
from robust_design.model.problem import ProblemData
from robust_design.model.rules import Quota
from robust_design.result import Farthest, finite
from robust_design.scoring.disruption import Disruption
from robust_design.scoring.totals import Scorer

_LEAST_NEW_COVERS = 20
_MOST_KEPT = 2000
"""Of a design's longest trips."""


class Trip(NamedTuple):
    time: float
    scenario: int
    place: int


class LongestTrips:
    """The longest trips of designs, and the places that were ever among them.

    Its times are those that a user reads, and `max_time` has not cut them.
    """

    def __init__(self, problem: ProblemData, everywhere: bool, ranks: int = 1, lose: int = 0) -> None:
        """A trip is for the last of `ranks` stations, and on a normal day with any `lose` others gone."""
        self.problem = problem if everywhere else replace(problem, scenarios=problem.scenarios[:1], probabilities=None)
        self.ranks = ranks
        self.lose = lose
        self.times: dict[tuple[int, int], Floats] = {}
        """[sites] by (scenario, place)"""
        self._scorer = Scorer(self.problem, TravelTime(None, (1 / ranks,) * ranks))
        self._last: tuple[bytes, list[Trip]] | None = None

    def need(self, scenario: int) -> int:
        return self.ranks + (self.lose if scenario == 0 else 0)

    def longest(self, design: Indices) -> list[Trip]:
        """The longest first, with each place in its own worst scenario."""
        if self._last is None or self._last[0] != design.tobytes():
            places = np.arange(len(self.problem.places))
            times, scenarios = np.full(len(places), -np.inf), np.zeros(len(places), int)
            for positions, last in self._scorer.last_times(design):
                last = np.where(last < 0, last, self.problem.as_read(np.maximum(last, 0)))
                worst = last.argmax(axis=0)
                scenarios = np.where(last[worst, places] > times, positions[worst], scenarios)
                times = np.maximum(times, last[worst, places])
            if self.lose:
                after = Disruption(self.problem, self.problem.base).ranked_times(design, self.need(0))[:, -1]
                after = self.problem.as_read(after)
                is_worse = (after >= times) & (self.problem.weights > 0)
                times, scenarios = np.where(is_worse, after, times), np.where(is_worse, 0, scenarios)
            order = np.argsort(-times, kind="stable")[:_MOST_KEPT]
            trips = zip(times[order].tolist(), scenarios[order].tolist(), order.tolist(), strict=True)
            self._last = design.tobytes(), [Trip(*trip) for trip in trips if trip[0] >= 0]
        return self._last[1]

    def remember_all(self) -> None:
        for u, scenario in enumerate(self.problem.scenarios):
            places = np.flatnonzero(Disruption(self.problem, scenario).weights > 0)
            self.remember([Trip(0.0, u, place) for place in places.tolist()])

    def remember(self, trips: list[Trip]) -> None:
        for scenario in {trip.scenario for trip in trips}:
            new = [w.place for w in trips if w.scenario == scenario and (scenario, w.place) not in self.times]
            if new:
                disruption = Disruption(self.problem, self.problem.scenarios[scenario])
                columns = self.problem.as_read(disruption.times(self.problem.travel.all_sites, np.array(new)))
                self.times |= {(scenario, place): times for place, times in zip(new, columns.T.copy(), strict=True)}


@dataclass(frozen=True, eq=False)
class Reach:
    trips: LongestTrips
    time: float

    def missed(self, design: Indices) -> list[Trip]:
        return [trip for trip in self.trips.longest(design) if trip.time > self.time * MARGIN]

    def allows(self, design: Indices) -> bool:
        return not self.missed(design)

    def digest(self) -> tuple[object, ...]:
        trips = self.trips
        return "reach", self.time, len(trips.problem.scenarios), trips.ranks, trips.lose

    def covers(self, design: Indices, usable: Indices) -> list[Quota]:
        """Of all the places that are known to matter, after some that this design misses have joined them."""
        missed = self.missed(design)
        count = max(_LEAST_NEW_COVERS, len(design) // 2)
        # From all along the list, since the very longest trips are often those of one remote valley.
        self.trips.remember(missed[:: len(missed) // count + 1])
        return [
            Quota(usable[times[usable] <= self.time * MARGIN], self.trips.need(scenario))
            for (scenario, _), times in self.trips.times.items()
        ]


def farthest_place(trips: LongestTrips, design: Indices) -> tuple[int, Farthest]:
    """The longest trip, and the position of its scenario."""
    (time, scenario, place), problem = trips.longest(design)[0], trips.problem
    lost: Indices = design[:0]
    if scenario == 0 and trips.lose:
        lost = np.sort(design[problem.travel.scan_nearest(design, trips.lose, np.array([place])).positions[0]])
    return scenario, Farthest(
        place=problem.places.ids[place],
        scenario=problem.scenarios[scenario].name,
        time=finite(time),
        lost=problem.sites.ids_at(lost),
    )
