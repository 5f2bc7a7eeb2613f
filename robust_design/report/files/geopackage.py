"""The design as a GeoPackage: its stations, their service areas, the places and the moves."""

import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from robust_design.model.arrays import Floats, Indices
from robust_design.report.tables import columns as tables
from robust_design.report.tables.outcome import Outcome
from robust_design.scoring.assignment import NOBODY

_MOST_CELLS = 50_000
"""Places that shape the service areas. Of more, one in each square of a grid is taken."""
_LEAST_MARGIN_DEGREES = 0.002


def can_write() -> bool:
    return all(find_spec(name) for name in ("pyogrio", "shapely"))


def geopackage_bytes(outcome: Outcome) -> bytes:
    import shapely

    problem, sites, at = outcome.problem, outcome.design.sites, outcome.site_lat_lon
    stations = {key: column for key, column in tables.stations(outcome).items() if key not in ("lat", "lon")}
    order = np.searchsorted(sites, problem.sites.positions_of(stations["id"]))
    layers: dict[str, tuple[str, np.ndarray, dict[str, Any]]] = {
        "service_areas": (
            "MultiPolygon",
            service_areas(outcome.place_lat_lon, outcome.normal.stations, len(sites))[order],
            stations,
        ),
        "places": ("Point", _points(outcome.place_lat_lon), tables.assignments(outcome)),
        "stations": ("Point", _points(at[sites[order]]), stations),
    }
    if moves := [move for move in outcome.moves if move.origin is not None]:
        ends = np.array([at[problem.sites.positions_of([move.origin or "", move.to])] for move in moves])
        lines = [shapely.LineString(line[:, ::-1]) if np.isfinite(line).all() else None for line in ends]
        columns = {
            "from": [move.origin for move in moves],
            "to": [move.to for move in moves],
            "time": [move.time for move in moves],
        }
        layers["moves"] = "LineString", np.array(lines, object), columns
    with tempfile.TemporaryDirectory(prefix="robust-design-") as folder:
        path = Path(folder, "design.gpkg")
        for name, (kind, shapes, table) in layers.items():
            _write(path, name, kind, shapes, table)
        return path.read_bytes()


def service_areas(lat_lon: Floats, stations: Indices, count: int) -> np.ndarray:
    """By station, the land that is nearer to one of its places than to any other place. None for one without any."""
    import shapely

    areas = np.full(count, None, object)
    known = np.flatnonzero(np.isfinite(lat_lon).all(axis=1))
    if not len(known):
        return areas
    scale = np.array([np.cos(np.radians(np.median(lat_lon[known, 0]))), 1])
    x_y = lat_lon[known, ::-1] * scale
    extent = float(np.ptp(x_y, axis=0).max())
    step = extent / np.sqrt(_MOST_CELLS) if len(known) > _MOST_CELLS else 1e-6
    first = np.unique(np.rint(x_y / max(step, 1e-6)), axis=0, return_index=True)[1]
    points, owners = shapely.multipoints(x_y[first]), stations[known[first]]
    outline = shapely.buffer(shapely.convex_hull(points), max(extent / np.sqrt(len(first)) / 2, _LEAST_MARGIN_DEGREES))
    cells = np.array([outline])
    if len(first) > 1:
        cells = shapely.make_valid(shapely.get_parts(shapely.voronoi_polygons(points, extend_to=outline, ordered=True)))
    for station in np.unique(owners[owners != NOBODY]).tolist():
        parts = shapely.get_parts(shapely.intersection(shapely.union_all(cells[owners == station]), outline))
        area = shapely.multipolygons(parts[shapely.get_dimensions(parts) == 2])
        areas[station] = shapely.transform(area, lambda flat: flat / scale)
    return areas


def _points(lat_lon: Floats) -> np.ndarray:
    import shapely

    points = shapely.points(lat_lon[:, ::-1])
    points[np.isnan(lat_lon).any(axis=1)] = None
    return points


def _write(path: Path, layer: str, kind: str, shapes: np.ndarray, table: dict[str, Any]) -> None:
    import pyogrio.raw
    import shapely

    columns = [_column(values) for values in table.values()]
    options = {"layer": layer, "driver": "GPKG", "crs": "EPSG:4326", "geometry_type": kind}
    # Older GIS programs warn of any later version of the format.
    pyogrio.raw.write(path, shapely.to_wkb(shapes), columns, list(table), dataset_options={"VERSION": "1.2"}, **options)


def _column(values: Any) -> np.ndarray:
    values = list(values)
    if any(isinstance(value, str) for value in values):
        return np.array(values, object)
    if all(isinstance(value, int | np.integer) for value in values):
        return np.array(values, np.int64)
    numbers = np.array(values, float)
    return np.where(np.isfinite(numbers), numbers, np.nan)
