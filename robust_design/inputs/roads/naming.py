"""Which parts of which arcs a scenario's road stands for, where the roads have shapes.

Two nodes name whatever runs between them within one *stretch*. A map has several kinds of stretch, and the first
that holds both nodes counts: from junction to junction, and failing that along a whole way. The id of a way names
all of it, and `b (2)` in place of the second node names the second shortest road between the two.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from robust_design.inputs.formats.labels import Labels
from robust_design.model.arrays import Flags, Floats, Indices, ranges
from robust_design.model.network import RoadNetwork


class Parts(NamedTuple):
    """By part of a road that some row names."""

    rows: Indices
    arcs: Indices
    spans: Floats
    """[parts, 2] from and to which share of the arc"""


class RoadNames:
    def __init__(self, network: RoadNetwork) -> None:
        assert network.road_shapes is not None
        self._network, self._road_shapes = network, network.road_shapes
        shapes = network.road_shapes.polylines
        if network.road_shapes.vertex_ids is None:
            vertices = np.column_stack([shapes.starts[:-1], shapes.starts[1:] - 1]).ravel()
            ids = pl.Series(network.node_ids, dtype=pl.String).gather(network.road_shapes.ends.ravel())
        else:
            vertices = np.arange(len(shapes.owners))
            ids = pl.Series(network.road_shapes.vertex_ids).cast(pl.String)
        self._vertices = pl.DataFrame({"id": ids, "vertex": vertices})
        self.nodes = Labels(ids.unique(), "road node")
        self.ways = Labels(network.road_shapes.way_ids, "way")

    def between(self, from_ids: pl.Series, to_ids: pl.Series) -> tuple[Parts, Flags]:
        """The parts, and which rows name a road at all, be it one that is never driven."""
        road_shapes, owners = self._road_shapes, self._road_shapes.polylines.owners
        to_ids, ranks = self.without_ranks(to_ids)
        asked = pl.DataFrame({"from": from_ids, "to": to_ids, "rank": ranks}).with_row_index("row")
        wanted = self._vertices.filter(pl.col("id").is_in(pl.concat([from_ids, to_ids]).drop_nulls().implode()))
        roads = owners[wanted["vertex"].to_numpy()]
        found = [_pairs(asked.filter(pl.col("rank") > 0), wanted.with_columns(stretch=roads))]
        found[0] = found[0].filter(pl.col("rank") == road_shapes.ranks[owners[found[0]["vertex"].to_numpy()]])
        asked = asked.filter(pl.col("rank") == 0)
        # Without further kinds, a road is its own stretch.
        for stretches in (
            road_shapes.stretches if road_shapes.vertex_ids is not None else (None, *road_shapes.stretches)
        ):
            found.append(_pairs(asked, wanted.with_columns(stretch=roads if stretches is None else stretches[roads])))
            asked = asked.filter(~pl.col("row").is_in(found[-1]["row"].implode()))
        rows, firsts, lasts = pl.concat(each.select("row", "vertex", "last") for each in found).to_numpy().T
        parts = self._parts(rows, firsts, lasts, self._network.directed)
        is_named = np.isin(np.arange(len(from_ids)), parts.rows if self._network.directed else rows)
        return parts, is_named

    def of_ways(self, ways: Indices) -> Parts:
        """A row for each of these positions among `ways`."""
        pairs, starts = self._road_shapes.ways, self._road_shapes.polylines.starts
        assert pairs is not None
        pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
        rows, positions = ranges(pairs[:, 0].searchsorted(ways), pairs[:, 0].searchsorted(ways + 1))
        roads = pairs[positions, 1]
        return self._parts(rows, starts[roads], starts[roads + 1] - 1, directed=False)

    def without_ranks(self, ids: pl.Series) -> tuple[pl.Series, pl.Series]:
        """`b (2)` as b and 2, and any other id as itself and 0."""
        split = ids.str.extract_groups(r"^(.*) \((\d{1,6})\)$").struct.unnest()
        has_rank = split["1"].is_not_null() & pl.Series(self.nodes.positions(ids) < 0)
        return split["1"].zip_with(has_rank, ids), split["2"].cast(pl.Int64).fill_null(0) * has_rank

    def neighbours(self, node: str) -> list[str]:
        """The ends of the roads that a node is on."""
        roads = self._road_shapes.polylines.owners[self._vertices.filter(pl.col("id") == node)["vertex"].to_numpy()]
        return [id_ for end in np.unique(self._road_shapes.ends[roads]) if (id_ := self._network.node_ids[end]) != node]

    def _parts(self, rows: Indices, firsts: Indices, lasts: Indices, directed: bool) -> Parts:
        """From each first vertex to each last one."""
        road_shapes, shapes = self._road_shapes, self._road_shapes.polylines
        low, high = np.minimum(firsts, lasts), np.maximum(firsts, lasts)
        pair, roads = ranges(shapes.owners[low], shapes.owners[high] + 1)
        begin = np.where(roads == shapes.owners[low[pair]], shapes.shares(low[pair]), 0)
        end = np.where(roads == shapes.owners[high[pair]], shapes.shares(high[pair]), 1)
        by_road = np.argsort(road_shapes.of_arcs, kind="stable")
        of_arcs = road_shapes.of_arcs[by_road]
        part, positions = ranges(of_arcs.searchsorted(roads), of_arcs.searchsorted(roads + 1))
        arcs = by_road[positions]
        least, most = np.sort(road_shapes.spans[arcs], axis=1).T
        spans = ((np.column_stack([begin[part], end[part]]) - least[:, None]) / (most - least)[:, None]).clip(0, 1)
        # A point that stands at a named bend joins the road a rounding away from it.
        kept = (spans[:, 1] - spans[:, 0]) * (most - least) > 1e-6 * np.minimum(most - least, 1e-2)
        if directed:
            kept &= road_shapes.is_forward[arcs] == (firsts < lasts)[pair[part]]
        # A row reaches an arc twice where its way passes a node twice, and must change it only once.
        found = np.unique(np.column_stack([rows[pair[part]], arcs, spans])[kept], axis=0)
        return Parts(found[:, 0].astype(np.int64), found[:, 1].astype(np.int64), found[:, 2:])


def _pairs(asked: pl.DataFrame, vertices: pl.DataFrame) -> pl.DataFrame:
    """For each row, every `vertex` of its first node with every `last` of its second one in the same stretch."""
    vertices = vertices.cast({"stretch": pl.Int64})
    firsts = asked.join(vertices, left_on="from", right_on="id")
    both = firsts.join(vertices.rename({"vertex": "last"}), left_on=["to", "stretch"], right_on=["id", "stretch"])
    return both.filter(pl.col("vertex") != pl.col("last"))


def factors_by_arc(parts: Parts, scenarios: Indices, factors: Floats) -> tuple[Indices, Indices, Floats]:
    """Scenario, arc and factor, from each row's scenario and factor. Where rows overlap, their factors multiply.

    No point or junction lies within an arc, so a closed part closes it, and a slowed part slows it by its share.
    """
    table = pl.DataFrame({"row": parts.rows, "arc": parts.arcs, "begin": parts.spans[:, 0], "end": parts.spans[:, 1]})
    table = table.with_columns(scenario=scenarios[parts.rows], factor=factors[parts.rows])
    keys = ["scenario", "arc"]
    ends = table.select(*keys, at=pl.concat_list("begin", "end", 0.0, 1.0)).explode("at").unique().sort(*keys, "at")
    spans = ends.with_columns(until=pl.col("at").shift(-1)).filter(pl.col("at") < 1)
    covered = (pl.col("begin") <= pl.col("at")) & (pl.col("until") <= pl.col("end"))
    by_row = spans.join(table, on=keys).filter(covered).unique([*keys, "at", "row"])
    factor = pl.col("factor")
    product = pl.when(factor.is_infinite().any()).then(np.inf).otherwise(factor.sort().product())
    by_span = spans.join(by_row.group_by(*keys, "at").agg(factor=product), on=[*keys, "at"], how="left")
    mean = (factor.fill_null(1) * (pl.col("until") - pl.col("at"))).sum()
    by_arc = by_span.sort(*keys, "at").group_by(keys, maintain_order=True).agg(factor=mean)
    return by_arc["scenario"].to_numpy(), by_arc["arc"].to_numpy(), by_arc["factor"].to_numpy()
