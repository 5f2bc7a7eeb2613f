"""Roads, and where points join them → a network, in which each of those spots is a node."""

import numpy as np
import polars as pl

from robust_design.inputs.roads.layout import Layout
from robust_design.inputs.roads.snapping import Joins
from robust_design.model.arrays import Flags, Floats, Indices, ranges
from robust_design.model.network import RoadNetwork
from robust_design.model.polylines import Polylines, between
from robust_design.model.road_shapes import RoadShapes

_AT_THE_END_KM = 2e-5
"""A point this near to a road's end joins that node."""
_STEPS = 2**32
"""Of a road's length, at which a point may join it."""


def network_of(layout: Layout, places: Joins, sites: Joins, directed: bool) -> RoadNetwork:
    if layout.shapes is None or layout.lat_lon is None:
        is_open = np.isfinite(np.concatenate([layout.forward, layout.backward]))
        tails, heads, minutes = layout.arcs()
        return RoadNetwork(
            node_ids=tuple(layout.node_ids.cast(pl.String)),
            lat_lon=layout.lat_lon,
            tails=tails,
            heads=heads,
            minutes=minutes,
            site_nodes=sites.nodes.astype(np.int64),
            place_nodes=places.nodes.astype(np.int64),
            directed=directed,
            bridges=None if layout.bridges is None else np.tile(layout.bridges, 2)[is_open],
        )
    twins, turned = _twins(layout, layout.shapes)
    joins = Joins._make(map(np.concatenate, zip(places, sites, strict=True)))
    nodes, cut_roads, cut_shares = _cuts(layout, layout.shapes, joins, twins, turned)
    roads, ends, spans = _pieces(layout, cut_roads, cut_shares, twins, turned)
    lengths = spans[:, 1] - spans[:, 0]
    minutes = np.concatenate([layout.forward[roads] * lengths, layout.backward[roads] * lengths])
    is_open = np.isfinite(minutes)
    of_arcs = np.tile(roads, 2)[is_open].astype(np.int32)
    tails, heads = np.concatenate([ends, ends[:, ::-1]])[is_open].T.astype(np.int32)
    way_ids, ways = _ways(layout)
    return RoadNetwork(
        node_ids=(*layout.node_ids.cast(pl.String), *[""] * len(cut_roads)),
        lat_lon=np.concatenate([layout.lat_lon, _positions(layout.shapes, cut_roads, cut_shares)]),
        tails=np.ascontiguousarray(tails),
        heads=np.ascontiguousarray(heads),
        minutes=minutes[is_open],
        site_nodes=nodes[len(places.nodes) :],
        place_nodes=nodes[: len(places.nodes)],
        directed=directed,
        bridges=None if layout.bridges is None else layout.bridges[of_arcs],
        road_shapes=RoadShapes(
            # Without what was worked out on the way, which is larger than the shapes themselves.
            polylines=Polylines(layout.shapes.lat_lon, layout.shapes.starts),
            ends=np.column_stack([layout.tails, layout.heads]).astype(np.int32),
            twins=twins.astype(np.int32),
            of_arcs=of_arcs,
            spans=np.concatenate([spans, spans[:, ::-1]])[is_open],
            vertex_ids=layout.vertex_ids,
            stretches=layout.stretches,
            way_ids=way_ids,
            ways=ways,
        ),
    )


def _twins(layout: Layout, shapes: Polylines) -> tuple[Indices, Flags]:
    """For each road the first with its ends and its shape, and whether it runs the other way than that one."""
    steps = np.rint(shapes.lat_lon * 1e6).astype(np.int64)
    lat, lon = np.add.reduceat(steps, shapes.starts[:-1]).T
    low, high = np.sort([layout.tails, layout.heads], axis=0)
    roads = pl.DataFrame({"low": low, "high": high, "lat": lat, "lon": lon}).with_row_index()
    twins = roads.select(pl.col("index").first().over("low", "high", "lat", "lon")).to_series().to_numpy()
    second = steps[shapes.starts[:-1] + 1]
    # Only its shape tells which way round a loop runs.
    turned = np.where(low == high, (second != second[twins]).any(axis=1), layout.tails != layout.tails[twins])
    return twins.astype(np.int64), turned


def _cuts(
    layout: Layout, shapes: Polylines, joins: Joins, twins: Indices, turned: Flags
) -> tuple[Indices, Indices, Floats]:
    """Each point's node; and the road and the share of each new node, in order along the first of each twins."""
    nodes, on_road = joins.nodes.astype(np.int64), np.flatnonzero(joins.nodes < 0)
    roads, shares = joins.roads[on_road], joins.shares[on_road]
    roads, shares = twins[roads], np.where(turned[roads], 1 - shares, shares)
    nodes[on_road] = np.where(shares < 0.5, layout.tails[roads], layout.heads[roads])
    inside = np.minimum(shares, 1 - shares) * shapes.km[roads] > _AT_THE_END_KM
    steps = np.rint(shares * _STEPS).astype(np.int64).clip(1, _STEPS - 1)
    cuts, cut_of = np.unique((roads * _STEPS + steps)[inside], return_inverse=True)
    nodes[on_road[inside]] = len(layout.node_ids) + cut_of
    return nodes, cuts // _STEPS, cuts % _STEPS / _STEPS


def _pieces(
    layout: Layout, cut_roads: Indices, cut_shares: Floats, twins: Indices, turned: Flags
) -> tuple[Indices, Indices, Floats]:
    """Between the cuts: each piece's road, its two nodes, and the shares of the road at those."""
    count = len(twins)
    cut, new = ranges(cut_roads.searchsorted(twins), cut_roads.searchsorted(twins + 1))
    roads = np.concatenate([np.arange(count), cut, np.arange(count)])
    nodes = np.concatenate([layout.tails, len(layout.node_ids) + new, layout.heads])
    shares = np.concatenate(
        [np.zeros(count), np.where(turned[cut], 1 - cut_shares[new], cut_shares[new]), np.ones(count)]
    )
    order = np.lexsort((shares, roads))
    runs_on = roads[order[:-1]] == roads[order[1:]]
    pairs = np.column_stack([order[:-1], order[1:]])[runs_on]
    return roads[pairs[:, 0]], nodes[pairs], shares[pairs]


def _positions(shapes: Polylines, roads: Indices, shares: Floats) -> Floats:
    firsts, lasts = shapes.starts[roads], shapes.starts[roads + 1] - 1
    along = shapes.along[firsts] + shares * shapes.km[roads]
    segments = (shapes.along.searchsorted(along, side="right") - 1).clip(firsts, lasts - 1)
    lengths = np.maximum(shapes.along[segments + 1] - shapes.along[segments], 1e-300)
    return between(shapes.ends_of(segments), (along - shapes.along[segments]) / lengths)


def _ways(layout: Layout) -> tuple[tuple[str, ...], Indices | None]:
    if layout.ways is None or layout.ways.is_empty():
        return (), None
    ids = layout.ways["way"]
    positions = ids.rank("dense").to_numpy().astype(np.int32) - 1
    pairs = np.column_stack([positions, layout.ways["road"].to_numpy().astype(np.int32)])
    return tuple(ids.unique().sort().cast(pl.String)), pairs
