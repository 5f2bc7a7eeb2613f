"""The columns of each table."""

from typing import Any

import numpy as np

from robust_design.model.problem import ProblemData
from robust_design.questions.evaluate.records import Evaluation
from robust_design.report.figures import Figures
from robust_design.report.tables.outcome import Outcome
from robust_design.report.text import fresh
from robust_design.report.text.wording import worst_scenario
from robust_design.result import Result, Sweep, SweepPoint
from robust_design.scoring import measures
from robust_design.scoring.assignment import NOBODY, Assignment
from robust_design.scoring.totals import totals_without_each
from robust_design.settings import Settings

Table = dict[str, list[Any]]


def stations(outcome: Outcome) -> Table:
    """A row for each station of the design, with its work on a normal day."""
    problem, design, normal, result = outcome.problem, outcome.design, outcome.normal, outcome.result
    weights, today = problem.weights, set(outcome.today)
    arrivals = {move.to: move for move in outcome.moves if move.origin is not None}
    times = np.where(weights > 0, outcome.figures.held_down(normal.times), 0)
    loads = design.sum_by_station(normal, weights)
    served = normal.stations != NOBODY
    longest = np.zeros(len(loads))
    np.maximum.at(longest, normal.stations[served], times[served])
    idle_as_nan = np.where(loads > 0, loads, np.nan)
    without = totals_without_each(normal.nearest, weights, outcome.figures.cost, len(loads))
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
    if problem.max_time is not None:
        cut_off = measures.is_cut_off(normal.times, problem.max_time)
        table["load_cut_off"] = design.sum_by_station(normal, weights * cut_off).tolist()
    if isinstance(result, Result) and result.alternatives:
        table["in_all_alternatives"] = [int(site in result.shared) for site in design.ids]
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

    table: Table = {
        "place": list(problem.places.ids),
        "name": list(problem.places.names),
        "weight": problem.weights.tolist(),
        "station": serving(outcome.normal, design.ids),
        "station_name": serving(outcome.normal, names),
        "time": outcome.figures.held_down(outcome.normal.times).tolist(),
        "worst_station": serving(outcome.worst, design.ids),
        "worst_time": outcome.figures.held_down(outcome.worst.times).tolist(),
    }
    if problem.max_time is not None:
        for column, assignment in (("cut_off", outcome.normal), ("worst_cut_off", outcome.worst)):
            table[column] = measures.is_cut_off(assignment.times, problem.max_time).astype(int).tolist()
    return table


def totals(outcome: Outcome) -> Table:
    """A row for each scenario."""
    result, figures = outcome.result, outcome.figures
    table: Table = {
        "scenario": list(result.totals),
        "total": list(result.totals.values()),
        "weight": [figures.weights[name] for name in result.totals],
        figures.cost.figure.column: [figures.value(total, name) for name, total in result.totals.items()],
    }
    if isinstance(result, Evaluation):
        services = [result.scenarios[name] for name in result.totals]
        table["mean_time"] = [service.mean for service in services]
        table["p90_time"] = [service.p90 for service in services]
        table["longest_time"] = [service.longest for service in services]
        for limit in services[0].within:
            table[f"share_within_{limit}"] = [service.within[limit] for service in services]
    if figures.max_time is not None:
        table["share_cut_off"] = [result.cut_off.get(name, 0.0) for name in result.totals]
    return table


def sweep_points(problem: ProblemData, sweep: Sweep) -> Table:
    """A row for each point of a sweep; one with no design has only its limits and the reason."""
    figures = sweep_figures(problem, sweep)
    value = figures.cost.figure.column
    columns = ["stations", "max_moves", "max_move_time", "status", "objective", "bound", "gap"]
    columns += [f"base_{value}", f"worst_{value}", "worst_scenario", "moves", "seconds", "design", "reason"]
    if any(point.normal_day_limit is not None for point in sweep.points):
        columns += ["normal_day_limit", "normal_day_cost", "gain"]
    columns += [name for name in ("reach", "share") if any(getattr(point, name) is not None for point in sweep.points)]
    if problem.hazards:
        columns += ["draws", "fresh_objective", "fresh_low", "fresh_high"]
    if problem.max_time is not None:
        columns += ["base_share_cut_off", "worst_share_cut_off"]
    rows = [_sweep_row(point, figures) for point in sweep.points]
    return {column: [row.get(column) for row in rows] for column in columns}


def trade(result: Result) -> tuple[float | None, float | None]:
    """Against the ordinary design, the share by which a normal day is worse and that by which the objective is better.

    With hazards the objective is the estimate from fresh draws.
    """
    ordinary, test = result.ordinary, result.test
    if ordinary is None:
        return None, None
    mine, theirs = result.objective, ordinary.objective
    if test and test.ordinary and test.design.objective is not None:
        mine, theirs = test.design.objective, test.ordinary.objective
    normal = next(iter(result.totals.values()))
    return normal / ordinary.base_total - 1 if ordinary.base_total else None, 1 - mine / theirs if theirs else None


def disrupted(result: Result, figures: Figures) -> tuple[float, str]:
    """The total that a sweep sets beside the normal day's, and the scenario whose demand it is spread over."""
    if result.test and result.test.design.objective is not None and not figures.demand_varies:
        return result.test.design.objective, figures.base
    worst = worst_scenario(result.totals)
    return result.totals[worst], worst


def when_disrupted(result: Result, figures: Figures) -> str:
    """What `disrupted` speaks of."""
    if result.test and not figures.demand_varies:
        return f"as an estimated {fresh.measure(result.test, result.settings)}"
    return "in the worst scenario"


def sweep_figures(problem: ProblemData, sweep: Sweep) -> Figures:
    return Figures(problem, next((point.result.settings for point in sweep.points if point.result), Settings()))


def rows(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def _sweep_row(point: SweepPoint, figures: Figures) -> dict[str, Any]:
    row = point.model_dump(exclude={"result"})
    if (result := point.result) is None:
        return row
    worst, value = worst_scenario(result.totals), figures.cost.figure.column
    if result.test:
        row |= {f"fresh_{key}": getattr(result.test.design, key) for key in ("objective", "low", "high")}
    row["normal_day_cost"], row["gain"] = trade(result)
    return row | {
        "draws": result.sample.draws if result.sample else None,
        **result.model_dump(include={"status", "objective", "bound", "gap"}, mode="json"),
        f"base_{value}": figures.value(result.totals[figures.base]),
        f"worst_{value}": figures.value(result.totals[worst], worst),
        "worst_scenario": worst,
        "base_share_cut_off": result.cut_off.get(figures.base, 0.0),
        "worst_share_cut_off": result.cut_off.get(worst, 0.0),
        "moves": None if result.moves is None else sum(move.origin is not None for move in result.moves),
        "seconds": result.seconds.total,
        "design": ", ".join(result.stations),
    }
