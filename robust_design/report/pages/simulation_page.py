"""report.html for `simulate` and `fleet`, and for a sweep over vehicles."""

from collections import Counter
from typing import Any

import numpy as np

from robust_design import __version__
from robust_design.model.problem import ProblemData
from robust_design.report.figures import round_step
from robust_design.report.pages.charts import Chart, Series
from robust_design.report.pages.provenance import simulation_provenance
from robust_design.report.pages.rendering import render
from robust_design.report.pages.validation import validation_section
from robust_design.report.pages.views import even_breaks, packed_lines
from robust_design.report.tables import response_tables
from robust_design.report.tables.columns import Table, rows
from robust_design.report.text import responses, trust
from robust_design.simulation.figures import LEAST_SHOWN
from robust_design.simulation.records import Fleet, FleetSweep, OtherFleet, Simulation

_MOST_STATIONS_CHARTED = 15


def simulation_page(problem: ProblemData, simulation: Simulation) -> str:
    stations = response_tables.stations(problem, simulation)
    others, validation = _others(simulation), simulation.validation
    columns = [
        ("answer", "This fleet", simulation.response),
        *((key, label, each.response) for key, label, each in others),
    ]
    return render(
        "simulation.html",
        problem=problem,
        result=simulation,
        is_fleet=isinstance(simulation, Fleet),
        sentences=responses.answer(problem, simulation),
        warnings=trust.warnings(problem, simulation.trust),
        check=validation_section(problem, validation) if validation and validation.is_of_today else None,
        columns=[*columns, *([("real", "The log's own", simulation.real)] if simulation.real else [])],
        stations=sorted(rows(stations), key=lambda row: -(row["busy"] or 0)),
        least_shown=LEAST_SHOWN,
        map=_map(problem, simulation, stations),
        charts=_charts(problem, simulation, others, stations),
        run=simulation_provenance(problem, *_command(problem, simulation), simulation.notes),
    )


def fleet_sweep_page(problem: ProblemData, sweep: FleetSweep) -> str:
    results = [point.result for point in sweep.points if point.result]
    coping = [result for result in results if result.response.mean is not None]
    times = [
        Series(label, colour, [{"x": len(each.vehicles), "y": getattr(each.response, key)} for each in coping])
        for colour, (label, key) in enumerate([("Mean", "mean"), ("Nine in ten within", "p90")])
    ]
    shares = [
        Series(
            f"Within {limit} minutes",
            colour,
            [{"x": len(e.vehicles), "y": 100 * e.response.within[limit]} for e in coping],
        )
        for colour, limit in enumerate(coping[0].response.within if coping else ())
    ]
    charts = [
        Chart("What each vehicle buys", "Lower is better.", "marked", "Vehicles", "Response time (minutes)", times),
        Chart("Calls reached in time", "Higher is better.", "marked", "Vehicles", "Calls reached (%)", shares),
    ]
    run = None
    if results:
        options = _command(problem, results[0])[1] | {"--vehicles": ",".join(str(p.vehicles) for p in sweep.points)}
        run = simulation_provenance(problem, "sweep", options | {"--calls": None}, results[0].notes)
    header, table = response_tables.fleets_in_words(sweep)
    return render(
        "fleets.html",
        problem=problem,
        sentences=responses.curve(problem, sweep),
        warnings=trust.warnings(problem, trust.of_sweep(sweep)),
        header=header,
        table=table,
        reasons=list(dict.fromkeys(point.reason for point in sweep.points if point.reason)),
        charts=charts if coping else [],
        run=run,
        version=__version__,
    )


def _others(simulation: Simulation) -> list[tuple[str, str, OtherFleet]]:
    if not isinstance(simulation, Fleet):
        return []
    others = [("today", "Today", simulation.today), ("ordinary", "The p-median", simulation.ordinary)]
    return [(key, label, each) for key, label, each in others if each and each.response]


def _charts(
    problem: ProblemData, simulation: Simulation, others: list[tuple[str, str, OtherFleet]], stations: Table
) -> list[Chart]:
    if simulation.response.overloaded:
        return []
    real = simulation.real
    curves: list[tuple[str, str | int, list[float]]] = [("This fleet", "answer", simulation.reached)]
    curves += [(label, key, each.reached) for key, label, each in others]
    curves += [("The log's own", 3, real.reached)] if real else []
    reach = [
        Series(label, key, [{"x": x, "y": 100 * y} for x, y in enumerate(shares)]) for label, key, shares in curves
    ]
    hours = simulation.by_hour
    means = [Series("Simulated", "answer", [{"x": hour, "y": group.mean} for hour, group in hours.items()])]
    means += [Series("The log's own", 3, [{"x": x, "y": y} for x, y in real.by_hour.items()])] if real else []
    counts = [Series("Calls", "answer", [{"x": x, "y": 100 * g.calls / simulation.calls} for x, g in hours.items()])]
    is_steady = simulation.source == "random" and not (
        problem.response and len(set(problem.response.calls_by_hour)) > 1
    )
    steady = " Random calls come at one rate all day." if is_steady else ""
    busiest = sorted(rows(stations), key=lambda row: -row["busy"])[:_MOST_STATIONS_CHARTED]
    busy = [Series("Busy", "answer", [{"x": 100 * row["busy"], "y": rank} for rank, row in enumerate(busiest)])]
    return [
        Chart(
            "How soon calls are reached",
            "Higher is better.",
            "lines",
            "Response time (minutes)",
            "Calls (%)",
            reach,
            y_range=(0, 100),
        ),
        Chart(
            "The busiest stations",
            "For each of its vehicles.",
            "dots",
            "Time busy (%)",
            "",
            busy,
            [row["name"] for row in busiest],
        ),
        Chart(
            "Response by hour",
            f"Lower is better.{steady}",
            "marked",
            "Hour of the day",
            "Mean response (minutes)",
            means,
        ),
        Chart(
            "Calls by hour",
            steady.strip(),
            "lines",
            "Hour of the day",
            "Share of the calls (%)",
            counts,
            y_range=(0, _top(counts)),
        ),
    ]


def _top(series: list[Series]) -> float:
    return round_step(max((point["y"] for each in series for point in each.points), default=1) * 1.1)


def _map(problem: ProblemData, simulation: Simulation, stations: Table) -> dict[str, Any] | None:
    def placed(table: Table) -> list[dict[str, Any]]:
        known = [row for row in rows(table) if row["lat"] is not None and np.isfinite(row["lat"] + row["lon"])]
        return [
            {key: round(value, 5) if isinstance(value, float) else value for key, value in row.items()} for row in known
        ]

    places, sites = placed(response_tables.places(problem, simulation)), placed(stations)
    if not (places or sites):
        return None
    means = [group.mean for group in (*simulation.by_place.values(), *simulation.by_area.values())]
    return {
        "places": places,
        "stations": sites,
        "areas": simulation.source == "log",
        "breaks": even_breaks(np.array(means)),
        "roads": packed_lines(problem.network.lines()) if problem.network else [],
    }


def _command(problem: ProblemData, simulation: Simulation) -> tuple[str, dict[str, Any]]:
    common = {"--calls": simulation.calls if simulation.source == "random" else None, "--seed": simulation.seed}
    if isinstance(simulation, Fleet):
        settings = simulation.settings.model_dump()
        options = {"--vehicles": len(simulation.vehicles), "-p": settings.pop("stations")}
        return "fleet", options | {f"--{name.replace('_', '-')}": value for name, value in settings.items()} | common
    is_today = Counter(simulation.vehicles) == Counter(problem.sites.ids_at(problem.todays_vehicles))
    scenario = None if simulation.scenario == problem.base.name else simulation.scenario
    stations = "current" if is_today else ",".join(simulation.vehicles)
    return "simulate", {"--stations": stations, "--scenario": scenario} | common
