"""Each place's list of its nearest sites, and the times of those pairs on any routes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robust_design.model.arrays import Floats, Indices, ranges
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Scenario
from robust_design.model.times import TravelTimes
from robust_design.scoring.disruption import Disruption


class ListedTimes(NamedTuple):
    """The times of some lists on one scenario's routes."""

    listed: Floats
    """[entries]"""
    beyond: Floats
    """[rows] the least time of any usable site that the row does not list; inf if there is none"""


@dataclass(frozen=True, eq=False)
class SiteLists:
    """A row for each of some places, with an entry for each of its nearest usable sites on a normal day."""

    usable: Indices
    places: Indices
    """[rows]"""
    starts: Indices
    """[rows + 1] where each row's entries begin"""
    sites: Indices
    """[entries]"""

    @property
    def depths(self) -> Indices:
        return np.diff(self.starts)

    @property
    def entry_rows(self) -> Indices:
        return np.repeat(np.arange(len(self.places), dtype=np.int32), self.depths)

    def times_on(self, routes: TravelTimes) -> ListedTimes:
        """The lists' times on other routes, on which a site that is not listed may well be the nearest."""
        times = ListedTimes(np.empty(len(self.sites)), np.full(len(self.places), np.inf))
        positions = self.usable.searchsorted(self.sites)
        rows = self.entry_rows
        for of_sites, of_places, tile in routes.tiles(self.usable, self.places):
            entries = np.arange(self.starts[of_places.start], self.starts[of_places.stop])
            entries = entries[(positions[entries] >= of_sites.start) & (positions[entries] < of_sites.stop)]
            cells = positions[entries] - of_sites.start, rows[entries] - of_places.start
            times.listed[entries] = tile[cells]
            tile[cells] = np.inf
            times.beyond[of_places] = np.minimum(times.beyond[of_places], tile.min(axis=0))
        return times


def nearest_lists(
    travel: TravelTimes, usable: Indices, places: Indices, depths: Indices, horizon: float = np.inf
) -> tuple[SiteLists, ListedTimes]:
    """Lists of these depths, and their base times. Of the sites past `horizon`, a row keeps at most its first."""
    sites, times, counts, order = [], [], [], []
    beyond = np.empty(len(places))
    for depth in np.unique(depths).tolist():
        rows = np.flatnonzero(depths == depth)
        # One more than is listed, to know how far the rest are.
        nearest = travel.nearest(usable, min(depth + 1, len(usable)), places[rows])
        kept = np.ones(nearest.times.shape, bool) if np.isinf(horizon) else nearest.times <= horizon
        kept[:, 0] = True
        kept[:, depth:] = False
        beyond[rows] = nearest.times.min(axis=1, where=~kept, initial=np.inf)
        sites.append(usable.astype(np.int32)[nearest.positions[kept]])
        times.append(nearest.times[kept])
        counts.append(kept.sum(axis=1))
        order.append(rows)
    starts, entries = _regrouped(np.concatenate(counts), np.argsort(np.concatenate(order)))
    lists = SiteLists(usable, places, starts, np.concatenate(sites)[entries])
    return lists, ListedTimes(np.concatenate(times)[entries], beyond)


class Splice:
    """Puts new lists in the place of some rows of old ones."""

    def __init__(self, old: SiteLists, rows: Indices, new: SiteLists) -> None:
        self._sources = np.arange(len(old.places))
        self._sources[rows] = len(old.places) + np.arange(len(rows))
        starts, self._entries = _regrouped(np.concatenate([old.depths, new.depths]), self._sources)
        self.lists = SiteLists(old.usable, old.places, starts, np.concatenate([old.sites, new.sites])[self._entries])

    def times(self, old: ListedTimes, new: ListedTimes) -> ListedTimes:
        listed = np.concatenate([old.listed, new.listed])[self._entries]
        return ListedTimes(listed, np.concatenate([old.beyond, new.beyond])[self._sources])


def reroute(problem: ProblemData, scenario: int, lists: SiteLists) -> tuple[Scenario, ListedTimes]:
    """The task that finds a scenario's own routes: the scenario in a form that is quick to apply, and its times."""
    found = Disruption(problem, problem.scenarios[scenario]).with_routes_found(lists.usable)
    return found, lists.times_on(Disruption(problem, found).routes)


def _regrouped(counts: Indices, groups: Indices) -> tuple[Indices, Indices | slice]:
    """For consecutive groups of these sizes, taken in another order: their new starts, and the items to take."""
    starts = np.concatenate([[0], np.cumsum(counts[groups])])
    if np.array_equal(groups, np.arange(len(counts))):
        return starts, slice(None)
    ends = np.cumsum(counts)[groups]
    return starts, ranges(ends - counts[groups], ends)[1]
