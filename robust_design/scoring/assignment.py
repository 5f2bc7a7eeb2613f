"""Which station serves each place.

A place goes to the station that reaches it soonest. Of equally quick stations it goes to the one that comes
first in the table of sites.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robust_design.errors import InputError
from robust_design.model.arrays import Floats, Indices
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Scenario
from robust_design.model.times import Nearest
from robust_design.scoring.disruption import Disruption
from robust_design.wording import closest

NOBODY = -1


@dataclass(frozen=True)
class Assignment:
    """By place, in one scenario. No time is cut at `max_time`."""

    stations: Indices
    """The position in the design of the nearest station; NOBODY where none has a route."""
    times: Floats
    """As a user reads them: under a response model, the expected responses."""
    nearest: Nearest
    """The stations that answer its calls, and the one that would stand in for a lost one, with their travel times."""


class Design:
    """A set of stations, in the order of the sites, ready to be tried in many scenarios."""

    def __init__(self, problem: ProblemData, ids: Iterable[str], shares: int = 1) -> None:
        """`shares` is how many stations answer a place's calls."""
        self.problem = problem
        self._shares = shares
        self.sites = _positions(problem, ids)
        self.ids = [problem.sites.ids[site] for site in self.sites]

    @cached_property
    def _normally(self) -> Nearest:
        return self.problem.travel.scan_nearest(self.sites, 2)

    def assign(self, scenario: Scenario) -> Assignment:
        disruption = Disruption(self.problem, scenario)
        nearest = disruption.nearest(self.sites, 2, self._normally)
        times = nearest.times[:, 0]
        stations = np.where(np.isfinite(times), nearest.positions[:, 0], NOBODY)
        # A longer ranking does not keep the order of ties.
        return Assignment(
            stations,
            self.problem.as_read(times),
            nearest if self._shares == 1 else disruption.nearest(self.sites, self._shares + 1),
        )

    def times(self, scenario: Scenario) -> Floats:
        """Each place's time as a user reads it. On roads it takes one search, where `assign` may take many."""
        return self.problem.as_read(Disruption(self.problem, scenario).least_times(self.sites))

    def sum_by_station(self, assignment: Assignment, values: Floats) -> Floats:
        """For each station, the sum of `values` over the places that it serves."""
        served = assignment.stations != NOBODY
        return np.bincount(assignment.stations[served], values[served], len(self.sites)).astype(float)


def current_ids(problem: ProblemData) -> list[str]:
    return problem.sites.ids_at(np.flatnonzero(problem.current))


def site_positions(problem: ProblemData, ids: Iterable[str]) -> list[int]:
    known = {site: position for position, site in enumerate(problem.sites.ids)}
    positions = []
    for site in ids:
        if not isinstance(site, str):
            raise InputError(f"The station {site!r} is not text. Give site ids, such as {str(site)!r}.")
        if site not in known:
            raise InputError(f"The station {site!r} is not a site. {_hint(problem, site)}")
        positions.append(known[site])
    if not positions:
        raise InputError("No stations are given. List at least one site id.")
    return positions


def _positions(problem: ProblemData, ids: Iterable[str]) -> Indices:
    sites, counts = np.unique(site_positions(problem, ids), return_counts=True)
    if counts.max() > 1:
        twice = problem.sites.ids[sites[counts.argmax()]]
        raise InputError(f"The station {twice!r} is listed twice. List each station once.")
    return sites


def _hint(problem: ProblemData, unknown: str) -> str:
    ids, names = problem.sites.ids, problem.sites.names
    if unknown in names:
        return f"That is the name of site {ids[names.index(unknown)]!r}; give its id."
    return f"The nearest known id is {closest(unknown, ids)!r}."
