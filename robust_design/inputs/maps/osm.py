"""An OpenStreetMap extract → its driving network."""

from array import array
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.geometry import great_circle_km
from robust_design.inputs.maps import rules
from robust_design.inputs.maps.cache import Arrays, cached
from robust_design.inputs.maps.costs import driving
from robust_design.inputs.maps.extra import maps_module
from robust_design.inputs.maps.layout import Layout
from robust_design.inputs.maps.spec import RoadsSpec
from robust_design.inputs.wording import counted
from robust_design.problem import Note

_UNITS_PER_DEGREE = 10_000_000


def read_osm(spec: RoadsSpec, path: Path, unit: str) -> Layout:
    speeds = rules.class_speeds(spec)
    classes = sorted(speeds)
    parsed = cached(path, ",".join(classes), lambda: _parse(path, classes))
    lat_lon, tails, heads, way = (parsed[name] for name in ("lat_lon", "tails", "heads", "way"))
    if len(tails) == 0:
        raise InputError(f"{path.name} has no roads for cars. Use an extract with highways and their nodes.")
    km = great_circle_km(lat_lon[tails], lat_lon[heads])
    by_class = np.array([speeds[name] for name in classes])[parsed["classes"]]
    forward, backward = (
        np.where(open_[way], driving(km, rules.speeds_used(posted, by_class, spec)[way], unit), np.inf)
        for open_, posted in zip(parsed["open"].T, parsed["posted"].T, strict=True)
    )
    signed = (
        km[np.isfinite(parsed["posted"]).any(axis=1)[way]].sum() / (km.sum() or 1) if spec.maxspeed else 0
    )
    text = f"{km.sum():,.0f} km of roads, {signed:.0%} at their maxspeed and the rest at their class's speed."
    notes = [Note("info", f"{path.name}: {text} Map data © OpenStreetMap contributors, ODbL.")]
    if lacking := int(parsed["lacking"]):
        text = f"roads name {counted(lacking, 'node')} that the file lacks, and are cut there."
        notes.append(Note("info", f"{path.name}: {text}"))
    return Layout(
        node_ids=pl.Series(parsed["ids"]),
        lat_lon=lat_lon,
        tails=tails,
        heads=heads,
        forward=forward,
        backward=backward,
        notes=notes,
    )


def _parse(path: Path, classes: list[str]) -> Arrays:
    osmium = maps_module("osmium", f"Reading {path.name}")
    ending = path.suffix.lower()
    file = osmium.io.File(str(path), {".pbf": "pbf", ".gz": "osm.gz", ".bz2": "osm.bz2"}.get(ending, "osm"))
    try:
        refs, lengths, ways = _ways(osmium, file, classes)
        ids, nodes = np.unique(refs, return_inverse=True)
        lat_lon, barriers = _nodes(osmium, file, ids)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path.name} cannot be read as OpenStreetMap data: {error}. Download or export it again."
        ) from error
    lacking = np.isnan(lat_lon[:, 0])
    passable = (~lacking & ~np.isin(ids, barriers))[nodes]
    way = np.repeat(np.arange(len(lengths)), lengths)
    joined = (way[:-1] == way[1:]) & passable[:-1] & passable[1:] & (nodes[:-1] != nodes[1:])
    used, ends = np.unique(np.concatenate([nodes[:-1][joined], nodes[1:][joined]]), return_inverse=True)
    tails, heads = ends.astype(np.int32).reshape(2, -1)
    return {
        "ids": ids[used],
        "lat_lon": lat_lon[used],
        "tails": tails,
        "heads": heads,
        "way": way[:-1][joined].astype(np.int32),
        "classes": ways[:, 0].astype(np.int16),
        "open": ways[:, 1:3].astype(bool),
        "posted": ways[:, 3:],
        "lacking": np.array(lacking.sum()),
    }


def _ways(osmium: Any, file: Any, classes: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The node ids of all driven ways, how many each has, and [ways, 5]: class, open and maxspeed each way."""
    refs, lengths, ways = array("q"), array("q"), array("d")
    driven = osmium.filter.TagFilter(*(("highway", name) for name in classes or [""]))
    for way in osmium.FileProcessor(file, osmium.osm.WAY).with_filter(driven):
        tags = dict(way.tags)
        if tags.get("area") == "yes" or not rules.is_open(tags) or not any(open_ := rules.directions(tags)):
            continue
        refs.extend([node.ref for node in way.nodes])
        lengths.append(len(way.nodes))
        limits = (tags.get(f"maxspeed:{side}") or tags.get("maxspeed") for side in ("forward", "backward"))
        ways.extend((classes.index(tags["highway"]), *open_, *map(rules.posted_kmh, limits)))
    return np.array(refs, np.int64), np.array(lengths, np.int64), np.array(ways).reshape(-1, 5)


def _nodes(osmium: Any, file: Any, ids: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The positions of the sorted `ids`, NaN for one that the file lacks, and the ids of barriers.

    A pass of its own: it holds only the roads' nodes in memory, and Overpass puts nodes after their ways.
    """
    nodes = osmium.FileProcessor(file, osmium.osm.NODE)
    # An editor gives new nodes negative ids, which the filter cannot hold.
    if len(ids) == 0 or ids[0] >= 0:
        nodes = nodes.with_filter(osmium.filter.IdFilter(ids.tolist()))
    found, barriers = array("q"), []
    for node in nodes:
        if (location := node.location).valid():
            found.extend((node.id, location.y, location.x))
        if "barrier" in node.tags and rules.blocks(dict(node.tags)):
            barriers.append(node.id)
    rows = np.array(found, np.int64).reshape(-1, 3)
    rows = rows[np.isin(rows[:, 0], ids)]
    lat_lon = np.full((len(ids), 2), np.nan)
    lat_lon[ids.searchsorted(rows[:, 0])] = rows[:, 1:] / _UNITS_PER_DEGREE
    return lat_lon, barriers
