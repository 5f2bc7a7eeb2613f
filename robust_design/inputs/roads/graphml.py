"""A street network as OSMnx saves it."""

import gzip
import re
import zlib
from array import array
from contextlib import suppress
from itertools import chain
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.extras import maps_module
from robust_design.inputs.roads import rules
from robust_design.inputs.roads.costs import converted, driving
from robust_design.inputs.roads.layout import Layout
from robust_design.inputs.roads.lines import from_tails
from robust_design.inputs.roads.speed_limits import posted_kmh
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.limits import check_unpacked
from robust_design.model.arrays import Floats
from robust_design.model.geometry import great_circle_km
from robust_design.model.polylines import Polylines
from robust_design.model.problem import Note
from robust_design.model.units import kind_of
from robust_design.wording import counted, shown

Record = dict[str, str]
_UNUSED = ("name", "id", "ref", "lanes", "reversed", "street_count")


def read_graphml(spec: RoadsSpec, path: Path, crs: str | None, unit: str) -> Layout:
    graph, nodes, edges = _parse(path)
    speeds = rules.class_speeds(spec)
    special = {name: kmh for name, kmh in rules.EMERGENCY_KMH.items() if name not in spec.speeds} | speeds
    class_kmh = np.array([_class_speed(edge, special if rules.is_for_emergencies(edge) else speeds) for edge in edges])
    driven = np.array([rules.is_open(edge) for edge in edges], bool) & (class_kmh != 0)
    edges = [edge for edge, kept in zip(edges, driven, strict=True) if kept]
    if not edges:
        raise InputError(f"{path.name} has no roads for cars. Save a network of the type `drive`.")
    crs = graph.get("crs") or crs
    lat_lon = _positions(path, nodes, crs)
    tails, heads = _ends(path, nodes, edges)
    km = _numbers(path, edges, "length") / 1000
    shapes = None
    if lat_lon is not None and np.isfinite(lat_lon[np.append(tails, heads)]).all():
        shapes = _shapes(path, edges, lat_lon[tails], lat_lon[heads], crs)
        km = np.where(np.isnan(km), shapes.km, km)
    elif lat_lon is not None:
        km = np.where(np.isnan(km), great_circle_km(lat_lon[tails], lat_lon[heads]), km)
    times, note = _times(spec, path, edges, km, class_kmh[driven], unit)
    if np.isnan(times).any():
        raise InputError(
            f"{path.name}: {_name(edges[int(np.isnan(times).argmax())])} has no travel_time, nor length and "
            "speed to find it from. Add them, or set default_speed_kmh for roads that have a length."
        )
    undirected = graph.get("@edgedefault") == "undirected"
    two_way = [undirected and edge.get("oneway", "").lower() != "true" for edge in edges]
    left_out = f" Left out {counted(int((~driven).sum()), 'edge')} not open to cars." if not driven.all() else ""
    return Layout(
        node_ids=pl.Series([node["@id"] for node in nodes], dtype=pl.String),
        lat_lon=lat_lon,
        tails=tails,
        heads=heads,
        forward=times,
        backward=np.where(two_way, times, np.inf),
        shapes=shapes,
        sealed=np.array([rules.is_sealed(edge) for edge in edges]),
        bridges=np.array([rules.is_bridge(edge) for edge in edges]),
        ways=pl.DataFrame(
            [(way, road) for road, edge in enumerate(edges) for way in re.findall(r"-?\d+", edge.get("osmid", ""))],
            {"way": pl.String, "road": pl.Int64},
            orient="row",
        ),
        notes=[Note("info", f"{path.name}: {counted(len(edges), 'edge')}; {note}.{left_out}")],
    )


def _parse(path: Path) -> tuple[Record, list[Record], list[Record]]:
    """The graph, its nodes and its edges: each one's data by name, and its XML attributes as `@name`."""
    names: dict[str | None, str] = {}
    records: dict[str, list[Record]] = {"graph": [], "node": [], "edge": []}
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            for _, element in ElementTree.iterparse(file):
                tag = element.tag.rpartition("}")[2]
                if tag == "key" and (name := element.get("attr.name", "id")) not in _UNUSED:
                    names[element.get("id")] = name
                elif tag in records:
                    record = {names[key]: item.text or "" for item in element if (key := item.get("key")) in names}
                    records[tag].append(record | {f"@{key}": value for key, value in element.attrib.items()})
                    element.clear()
                    check_unpacked(path.name, file.tell())
    except InputError:
        raise
    except (ElementTree.ParseError, OSError, EOFError, LookupError, ValueError, zlib.error) as error:
        raise InputError(f"{path.name} cannot be read as GraphML: {error}. Save it again.") from error
    if len(records["graph"]) != 1:
        raise InputError(f"{path.name} holds {len(records['graph'])} graphs. Give GraphML with one.")
    ids = {node.get("@id") for node in records["node"]}
    if None in ids or len(ids) < len(records["node"]):
        raise InputError(f"{path.name} has nodes without an id of their own. Save it again.")
    return records["graph"][0], records["node"], records["edge"]


def _class_speed(edge: Record, speeds: dict[str, float]) -> float:
    """NaN without a class, 0 for a class that is not driven. A merged edge lists several classes."""
    classes = [name for name in re.findall(r"\w+", edge.get("highway", "")) if name != "nan"]
    return min((speeds.get(name, 0) for name in classes), default=np.nan)


def _ends(path: Path, nodes: list[Record], edges: list[Record]) -> np.ndarray:
    position = {node["@id"]: index for index, node in enumerate(nodes)}
    ends = []
    for edge in edges:
        source, target = edge.get("@source", ""), edge.get("@target", "")
        if source not in position or target not in position:
            raise InputError(f"{path.name}: {_name(edge)} ends at a node that is not listed. Save it again.")
        # An undirected graph keeps the direction of a one-way street in `from` and `to`.
        turned = (edge.get("from"), edge.get("to")) == (target, source)
        ends.append((position[target], position[source]) if turned else (position[source], position[target]))
    return np.array(ends).T


def _positions(path: Path, nodes: list[Record], crs: str | None) -> Floats | None:
    y, x = (_numbers(path, nodes, name, least=-np.inf) for name in ("y", "x"))
    if np.isnan(y).all():
        y, x = (_numbers(path, nodes, name, least=-np.inf) for name in ("lat", "lon"))
    else:
        x, y = _in_degrees(path, x, y, crs)
    lat_lon = np.column_stack([y, x])
    if (np.abs(lat_lon) > (90, 180)).any():
        raise InputError(f'{path.name} is not in degrees. Name its system, such as crs = "EPSG:32634".')
    return None if np.isnan(lat_lon).all() else lat_lon


def _in_degrees(path: Path, x: Floats, y: Floats, crs: str | None) -> tuple[Floats, Floats]:
    if not crs or crs.lower().removeprefix("+init=") == "epsg:4326":
        return x, y
    pyproj = maps_module("pyproj", f"Reading the projected {path.name}")
    try:
        return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x.tolist(), y.tolist())
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{path.name}: crs {shown(crs)} is not a known system. Save it in EPSG:4326.") from error


def _shapes(path: Path, edges: list[Record], firsts: Floats, lasts: Floats, crs: str | None) -> Polylines:
    """From tail to head. OSMnx gives a straight edge no geometry."""
    x_y, counts = array("d"), np.zeros(len(edges), np.int64)
    for road, edge in enumerate(edges):
        if line := re.fullmatch(r"\s*LINESTRING[ ZM]*\((.*)\)\s*", edge.get("geometry", ""), re.DOTALL):
            try:
                points = [(float(x), float(y)) for x, y, *_ in map(str.split, line[1].split(","))]
            except ValueError:
                points = []
            if len(points) < 2:
                raise InputError(f"{path.name}: {_name(edge)} has a geometry that cannot be read. Save it again.")
            x_y.extend(chain.from_iterable(points))
            counts[road] = len(points)
    drawn = np.column_stack(_in_degrees(path, np.array(x_y[::2]), np.array(x_y[1::2]), crs))[:, ::-1]
    if not (np.abs(drawn) <= (90, 180)).all():
        raise InputError(f"{path.name}: the edges' geometry is not in the system of the nodes. Save it again.")
    is_drawn = counts > 0
    starts = np.append(0, np.maximum(counts, 2).cumsum())
    lat_lon = np.empty((starts[-1], 2))
    lat_lon[starts[:-1]], lat_lon[starts[1:] - 1] = firsts, lasts
    lat_lon[np.repeat(is_drawn, np.diff(starts))] = drawn
    return from_tails(Polylines(lat_lon, starts), firsts, lasts)


def _times(
    spec: RoadsSpec, path: Path, edges: list[Record], km: Floats, class_kmh: Floats, unit: str
) -> tuple[Floats, str]:
    """The file's own times and speeds count, unless the user sets speeds."""
    posted = np.array([posted_kmh(edge.get("maxspeed")) for edge in edges])
    kmh = rules.speeds_used(posted, class_kmh, spec)
    seconds = np.full(len(edges), np.nan)
    if not spec.speeds and spec.maxspeed and kind_of(unit) != "distance":
        own_kmh, seconds = _numbers(path, edges, "speed_kph"), _numbers(path, edges, "travel_time")
        kmh = np.where(own_kmh > 0, own_kmh, kmh)
    timed = ~np.isnan(seconds)
    defaulted = np.isnan(kmh) & ~timed
    times = driving(km, np.where(defaulted, spec.default_speed_kmh or np.nan, kmh), unit)
    if timed.any():
        times[timed] = converted(seconds[timed], "s", unit)
    note = f"{timed.sum():,} by their travel_time in seconds, {(~timed).sum():,} by length and speed"
    return times, note + (f", {defaulted.sum():,} of them at the default speed" if defaulted.any() else "")


def _numbers(path: Path, records: list[Record], name: str, least: float = 0) -> Floats:
    text = pl.Series([_one_number(record.get(name, "").strip(), name) or "nan" for record in records], dtype=pl.String)
    parsed = text.cast(pl.Float64, strict=False)
    values = parsed.to_numpy()
    if (bad := parsed.is_null().to_numpy() | (values < least) | np.isinf(values)).any():
        record = records[int(bad.argmax())]
        raise InputError(f"{path.name}: {_name(record)} has the {name} {shown(record[name])}. Give a valid number.")
    return values


def _one_number(text: str, name: str) -> str:
    """An edge that OSMnx has merged may list a value for each of its parts."""
    if text.startswith("["):
        with suppress(ValueError):
            parts = [float(part.strip("'\" ")) for part in text.strip("[]").split(",")]
            speeds = [part for part in parts if part > 0]
            return str(sum(parts) if name != "speed_kph" else sum(speeds) / len(speeds) if speeds else np.nan)
    return text


def _name(record: Record) -> str:
    if "@source" in record:
        return f"the edge {record['@source']} → {record.get('@target')}"
    return f"the node {record.get('@id')}"
