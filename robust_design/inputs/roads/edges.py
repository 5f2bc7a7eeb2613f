"""A table of roads, or a layer of lines."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.formats.coordinates import POSITION_NAMES, read_lat_lon
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.layers.projection import DEGREES, Projection
from robust_design.inputs.formats.tables import Table, read_table
from robust_design.inputs.formats.tables.written_shapes import shapes_in_a_column
from robust_design.inputs.roads import edge_times
from robust_design.inputs.roads.edge_directions import directions, reverse_header
from robust_design.inputs.roads.edge_tags import EdgeTags
from robust_design.inputs.roads.junctions import joined
from robust_design.inputs.roads.layout import Layout
from robust_design.inputs.roads.lines import drawn_backwards, lines_of, node_positions
from robust_design.inputs.roads.speed_units import Whereabouts
from robust_design.inputs.roads.unused import note_unused_columns
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.inputs.spec.source import PositionSpec
from robust_design.model.arrays import Floats, Indices
from robust_design.model.geometry import great_circle_km
from robust_design.model.polylines import Polylines
from robust_design.wording import counted, listed

FROM = (
    *("from_id", "from_node", "from_node_id", "source", "u", "start", "start_node", "origin", "node1"),
    *("init_node", "fnode", "a_node"),
)
TO = (
    *("to_id", "to_node", "to_node_id", "target", "v", "end", "end_node", "destination", "node2"),
    *("term_node", "tnode", "b_node"),
)
_NODE = ("node", "node_id", "osmid")
_WAY = ("osm_id", "osmid", "way_id", "link_id", "road_id", "linearid", "id", "gid", "fid")
_OF_VERTICES = {"from_level", "to_level", "overpasses", "join_within_m"}
BOTH_WAYS_IF_DIRECTED = 0.2
"""A list with more than this share of its rows also the other way round has a row for each direction."""
_APART_KM = 0.05
"""A line's end that is further than this from its node belongs to another."""


def read_edges(spec: RoadsSpec, folder: Path, crs: str | None, unit: str) -> Layout:
    expected = ("from", "to", "speed", *FROM, *TO, *edge_times.TIME, *edge_times.LENGTH)
    table = read_table(spec, folder, expected, "roads")
    # A layer's `source` is as likely to say who drew it, so one such column alone names no nodes.
    has_ends = bool(spec.from_ or spec.to or (table.matching(["from", *FROM]) and table.matching(["to", *TO])))
    has_ends &= "" not in (spec.from_, spec.to)
    drawn = _lines(table, spec, crs, has_ends)
    if drawn and not has_ends:
        return _by_vertices(table, spec, unit, _whereabouts(table, spec, crs, drawn[0].lat_lon), *drawn)
    if stray := sorted(spec.model_fields_set & _OF_VERTICES):
        raise InputError(f"{table.label} is joined by from and to, so `{stray[0]}` has no meaning. Leave it out.")
    ends = table.require("from", FROM, spec.from_), table.require("to", TO, spec.to)
    node_table = _read_nodes(spec.nodes, folder) if spec.nodes else None
    nodes, lat_lon = _nodes(table, ends, node_table, spec, crs)
    tails, heads = _as_driven(table, spec, ends, nodes)
    shapes, km = None, None
    if drawn:
        lat_lon = node_positions(drawn[0], tails, heads, len(nodes)) if lat_lon is None else lat_lon
        shapes = _fitted(table, drawn[0], lat_lon[tails], lat_lon[heads], bool(node_table))
        km = drawn[0].km
    elif lat_lon is not None:
        km = great_circle_km(lat_lon[tails], lat_lon[heads])
    tags = EdgeTags(table, spec, is_drawn=bool(drawn))
    roads = _roads(table, spec, unit, km, tags, _whereabouts(table, spec, crs, lat_lon))
    note_unused_columns(table, spec, tags, by_vertices=False)
    two_way = np.isfinite(np.maximum(roads.forward, roads.backward))
    if not reverse_header(table, spec):
        _warn_of_one_way_times(table, tails[two_way], heads[two_way], roads.forward[two_way])
    tables = [table, *filter(None, [node_table])]
    return replace(
        roads,
        node_ids=nodes.ids,
        lat_lon=lat_lon,
        tails=tails,
        heads=heads,
        shapes=shapes,
        notes=[note for each in tables for note in each.notes],
        files=[file for each in tables for file in each.files],
    )


def _whereabouts(table: Table, spec: RoadsSpec, crs: str | None, lat_lon: Floats | None) -> Whereabouts:
    if lat_lon is None or np.isnan(lat_lon).all():
        return Whereabouts(None, in_feet=False)
    own = table.geometry.crs if table.geometry else spec.nodes and spec.nodes.crs
    system = spec.crs or own or crs or DEGREES
    return Whereabouts(np.nanmedian(lat_lon, axis=0), in_feet=system != DEGREES and Projection(system).in_feet)


def _roads(table: Table, spec: RoadsSpec, unit: str, km: Floats | None, tags: EdgeTags, where: Whereabouts) -> Layout:
    """A road for each row, as yet without its nodes."""
    forward, backward = directions(table, spec)
    there, back = edge_times.EdgeTimes(table, spec, unit, km, tags, where).both_ways()
    ways = None
    if tags.is_drawn and (headers := table.matching(_WAY)):
        ways = pl.DataFrame({"way": table.text(headers[0]), "road": np.arange(len(table))}).drop_nulls()
    return Layout(
        node_ids=pl.Series(dtype=pl.String),
        lat_lon=None,
        tails=np.empty(0, np.int64),
        heads=np.empty(0, np.int64),
        forward=np.where(forward & tags.driven, there, np.inf),
        backward=np.where(backward & tags.driven, back, np.inf),
        sealed=tags.sealed,
        bridges=tags.bridges,
        ways=ways,
        notes=[],
    )


def _lines(table: Table, spec: RoadsSpec, crs: str | None, has_ends: bool) -> tuple[Polylines, Indices] | None:
    if table.geometry is not None and table.geometry.present.any():
        return lines_of(table.geometry, spec.crs, crs, whole=has_ends)
    try:
        table.geometry = shapes_in_a_column(table, "LINESTRING")
        return lines_of(table.geometry, spec.crs, crs, whole=has_ends) if table.geometry else None
    except InputError as error:
        if not has_ends:
            raise
        # The table is whole without them.
        table.geometry = None
        table.warn(f"its lines are not used, so roads count as straight. {str(error).splitlines()[0]}")
        return None


def _by_vertices(
    table: Table, spec: RoadsSpec, unit: str, where: Whereabouts, lines: Polylines, rows: Indices
) -> Layout:
    km = np.bincount(rows, lines.km, len(table)).astype(float)
    tags = EdgeTags(table, spec, is_drawn=True)
    roads = _roads(table, spec, unit, km, tags, where)
    share = np.where(km[rows] > 0, np.maximum(lines.km, 1e-12) / np.maximum(km[rows], 1e-12), 1)
    parts = pl.DataFrame({"road": rows.astype(np.int64), "part": np.arange(len(rows))})
    table.inform("it has no columns from and to, so its lines are joined wherever they share a vertex.")
    ways = None if roads.ways is None else roads.ways.join(parts, on="road").select("way", road="part")
    layout = joined(replace(roads.pieces(rows, share), shapes=lines, ways=ways), rows, table, spec, tags)
    note_unused_columns(table, spec, tags, by_vertices=True)
    return replace(layout, notes=table.notes, files=table.files)


def _read_nodes(spec: PositionSpec, folder: Path) -> Table:
    return read_table(spec, folder, ("id", *_NODE, *POSITION_NAMES), "nodes")


def _nodes(
    table: Table, ends: tuple[str, str], nodes: Table | None, spec: RoadsSpec, crs: str | None
) -> tuple[Labels, Floats | None]:
    if nodes is None or spec.nodes is None:
        ids = pl.concat([table.ids(end).alias("id") for end in ends]).unique(maintain_order=True)
        _warn_of_twins(table, ids)
        return Labels(ids, "road node"), None
    ids = nodes.unique_ids(nodes.require("id", _NODE, spec.nodes.id))
    if (lat_lon := read_lat_lon(nodes, spec.nodes, crs)) is None:
        raise InputError(f"{nodes.label} has no positions. Give it the columns lat and lon, or x and y.")
    return Labels(ids, f"node of {nodes.label}"), lat_lon


def _as_driven(table: Table, spec: RoadsSpec, ends: tuple[str, str], nodes: Labels) -> tuple[Indices, Indices]:
    """OSMnx's undirected table has u and v in any order, and keeps a one-way street's direction in `from` and `to`."""
    tails, heads = (nodes.locate(table, end) for end in ends)
    firsts, lasts = table.matching(["from", "from_id"]), table.matching(["to", "to_id"])
    if ends != ("u", "v") or spec.directed or not (firsts and lasts):
        return tails, heads
    first, last = (nodes.positions(table.text(headers[0])) for headers in (firsts, lasts))
    turned = (first == heads) & (last == tails) & (tails != heads)
    if turned.any():
        table.inform(f"one-way roads run from {firsts[0]} to {lasts[0]}, and not from u to v.")
    return np.where(turned, heads, tails), np.where(turned, tails, heads)


def _fitted(table: Table, lines: Polylines, firsts: Floats, lasts: Floats, has_nodes: bool) -> Polylines:
    turned = drawn_backwards(lines, firsts, lasts)
    shapes = lines.take(np.arange(len(lines)), turned)
    starts, ends = shapes.lat_lon[shapes.starts[:-1]], shapes.lat_lon[shapes.starts[1:] - 1]
    apart = np.maximum(great_circle_km(starts, firsts), great_circle_km(ends, lasts))
    if len(stray := np.flatnonzero(apart > _APART_KM)):
        which = "its node" if has_nodes else "the other lines of its node"
        table.warn(
            f"in {counted(len(stray), 'row')} the line ends away from where {which} "
            f"would have it: by {apart[stray[0]]:.2f} km in row {table.rows[stray[0]]}. Roads are joined by from and "
            'to all the same. To join them where they share a vertex, add from = "", to = "".'
        )
    if turned.any():
        table.inform(f"drawn from `to` to `from`: {counted(int(turned.sum()), 'line')}. Directions follow the columns.")
    return shapes


def _warn_of_twins(table: Table, ids: pl.Series) -> None:
    """A node spelled in two ways would silently cut the road there."""
    bare = ids.str.to_lowercase().str.strip_chars_start("0")
    if len(twins := bare.filter(bare.is_duplicated())):
        table.warn(f"{listed(ids.filter(bare == twins[0]))} are different nodes. If they are one, spell it one way.")


def _warn_of_one_way_times(table: Table, tails: Indices, heads: Indices, times: Floats) -> None:
    roads = pl.DataFrame({"tail": tails, "head": heads, "time": times})
    roads = roads.group_by("tail", "head").min().filter(pl.col("tail") != pl.col("head"))
    both = roads.join(roads, left_on=["tail", "head"], right_on=["head", "tail"])
    differing = int((both["time"] < both["time_right"]).sum())
    if differing or BOTH_WAYS_IF_DIRECTED * len(roads) < len(both) < len(roads):
        table.warn(
            f"it lists {counted(len(both) // 2, 'road')} both ways, but a row is a two-way road, and "
            "the quicker counts. If each row is one direction, add directed = true."
        )
