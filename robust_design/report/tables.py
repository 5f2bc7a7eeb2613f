"""The columns of each table."""

from typing import Any

import numpy as np

from robust_design.evaluation import measures
from robust_design.evaluation.assignment import NOBODY, Assignment
from robust_design.evaluation.records import Evaluation
from robust_design.problem import Problem
from robust_design.report.figures import Figures
from robust_design.report.outcome import Outcome
from robust_design.report.wording import worst_scenario
from robust_design.result import Sweep, SweepPoint
from robust_design.scenario import BASE

Table = dict[str, list[Any]]


def stations(outcome: Outcome) -> Table:
    """A row for each station of the design, with its work on a normal day."""
    problem, design, normal, result = outcome.problem, outcome.design, outcome.normal, outcome.result
    weights, today = problem.weights, set(outcome.today)
    arrivals = {move.to: move for move in outcome.moves if move.origin is not None}
    times = np.where(weights > 0, normal.times, 0)
    loads = design.sum_by_station(normal, weights)
    served = normal.stations != NOBODY
    longest = np.zeros(len(loads))
    np.maximum.at(longest, normal.stations[served], times[served])
    idle_as_nan = np.where(loads > 0, loads, np.nan)
    without = measures.totals_without(design, normal, weights, result.settings.within)
    table: Table = {
        "id": design.ids,
        "name": [problem.sites.names[site] for site in design.sites],
        "lat": outcome.site_lat_lon[design.sites, 0].tolist(),
        "lon": outcome.site_lat_lon[design.sites, 1].tolist(),
        "change": ["kept" if site in today else "moved" if site in arrivals else "new" for site in design.ids],
        "moved_from": [arrivals[site].origin if site in arrivals else None for site in design.ids],
        "move_time": [arrivals[site].time if site in arrivals else None for site in design.ids],
        "places": design.sum_by_station(normal, np.ones(len(weights))).astype(int).tolist(),
        "load": loads.tolist(),
        "share": (loads / weights.sum()).tolist(),
        "mean_time": (design.sum_by_station(normal, weights * times) / idle_as_nan).tolist(),
        "longest_time": np.where(loads > 0, longest, np.nan).tolist(),
        "base_total_without": without.tolist(),
    }
    if isinstance(result, Evaluation):
        table["objective_without"] = [result.losses[site].objective for site in design.ids]
        table["peak_load"] = [result.loads[site].peak_weight for site in design.ids]
        table["peak_scenario"] = [result.loads[site].peak_scenario for site in design.ids]
    return table


def assignments(outcome: Outcome) -> Table:
    """A row for each place, with its station on a normal day and in the worst scenario."""
    problem, design = outcome.problem, outcome.design
    names = [problem.sites.names[site] for site in design.sites]

    def serving(assignment: Assignment, labels: list[str]) -> list[str | None]:
        return [None if station == NOBODY else labels[station] for station in assignment.stations.tolist()]

    return {
        "place": list(problem.places.ids),
        "name": list(problem.places.names),
        "weight": problem.weights.tolist(),
        "station": serving(outcome.normal, design.ids),
        "station_name": serving(outcome.normal, names),
        "time": outcome.normal.times.tolist(),
        "worst_station": serving(outcome.worst, design.ids),
        "worst_time": outcome.worst.times.tolist(),
    }


def totals(outcome: Outcome) -> Table:
    """A row for each scenario."""
    result, figures = outcome.result, outcome.figures
    table: Table = {
        "scenario": list(result.totals),
        "total": list(result.totals.values()),
        "weight": [figures.weights[name] for name in result.totals],
        _value_column(figures): [figures.value(total, name) for name, total in result.totals.items()],
    }
    if isinstance(result, Evaluation):
        services = [result.scenarios[name] for name in result.totals]
        table["mean_time"] = [service.mean for service in services]
        table["p90_time"] = [service.p90 for service in services]
        table["longest_time"] = [service.longest for service in services]
        for limit in services[0].within:
            table[f"share_within_{limit}"] = [service.within[limit] for service in services]
    return table


def sweep_points(problem: Problem, sweep: Sweep) -> Table:
    """A row for each point of a sweep; one with no design has only its limits and the reason."""
    figures = sweep_figures(problem, sweep)
    value = _value_column(figures)
    columns = ["stations", "max_moves", "max_move_time", "status", "objective", "bound", "gap"]
    columns += [f"base_{value}", f"worst_{value}", "worst_scenario", "moves", "seconds", "design", "reason"]
    rows = [_sweep_row(point, figures) for point in sweep.points]
    return {column: [row.get(column) for row in rows] for column in columns}


def sweep_figures(problem: Problem, sweep: Sweep) -> Figures:
    return Figures(problem, next((p.result.settings.within for p in sweep.points if p.result), None))


def rows(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def _sweep_row(point: SweepPoint, figures: Figures) -> dict[str, Any]:
    row = point.model_dump(exclude={"result"})
    if (result := point.result) is None:
        return row
    worst, value = worst_scenario(result.totals), _value_column(figures)
    return row | {
        **result.model_dump(include={"status", "objective", "bound", "gap"}, mode="json"),
        f"base_{value}": figures.value(result.totals[BASE]),
        f"worst_{value}": figures.value(result.totals[worst], worst),
        "worst_scenario": worst,
        "moves": None if result.moves is None else sum(move.origin is not None for move in result.moves),
        "seconds": result.seconds.total,
        "design": ", ".join(result.stations),
    }


def _value_column(figures: Figures) -> str:
    return "mean_time" if figures.within is None else "percent_reached"
