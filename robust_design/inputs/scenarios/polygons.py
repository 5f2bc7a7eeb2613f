"""The areas in a layer of polygons. Features of one name are one area."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from robust_design.errors import InputError
from robust_design.extras import maps_module
from robust_design.hazards.kinds import Areas
from robust_design.hazards.shapes import Polygon
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.geojson import feature_cells
from robust_design.inputs.formats.tables.layout import table_of
from robust_design.inputs.formats.tables.reader import read_table_or_json
from robust_design.inputs.formats.tables.written_shapes import shapes_in_a_column
from robust_design.inputs.spec.hazards import PolygonsSpec
from robust_design.wording import listed


def read_polygons(spec: PolygonsSpec, folder: Path, crs: str | None = None) -> Areas:
    """`crs` is the problem's."""
    shapely = maps_module("shapely", "Reading polygons")
    table = _table(spec, folder)
    geometry = table.geometry or shapes_in_a_column(table, "POLYGON")
    if geometry is None:
        raise InputError(f"{table.label} has no shapes. Give GeoJSON, a shapefile or a GeoPackage of polygons.")
    shapes = geometry.shapes(spec.crs, crs)
    geometry.refuse(np.flatnonzero(shapely.get_dimensions(shapes) < 2), "it has no area. Give polygons only.")
    headers = (
        [table.find("name", mapped=spec.name)] if spec.name is not None else table.matching(["name", "title", "id"])
    )
    columns = [table.text(header).to_list() for header in headers if header]
    stem = table.path.stem if table.path else "area"
    parts: dict[str, list[Any]] = {}
    for row, shape in enumerate(shapely.make_valid(shapes)):
        name = next((column[row] for column in columns if column[row]), f"{stem} {table.rows[row]}")
        parts.setdefault(name, []).append(shape)
    warnings = [note.text for note in dict.fromkeys([*table.notes, *geometry.notes]) if note.level == "warning"]
    if len(parts) > 1 and not columns and spec.name is None:
        warnings.append(
            f"{table.label} has no column `name`, so each of its {len(parts):,} features is an event of its own. "
            "If they are parts of one flood, give them all one name."
        )
    spellings = Counter(" ".join(name.casefold().split()) for name in parts)
    if alike := [name for name in parts if spellings[" ".join(name.casefold().split())] > 1]:
        warnings.append(f"{table.label}: {listed(alike)} look alike, but are separate events. Spell each one way.")
    named = [(name, Polygon(each[0] if len(each) == 1 else shapely.union_all(each))) for name, each in parts.items()]
    return Areas(named, table.files, warnings)


def _table(spec: PolygonsSpec, folder: Path) -> Table:
    found = read_table_or_json(spec, folder, ("name", "title", "id"), "polygons")
    if isinstance(found, Table):
        return found
    if not (isinstance(found, dict) and isinstance(found.get("type"), str)):
        raise InputError(f"{spec.file} is not GeoJSON: it has no features. Give a polygon for each area.")
    feature = found if found["type"] == "Feature" else {"geometry": found}
    cells = feature_cells({"features": [feature], "crs": found.get("crs")}, spec.file)
    return table_of(cells, spec.file, spec.path(folder), (), None)
