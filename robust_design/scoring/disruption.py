"""What a scenario does to times and weights.

A scenario first gives the routes: the base times, a table of its own, or the quickest paths on changed roads.
Its factors for the site and for the place then multiply each time, and its demand factors the weights.
Nothing here cuts a time at `max_time`: that is the business of a place's cost.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robust_design.model.arrays import Floats, Indices
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import NO_CHANGES, Changes, Scenario, scaled
from robust_design.model.times import Nearest, TravelTimes
from robust_design.model.times.matrix import ChangedTimes, MatrixTimes
from robust_design.model.times.roads import RoadTimes


class Disruption:
    """One scenario, applied to a problem."""

    def __init__(self, problem: ProblemData, scenario: Scenario) -> None:
        self._problem = problem
        self._scenario = scenario

    @cached_property
    def routes(self) -> TravelTimes:
        """The times before the scenario's factors."""
        problem, scenario, travel = self._problem, self._scenario, self._problem.travel
        if scenario.roads:
            assert problem.network is not None
            return travel.scaled_alike(RoadTimes(problem.network, problem.resolution, scenario.roads))
        return travel.scaled_alike(ChangedTimes(travel.unscaled, scenario.times)) if scenario.times else travel

    @property
    def weights(self) -> Floats:
        """[places]"""
        return self._problem.weights * self._scenario.demand.factors(len(self._problem.places))

    @property
    def only_worsens(self) -> bool:
        """Whether no design's total can be lower than on a normal day."""
        scenario = self._scenario
        factors = scenario.sites, scenario.places, scenario.demand, scenario.roads
        if any((changes.value < 1).any() for changes in factors):
            return False
        return not scenario.times or ChangedTimes(self._problem.travel.unscaled, scenario.times).only_lengthens

    def site_factors(self, sites: Indices) -> Floats:
        return self._scenario.sites.factors(len(self._problem.sites))[sites]

    def times(self, sites: Indices, places: Indices | None = None) -> Floats:
        """[sites, places]"""
        times = self.routes.between(sites, places)
        if self._scenario.sites:
            times = scaled(times, self.site_factors(sites)[:, None])
        return self._at_places(times, places)

    def least_times(self, design: Indices) -> Floats:
        """[places] the time from the nearest station."""
        factors = self.site_factors(design)
        if isinstance(self.routes.unscaled, ChangedTimes):
            return self.times(design).min(axis=0)
        least = np.full(len(self._problem.places), np.inf)
        for factor in np.unique(factors[np.isfinite(factors)]):
            np.minimum(least, scaled(self.routes.least_times(design[factors == factor]), factor), out=least)
        return self._at_places(least)

    def ranked_times(self, design: Indices, count: int) -> Floats:
        """[places, count] the times from the nearest stations, rising; inf past the last."""
        return self.least_times(design)[:, None] if count == 1 else self.nearest(design, count).times

    def nearest(self, design: Indices, count: int, normally: Nearest | None = None) -> Nearest:
        """Each place's few nearest stations, with ties to the first. `normally` is the same for a normal day."""
        factors = self.site_factors(design)
        if normally is None or self._scenario.reroutes or (factors < 1).any():
            found = self.routes.scan_nearest(design, count, None, factors)
        else:
            # Where stations only slow down, a place whose nearest ones are untouched keeps them.
            touched = np.flatnonzero((factors != 1)[normally.positions].any(axis=1))
            found = Nearest(normally.positions.copy(), normally.times.copy())
            found.positions[touched], found.times[touched] = self.routes.scan_nearest(design, count, touched, factors)
        return Nearest(found.positions, self._at_places(found.times.T).T)

    def with_routes_found(self, sites: Indices) -> Scenario:
        """The scenario, quicker to apply from these sites: where the base times are held, its paths become a table."""
        usual = self._problem.travel.unscaled
        if not (self._scenario.roads and isinstance(usual, MatrixTimes)):
            return self._scenario
        width = len(self._problem.places)
        changes = Changes.between(usual.between(sites), self.routes.unscaled.between(sites))
        row, place = np.divmod(changes.index, width)
        return replace(self._scenario, roads=NO_CHANGES, times=Changes(sites[row] * width + place, changes.value))

    def as_problem(self, sites: Indices) -> ProblemData:
        """A problem of this scenario alone, for designs among the given sites."""
        routes = Disruption(self._problem, self.with_routes_found(sites)).routes
        factors = replace(self._scenario, roads=NO_CHANGES, times=NO_CHANGES)
        return replace(self._problem, travel=routes, scenarios=(factors,), probabilities=None, hazards=())

    def _at_places(self, times: Floats, places: Indices | None = None) -> Floats:
        if not self._scenario.places:
            return times
        factors = self._scenario.places.factors(len(self._problem.places))
        return scaled(times, factors if places is None else factors[places])


class _Flat(NamedTuple):
    """The changes of one kind in several scenarios."""

    scenario: Indices
    position: Indices
    factor: Floats

    @classmethod
    def of(cls, changes: list[Changes]) -> "_Flat":
        scenario = np.repeat(np.arange(len(changes)), [len(each) for each in changes])
        index = np.concatenate([each.index for each in changes])
        return cls(scenario, index, np.concatenate([each.value for each in changes]))


class Factors:
    """The factors of many scenarios, applied to all at once. The caller brings the times of their routes."""

    def __init__(self, problem: ProblemData, scenarios: Sequence[Scenario]) -> None:
        self._problem = problem
        self._count = len(scenarios)
        self._sites = _Flat.of([scenario.sites for scenario in scenarios])
        self._places = _Flat.of([scenario.places for scenario in scenarios])
        self._demand = _Flat.of([scenario.demand for scenario in scenarios])

    @property
    def changes_sites(self) -> bool:
        return bool(len(self._sites.position))

    def weights(self) -> Floats:
        """[scenarios, places]"""
        return _scale(np.tile(self._problem.weights, (self._count, 1)), self._demand)

    def least_times(self, design: Indices, nearest: Nearest) -> Floats:
        """[scenarios, places] the time from the nearest station, given each place's first few on the base routes."""
        factors = self._site_factors(design)
        least = scaled(factors[:, nearest.positions[:, 0]], nearest.times[:, 0])
        # No station can beat a place's time once even the least factor leaves it behind, so most places
        # keep their first station and few look far down their list.
        quickest = min(1.0, float(factors.min()))
        scenario, place = np.nonzero(least > scaled(nearest.times[:, 0], quickest))
        row = place
        for rank in range(1, len(design)):
            if rank == nearest.times.shape[1] and len(place):
                undecided, row = np.unique(place, return_inverse=True)
                nearest = self._problem.travel.nearest(design, len(design), undecided)
                # Ties may have fallen another way this time, so the stations that were seen are seen again.
                seen = scaled(nearest.times[row, :rank], factors[scenario[:, None], nearest.positions[row, :rank]])
                least[scenario, place] = np.minimum(least[scenario, place], seen.min(axis=1))
            if not len(place):
                break
            times = nearest.times[row, rank]
            offered = scaled(times, factors[scenario, nearest.positions[row, rank]])
            least[scenario, place] = known = np.minimum(least[scenario, place], offered)
            may_gain = known > scaled(times, quickest)
            scenario, place, row = scenario[may_gain], place[may_gain], row[may_gain]
        return _scale(least, self._places)

    def ranked_times(self, design: Indices, nearest: Nearest, count: int) -> Floats:
        """[scenarios, places, count] as `least_times`, for several stations. `nearest` has as many, or all."""
        if count == 1:
            return self.least_times(design, nearest)[..., None]
        factors = self._site_factors(design)
        ranked = np.tile(_first(nearest.times, count), (self._count, 1, 1))
        # Where stations only slow down, a place whose nearest ones are untouched keeps them.
        quickest = min(1.0, float(factors.min()))
        scenario, place = np.nonzero((factors != 1)[:, nearest.positions[:, :count]].any(axis=2) | (quickest < 1))
        row = place
        while len(place):
            offered = scaled(nearest.times[row], factors[scenario[:, None], nearest.positions[row]])
            ranked[scenario, place] = found = _first(np.sort(offered, axis=1), count)
            ranks = nearest.times.shape[1]
            may_gain = (found[:, -1] > scaled(nearest.times[row, -1], quickest)) & (ranks < len(design))
            scenario, place = scenario[may_gain], place[may_gain]
            if len(place):
                undecided, row = np.unique(place, return_inverse=True)
                nearest = self._problem.travel.nearest(design, min(4 * ranks, len(design)), undecided)
        cells = self._places.scenario, self._places.position
        ranked[cells] = scaled(ranked[cells], self._places.factor[:, None])
        return ranked

    def on_pairs(self, times: Floats, sites: Indices, places: Indices) -> Floats:
        """[pairs, scenarios] from the same pairs' times on each scenario's routes."""
        if self.changes_sites:
            times = scaled(times, self.by_site[sites])
        return scaled(times, self.by_place[places]) if len(self._places.position) else times

    def on_any_of(self, times: Floats, sites: Indices, places: Indices) -> Floats:
        """[places, scenarios] a floor under the time from any of `sites`, from one on each scenario's routes."""
        return scaled(scaled(times, self.by_site[sites].min(axis=0)), self.by_place[places])

    @cached_property
    def by_site(self) -> Floats:
        """[sites, scenarios]"""
        return np.ascontiguousarray(self._site_factors(self._problem.travel.all_sites).T)

    @cached_property
    def by_place(self) -> Floats:
        """[places, scenarios]"""
        return np.ascontiguousarray(_scale(np.ones((self._count, len(self._problem.places))), self._places).T)

    def _site_factors(self, sites: Indices) -> Floats:
        """[scenarios, sites]"""
        # The factors of all other sites go to a last column, which is dropped.
        column = np.full(len(self._problem.sites), len(sites))
        column[sites] = np.arange(len(sites))
        factors = np.ones((self._count, len(sites) + 1))
        factors[self._sites.scenario, column[self._sites.position]] = self._sites.factor
        return factors[:, :-1]


def _first(times: Floats, count: int) -> Floats:
    """[rows, count] with inf where a row has fewer."""
    return np.pad(times[:, :count], ((0, 0), (0, max(0, count - times.shape[1]))), constant_values=np.inf)


def _scale(values: Floats, changes: _Flat) -> Floats:
    """Multiply [scenarios, places] in place."""
    cells = changes.scenario, changes.position
    values[cells] = scaled(values[cells], changes.factor)
    return values
