"""Esri JSON: what ArcGIS exports, and what its feature services answer. GDAL gets a copy with nothing but shapes."""

import json
import re
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from robust_design import limits
from robust_design.errors import InputError
from robust_design.inputs.formats.layers.gdal import shapes_in
from robust_design.inputs.formats.layers.geometry import Geometry
from robust_design.model.problem import Note

_KINDS = {"x": "Point", "points": "Multipoint", "paths": "Polyline", "rings": "Polygon"}
_DEPTHS = {"points": 1, "paths": 2, "rings": 2}
_LAST_EPSG_CODE = 32_767
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MOST_MILLISECONDS = 1e13


def is_esri_json(document: dict[str, Any]) -> bool:
    features = document.get("features")
    first = features[0] if isinstance(features, list) and features else None
    return "geometryType" in document or (isinstance(first, dict) and "attributes" in first and "type" not in first)


def read_esri_json(document: dict[str, Any], label: str, notes: list[Note]) -> tuple[list[dict[str, Any]], Geometry]:
    """The attributes of each feature, and their shapes."""
    features = document["features"]
    limits.check_count(len(features), limits.MAX_FEATURES, f"features in {label}")
    for number, feature in enumerate(features, 1):
        if not (
            isinstance(feature, dict)
            and all(isinstance(feature.get(key), dict | None) for key in ("attributes", "geometry"))
        ):
            raise InputError(f"{label}, feature {number} is not a feature of Esri JSON. Export the file again.")
    rows = [feature.get("attributes") or {} for feature in features]
    for field in document["fields"] if isinstance(document.get("fields"), list) else ():
        match field:
            case {"type": "esriFieldTypeDate", "name": str(name)}:
                rows = [row | {name: _moment(row.get(name))} for row in rows]
    stored = [feature.get("geometry") or {} for feature in features]
    system = document.get("spatialReference") or next((each.get("spatialReference") for each in stored if each), None)
    return rows, Geometry(label, _shapes(stored, label, notes), np.arange(1, len(rows) + 1), _crs(system))


def _moment(value: Any) -> Any:
    if type(value) in (int, float) and abs(value) < _MOST_MILLISECONDS:
        return (_EPOCH + timedelta(milliseconds=value)).isoformat()
    return value


def _crs(system: Any) -> str | None:
    match system:
        case {"latestWkid": int(code)} | {"wkid": int(code)}:
            return f"{'EPSG' if code <= _LAST_EPSG_CODE else 'ESRI'}:{code}"
        case {"wkt": str(text)} if re.match(r"[A-Z_]+\[", text):
            return text
    return None


def _shapes(stored: list[dict[str, Any]], label: str, notes: list[Note]) -> np.ndarray:
    by_kind: dict[str, list[dict[str, Any]]] = {}
    for row, shape in enumerate(stored):
        where = f"{label}, feature {row + 1}"
        if "curvePaths" in shape or "curveRings" in shape:
            raise InputError(f"{where} has true curves, which are not read. Densify the layer, and export it again.")
        key = next((key for key in _KINDS if key in shape), None)
        # These are Esri's ways to write an empty shape.
        if not shape or (key and shape[key] in (None, "NaN", [])):
            continue
        plain: dict[str, Any]
        if key is None:
            raise InputError(f"{where}: its shape is not one of Esri JSON. Export it again.")
        if key == "x":
            plain = dict(zip("xy", _positions([shape["x"], shape.get("y")], 0, where), strict=True))
        else:
            plain = {key: _positions(shape[key], _DEPTHS[key], where)}
        by_kind.setdefault(_KINDS[key], []).append({"attributes": {"Name": row}, "geometry": plain})
    shapes = np.full(len(stored), None, object)
    for kind, features in by_kind.items():
        fields = [{"name": "Name", "type": "esriFieldTypeInteger"}]
        text = json.dumps({"geometryType": f"esriGeometry{kind}", "fields": fields, "features": features})
        rows = [feature["attributes"]["Name"] for feature in features]
        shapes[rows] = shapes_in(text.encode(), ".json", len(stored), label, notes, "ESRIJSON:")[rows]
    return shapes


def _positions(value: Any, depth: int, where: str) -> list[Any]:
    """Lists of x and y, nested so deep. GDAL would drop a faulty shape, or take a word for 0."""
    if depth and isinstance(value, list):
        return [_positions(each, depth - 1, where) for each in value]
    match value:
        case [int() | float() as x, int() | float() as y, *_] if abs(x) < 1e15 and abs(y) < 1e15:
            return [x, y]
    raise InputError(f"{where}: the coordinates of its Esri JSON shape are not numbers. Export it again.")
