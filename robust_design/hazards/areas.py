"""Events that strike an area: floods and storms, and surges of demand."""

from collections.abc import Iterable, Iterator

import numpy as np

from robust_design.errors import InputError
from robust_design.hazards.kinds import CLOSED, DEFAULT_COUNT, PAPER_FACTORS, Recipe
from robust_design.hazards.road_list import RoadList
from robust_design.hazards.shapes import Circle, Polygon, Shape
from robust_design.hazards.source import Source, evenly, factor_words, nothing_inside
from robust_design.messages import Setting
from robust_design.model.arrays import Floats, Indices
from robust_design.model.geometry import great_circle_km
from robust_design.model.hazard import Lot
from robust_design.model.points import Points
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import NO_CHANGES, Changes, Scenario
from robust_design.wording import counted


class _InAnArea(Source):
    """Events in given polygons, or in circles around places that are drawn by weight. A lot is (area, factor)."""

    usual_factors = PAPER_FACTORS

    def __init__(self, problem: ProblemData, recipe: Recipe, random: np.random.Generator) -> None:
        super().__init__(problem, recipe, random)
        self._places, self._sites = known_positions(problem)
        self._polygons: list[tuple[str, Polygon]] = []
        self._weights = problem.weights

    def _find_areas(self) -> None:
        if self.recipe.polygons:
            self._polygons = self.recipe.polygons.named[: self.recipe.count]
            return
        self._weights = np.where(np.isfinite(self._places).all(axis=1), self.problem.weights, 0)
        if not self._weights.any():
            raise InputError("No place of positive weight has a position. Give the places `lat` and `lon`.")
        self._radius = self.recipe.radius_km or _default_radius(self._places[self._weights > 0], self.problem.stations)

    def _check_positions(self) -> None:
        if np.isnan(self._places).all():
            raise InputError.about(
                "An area needs positions. Give the places `lat` and `lon`, or choose another {}.", Setting("kind")
            )

    def _area(self, number: int) -> tuple[str, Shape]:
        if self._polygons:
            return self._polygons[number]
        label = f"{self._radius:g} km around {self.problem.places.names[number]}"
        return label, Circle(self._places[number], self._radius)

    @property
    def _where(self) -> str:
        if self._polygons:
            return f"in one of {counted(len(self._polygons), 'given area')}"
        return f"within {self._radius:g} km of a place"

    def draw(self, random: np.random.Generator, count: int) -> Indices:
        if self._polygons:
            return evenly(random, count, len(self._polygons), len(self.factors))
        centres = random.choice(len(self._weights), count, p=self._weights / self._weights.sum())
        return np.column_stack([centres, random.integers(len(self.factors), size=count)])

    def table_lots(self, random: np.random.Generator) -> Iterator[Lot]:
        areas: Iterable[int] = range(len(self._polygons))
        if not self._polygons:
            # No place is drawn twice while there are enough.
            count = self.recipe.count or DEFAULT_COUNT
            repeats = count > int(np.count_nonzero(self._weights))
            areas = random.choice(len(self._weights), count, repeats, self._weights / self._weights.sum())
        return ((area, random.choice(len(self.factors))) for area in areas)

    def prepare_to_draw(self) -> list[str]:
        harshest = int(self.factors.argmax())
        if not self._polygons:
            self.check(self.event((int(self._weights.argmax()), harshest)))
            return []
        events = [self.event((area, harshest)) for area in range(len(self._polygons))]
        for event in events:
            self.check(event)
        if self.is_in_region and not any(event.changes_anything for event in events):
            return ["No site, place or road is struck, so each event is the same as a normal day."]
        self._polygons = [area for area, event in zip(self._polygons, events, strict=True) if event.changes_anything]
        return nothing_inside(events)


class Areas(_InAnArea):
    """Sites inside close, and travel slows: on the roads inside, or without roads to the places inside."""

    title = "Area"

    def __init__(self, problem: ProblemData, recipe: Recipe, random: np.random.Generator) -> None:
        super().__init__(problem, recipe, random)
        self._check_positions()
        network = problem.network
        self._roads = RoadList(network) if network and network.lat_lon is not None else None
        self.reroutes = self._roads is not None
        self._spared: set[int] = set()
        if self._roads is None and CLOSED in recipe.factors and recipe.keep_sites:
            raise InputError.about(
                "Only sites can close where the roads have no positions. Leave out {}.", Setting("keep_sites")
            )
        if not recipe.keep_sites and np.isnan(self._sites).all():
            raise InputError.about(
                "An area closes the sites in it, but they have no `lat` and `lon`. Add them, or {}.",
                Setting("keep_sites"),
            )
        self._find_areas()
        if self._polygons:
            ends = self._roads.lines.reshape(-1, 2) if self._roads else self._places
            self.is_in_region = any(area.is_among(np.concatenate([ends, self._places])) for _, area in self._polygons)

    @property
    def words(self) -> str:
        factors = self.factors.tolist() if self.reroutes else self.factors[self.factors != CLOSED].tolist()
        effects = [] if self.recipe.keep_sites else ["sites closed"]
        if factors:
            effects.append(f"{'roads' if self.reroutes else 'travel'} {factor_words(factors)}")
        return f"{' and '.join(effects)} {self._where}"

    def event(self, lot: Lot) -> Scenario:
        return self.strike(*self._area(lot[0]), self.factors[lot[1]])

    def strike(self, name: str, shape: Shape, factor: float) -> Scenario:
        closed = NO_CHANGES if self.recipe.keep_sites else _all(shape.points_inside(self._sites), CLOSED)
        if self._roads is None:
            slowed = NO_CHANGES if factor == CLOSED else _all(shape.points_inside(self._places), factor)
            return Scenario(name, sites=closed, places=slowed)
        struck = self._roads.of_lines(shape.lines_inside(self._roads.lines))
        if factor == CLOSED and not self.recipe.close_bridges:
            self._spared.update(struck[self._roads.bridges[struck]].tolist())
            self.notes = [bridge_words(len(self._spared))] * bool(self._spared)
            struck = struck[~self._roads.bridges[struck]]
        return Scenario(name, sites=closed, roads=self._roads.changes(struck, np.full(len(struck), factor)))

    def check(self, scenario: Scenario) -> None:
        if self._roads is not None and self.problem.max_time is None and len(self._roads.severed(scenario.roads)):
            raise InputError.about(
                "The roads closed in {!r} cut off a place or site. Set `max_time` in the problem file to the time "
                "that no route counts as, such as 60, or slow the roads with {}.",
                scenario.name,
                Setting("factor", 4),
            )


class Surges(_InAnArea):
    """Demand grows in an area or, without positions, at a place and those that share its nearest site."""

    title = "Surge"
    changes_demand = True

    def __init__(self, problem: ProblemData, recipe: Recipe, random: np.random.Generator) -> None:
        super().__init__(problem, recipe, random)
        self._nearest_site: Indices | None = None
        if recipe.radius_km or recipe.polygons or np.isfinite(self._places).any():
            self._check_positions()
            self._find_areas()
        else:
            self._nearest_site = problem.travel.scan_nearest(problem.travel.all_sites, 1).positions[:, 0]

    @property
    def words(self) -> str:
        where = self._where if self._nearest_site is None else "around one site"
        return f"demand {factor_words(self.factors.tolist(), 'multiplied')} {where}"

    def event(self, lot: Lot) -> Scenario:
        area, factor = lot
        if self._nearest_site is None:
            name, shape = self._area(area)
            inside = shape.points_inside(self._places)
        else:
            name = self.problem.places.names[area]
            inside = np.flatnonzero(self._nearest_site == self._nearest_site[area])
        return Scenario(name, demand=_all(inside, self.factors[factor]))


def bridge_words(count: int) -> str:
    return f"Left open over the water: {counted(count, 'bridge')}. Give --close-bridges to close them too."


def _default_radius(places: Floats, stations: int) -> float:
    """About half the radius of one station's share of the region, to two figures."""
    # Half of a disc lies within 1/√2 of its radius.
    region = np.median(great_circle_km(places, np.median(places, axis=0))) * np.sqrt(2)
    return max(float(f"{region / np.sqrt(stations) / 2:.2g}"), 0.1)


def known_positions(problem: ProblemData) -> tuple[Floats, Floats]:
    """Of the places and of the sites: their own, else their road node's, else NaN."""
    network = problem.network

    def positions(points: Points, nodes: Indices | None) -> Floats:
        own = np.full((len(points), 2), np.nan) if points.lat_lon is None else points.lat_lon
        if network is None or network.lat_lon is None:
            return own
        return np.where(np.isnan(own), network.lat_lon[nodes], own)

    return (
        positions(problem.places, network.place_nodes if network else None),
        positions(problem.sites, network.site_nodes if network else None),
    )


def _all(index: Indices, factor: float) -> Changes:
    return Changes(index, np.full(len(index), factor))
