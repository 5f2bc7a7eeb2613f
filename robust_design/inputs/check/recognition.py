"""What each of a planner's files is for, going by its content and, where that is silent, by its name."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from robust_design.errors import InputError
from robust_design.inputs.calls.recognition import guessed_log
from robust_design.inputs.check.points import judge_points, settle
from robust_design.inputs.check.rasters import judge_raster
from robust_design.inputs.check.roads import judge_roads
from robust_design.inputs.check.roles import Recognised, Role
from robust_design.inputs.formats.coordinates import POSITION_NAMES
from robust_design.inputs.formats.layers import is_layer, shapefile
from robust_design.inputs.formats.layers.raster import is_raster
from robust_design.inputs.formats.layers.reader import layer_names
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.layout import EmptyTableError
from robust_design.inputs.formats.tables.reader import read_table_or_json
from robust_design.inputs.formats.tables.written_shapes import shapes_in_a_column
from robust_design.inputs.places import points
from robust_design.inputs.places.ids import is_distinct
from robust_design.inputs.roads import edges
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.inputs.spec.source import TableSpec
from robust_design.inputs.times import columns, long

_COMPANIONS = (
    *(*shapefile.ENDINGS[1:], ".qix", ".qmd", ".qpj", ".sbn", ".sbx", ".shp.xml", "-wal", "-shm"),
    *(".tfw", ".tifw", ".tiffw", ".wld", ".aux.xml", ".tif.xml", ".msk", ".ovr"),
)
_DOCUMENTS = (".md", ".pdf", ".doc", ".docx", ".html", ".png", ".jpg", ".toml", ".qgz", ".qml", ".lyr", ".lyrx")
_EXPECTED = (*points.EXPECTED, *long.SITE, *long.PLACE, *columns.TIME, *edges.FROM, *edges.TO, "scenario", "change")
_MOST_STATIONS = 1000


class _Found(NamedTuple):
    entry: Recognised
    table: Table | None = None
    is_raster: bool = False


def recognised(files: Sequence[Path]) -> list[Recognised]:
    """An entry for every file but those that go with a shapefile or a raster. A role may be taken twice."""
    found: list[_Found] = []
    for file in dict.fromkeys(files):
        if not _is_companion(file, files):
            try:
                found += _of_file(file)
            except InputError as error:
                found.append(_Found(_unread(Recognised(file=file, role=Role.UNUSED), error)))
    _find_matrices(found)
    _find_pairs(found)
    entries = [each.entry for each in found]
    # A raster that does not say what it holds is judged by what the other files lack, so those that do come first.
    rasters = sorted((each.entry for each in found if each.is_raster), key=lambda each: not each.is_named(Role.PLACES))
    for entry in rasters:
        try:
            judge_raster(entry, has_places=any(each.role in (Role.PLACES, Role.CALLS) for each in entries))
        except InputError as error:
            _unread(entry, error)
    settle(entries, [entry for entry, table, _ in found if table and _kind(table) == "polygon"])
    return entries


def _is_companion(file: Path, files: Sequence[Path]) -> bool:
    """A .dbf that is named without its .shp stands for the shapefile."""
    if file.suffix.lower() == ".dbf":
        return any(other != file and other.name.lower().startswith(file.stem.lower()) for other in files)
    return file.name.lower().endswith(_COMPANIONS)


def _of_file(file: Path) -> list[_Found]:
    if file.suffix.lower() in _DOCUMENTS or file.stem.lower() in ("readme", "license", "licence"):
        return [_Found(Recognised(file=file, role=Role.UNUSED, why="a document, not data"))]
    if RoadsSpec.model_validate(file.name).format != "edges":
        return [_Found(Recognised(file=file, role=Role.ROADS, why="a street map"))]
    if is_raster(file, file.name):
        return [_Found(Recognised(file=file, role=Role.UNUSED), is_raster=True)]
    layers = layer_names(file, file.name) if is_layer(file, file.name) else []
    return [_of_table(file, layer) for layer in (layers if len(layers) > 1 else [None])]


def _of_table(file: Path, layer: str | None) -> _Found:
    entry = Recognised(file=file, layer=layer, role=Role.UNUSED, why="nothing in it was recognised")
    try:
        table = read_table_or_json(TableSpec(file=file.name, layer=layer), file.parent, _EXPECTED, "table")
        if not isinstance(table, Table):
            entry.take_as(Role.TIMES, "a routing service's reply")
            return _Found(entry)
        entry.headers, entry.rows = table.headers[:200], len(table)
        _judge(entry, table)
    except InputError as error:
        _unread(entry, error)
        # An empty file loses nothing, unless it was meant to give the times.
        if isinstance(error, EmptyTableError) and not entry.may_give_times:
            entry.is_unread = False
        return _Found(entry)
    return _Found(entry, table)


def _unread(entry: Recognised, error: InputError) -> Recognised:
    entry.take_as(Role.UNUSED, str(error).splitlines()[0])
    entry.is_unread = True
    return entry


def _kind(table: Table) -> str | None:
    geometry = table.geometry or shapes_in_a_column(table, "POINT", "LINESTRING", "POLYGON")
    return geometry.kind() if geometry else None


def _judge(entry: Recognised, table: Table) -> None:
    kind = _kind(table)
    starts = table.matching(["from", *edges.FROM, "site", *long.SITE])
    ends = table.matching(["to", *edges.TO, "place", *long.PLACE])
    is_placed = kind is not None or bool(table.matching([*POSITION_NAMES, "x", "y"]))
    # A GIS notes when each station or tract was last edited.
    is_listed = entry.is_named(Role.TODAY) or kind == "polygon"
    is_listed &= not entry.is_named(Role.CALLS) and not table.matching(["time"]) and len(table) <= _MOST_STATIONS
    may_be_log = not is_listed and (is_placed or bool(table.matching(["place", "place_id", "zone_id"])))
    if len(table.matching(["scenario", "change", "factor"])) == 3:
        entry.take_as(Role.SCENARIOS, "a table of changes")
    elif kind == "line" or (starts and ends and not is_placed and not _is_full(entry, table, starts[0], ends[0])):
        judge_roads(entry, table, is_drawn=kind == "line")
    elif starts and ends and not is_placed:
        entry.take_as(Role.TIMES, "a time for each pair")
    elif may_be_log and (log := guessed_log(table)):
        entry.take_as(Role.CALLS, "a log of calls")
        entry.keys, entry.priorities, entry.has_durations = log
    elif entry.is_named(Role.CALLS) and kind != "polygon" and is_placed and not points.weight_headers(table):
        # Without times it cannot be simulated, and as it stands each place would be one caller.
        doubt = 'no column was found with the times of the calls. If one has them, add [calls] with log and time = "…".'
        entry.take_as(Role.PLACES, "calls without times, summed on a grid", doubt)
        entry.keys = {"grid_km": 1}
    else:
        judge_points(entry, table, kind, is_placed)


def _is_full(entry: Recognised, table: Table, start: str, end: str) -> bool:
    """A table of times has most pairs, and a list of roads few."""
    pairs = table.text(start).n_unique() * table.text(end).n_unique()
    return not entry.is_named(Role.ROADS) and len(table) >= 0.6 * pairs


def _find_matrices(found: list[_Found]) -> None:
    """A wide table's headers are the ids of another."""
    for entry, table, _ in found:
        if table is None or len(table.headers) < 3:
            continue
        if entry.role not in (Role.PLACES, Role.SITES, Role.TODAY, Role.UNUSED):
            continue
        others = (other for _, other, _ in found if other is not None and other is not table)
        ids: set[Any] = {id_ for other in others for header in other.headers[:3] for id_ in other.text(header)}
        if len(ids.intersection(table.headers)) > len(table.headers) / 2:
            entry.take_as(Role.TIMES, "a matrix of times")
            entry.keys = {}


def _find_pairs(found: list[_Found]) -> None:
    """A long table of times, whatever its headers, pairs the ids of two other tables."""
    lists = [
        (entry, table) for entry, table, _ in found if table and entry.role in (Role.PLACES, Role.SITES, Role.TODAY)
    ]
    for entry, table in lists:
        if table.geometry or table.matching(POSITION_NAMES) or not table.matching(["time", "distance", *columns.TIME]):
            continue
        others = sorted(
            (each for each in lists if len(each[1]) < len(table)), key=lambda each: each[0].role is Role.PLACES
        )
        ends = [(other, *headers) for other, its_table in others if (headers := _shared_ids(table, its_table))]
        if len(ends) == 2 and (site := ends[0][1]) != (place := ends[1][1]):
            entry.take_as(Role.TIMES, "a time for each pair", f"the times are taken to run from {site} to {place}.")
            entry.keys = {"site": site, "place": place}
            for other, _, header in ends:
                other.keys["id"] = header


def _shared_ids(table: Table, other: Table) -> tuple[str, str] | None:
    """A column that holds just the ids of the other table, and the other's column of them."""
    known = {frozenset(other.text(header)): header for header in other.headers[:20] if is_distinct(other, header)}
    for header in table.headers[:20]:
        if own := known.get(frozenset(table.text(header).unique())):
            return header, own
    return None
