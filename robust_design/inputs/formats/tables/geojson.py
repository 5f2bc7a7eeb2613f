"""JSON text, and the features of GeoJSON or Esri JSON as a table."""

import json
import re
from typing import Any

import numpy as np
import polars as pl

from robust_design import limits
from robust_design.errors import InputError
from robust_design.inputs.formats.layers import Geometry, esri_json
from robust_design.inputs.formats.tables.cells import Cells, header_key
from robust_design.model.problem import Note

_BYTES_PER_CHARACTER = 10


def looks_like_json(text: bytes) -> bool:
    return re.match(rb'\s*(\{|\[\s*[\[{"\]\d])', text) is not None


def parse_json(text: bytes, label: str) -> Any:
    limits.check_memory(f"Reading {label}", len(text) * _BYTES_PER_CHARACTER)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{label}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). Export it again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{label} is not JSON that can be read. Export it again.") from None


def feature_cells(document: Any, label: str) -> Cells:
    """A row for each feature, with its properties and its shape."""
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list):
        raise InputError(f"{label} is JSON, but not a GeoJSON FeatureCollection. Export it as GeoJSON or CSV.")
    more = document["properties"] if isinstance(document.get("properties"), dict) else {}
    if document.get("exceededTransferLimit") or more.get("exceededTransferLimit"):
        raise InputError(
            f"{label} is only the first {len(features):,} features of an ArcGIS layer: it says exceededTransferLimit. "
            "Download the whole layer."
        )
    notes: list[Note] = []
    if esri_json.is_esri_json(document):
        rows, geometry = esri_json.read_esri_json(document, label, notes)
        rows = [{_text(key) or "": value for key, value in row.items()} for row in rows]
    else:
        named = re.search(r"EPSG:+(\d+)", str(document.get("crs")))
        crs = f"EPSG:{named[1]}" if named and named[1] != "4326" else None
        rows = [_row(feature, f"{label}, feature {number}") for number, feature in enumerate(features, 1)]
        shapes = np.fromiter((feature.get("geometry") for feature in features), object, len(features))
        geometry = Geometry(label, shapes, np.arange(1, len(rows) + 1), crs, usually_degrees=True)
    headers = list(dict.fromkeys(key for row in rows for key in row))
    limits.check_cells(label, len(rows), len(headers))
    frame = pl.DataFrame(
        pl.Series(str(position), [_text(row.get(header)) for row in rows], pl.String)
        for position, header in enumerate(headers)
    )
    return Cells(frame, headers, geometry=geometry, notes=notes)


def _row(feature: Any, where: str) -> dict[str, Any]:
    parts = [feature.get("properties") or None, feature.get("geometry")] if isinstance(feature, dict) else [feature]
    if feature is None or not all(isinstance(part, dict | None) for part in parts):
        raise InputError(f"{where} is not a GeoJSON feature. Export the file again.")
    row = {_text(key) or "": value for key, value in (feature.get("properties") or {}).items()}
    if "id" in feature and "id" not in map(header_key, row):
        row["id"] = feature["id"]
    return row


def _text(value: Any) -> str | None:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return None if value is None else str(value).encode(errors="replace").decode()
