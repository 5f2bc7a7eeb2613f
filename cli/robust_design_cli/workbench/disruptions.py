"""A disruption that was drawn on the map, and the problem of planning for it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from robust_design.errors import InputError
from robust_design.extras import maps_module
from robust_design.hazards import shapes
from robust_design.hazards.areas import Areas
from robust_design.hazards.kinds import CLOSED, Kind, Recipe
from robust_design.hazards.road_list import RoadList
from robust_design.inputs.roads.nearest_road import LineFinder
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Changes, Scenario
from robust_design.scoring.assignment import Design, site_positions
from robust_design_cli.workbench.state import Circle, ClosedRoad, ClosedSite, Mark, Outline

DRAWN = "The drawn disruption"
_MOST_KM_TO_A_ROAD = 2


class Drawing:
    def __init__(self, problem: ProblemData) -> None:
        self._problem = problem

    def scenario(self, marks: Sequence[Mark], slowing: float | None) -> Scenario:
        """In a flood, sites close and travel is `slowing` times as long. With None, its roads close."""
        parts = [self._part(mark, slowing or CLOSED) for mark in marks]
        kinds = {kind: _worst_of([getattr(part, kind) for part in parts]) for kind in ("sites", "places", "roads")}
        return Scenario(DRAWN, **kinds)

    def _part(self, mark: Mark, factor: float) -> Scenario:
        match mark:
            case Circle():
                return self._areas.strike(DRAWN, shapes.Circle(np.array(mark.at), mark.km), factor)
            case Outline():
                corners = [corner[::-1] for corner in mark.corners]
                polygon = maps_module("shapely", "Drawing an outline").Polygon(corners)
                return self._areas.strike(DRAWN, shapes.Polygon(polygon), factor)
            case ClosedRoad():
                return Scenario(DRAWN, roads=self._closed_road(mark))
            case ClosedSite():
                return Scenario(DRAWN, sites=Changes.of({site_positions(self._problem, [mark.site])[0]: CLOSED}))

    def _closed_road(self, mark: ClosedRoad) -> Changes:
        roads, finder = self._roads
        spots = finder.nearest(np.array([mark.at]))
        if spots.km[0] > _MOST_KM_TO_A_ROAD:
            raise InputError(f"There is no road within {_MOST_KM_TO_A_ROAD} km of that spot. Click on a road.")
        struck = roads.of_lines(spots.lines)
        return roads.changes(struck, np.full(len(struck), CLOSED))

    @cached_property
    def _areas(self) -> Areas:
        sites = self._problem.sites.lat_lon
        recipe = Recipe(kinds=(Kind.AREAS,), radius_km=1, keep_sites=sites is None)
        return Areas(self._problem, recipe, np.random.default_rng(0))

    @cached_property
    def _roads(self) -> tuple[RoadList, LineFinder]:
        network = self._problem.network
        if network is None or network.lat_lon is None:
            raise InputError("This problem has no roads on the map. Draw a flood, or close a station.")
        roads = RoadList(network)
        return roads, LineFinder(roads.lines)


def in_event(problem: ProblemData, design: Design, event: Scenario) -> ProblemData:
    """For `relocate` by the mean: the event is sure to come, and no rule binds the moves but forbidden sites."""
    current = np.isin(np.arange(len(problem.sites)), design.sites)
    times = design.times(event)
    # A place that no move can reach must not make every plan impossible, and one that a move can reach comes first.
    no_route = 100 * max(1.0, float(times[np.isfinite(times)].max(initial=0)), problem.travel.longest)
    return replace(
        problem,
        stations=len(design.sites),
        current=current,
        required=np.zeros_like(current),
        forbidden=problem.forbidden & ~current,
        groups=None,
        scenarios=(problem.base, event),
        probabilities=np.array([0.0, 1.0]),
        hazards=(),
        calls=None,
        vehicles=None,
        max_time=problem.max_time or (no_route if event.roads or event.sites else None),
    )


def _worst_of(changes: list[Changes]) -> Changes:
    factors: dict[int, float] = {}
    for each in changes:
        for position, factor in zip(each.index.tolist(), each.value.tolist(), strict=True):
            factors[position] = max(factor, factors.get(position, factor))
    return Changes.of(factors)
