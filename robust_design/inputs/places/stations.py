"""A design as a user names it: ids, a file of them, a result, or today's stations."""

import os
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from robust_design.errors import NO_STATIONS_TODAY, InputError
from robust_design.inputs.decoding import read_bytes, to_utf8
from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables import read_table
from robust_design.inputs.formats.tables.cells import header_key, tidy
from robust_design.inputs.formats.tables.geojson import looks_like_json, parse_json
from robust_design.inputs.places.points import read_vehicles
from robust_design.inputs.spec.source import TableSpec
from robust_design.model.problem import ProblemData
from robust_design.wording import listed, shown

_HEADERS = ("id", "station", "stations", "station_id", "site", "site_id", "name")
_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".json", ".geojson", ".xlsx", ".parquet", ".gz")


def read_stations(problem: ProblemData, source: str | os.PathLike[str], *, vehicles: bool = False) -> tuple[str, ...]:
    """Site ids from `a,b,c`, `current`, a result, a table with an id column, or a plain list in a file.

    As `vehicles`, an id may repeat, and a count in the source repeats it.
    """
    text, known = os.fspath(source), set(problem.sites.ids)
    if source == "current":
        if not problem.current.any():
            raise InputError(NO_STATIONS_TODAY)
        return tuple(problem.sites.ids_at(problem.todays_vehicles if vehicles else np.flatnonzero(problem.current)))
    ids, where = _split(text, known), "The stations"
    is_file = os.path.exists(text) or text.lower().endswith(_FILE_ENDINGS)
    if not isinstance(source, str) or (is_file and not known.issuperset(ids)):
        ids, where = _from_file(Path(text), known, vehicles), Path(text).name
    # Our own CSV files put an apostrophe before an id that a spreadsheet would run.
    ids = [id_ if id_ in known else tidy(id_.removeprefix("'")) for id_ in ids]
    faults, sites = Faults(), Labels(problem.sites.ids, "site")
    if not ids:
        faults.add(f"{where}: no site is listed. Give ids with commas between them, a file, or current.")
    for id_ in [id_ for id_ in ids if id_ not in known][:5]:
        faults.add(f"{where}: {shown(id_)} is not a known site. {sites.hint(id_)}")
    if not vehicles and (twice := [id_ for id_, count in Counter(ids).items() if count > 1]):
        faults.add(f"{where}: {listed(twice)} is listed more than once. A site holds one station.")
    faults.raise_any()
    return tuple(ids)


def _split(line: str, known: set[str]) -> list[str]:
    if (whole := tidy(line).strip('"')) in known:
        return [whole]
    delimiter = next((mark for mark in "\t;" if mark in line), ",")
    return [id_ for part in line.split(delimiter) if (id_ := tidy(part).strip('"'))]


def _from_file(path: Path, known: set[str], vehicles: bool) -> list[str]:
    data = read_bytes(path)
    if not data.startswith((b"PK\x03\x04", b"PAR1")):
        data = to_utf8(data, path.name, None, [])
        if not looks_like_json(data):
            ids = [id_ for line in data.decode().split("\n") for id_ in _split(line, known)]
            if not any(header_key(id_) in map(header_key, _HEADERS) and id_ not in known for id_ in ids[:200]):
                return ids
        elif not (isinstance(document := parse_json(data, path.name), dict) and "features" in document):
            return _from_json(document, path.name, vehicles)
        elif stations := _design_features(document["features"]):
            return stations
    table = read_table(TableSpec(file=path.name), path.parent, _HEADERS)
    ids = table.ids(table.require("id", _HEADERS)).to_list()
    if vehicles and (header := table.find("vehicles")):
        return [id_ for id_, count in zip(ids, read_vehicles(table, header), strict=True) for _ in range(count)]
    return ids


def _from_json(document: Any, label: str, vehicles: bool) -> list[str]:
    ids = document.get("stations") if isinstance(document, dict) else document
    if isinstance(document, dict) and isinstance(fleet := document.get("vehicles"), list):
        ids = fleet if vehicles else list(dict.fromkeys(map(str, fleet)))
    if not (isinstance(ids, list) and all(type(id_) in (str, int) for id_ in ids)):
        raise InputError(f"{label} has no list of `stations`. Name a result.json, or a list of ids.")
    return [str(id_) for id_ in ids]


def _design_features(features: Any) -> list[str]:
    """The stations of a design.geojson, which also holds places and moves."""
    ids = []
    for feature in features if isinstance(features, list) else ():
        match feature:
            case {"properties": {"kind": "station", "id": str(id_)}}:
                ids.append(id_)
    return ids
