"""An OpenStreetMap extract → its driving network."""

from array import array
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.extras import maps_module
from robust_design.inputs.formats.tables.durations import minutes_in
from robust_design.inputs.roads import rules
from robust_design.inputs.roads.cache import Arrays, cached
from robust_design.inputs.roads.costs import driving
from robust_design.inputs.roads.layout import Layout
from robust_design.inputs.roads.speed_limits import posted_kmh
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.limits import check_memory
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.geometry import great_circle_km
from robust_design.model.problem import Note
from robust_design.wording import counted

_MEMORY_PER_PBF_BYTE = 10
_SIDES = ("forward", "backward")


class _Way(NamedTuple):
    """As numbers, which the cache keeps."""

    highway: float
    """A position among the classes; −1 for a ferry."""
    forward: float
    backward: float
    forward_kmh: float
    backward_kmh: float
    sealed: float
    bridge: float
    minutes: float = np.nan
    """A ferry's, from end to end."""
    is_special: float = False
    """Whether only an emergency vehicle may drive it, or it is a ferry."""


def read_osm(spec: RoadsSpec, path: Path, unit: str) -> Layout:
    speeds = rules.class_speeds(spec)
    special = {name: kmh for name, kmh in rules.EMERGENCY_KMH.items() if name not in spec.speeds}
    classes = sorted(speeds) + sorted(special)
    settings = f"{','.join(classes)} {len(speeds)} {spec.ferries}"
    parsed = cached(path, settings, lambda: _parse(path, classes, len(speeds), spec.ferries))
    lat_lon, tails, heads, way = (parsed[name] for name in ("lat_lon", "tails", "heads", "way"))
    if parsed["blocked"].all():
        raise InputError(f"{path.name} has no roads for cars. Use an extract with highways and their nodes.")
    ways = dict(zip(_Way._fields, parsed["ways"].T, strict=True))
    km = great_circle_km(lat_lon[tails], lat_lon[heads])
    by_class = np.array([(speeds | special)[name] for name in classes])[ways["highway"].astype(int)]
    is_ferry = ways["highway"] < 0
    ferry_kmh = 60 * np.maximum(np.bincount(way, km, len(is_ferry)), 1e-9) / ways["minutes"]

    def times(side: str) -> Floats:
        kmh = np.where(is_ferry, ferry_kmh, rules.speeds_used(ways[f"{side}_kmh"], by_class, spec))
        return np.where((ways[side][way] > 0) & ~parsed["blocked"], driving(km, kmh[way], unit), np.inf)

    signed = km[np.isfinite(ways["forward_kmh"][way])].sum() / (km.sum() or 1) if spec.maxspeed else 0
    fine = Layout(
        node_ids=pl.Series(parsed["ids"]),
        lat_lon=lat_lon,
        tails=tails,
        heads=heads,
        forward=times("forward"),
        backward=times("backward"),
        sealed=ways["sealed"][way] > 0,
        bridges=ways["bridge"][way] > 0,
        notes=_notes(path, parsed, km.sum(), signed, len(np.unique(way[is_ferry[way]]))),
    )
    return _thinned(fine, way, parsed["way_ids"], ways["is_special"][way] == 0)


def _thinned(fine: Layout, way: Indices, way_ids: Indices, is_ordinary: Flags) -> Layout:
    """Stretches are of ordinary roads alone, so that a scenario table keeps its meaning whatever joins them."""
    junctions = fine.junctions(is_ordinary & np.isfinite(np.minimum(fine.forward, fine.backward)))
    stops = fine.with_stops(junctions, is_ordinary)
    is_on_ordinary = np.bincount(fine.tails[is_ordinary], minlength=len(stops)) > 0
    thin, firsts, vertices = fine.thinned(stops & is_on_ordinary, way)
    runs_on = np.r_[False, (thin.heads[:-1] == thin.tails[1:])]
    same_way = runs_on & (np.diff(way[firsts], prepend=-1) == 0)
    ordinary = runs_on & is_ordinary[firsts] & np.roll(is_ordinary[firsts], 1)
    begins = [~ordinary | ends[fine.tails[firsts]] for ends in (stops, fine.junctions(is_ordinary))]
    return replace(
        thin,
        vertex_ids=fine.node_ids.to_numpy()[vertices],
        stretches=tuple(each.cumsum(dtype=np.int32) for each in (*begins, ~same_way)),
        ways=pl.DataFrame({"way": way_ids[way[firsts]], "road": np.arange(len(firsts))}),
    )


def _notes(path: Path, parsed: Arrays, km: float, signed: float, ferries: int) -> list[Note]:
    texts = [
        f"{km:,.0f} km of roads, {signed:.0%} at their maxspeed and the rest at their class's speed. "
        "Turn restrictions are not obeyed. Map data © OpenStreetMap contributors, ODbL."
    ]
    if lacking := int(parsed["lacking"]):
        texts.append(f"roads name {counted(lacking, 'node')} that the file lacks, and are cut there.")
    if ferries:
        crossings = counted(ferries, "ferry route")
        texts.append(f"driven at their durations, with no wait: {crossings}. Leave them out with ferries = false.")
    if left_out := int(parsed["ferries_left_out"]):
        texts.append(f"left out, without a duration or a tag that allows cars: {counted(left_out, 'ferry route')}.")
    return [Note("info", f"{path.name}: {text}") for text in texts]


def _parse(path: Path, classes: list[str], usual: int, ferries: bool) -> Arrays:
    """The first `usual` of the classes are driven without being marked for emergencies."""
    osmium = maps_module("osmium", f"Reading {path.name}")
    ending = path.suffix.lower()
    file = osmium.io.File(str(path), {".pbf": "pbf", ".gz": "osm.gz", ".bz2": "osm.bz2"}.get(ending, "osm"))
    if ending == ".pbf":
        check_memory(f"Reading {path.name}", path.stat().st_size * _MEMORY_PER_PBF_BYTE)
    locations = osmium.index.create_map("flex_mem")
    locator = osmium.NodeLocationsForWays(locations)
    locator.ignore_errors()
    try:
        # Nodes and ways take a pass each, since Overpass puts nodes after their ways.
        barriers = _barriers(osmium, file, locator)
        refs, lengths, ways = _ways(osmium, file, locator, classes, usual, ferries)
        ids, nodes = np.unique(refs, return_inverse=True)
        lat_lon = _positions(osmium, file, locations, ids)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path.name} cannot be read as OpenStreetMap data: {error}. Download or export it again."
        ) from error
    lacking = np.isnan(lat_lon[:, 0])
    known, barred = ~lacking[nodes], np.isin(ids, barriers)[nodes]
    way = np.repeat(np.arange(len(lengths)), lengths)
    joined = (way[:-1] == way[1:]) & known[:-1] & known[1:] & (nodes[:-1] != nodes[1:])
    used, ends = np.unique(np.concatenate([nodes[:-1][joined], nodes[1:][joined]]), return_inverse=True)
    tails, heads = ends.astype(np.int32).reshape(2, -1)
    return {
        "ids": ids[used],
        "lat_lon": lat_lon[used],
        "tails": tails,
        "heads": heads,
        "way": way[:-1][joined].astype(np.int32),
        "blocked": (barred[:-1] | barred[1:])[joined],
        **ways,
        "lacking": np.array(lacking.sum()),
    }


def _ways(
    osmium: Any, file: Any, locator: Any, classes: list[str], usual: int, ferries: bool
) -> tuple[Indices, Indices, Arrays]:
    """The driven ways' node ids, how many each has, and what else is kept of them."""
    refs, lengths, ids, ways = array("q"), array("q"), array("q"), array("d")
    wanted = osmium.filter.TagFilter(*(("highway", name) for name in classes), ("route", "ferry"))
    left_out = 0
    # The locator sorts its table, as look-ups need, when it meets its first way.
    for way in osmium.FileProcessor(file, osmium.osm.WAY).with_filter(wanted).with_filter(locator):
        tags = dict(way.tags)
        if tags.get("route") == "ferry":
            driven = _ferry(tags) if ferries else None
            left_out += ferries and driven is None
        else:
            driven = _road(tags, classes, usual)
        if driven and (driven.forward or driven.backward):
            refs.extend([node.ref for node in way.nodes])
            lengths.append(len(way.nodes))
            ids.append(way.id)
            ways.extend(driven)
    kept = {"way_ids": ids, "ways": np.reshape(ways, (-1, len(_Way._fields))), "ferries_left_out": left_out}
    return np.array(refs, np.int64), np.array(lengths, np.int64), {key: np.array(each) for key, each in kept.items()}


def _road(tags: rules.Tags, classes: list[str], usual: int) -> _Way | None:
    highway = classes.index(tags["highway"])
    if (
        tags.get("area") == "yes"
        or not rules.is_open(tags)
        or (highway >= usual and not rules.is_for_emergencies(tags))
    ):
        return None
    forward, backward = (posted_kmh(tags.get(f"maxspeed:{side}") or tags.get("maxspeed")) for side in _SIDES)
    is_special = highway >= usual or (
        tags.get("service") == "emergency_access" and not rules.is_open({**tags, "service": ""})
    )
    return _Way(
        highway,
        *rules.directions(tags),
        forward,
        backward,
        rules.is_sealed(tags),
        rules.is_bridge(tags),
        is_special=is_special,
    )


def _ferry(tags: rules.Tags) -> _Way | None:
    text = tags.get("duration", "").strip()
    # OpenStreetMap writes minutes, or hours and minutes.
    minutes = float(text) if text.isascii() and text.isdigit() else minutes_in(text, short_clock="h:mm")
    if not minutes or not rules.is_open(tags, unless_said=tags.get("ferry") in rules.SPEEDS_KMH):
        return None
    return _Way(-1, *rules.directions(tags), np.nan, np.nan, True, True, minutes, is_special=True)


def _barriers(osmium: Any, file: Any, locator: Any) -> list[int]:
    """The nodes that stop a car. The same pass shows every node to `locator`."""
    nodes = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(locator)
    return [node.id for node in nodes.with_filter(osmium.filter.KeyFilter("barrier")) if rules.blocks(dict(node.tags))]


def _positions(osmium: Any, file: Any, locations: Any, ids: np.ndarray) -> np.ndarray:
    """[ids, 2], NaN for a node that the file lacks."""
    # An editor gives new nodes negative ids, which osmium's table cannot hold.
    new = {}
    if (ids < 0).any():
        new = {node.id: node.location for node in osmium.FileProcessor(file, osmium.osm.NODE) if node.id < 0}
    lat_lon = array("d")
    for node in ids.tolist():
        try:
            location = new[node] if node < 0 else locations.get(node)
            lat_lon.extend((location.lat, location.lon))
        except (KeyError, osmium.InvalidLocationError):
            lat_lon.extend((np.nan, np.nan))
    return np.array(lat_lon).reshape(-1, 2)
