"""Telling the formats apart, by their content and not their names."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from robust_design.errors import InputError
from robust_design.inputs.decoding import read_bytes, to_utf8
from robust_design.inputs.formats.layers import is_layer, read_layer, staging
from robust_design.inputs.formats.tables.cells import header_key
from robust_design.inputs.formats.tables.delimited import delimited_cells
from robust_design.inputs.formats.tables.frames import frame_cells, typed_cells
from robust_design.inputs.formats.tables.geojson import feature_cells, looks_like_json, parse_json
from robust_design.inputs.formats.tables.layout import table_of
from robust_design.inputs.formats.tables.parquet import parquet_cells
from robust_design.inputs.formats.tables.table import Table
from robust_design.inputs.formats.tables.workbook import sheet_cells
from robust_design.inputs.spec.source import TableSpec
from robust_design.model.problem import Note

_ZIPPED_TABLES = (".json", ".geojson", ".esrijson", ".csv", ".tsv")
_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"SQLite format": "a gzipped GeoPackage",
    b"\x00\x00\x27\x0a": "one part of a shapefile, gzipped",
    b"II*\x00": "a raster",
    b"%PDF": "a PDF document",
    b"<?xml": "XML",
    b"<!DOCTYPE": "a web page",
    b"<html": "a web page",
}


def read_table(spec: TableSpec, folder: Path, expected: Iterable[str] = (), name: str = "table") -> Table:
    """The table in a file or data frame. `expected` headers help to find it under a title."""
    table = read_table_or_json(spec, folder, expected, name)
    if not isinstance(table, Table):
        raise InputError(f"{spec.file} is JSON, but not GeoJSON. Export it as GeoJSON or CSV.")
    return table


def read_table_or_json(spec: TableSpec, folder: Path, expected: Iterable[str], name: str) -> Table | Any:
    """As `read_table`, but JSON that is not GeoJSON comes back as it was parsed."""
    mapped = [value for key, value in spec if isinstance(value, str) and key not in TableSpec.model_fields]
    keys = {header_key(header) for header in (*expected, *mapped)} - {""}
    if (path := spec.path(folder)) is None:
        label = f"the {name} frame"
        return table_of(frame_cells(spec.file, label), label, None, keys, spec.decimal)
    label = spec.file.replace("\\", "/")
    if is_layer(path, label):
        return _layer_table(spec, path, label, keys)
    if spec.layer is not None:
        raise InputError(f"{label} is a single table, so it has no layers. Leave `layer` out.")
    data = _content(path, label)
    for start, kind in _NOT_TABLES.items():
        if data.startswith(start):
            raise InputError(f"{label} is {kind}. Save the table as CSV, XLSX, Parquet, GeoJSON or GeoPackage.")
    if data.startswith(b"PK\x03\x04"):
        cells = sheet_cells(data, label, spec, keys)
        label += "" if spec.sheet is None else f" (sheet {spec.sheet})"
    elif data.startswith(b"PAR1"):
        cells = parquet_cells(data, label)
    else:
        notes: list[Note] = []
        data = to_utf8(data, label, spec.encoding, notes)
        if looks_like_json(data):
            document = parse_json(data, label)
            if not (isinstance(document, dict) and "features" in document):
                return document
            cells = feature_cells(document, label)
        else:
            cells = delimited_cells(data, label, spec.delimiter)
        cells.notes += notes
    del data
    return table_of(cells, label, path, keys, spec.decimal)


def _content(path: Path, label: str) -> bytes:
    """Of the file, or of the one table in a zip archive that is no workbook."""
    if staging.first_bytes(path).startswith(staging.ZIP_START):
        members = staging.members(path, label)
        tables = [member for member in members if member.suffix.lower() in _ZIPPED_TABLES]
        if tables and not any(member.name == "[Content_Types].xml" for member in members):
            if len(tables) > 1:
                raise InputError(f"{label} holds {len(tables)} tables. Unpack it, and name one.")
            with staging.unpacked(path, {"table": tables[0]}, label) as folder:
                return read_bytes(folder / "table")
    return read_bytes(path)


def _layer_table(spec: TableSpec, path: Path, label: str, keys: set[str]) -> Table:
    layer = read_layer(path, label, spec.layer, spec.encoding)
    label += "" if spec.layer is None else f" (layer {spec.layer})"
    cells = typed_cells(layer.headers, layer.columns)
    cells.geometry = replace(layer.geometry, label=label) if layer.geometry else None
    cells.notes = layer.notes
    table = table_of(cells, label, path, keys, spec.decimal)
    table.files = layer.files
    return table
