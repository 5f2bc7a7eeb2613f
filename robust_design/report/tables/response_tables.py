"""The columns of a simulation's tables. They hold only what its record does, and so no single call."""

from collections import Counter
from collections.abc import Iterable

from robust_design.model.points import Points
from robust_design.model.problem import ProblemData
from robust_design.report.figures import amount, number, percent
from robust_design.report.tables.columns import Table
from robust_design.simulation.records import FleetSweep, Group, Simulation


def stations(problem: ProblemData, simulation: Simulation) -> Table:
    counts, today = Counter(simulation.vehicles), Counter(problem.sites.ids_at(problem.todays_vehicles))
    return _points(problem.sites, list(counts)) | {
        "vehicles": list(counts.values()),
        "vehicles_today": [today[site] for site in counts],
        "busy": [simulation.response.busy.get(site) for site in counts],
        **_groups(simulation.by_station.get(site) for site in counts),
        "area_mean_response": [area.mean if (area := simulation.by_area.get(site)) else None for site in counts],
    }


def places(problem: ProblemData, simulation: Simulation) -> Table:
    return _points(problem.places, list(simulation.by_place)) | _groups(simulation.by_place.values())


def hours(simulation: Simulation) -> Table:
    table: Table = {"hour": list(simulation.by_hour), **_groups(simulation.by_hour.values())}
    if simulation.real:
        table["real_mean_response"] = [simulation.real.by_hour.get(hour) for hour in simulation.by_hour]
    return table


def fleets(sweep: FleetSweep) -> Table:
    results = [point.result for point in sweep.points]
    table: Table = {"vehicles": [point.vehicles for point in sweep.points]}
    for key in ("mean", "low", "high", "p90", "waited"):
        table[key] = [getattr(each.response, key) if each else None for each in results]
    for limit in _limits(sweep):
        table[f"share_within_{limit}"] = [each.response.within.get(limit) if each else None for each in results]
    table["placement"] = [", ".join(each.vehicles) if each else None for each in results]
    overloaded = ["cannot keep up" if each and each.response.overloaded else None for each in results]
    return table | {"reason": [point.reason or why for point, why in zip(sweep.points, overloaded, strict=True)]}


def fleets_in_words(sweep: FleetSweep) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of a table for people."""
    limits = _limits(sweep)
    header = ["Vehicles", "Stations", "Mean (min)", "90% within", *(f"Within {limit}" for limit in limits), "Wait"]
    rows = []
    for point in sweep.points:
        row = [str(point.vehicles), "-", "no placement"]
        if result := point.result:
            response = result.response
            row[1:] = [str(len(set(result.vehicles))), "cannot keep up"]
            if response.mean is not None:
                shares = [*(response.within[limit] for limit in limits), response.waited or 0]
                row[2:] = [number(response.mean), amount(response.p90 or 0), *map(percent, shares)]
        rows.append(row + ["-"] * (len(header) - len(row)))
    return header, rows


def _limits(sweep: FleetSweep) -> list[str]:
    return list(
        dict.fromkeys(limit for point in sweep.points if point.result for limit in point.result.response.within)
    )


def _points(points: Points, ids: list[str]) -> Table:
    positions = points.positions_of(ids)
    lat, lon = ([None] * len(ids),) * 2 if points.lat_lon is None else points.lat_lon[positions].T.tolist()
    return {"id": ids, "name": [points.names[position] for position in positions], "lat": lat, "lon": lon}


def _groups(groups: Iterable[Group | None]) -> Table:
    groups = list(groups)
    columns = {"calls": "calls", "mean_response": "mean", "waited": "waited"}
    return {column: [getattr(group, key) if group else None for group in groups] for column, key in columns.items()}
