"""A region, a scenario and a design in it, as `assets/map.js` draws them."""

import math
from typing import Any

import numpy as np

from robust_design.model import costs
from robust_design.model.arrays import Floats
from robust_design.model.points import Points
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Changes, Scenario
from robust_design.report.figures import Figures, amount, round_step
from robust_design.report.text.wording import site_names
from robust_design.scoring.assignment import NOBODY, Design
from robust_design.scoring.disruption import Disruption
from robust_design.scoring.totals import answered
from robust_design.wording import counted

MOST_ROADS = 100_000
# Past this many arcs × stations, a road scenario shows each place's time but not its station.
_ASSIGNMENT_BUDGET = 200_000
_UNITS_PER_DEGREE = 100_000


class Views:
    def __init__(self, problem: ProblemData, figures: Figures, typical: Floats) -> None:
        """The colours are chosen to suit the `typical` times."""
        self._problem = problem
        self._figures = figures
        self._breaks = _colour_breaks(figures, typical)
        self._decimals = max(0, 2 - math.floor(math.log10(self._breaks[0] or 1)))

    def region(self) -> dict[str, Any]:
        problem, figures = self._problem, self._figures
        return {
            "unit": figures.unit,
            "title": figures.title,
            "travel": figures.travel + " from the nearest station" * figures.has_backup,
            "breaks": self._breaks,
            "places": {"names": problem.places.names, "weights": problem.weights.tolist(), "at": _at(problem.places)},
            "sites": {"names": list(site_names(problem).values()), "at": _at(problem.sites)},
            "today": np.flatnonzero(problem.current).tolist(),
            "roads": packed_lines(problem.network.lines()) if problem.network else [],
        }

    def scenario(self, scenario: Scenario) -> dict[str, Any]:
        network, roads = self._problem.network, {}
        if network and scenario.roads:
            closed = np.isinf(scenario.roads.value)
            for kind, which in (("closed", closed), ("slowed", ~closed)):
                roads[kind] = packed_lines(network.lines(scenario.roads.index[which]), MOST_ROADS // 20)
        return {
            "name": scenario.name,
            "disruptions": disruptions(self._problem, self._figures, scenario),
            "sites": _pairs(scenario.sites),
            "places": _pairs(scenario.places),
            "demand": _pairs(scenario.demand),
            "roads": roads,
        }

    def design(self, design: Design, scenario: Scenario) -> dict[str, Any]:
        problem, figures = self._problem, self._figures
        arcs = len(problem.network.tails) if problem.network and scenario.roads else 0
        if arcs * len(design.sites) > _ASSIGNMENT_BUDGET:
            times, serving = design.times(scenario), None
        else:
            assignment = design.assign(scenario)
            times = assignment.times
            serving = np.where(assignment.stations == NOBODY, NOBODY, design.sites[assignment.stations]).tolist()
        if figures.has_backup or problem.response:
            calls = answered(problem, scenario, design.sites, figures.cost)
        else:
            calls = times, Disruption(problem, scenario).weights
        total = float(costs.total(figures.cost, *calls))
        return {
            "figure": figures.text(total, scenario.name) if math.isfinite(total) else None,
            "times": _short(times.round(self._decimals)),
            "serving": serving,
        }


def disruptions(problem: ProblemData, figures: Figures, scenario: Scenario) -> list[str]:
    """What a scenario changes, as counts: "3 roads closed"."""
    phrases = []
    for noun, factors in (
        ("site", scenario.sites.value),
        ("road", _road_factors(problem, scenario.roads)),
        ("place", scenario.places.value),
    ):
        closed = np.isinf(factors)
        for verb, which in (("closed", closed), ("slowed", (factors > 1) & ~closed), ("quicker", factors < 1)):
            if which.any():
                phrases.append(f"{counted(int(which.sum()), noun)} {verb}{_times(factors[which])}")
    demand = scenario.demand.value
    for verb, factors in (("more", demand[demand > 1]), ("less", demand[demand < 1])):
        if len(factors):
            phrases.append(f"{verb} demand at {counted(len(factors), 'place')}{_times(factors)}")
    if scenario.times:
        phrases.append(f"{counted(len(scenario.times), figures.travel)} changed")
    return phrases


def _times(factors: Floats) -> str:
    least, most = factors.min(), factors.max()
    if math.isinf(most):
        return ""
    return f" (×{amount(least)})" if least == most else f" (×{amount(least)} to ×{amount(most)})"


def _road_factors(problem: ProblemData, roads: Changes) -> Floats:
    """A factor for each road, where a two-way road is two arcs."""
    network = problem.network
    if network is None or not roads:
        return roads.value
    return roads.value[np.unique(network.road_keys(roads.index), return_index=True)[1]]


def _colour_breaks(figures: Figures, times: Floats) -> list[float]:
    """The upper ends of all colour classes but the last."""
    if within := figures.within:
        return [within * share for share in (0.5, 1, 1.5, 2, 3)]
    return even_breaks(times)


def even_breaks(times: Floats) -> list[float]:
    """Five round steps, such that few of the times lie past a sixth."""
    times = times[np.isfinite(times)]
    step = round_step(float(np.quantile(times, 0.95)) / 6 if len(times) else 1)
    return [float(f"{step * count:.6g}") for count in range(1, 6)]


def _at(points: Points) -> list[list[float] | None]:
    return [None] * len(points) if points.lat_lon is None else map_points(points.lat_lon)


def _short(values: Floats) -> list[float | None]:
    """For JSON: null for no route or a closure, and no ".0"."""
    return [int(v) if v.is_integer() else v if math.isfinite(v) else None for v in values.tolist()]


def _pairs(changes: Changes) -> list[tuple[int, float | None]]:
    return list(zip(changes.index.tolist(), _short(changes.value), strict=True))


def map_points(lat_lon: Floats) -> list[list[float] | None]:
    return [None if math.isnan(sum(point)) else point for point in lat_lon.round(5).tolist()]


def packed_lines(lines: Floats, most: int = MOST_ROADS) -> list[int]:
    """The ends of [lines, 2, 2] in hundred-thousandths of a degree, each as its step from the one before.

    Too many lines are snapped to ever coarser grids, which keeps the network's shape and its joins.
    """
    ends = np.rint(lines * _UNITS_PER_DEGREE).astype(np.int64).reshape(-1, 4)
    cell = 16
    while len(ends) > most:
        ends = (ends + cell // 2) // cell * cell
        ends = np.unique(ends[(ends[:, :2] != ends[:, 2:]).any(axis=1)], axis=0)
        cell *= 2
    return np.diff(ends.reshape(-1, 2), axis=0, prepend=0).ravel().tolist()
