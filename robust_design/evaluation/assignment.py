"""Which station serves each place.

A place goes to the station that reaches it soonest, on the times before `max_time` cuts them. Of equally
quick stations it goes to the one that comes first in the table of sites.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.errors import InputError
from robust_design.problem import Problem
from robust_design.scenario import Scenario, scaled

NOBODY = -1


@dataclass(frozen=True)
class Assignment:
    """By place, in one scenario."""

    stations: Indices
    """The position in the design of the nearest station; NOBODY where none has a route."""
    times: Floats
    fallbacks: Floats
    """The time if that station were lost."""


class Design:
    """A set of stations, in the order of the sites, ready to be tried in many scenarios."""

    def __init__(self, problem: Problem, ids: Iterable[str]) -> None:
        self.problem = problem
        self.sites = _positions(problem, ids)
        self.ids = [problem.sites.ids[site] for site in self.sites]
        self._times = np.ascontiguousarray(problem.times[self.sites].T)
        self._ranks, self._nearest = _two_nearest(self._times.copy())

    def assign(self, scenario: Scenario) -> Assignment:
        problem = self.problem
        ranks, nearest = self._two_nearest_in(scenario)
        if scenario.places:
            nearest = scaled(nearest, scenario.places.factors(len(problem.places)))
        stations = np.where(np.isfinite(nearest[0]), ranks[0], NOBODY)
        if problem.max_time is not None:
            nearest = np.minimum(nearest, problem.max_time)
        return Assignment(stations, nearest[0], nearest[1])

    def times(self, scenario: Scenario) -> Floats:
        """Each place's time. On changed roads this takes one search, where `assign` takes one a station."""
        if scenario.reroutes:
            return self.problem.nearest_times(scenario, self.sites)
        return self.assign(scenario).times

    def sum_by_station(self, assignment: Assignment, values: Floats) -> Floats:
        """For each station, the sum of `values` over the places that it serves."""
        served = assignment.stations != NOBODY
        return np.bincount(assignment.stations[served], values[served], len(self.sites)).astype(float)

    def _two_nearest_in(self, scenario: Scenario) -> tuple[Indices, Floats]:
        factors = scenario.sites.factors(len(self.problem.sites))[self.sites]
        if scenario.reroutes:
            return _two_nearest(scaled(self.problem.routes_in(scenario, self.sites).T, factors))
        if (factors < 1).any():
            return _two_nearest(scaled(self._times, factors))
        # Where stations only slow down, a place whose two nearest are untouched keeps them.
        touched = np.flatnonzero((factors != 1)[self._ranks].any(axis=0))
        ranks, nearest = self._ranks.copy(), self._nearest.copy()
        ranks[:, touched], nearest[:, touched] = _two_nearest(scaled(self._times[touched], factors))
        return ranks, nearest


def current_ids(problem: Problem) -> list[str]:
    return [problem.sites.ids[site] for site in np.flatnonzero(problem.current)]


def _two_nearest(times: Floats) -> tuple[Indices, Floats]:
    """The stations and times [2, places] of the two least of `times` [places, stations], which it spoils."""
    places = np.arange(len(times))
    first = times.argmin(axis=1)
    first_times = times[places, first]
    times[places, first] = np.inf
    second = times.argmin(axis=1)
    return np.stack([first, second]), np.stack([first_times, times[places, second]])


def _positions(problem: Problem, ids: Iterable[str]) -> Indices:
    known = {site: position for position, site in enumerate(problem.sites.ids)}
    chosen: set[int] = set()
    for site in ids:
        if not isinstance(site, str):
            raise InputError(f"The station {site!r} is not text. Give site ids, such as {str(site)!r}.")
        if site not in known:
            raise InputError(f"The station {site!r} is not a site. {_hint(problem, site)}")
        if known[site] in chosen:
            raise InputError(f"The station {site!r} is listed twice. List each station once.")
        chosen.add(known[site])
    if not chosen:
        raise InputError("No stations are given. List at least one site id.")
    return np.array(sorted(chosen))


def _hint(problem: Problem, unknown: str) -> str:
    ids, names = problem.sites.ids, problem.sites.names
    if unknown in names:
        return f"That is the name of site {ids[names.index(unknown)]!r}; give its id."
    return f"The nearest known id is {get_close_matches(unknown, ids, 1, 0)[0]!r}."
