"""Roads that fail: at random, or the most used first."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.sparse import csr_array

from robust_design.errors import InputError
from robust_design.hazards.kinds import CLOSED, DEFAULT_COUNT, Recipe
from robust_design.hazards.road_list import RoadList
from robust_design.hazards.source import Source, and_more, factor_words
from robust_design.messages import Setting, at_fault
from robust_design.model.arrays import Floats, Indices
from robust_design.model.geometry import great_circle_km
from robust_design.model.hazard import Lot
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Changes, Scenario

_ROADS_FAILING = 5
_SLOWED_INSTEAD = 4.0
_NO_ROAD = -1
"""Fills up a lot that has fewer roads than the others."""
# A sample of this size ranks the roads well enough, whatever the size of the problem.
_MAX_ORIGINS = 400
_MAX_TRIPS_PER_ORIGIN = 200


class _RoadFailures(Source):
    """A lot is the roads that fail, and then their factors."""

    usual_factors = (CLOSED,)
    reroutes = True

    def __init__(self, problem: ProblemData, recipe: Recipe, random: np.random.Generator) -> None:
        super().__init__(problem, recipe, random)
        if problem.network is None:
            raise InputError.about(
                "This problem has no roads to fail. Give it `roads`, or choose another {}.", Setting("kind")
            )
        self._roads = RoadList(problem.network)

    def event(self, lot: Lot) -> Scenario:
        failing, factors = np.array(lot).reshape(2, -1)
        factors, failing = factors[failing != _NO_ROAD], failing[failing != _NO_ROAD]
        roads = self._roads
        changes = roads.changes(failing, self.factors[factors])
        if self.problem.max_time is None:
            # Without max_time, one place cut off leaves no design at all.
            only_ways = roads.of_arc[roads.severed(changes)]
            slowed = np.isin(roads.of_arc[changes.index], only_ways)
            changes = Changes(changes.index, np.where(slowed, _SLOWED_INSTEAD, changes.value))
        return Scenario(and_more(_describe(self.problem, roads, failing[0]), len(failing)), roads=changes)

    def _with_factors(self, failing: Indices, random: np.random.Generator) -> Indices:
        """Lots, from their roads along the last axis."""
        return np.concatenate([failing, random.choice(len(self.factors), failing.shape)], axis=-1)


class RandomRoads(_RoadFailures):
    """Roads drawn evenly from those on likely trips. Most of a map's streets would change nothing."""

    title = "Road failure"

    def __init__(self, problem: ProblemData, recipe: Recipe, random: np.random.Generator) -> None:
        super().__init__(problem, recipe, random)
        self._used = np.unique(_trips(problem, self._roads, random)[0].indices)
        self._size = recipe.size or min(_ROADS_FAILING, -(-len(self._used) // 4))
        if self._size > len(self._used):
            raise InputError.about("{}, but only {} roads are in use.", at_fault("size", self._size), len(self._used))

    @property
    def words(self) -> str:
        return f"{self._size} of the {len(self._used):,} roads in use {factor_words(self.factors.tolist())}"

    def draw(self, random: np.random.Generator, count: int) -> Indices:
        failing = np.array([random.choice(self._used, self._size, replace=False) for _ in range(count)])
        return self._with_factors(np.sort(failing, axis=1), random)

    def table_lots(self, random: np.random.Generator) -> Iterator[Lot]:
        for _ in range(self.recipe.count or DEFAULT_COUNT):
            yield tuple(self._with_factors(random.choice(self._used, self._size, replace=False), random))


class BusiestRoads(_RoadFailures):
    """The roads that carry the most weight, in turn."""

    title = "Busy road"

    def __init__(self, problem: ProblemData, recipe: Recipe, random: np.random.Generator) -> None:
        super().__init__(problem, recipe, random)
        size = recipe.size or 1
        ranking = _by_use(*_trips(problem, self._roads, random))
        self._busiest = np.fromiter(islice(ranking, size * (recipe.count or DEFAULT_COUNT)), np.int64)
        size = min(size, max(len(self._busiest), 1))
        self._groups = np.append(self._busiest, np.full(-len(self._busiest) % size, _NO_ROAD)).reshape(-1, size)

    @property
    def words(self) -> str:
        size = self._groups.shape[1]
        return f"{size} of the {len(self._busiest):,} busiest roads {factor_words(self.factors.tolist())}"

    def draw(self, random: np.random.Generator, count: int) -> Indices:
        return self._with_factors(self._groups[random.integers(len(self._groups), size=count)], random)

    def table_lots(self, random: np.random.Generator) -> Iterator[Lot]:
        return (tuple(self._with_factors(group[group != _NO_ROAD], random)) for group in self._groups)


def _trips(problem: ProblemData, roads: RoadList, random: np.random.Generator) -> tuple[csr_array, Floats]:
    """Which roads each likely trip takes [trips, roads], and the trips' weights.

    One site in so many holds a station, so a place is likely to be served from its nearest so many sites.
    """
    network, allowed = roads.network, np.flatnonzero(~problem.forbidden)
    rank = min(-(-len(allowed) // problem.stations), len(allowed) - 1)
    reach = problem.travel.nearest(allowed, rank + 1).times[:, rank]
    origins = random.permutation(allowed)[:_MAX_ORIGINS]
    trips: list[Indices] = []
    taken: list[Indices] = []
    weights: list[float] = []
    trees = network.graph.trees(network.minutes, network.site_nodes[origins])
    for times, before in zip(problem.travel.between(origins), trees, strict=True):
        served = np.flatnonzero((times <= reach) & (problem.weights > 0))
        places = random.permutation(served)[:_MAX_TRIPS_PER_ORIGIN]
        trip, nodes = len(weights) + np.arange(len(places)), network.place_nodes[places]
        weights.extend(problem.weights[places] * len(served) / max(len(places), 1))
        while (on_way := before[nodes] >= 0).any():
            trip, nodes = trip[on_way], nodes[on_way]
            trips.append(trip)
            taken.append(roads.between(before[nodes], nodes))
            nodes = before[nodes]
    if not trips:
        raise InputError.about("No trip from a site to a place takes a road. Choose another {}.", Setting("kind"))
    rows, columns = np.concatenate(trips), np.concatenate(taken)
    # A trip takes several arcs of a road that points have joined, and counts for it once.
    return csr_array((np.ones(len(rows)), (rows, columns)), (len(weights), len(roads))).sign(), np.array(weights)


def _by_use(trips: csr_array, weights: Floats) -> Iterator[int]:
    """A trip counts half after each of its roads is listed, or the blocks of one avenue fill the list."""
    by_road, load = trips.tocsc(), weights @ trips
    load[load == 0] = -np.inf
    while np.isfinite(load[road := int(load.argmax())]):
        yield road
        crossing = by_road.indices[by_road.indptr[road] : by_road.indptr[road + 1]]
        weights[crossing] /= 2
        load -= weights[crossing] @ trips[crossing]
        load[road] = -np.inf


def _describe(problem: ProblemData, roads: RoadList, road: int) -> str:
    network, names = roads.network, []
    for node in roads.ends[road]:
        here = np.flatnonzero(network.place_nodes == node)
        names.append(problem.places.names[here[0]] if len(here) else network.node_ids[node])
    if network.lat_lon is not None and problem.places.lat_lon is not None:
        distances = great_circle_km(problem.places.lat_lon, network.lat_lon[roads.ends[road, 0]])
        if np.isfinite(distances).any():
            return f"near {problem.places.names[np.nanargmin(distances)]}"
    return " – ".join(names)
