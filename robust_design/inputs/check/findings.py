"""What was understood of a problem, and everything that looks wrong with it."""

import os
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel

from robust_design.errors import InputError
from robust_design.inputs.assembly import read_into
from robust_design.inputs.reading import Reading
from robust_design.model.arrays import Floats, Indices
from robust_design.model.network import RoadNetwork
from robust_design.model.points import Points
from robust_design.model.problem import ProblemData
from robust_design.scoring.reach import unreachable
from robust_design.solver.table.sizes import search_bytes
from robust_design.wording import counted, listed, shown

_SCENARIOS_SHOWN = 10
_LANES_OF_A_SAMPLE = 250
"""About as many as matter among a thousand draws."""
_KINDS = {"site": "sites", "place": "places", "road": "roads", "demand": "demand", "times": "times"}


class Range(BaseModel):
    least: float
    most: float


class NetworkFacts(BaseModel):
    nodes: int
    arcs: int
    pieces: int
    """Sets of nodes that can all be driven between, both ways."""
    largest_piece: int


class Facts(BaseModel):
    name: str
    unit: str
    stations: int
    places: int
    total_weight: float
    weights: Range
    sites: int
    required: int
    forbidden: int
    current: int
    source: Literal["times", "roads", "speed_kmh"]
    times: Range | None
    """Over the pairs that have a route."""
    pairs_without_route: int
    max_time: float | None
    resolution: float | None
    lat: Range | None
    lon: Range | None
    network: NetworkFacts | None
    scenarios: int
    """The base among them."""
    scenarios_changing: dict[str, int]
    hazards: list[str] = []
    """What can happen under each."""
    calls: str | None = None
    """In words."""
    response: str | None = None
    """In words: the model, or that the log has times for one."""
    memory_bytes: int
    """An estimate for the times, the scenarios and one search, without the program itself."""


class Findings(BaseModel):
    """The JSON form is what `check --json` prints."""

    format: Literal[1] = 1
    status: Literal["ok", "bad_input", "infeasible"]
    problem: Facts | None
    """None if the input has faults."""
    files: list[str]
    notes: list[str]
    warnings: list[str]
    errors: list[str]


class Inspection(NamedTuple):
    """The findings, and as much as could be read."""

    findings: Findings
    problem: ProblemData | None
    places: Points | None
    sites: Points | None
    network: RoadNetwork | None


def check_problem(path: str | os.PathLike[str], *, stations: int | None = None) -> Findings:
    return inspect_problem(path, stations).findings


def inspect_problem(path: str | os.PathLike[str], stations: int | None = None) -> Inspection:
    """Read everything. A fault in the input is a finding, not an exception."""
    path = Path(os.path.abspath(path))
    reading, problem = Reading(path.parent), None
    try:
        problem = read_into(reading, path, stations)
    except InputError as error:
        errors = str(error).split("\n")
    else:
        errors = _unreachable(problem, reading)
        _other_doubts(problem, reading)
    notes = dict.fromkeys(reading.notes)
    findings = Findings(
        status="bad_input" if problem is None else "infeasible" if errors else "ok",
        problem=None if problem is None else _facts(problem),
        files=[str(file) for file in dict.fromkeys(reading.files)],
        notes=[note.text for note in notes if note.level == "info"],
        warnings=[note.text for note in notes if note.level == "warning"],
        errors=errors,
    )
    return Inspection(findings, problem, reading.places, problem.sites if problem else reading.sites, reading.network)


def _unreachable(problem: ProblemData, reading: Reading) -> list[str]:
    """Errors for the places that no allowed site reaches; with `max_time` they are warnings."""
    lines, count = [], 0
    always: Indices = np.empty(0, np.int64)
    for scenario, places in unreachable(problem):
        places = np.setdiff1d(places, always)
        always = places if scenario is problem.base else always
        count += bool(len(places))
        if len(places) and count <= _SCENARIOS_SHOWN:
            ids = listed(problem.places.ids[place] for place in places)
            left_out = f"{counted(len(places), 'place')}: {ids}"
            lines.append(f"In scenario {shown(scenario.name)} no allowed site reaches {left_out}.")
    if count > _SCENARIOS_SHOWN:
        lines.append(f"The same holds in {counted(count - _SCENARIOS_SHOWN, 'more scenario')}.")
    if problem.max_time is None:
        return [f"{line} Add a route or a site, or set max_time." for line in lines]
    for line in lines:
        reading.warn(f"{line} That counts as max_time, {problem.max_time:g} {problem.unit}.")
    return []


def _other_doubts(problem: ProblemData, reading: Reading) -> None:
    if len(both := np.flatnonzero(problem.current & problem.forbidden)):
        ids = listed(problem.sites.ids[site] for site in both)
        reading.warn(f"Today's stations at {ids} are forbidden, so every design gives them up.")
    if problem.max_time is not None:
        least = problem.as_read(problem.travel.least_times(problem.travel.all_sites))
        if (least >= problem.max_time).mean() > 0.5:
            reading.warn(f"Most places are max_time or more from every site. Is max_time in {problem.unit}?")
    if idle := int((problem.weights == 0).sum()):
        reading.inform(f"Weight 0 at {counted(idle, 'place')}: assigned to a station, but adding nothing.")


def _facts(problem: ProblemData) -> Facts:
    travel = problem.travel
    least = travel.least_times(travel.all_sites).min()
    searched = int((~problem.forbidden).sum()), int((problem.weights > 0).sum())
    positions = [points.lat_lon for points in (problem.places, problem.sites) if points.lat_lon is not None]
    lat, lon = np.concatenate(positions).T if positions else (None, None)
    changes = {kind: [getattr(each, field) for each in problem.scenarios] for kind, field in _KINDS.items()}
    changed_bytes = sum(each.index.nbytes + each.value.nbytes for kind in changes.values() for each in kind)
    lanes = len(problem.scenarios) + (_LANES_OF_A_SAMPLE if problem.hazards else 0)
    return Facts(
        name=problem.name,
        unit=problem.unit,
        stations=problem.stations,
        places=len(problem.places),
        total_weight=problem.weights.sum(),
        weights=_range(problem.weights),
        sites=len(problem.sites),
        required=problem.required.sum(),
        forbidden=problem.forbidden.sum(),
        current=problem.current.sum(),
        source="roads" if problem.network else "speed_kmh" if problem.speed_kmh else "times",
        times=Range(least=least, most=travel.longest) if np.isfinite(least) else None,
        pairs_without_route=travel.pairs_without_route,
        max_time=problem.max_time,
        resolution=problem.resolution,
        lat=None if lat is None else _range(lat),
        lon=None if lon is None else _range(lon),
        network=_network_facts(problem.network) if problem.network else None,
        scenarios=len(problem.scenarios),
        scenarios_changing={kind: count for kind, each in changes.items() if (count := sum(map(bool, each)))},
        hazards=[hazard.events.words for hazard in problem.hazards],
        calls=_calls(problem),
        response=_response(problem),
        memory_bytes=travel.nbytes + changed_bytes + search_bytes(*searched, problem.stations, lanes),
    )


def _calls(problem: ProblemData) -> str | None:
    if (calls := problem.calls) is None:
        return None
    source = f"{calls.per_hour:g} random calls an hour" if calls.per_hour else ""
    if calls.log is not None:
        source = f"a log of {counted(len(calls.log), 'call')} over {calls.log.minutes[-1] / 1440:,.1f} days"
    priorities = f"; priorities {listed(calls.priorities, 10)}, the most urgent first" if calls.priorities else ""
    return f"{source}{priorities}; {counted(len(problem.todays_vehicles), 'vehicle')} today"


def _response(problem: ProblemData) -> str | None:
    if (model := problem.response) is not None:
        check = model.check
        return (
            f"calibrated; on {counted(check.calls, 'held-back call')}: {check.verdict}"
            if check
            else "a model, as given"
        )
    log = problem.calls.log if problem.calls else None
    if log is None or not (known := int(np.isfinite(log.responses).sum())):
        return None
    return f"no model yet; the log has {counted(known, 'real time')} for `calibrate` to learn from"


def _range(values: Floats) -> Range:
    return Range(least=np.nanmin(values), most=np.nanmax(values))


def _network_facts(network: RoadNetwork) -> NetworkFacts:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    nodes, arcs = len(network.node_ids), len(network.tails)
    links = coo_array((np.ones(arcs), (network.tails, network.heads)), shape=(nodes, nodes))
    pieces, piece_of = connected_components(links, connection="strong")
    return NetworkFacts(nodes=nodes, arcs=arcs, pieces=pieces, largest_piece=np.bincount(piece_of).max())
