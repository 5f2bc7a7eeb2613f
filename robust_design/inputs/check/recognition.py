"""What each of a planner's files is for, going by its content and, where that is silent, by its name."""

import re
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from robust_design.errors import InputError
from robust_design.inputs.calls.recognition import guessed_log
from robust_design.inputs.formats.coordinates import POSITION_NAMES
from robust_design.inputs.formats.layers import is_layer, shapefile
from robust_design.inputs.formats.layers.raster import is_raster
from robust_design.inputs.formats.layers.reader import layer_names
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.cells import header_key
from robust_design.inputs.formats.tables.reader import read_table_or_json
from robust_design.inputs.formats.tables.written_shapes import shapes_in_a_column
from robust_design.inputs.places import points
from robust_design.inputs.roads import edge_times, edges
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.inputs.spec.source import TableSpec
from robust_design.inputs.times import columns, long
from robust_design.wording import counted

_COMPANIONS = (*shapefile.ENDINGS[1:], ".qix", ".qmd", ".sbn", ".sbx", ".tfw", ".aux.xml", ".shp.xml", "-wal", "-shm")
_EXPECTED = (*points.EXPECTED, *long.SITE, *long.PLACE, *columns.TIME, *edges.FROM, *edges.TO, "scenario", "change")
_MOST_ROWS_AS_PLACES = 5000
"""More rows than this, without a weight, are addresses or calls, and are summed on a grid."""


class Role(StrEnum):
    PLACES = "places"
    SITES = "sites"
    ROADS = "roads"
    NODES = "nodes"
    TIMES = "times"
    SCENARIOS = "scenarios"
    CALLS = "calls"
    AREAS = "areas"
    DEPTHS = "depths"
    UNUSED = "unused"


_NAMED = {
    Role.AREAS: r"flood|hazard|storm|fire|inund|povod|hochwasser",
    Role.SITES: r"station|base|site|facilit|depot|hospital|candidate|stanic|wache",
    Role.NODES: r"node|junction|vertex|vertices",
    Role.CALLS: r"call|incident|dispatch",
    Role.ROADS: r"road|edge|link|street|network|net\b",
    Role.PLACES: r"pop|dens|people|resid|town|place|tract|origin|demand",
    Role.DEPTHS: r"depth|flood|rp.?\d|inund",
}


class Recognised(BaseModel):
    """A file, or a layer of one."""

    model_config = ConfigDict(extra="forbid")

    file: Path
    layer: str | None = None
    role: Role
    why: str = ""
    keys: dict[str, str | int | float | bool | dict[str, list[str]]] = {}
    """What goes beside `file` in the problem file."""
    headers: list[str] = []
    rows: int | None = None
    has_stations: bool = False
    """Whether it marks today's."""
    priorities: list[str] = []
    """Of a call log that has them in words, in a guessed order."""


def recognised(files: Sequence[Path]) -> list[Recognised]:
    """An entry for every file but those that go with a shapefile or a raster. A role may be taken twice."""
    found: list[tuple[Recognised, Table | None]] = []
    for file in dict.fromkeys(files):
        if not file.name.lower().endswith(_COMPANIONS):
            found += _of_file(file)
    _find_matrices(found)
    entries = [entry for entry, _ in found]
    _settle(entries)
    return entries


def _of_file(file: Path) -> list[tuple[Recognised, Table | None]]:
    if RoadsSpec.model_validate(file.name).format != "edges":
        return [(Recognised(file=file, role=Role.ROADS, why="a street map"), None)]
    if is_raster(file, file.name):
        if _says(file.stem, Role.DEPTHS) or not _says(file.stem, Role.PLACES):
            return [
                (Recognised(file=file, role=Role.DEPTHS, why="a raster, taken as a flood's depths in metres"), None)
            ]
        return [(Recognised(file=file, role=Role.PLACES, why="a raster of population", keys={"grid_km": 1}), None)]
    layers = layer_names(file, file.name) if is_layer(file, file.name) else []
    found: list[tuple[Recognised, Table | None]] = []
    for layer in layers if len(layers) > 1 else [None]:
        entry = Recognised(file=file, layer=layer, role=Role.UNUSED, why="nothing in it was recognised")
        try:
            table = read_table_or_json(TableSpec(file=file.name, layer=layer), file.parent, _EXPECTED, "table")
            if isinstance(table, Table):
                entry.headers, entry.rows = table.headers[:200], len(table)
                _judge(entry, table, layer or file.stem)
            else:
                entry.role, entry.why, table = Role.TIMES, "a routing service's reply", None
        except InputError as error:
            entry.why, table = str(error).splitlines()[0], None
        found.append((entry, table))
    return found


def _says(name: str, role: Role) -> bool:
    return bool(re.search(_NAMED[role], name, re.IGNORECASE))


def _judge(entry: Recognised, table: Table, name: str) -> None:
    geometry = table.geometry or shapes_in_a_column(table, "POINT", "LINESTRING", "POLYGON")
    kind = geometry.kind() if geometry else None
    starts, ends = (
        table.matching(["from", *edges.FROM, "site", *long.SITE]),
        table.matching(["to", *edges.TO, "place", *long.PLACE]),
    )
    is_placed = kind is not None or bool(table.matching([*POSITION_NAMES, "x", "y"]))
    if len(table.matching(["scenario", "change", "factor"])) == 3:
        entry.role, entry.why = Role.SCENARIOS, "a table of changes"
    elif kind == "line" or (starts and ends and not is_placed and not _is_full(table, starts[0], ends[0], name)):
        _as_roads(entry, table, "a layer of lines" if kind else "a list of roads")
    elif starts and ends and not is_placed:
        entry.role, entry.why = Role.TIMES, "a time for each pair"
    elif (is_placed or table.matching(["place", "place_id", "zone_id"])) and (log := guessed_log(table)):
        entry.role, entry.why, entry.priorities = Role.CALLS, "a log of calls", log.priorities
        entry.keys = log.keys
    elif _says(name, Role.CALLS) and is_placed and not points.weight_headers(table):
        # Without times it cannot be simulated, and as it stands each place would be one caller.
        entry.role, entry.why, entry.keys = Role.PLACES, "calls without times, summed on a grid", {"grid_km": 1}
    elif kind == "polygon" and _says(name, Role.AREAS):
        entry.role, entry.why = Role.AREAS, "polygons, taken as flooded areas"
    else:
        _as_points(entry, table, name, is_placed)


def _is_full(table: Table, start: str, end: str, name: str) -> bool:
    """A table of times has most pairs, and a list of roads few."""
    pairs = table.text(start).n_unique() * table.text(end).n_unique()
    return not _says(name, Role.ROADS) and len(table) >= 0.6 * pairs


def _as_roads(entry: Recognised, table: Table, why: str) -> None:
    entry.role, entry.why = Role.ROADS, why
    if len(table.matching(["u", "v"])) == 2:
        entry.keys = {"from": "u", "to": "v"}
    speeds = table.matching(["speed", "speed_kph", "avgspeed", *edge_times.SPEED])
    if speeds and (entry.layer or table.geometry):
        # A layer's column `time` seldom says its unit, and a length and a speed leave no doubt.
        entry.keys |= {"speed": speeds[0], "default_speed_kmh": 50}
    elif not table.matching(["time", "cost", *edge_times.TIME, "free_flow_time"]):
        entry.keys |= {"default_speed_kmh": 50}
        entry.why += "; where a road has no speed, 50 km/h is a guess"


def _as_points(entry: Recognised, table: Table, name: str, is_placed: bool) -> None:
    weights, has_id = points.weight_headers(table), bool(table.matching(points.ID_NAMES))
    entry.has_stations = bool(table.matching(["current", *points.CURRENT]))
    distinct = [header for header in table.headers[:200] if table.text(header).drop_nulls().n_unique() == len(table)]
    ids = [header for header in distinct if header_key(header).endswith("id")]
    if ids and not has_id:
        entry.keys["id"] = ids[0]
    elif is_placed and not has_id and table.headers[:1] == distinct[:1] != [] and not table.has_numbers(distinct[0]):
        # A first column of words, no two alike, names the rows whatever its header is.
        entry.keys["id"] = distinct[0]
    if _says(name, Role.NODES) and is_placed and not weights:
        entry.role, entry.why = Role.NODES, "the positions of the roads' nodes"
    elif (_says(name, Role.SITES) and not _says(name, Role.PLACES)) or (entry.has_stations and not weights):
        entry.role, entry.why = Role.SITES, counted(len(table), "possible site")
    elif is_placed or has_id or ids:
        entry.role, entry.why = Role.PLACES, counted(len(table), "place")
        if weights:
            entry.keys["weight"] = weights[0]
        elif len(table) > _MOST_ROWS_AS_PLACES and is_placed:
            entry.keys = {"grid_km": 1}
            entry.why = f"{len(table):,} rows, summed on a grid"


def _find_matrices(found: list[tuple[Recognised, Table | None]]) -> None:
    """A wide table's headers are the ids of another."""
    for entry, table in found:
        if table is None or entry.role not in (Role.PLACES, Role.SITES, Role.UNUSED) or len(table.headers) < 3:
            continue
        others = (other for _, other in found if other is not None and other is not table)
        ids: set[Any] = {id_ for other in others for header in other.headers[:3] for id_ in other.text(header)}
        if len(ids.intersection(table.headers)) > len(table.headers) / 2:
            entry.role, entry.why, entry.keys = Role.TIMES, "a matrix of times", {}


def _settle(entries: list[Recognised]) -> None:
    """Of two tables of points, the one with weights, or else the longer one, is the places. So is a lone one."""
    sites = next((entry for entry in entries if entry.role is Role.SITES), None)
    if sites and not any(entry.role in (Role.PLACES, Role.CALLS) for entry in entries):
        sites.role, sites.why = Role.PLACES, f"{counted(sites.rows or 0, 'place')}, as no other file holds any"
    places = [entry for entry in entries if entry.role is Role.PLACES]
    roles = {entry.role for entry in entries}
    places.sort(key=lambda entry: ("weight" not in entry.keys and "grid_km" not in entry.keys, -(entry.rows or 0)))
    if len(places) > 1 and Role.SITES not in roles and places[-1].rows:
        last = places.pop()
        last.role, last.why = Role.SITES, f"{counted(last.rows or 0, 'point')}, taken as the possible sites"
        last.keys = {key: value for key, value in last.keys.items() if key == "id"}
    entries.sort(key=lambda entry: places.index(entry) if entry in places else 0)
