"""Where the lines of a layer without nodes meet: at shared vertices, but not at overpasses, and across small gaps."""

from dataclasses import replace

import numpy as np
import polars as pl

from robust_design.inputs.formats.tables import Table
from robust_design.inputs.roads import gaps, overpasses
from robust_design.inputs.roads.edge_tags import EdgeTags
from robust_design.inputs.roads.layout import Layout
from robust_design.inputs.roads.lines import spots
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.points import position_names
from robust_design.wording import counted

_DOUBTFUL_GAP_METRES = 5.0
_USUAL_CROSSINGS = 0.02
"""For each node. Up to so many unjoined crossings are likely to be bridges that no column marks."""


def joined(lines: Layout, rows: Indices, table: Table, spec: RoadsSpec, tags: EdgeTags) -> Layout:
    """`rows` has each line's row of the table. A node is named by its position, also on each level of an overpass."""
    assert lines.shapes is not None
    fine, segments = _straight_pieces(lines)
    if not len(segments):
        return replace(fine, shapes=None)
    line = lines.shapes.owners[segments]
    # These are chosen first, so that a scenario names the same nodes however the lines are then joined.
    kept = fine.with_stops(fine.junctions())
    if (stated := overpasses.vertex_levels(table, spec, lines.shapes, rows)) is not None:
        fine, kept, levels = _on_levels(fine, kept, stated[segments[:, None] + (0, 1)], table, "by the levels' columns")
    else:
        is_high = tags.passes_over[rows[line]] & spec.overpasses
        above = overpasses.passing_over(fine, is_high, tags.ramps[rows[line]]) if is_high.any() else False
        levels = np.zeros((len(line), 2), np.int64) + above
        fine, kept, levels = _on_levels(fine, kept, levels, table, "being a motorway, a bridge or a tunnel")
    fine, old = _without_gaps(fine, levels, table, spec)
    line = line[old]
    thin, firsts, _ = fine.thinned(kept, line)
    assert thin.lat_lon is not None
    if stated is None:
        _note_crossings(thin, table)
    _warn_of_pieces(thin, table)
    roads = pl.DataFrame({"road": line[firsts].astype(np.int64), "piece": np.arange(len(firsts))})
    ways = None if lines.ways is None else lines.ways.join(roads, on="road").select("way", road="piece")
    names = pl.Series(position_names(thin.lat_lon, 7), dtype=pl.String)
    return replace(thin, node_ids=names, stretches=(line[firsts],), ways=ways)


def _straight_pieces(lines: Layout) -> tuple[Layout, Indices]:
    """A road from each vertex to the next, with a node for each position; and the first vertex of each road."""
    shapes = lines.shapes
    assert shapes is not None
    _, first, nodes = np.unique(spots(shapes.lat_lon), return_index=True, return_inverse=True)
    segments = shapes.segments[nodes[shapes.segments] != nodes[shapes.segments + 1]]
    shares = np.maximum(shapes.shares(segments + 1) - shapes.shares(segments), 1e-12)
    fine = replace(
        lines.pieces(shapes.owners[segments], shares),
        node_ids=pl.Series(np.arange(len(first))),
        lat_lon=shapes.lat_lon[first],
        tails=nodes[segments],
        heads=nodes[segments + 1],
    )
    return fine, segments


def _on_levels(roads: Layout, kept: Flags, levels: Indices, table: Table, reason: str) -> tuple[Layout, Flags, Indices]:
    """A node for each level at a position, from `levels` [roads, 2]. Also `kept` and the level for each new node."""
    assert roads.lat_lon is not None
    count = int(levels.max()) + 1
    if count == 1:
        return roads, kept, np.zeros(len(kept), np.int64)
    ends = np.column_stack([roads.tails, roads.heads]).astype(np.int64)
    keys, nodes = np.unique(ends * count + levels, return_inverse=True)
    old, nodes = keys // count, nodes.reshape(-1, 2)
    if len(parted := np.unique(old[1:][np.diff(old) == 0])):
        table.inform(
            f"at {counted(len(parted), 'shared point')}, such as {_at(roads.lat_lon[parted[0]])}, one line is an "
            f"overpass, {reason}, and the two are not joined. To join them, add overpasses = false."
        )
    if len(cut := np.flatnonzero((np.bincount(nodes.ravel()) == 1) & np.isin(old, parted))):
        table.warn(
            f"at {counted(len(cut), 'point')}, such as {_at(roads.lat_lon[old[cut[0]]])}, a line ends on another level "
            "than the lines that it touches, and leads nowhere. Check its levels, or add overpasses = false."
        )
    on_levels = replace(
        roads, node_ids=pl.Series(np.arange(len(old))), lat_lon=roads.lat_lon[old], tails=nodes[:, 0], heads=nodes[:, 1]
    )
    return on_levels, kept[old], keys % count


def _without_gaps(roads: Layout, levels: Indices, table: Table, spec: RoadsSpec) -> tuple[Layout, Indices]:
    """Also each new road's old one."""
    assert roads.lat_lon is not None
    is_stated = "join_within_m" in spec.model_fields_set
    found = gaps.find_gaps(roads, levels, spec.join_within_m if is_stated else _DOUBTFUL_GAP_METRES)
    is_small = (found.metres <= spec.join_within_m) & (spec.join_within_m > 0)
    small, wide = found.where(is_small), found.where(~is_small)
    if len(small.nodes):
        report = table.inform if is_stated else table.warn
        report(
            f"closed {counted(len(small.nodes), 'gap')} where a line ends within {spec.join_within_m:g} m of another, "
            f"such as at {_at(roads.lat_lon[small.nodes[0]])}. To leave them open, write join_within_m = 0."
        )
    if len(wide.nodes) and not is_stated:
        first = wide.metres.argmin()
        table.warn(
            f"left open {counted(len(wide.nodes), 'gap')} where a line ends within {_DOUBTFUL_GAP_METRES:g} m of "
            f"another, such as {wide.metres[first]:.1f} m at {_at(roads.lat_lon[wide.nodes[first]])}. If vehicles pass "
            f"there, add join_within_m = {_DOUBTFUL_GAP_METRES:g}. If not, add join_within_m = {spec.join_within_m:g}."
        )
    return gaps.closed(roads, small)


def _note_crossings(roads: Layout, table: Table) -> None:
    if len(crossings := overpasses.unjoined_crossings(roads)):
        report = table.warn if len(crossings) > _USUAL_CROSSINGS * len(roads.node_ids) else table.inform
        report(
            f"at {counted(len(crossings), 'point')}, such as {_at(crossings[0])}, lines cross without a shared vertex, "
            "and are not joined. If those are junctions, split the lines there in a GIS."
        )


def _warn_of_pieces(roads: Layout, table: Table) -> None:
    from robust_design.model.paths import Graph

    ends = np.concatenate([roads.tails, roads.heads])
    pieces = Graph(len(roads.node_ids), ends, np.roll(ends, len(roads.tails))).pieces(np.ones(len(ends)))
    if (share := np.bincount(pieces).max() / len(pieces)) <= 0.5:
        table.warn(
            f"the largest piece of the network has {share:.0%} of its nodes. Lines join only where they share a "
            "vertex, so snap them together and split them at junctions in a GIS."
        )


def _at(lat_lon: Floats) -> str:
    return position_names(lat_lon[None], 7)[0]
