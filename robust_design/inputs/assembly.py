"""From the keys of a problem file to a ProblemData: places and sites, then times, then scenarios.

Each step runs if what it needs could be read, so that one error lists the faults of all the files.
"""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from robust_design import limits
from robust_design.errors import InputError
from robust_design.inputs.calls.reader import read_calls
from robust_design.inputs.calls.response import read_response, with_check, with_neighbourhoods
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables.cells import tidy
from robust_design.inputs.places.groups import groups_of
from robust_design.inputs.places.listed_sites import with_listed_sites
from robust_design.inputs.places.point_table import PointTable
from robust_design.inputs.places.points import read_places_and_sites
from robust_design.inputs.reading import Reading
from robust_design.inputs.scenarios.hazards import read_hazards
from robust_design.inputs.scenarios.probabilities import read_probabilities
from robust_design.inputs.scenarios.table import read_scenario_table
from robust_design.inputs.spec.problem_file import ProblemFile, ScenariosSpec, checked_keys, default_name
from robust_design.inputs.spec.toml import load_toml
from robust_design.inputs.times import BaseTimes, base_times, scenario_times
from robust_design.model.arrays import Floats
from robust_design.model.groups import Districts
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import BASE, Scenario
from robust_design.wording import shown

_SCENARIO_KEYS = ("scenarios", "scenario_times", "probabilities")


def read_problem_file(
    path: str | os.PathLike[str], *, stations: int | None = None, scenarios: bool = True, any_count: bool = False
) -> ProblemData:
    """See `read_problem`. With `any_count` the number of stations is to be found, and the file need not give one."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {shown(path)}. Pass the name of a problem file.")
    path = Path(os.path.abspath(path))
    return read_into(Reading(path.parent, any_count=any_count), path, stations, scenarios)


def read_into(reading: Reading, path: Path, stations: int | None, scenarios: bool = True) -> ProblemData:
    """As `read_problem`, leaving the notes in `reading` even if it fails."""
    keys = {"name": default_name(path)} | load_toml(path, reading.notes)
    reading.files.append(path)
    own_stations = keys.get("stations")
    if stations is not None:
        keys["stations"] = stations
    kept = {key: value for key, value in keys.items() if scenarios or key not in (*_SCENARIO_KEYS, "hazards")}
    return _assemble(kept, path.name, reading, own_stations)


def problem_from_frames(keys: Mapping[str, Any]) -> ProblemData:
    """See `Problem.from_frames`. A file name among the frames is relative to the working directory."""
    return _assemble(keys, "from_frames", Reading(Path.cwd()))


def read_scenarios(problem: ProblemData, path: str | os.PathLike[str]) -> ProblemData:
    """The same problem with the scenarios of another table, all equally likely, and no hazards."""
    reading = Reading(Path.cwd())
    sites, places = Labels(problem.sites.ids, "site"), Labels(problem.places.ids, "place")
    scenarios = read_scenario_table(ScenariosSpec(file=path), reading, sites, places, problem.network)
    return replace(
        problem,
        scenarios=(problem.base, *scenarios),
        probabilities=None,
        hazards=(),
        files=tuple(dict.fromkeys([*problem.files, *reading.files])),
        notes=(*problem.notes, *reading.notes),
    )


def _assemble(keys: Mapping[str, Any], label: str, reading: Reading, own_stations: object = None) -> ProblemData:
    faults = reading.faults
    spec, wrong = checked_keys(keys, label, faults)
    places, sites, site_places = read_places_and_sites(spec, wrong, reading)
    stations = None if "stations" in wrong else faults.attempt(_stations, spec, sites, label, reading)
    base, scenarios, probabilities = None, None, None
    if places and sites:
        base = faults.attempt(base_times, spec, reading, sites, places)
        roads_unread = base is None and bool(spec.roads or "roads" in wrong)
        scenarios = _scenarios(spec, reading, sites, places, base, roads_unread)
    if scenarios and not wrong.intersection(_SCENARIO_KEYS):
        probabilities = faults.attempt(_probabilities, spec, scenarios, reading)
    calls, groups = None, None
    if places and sites and "groups" not in wrong:
        groups = faults.attempt(groups_of, spec.groups, sites.groups, places.groups, label)
    if spec.calls and places and places.points:
        # Without its sites the log is still read, for its own faults.
        site_points = (sites and sites.points) or places.points
        unit = base.unit if base and "response" not in wrong else None
        calls = faults.attempt(read_calls, spec, label, reading, places.points, site_points, unit)
    response = None
    if spec.response and base and (calls or not (spec.calls or "calls" in wrong)):
        response = faults.attempt(read_response, spec.response, calls, base.unit, label, reading)
    faults.raise_any()
    assert places and places.points and places.weights is not None and sites and sites.points and sites.roles
    assert stations and base and scenarios
    problem = ProblemData(
        name=spec.name or "problem",
        unit=base.unit,
        stations=stations,
        places=places.points,
        weights=places.weights,
        sites=sites.points,
        required=sites.roles.required,
        forbidden=sites.roles.forbidden,
        current=sites.roles.current,
        groups=groups,
        travel=base.travel,
        scenarios=tuple(scenarios),
        probabilities=probabilities,
        calls=calls,
        response=response,
        districts=Districts.of(places.groups),
        vehicles=sites.roles.vehicles,
        max_time=spec.max_time,
        resolution=spec.resolution,
        speed_kmh=spec.speed_kmh,
        network=base.network,
        site_places=site_places,
    )
    if spec.hazards:
        hazards = read_hazards(spec.hazards, _as_in_the_file(problem, own_stations), label, reading, spec.crs)
        faults.raise_any()
        problem = replace(problem, hazards=hazards)
    if spec.response and spec.response.by_place:
        travel = with_neighbourhoods(base.travel, spec.response, places.points, label, reading)
        problem = replace(problem, travel=travel)
    if spec.response:
        problem = with_check(problem, spec.response, label, reading)
    # After the hazards, so that a planner's choice of a site does not change what may strike.
    problem = with_listed_sites(problem, spec.required, spec.forbidden, label, reading.any_count)
    return replace(problem, files=tuple(dict.fromkeys(reading.files)), notes=tuple(dict.fromkeys(reading.notes)))


def _as_in_the_file(problem: ProblemData, own_stations: object) -> ProblemData:
    """Some defaults of hazards follow the number of stations, and must not change with `--stations`."""
    stations = own_stations if isinstance(own_stations, int) else int(problem.current.sum())
    with suppress(InputError):
        return problem.with_stations(stations)
    return problem


def _stations(spec: ProblemFile, sites: PointTable | None, label: str, reading: Reading) -> int | None:
    if sites is None or sites.roles is None:
        return spec.stations
    stations = spec.stations or int(sites.roles.current.sum())
    if not stations and reading.any_count:
        return max(1, int(sites.roles.required.sum()))
    if not stations:
        raise InputError(f"{label}: stations is missing. Say how many to place, such as stations = 5.")
    if spec.stations is None:
        reading.inform(f"{label}: stations is left out, so it is today's number, {stations}.")
    required, allowed = int(sites.roles.required.sum()), int((~sites.roles.forbidden).sum())
    if not required <= stations <= allowed:
        limit = f"{required} sites are required" if required > stations else f"only {allowed} sites are allowed"
        raise InputError(
            f"{label}: stations is {stations}, but {limit} in {sites.label}. Change the number, or the sites."
        )
    return stations


def _scenarios(
    spec: ProblemFile,
    reading: Reading,
    sites: PointTable,
    places: PointTable,
    base: BaseTimes | None,
    roads_unread: bool,
) -> list[Scenario] | None:
    """The base, the table's scenarios, then those with times of their own. None if the table is faulty."""
    faults = reading.faults
    listed: list[Scenario] | None = []
    if spec.scenarios:
        network = base.network if base else None
        listed = faults.attempt(
            read_scenario_table,
            spec.scenarios,
            reading,
            sites.labels,
            places.labels,
            network,
            roads_unread=roads_unread,
        )
    named = {scenario.name: scenario for scenario in (Scenario(BASE), *(listed or ()))}
    for key, table in spec.scenario_times.items():
        scenario = named.setdefault(tidy(key), Scenario(tidy(key)))
        if scenario.name in (BASE, ""):
            faults.add(f"[scenario_times] names {shown(key)}. The base has its times already: use another name.")
        elif scenario.roads:
            faults.add(f"The scenario {shown(key)} has both road changes and its own times. Keep one of them.")
        elif changes := faults.attempt(scenario_times, table, spec, reading, sites, places, base):
            named[scenario.name] = replace(scenario, times=changes)
    faults.attempt(limits.check_count, len(named) - 1, limits.MAX_SCENARIOS, "scenarios")
    return None if listed is None else list(named.values())


def _probabilities(spec: ProblemFile, scenarios: list[Scenario], reading: Reading) -> Floats | None:
    names = [scenario.name for scenario in scenarios]
    return read_probabilities(spec.probabilities, names, reading) if spec.probabilities else None
