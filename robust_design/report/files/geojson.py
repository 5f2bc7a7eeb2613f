"""The design as one GeoJSON layer (RFC 7946), for a GIS."""

import json
import math
from typing import Any

import numpy as np

from robust_design.model.arrays import Floats
from robust_design.report.tables import columns
from robust_design.report.tables.outcome import Outcome


def geojson_text(outcome: Outcome) -> str:
    """Features of the kinds `place`, `move`, `given_up` and `station`, in the order in which to draw them."""
    sites, at = outcome.problem.sites, outcome.site_lat_lon
    positions = {site: position for position, site in enumerate(sites.ids)}
    features = [
        _feature("place", lat_lon, {"id": row.pop("place"), **row})
        for lat_lon, row in zip(outcome.place_lat_lon, columns.rows(columns.assignments(outcome)), strict=True)
    ]
    features += [
        _feature("move", at[[positions[move.origin], positions[move.to]]], move.model_dump())
        for move in outcome.moves
        if move.origin is not None
    ]
    features += [
        _feature("given_up", at[site], {"id": sites.ids[site], "name": sites.names[site]})
        for site in np.setdiff1d(np.flatnonzero(outcome.problem.current), outcome.design.sites)
    ]
    features += [
        _feature("station", np.array([row.pop("lat"), row.pop("lon")]), row)
        for row in columns.rows(columns.stations(outcome))
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False, allow_nan=False)


def _feature(kind: str, lat_lon: Floats, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": "Point" if lat_lon.ndim == 1 else "LineString", "coordinates": lat_lon[..., ::-1].tolist()}
    known = {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in properties.items()
    }
    return {
        "type": "Feature",
        "geometry": geometry if np.isfinite(lat_lon).all() else None,
        "properties": {"kind": kind, **known},
    }
