"""The rows of a scenario table that change roads → factors on arcs."""

import numpy as np

from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.roads.naming import Parts, RoadNames
from robust_design.model.arrays import Flags, Indices
from robust_design.model.network import RoadNetwork
from robust_design.wording import listed, shown


def named_parts(table: Table, start: str, end: str | None, rows: Flags, network: RoadNetwork) -> Parts:
    if network.road_shapes is None:
        found, arcs = _between_nodes(table, start, end or table.require("to"), rows, network)
        return Parts(found, arcs, np.tile([0.0, 1.0], (len(arcs), 1)))
    names, faults = RoadNames(network), Faults()
    by_nodes = rows & (table.text(end).is_not_null().to_numpy() if end else False)
    parts = [faults.attempt(_of_ways, table, start, rows & ~by_nodes, names)] if (rows & ~by_nodes).any() else []
    if end and by_nodes.any():
        parts.append(faults.attempt(_along_roads, table, start, end, by_nodes, names))
    faults.raise_any()
    return Parts._make(map(np.concatenate, zip(*filter(None, parts), strict=True)))


def _of_ways(table: Table, header: str, rows: Flags, names: RoadNames) -> Parts:
    ids = table.text(header)
    ways = names.ways.positions(ids)
    ways = np.where(ways < 0, names.ways.positions(ids.str.replace(r"^(?:way[/ ]|w)", "")), ways)
    remedy = "Give a way's id, or name the road by two of its nodes, with the second in `to`."
    table.refuse(rows & (ways < 0), header, "is not the id of a way that is driven", remedy)
    parts = names.of_ways(ways[rows])
    return parts._replace(rows=np.flatnonzero(rows)[parts.rows])


def _along_roads(table: Table, start: str, end: str, rows: Flags, names: RoadNames) -> Parts:
    from_ids, to_ids, faults = table.text(start), table.text(end), Faults()
    faults.attempt(names.nodes.locate, table, start, rows)
    is_known = names.nodes.positions(names.without_ranks(to_ids)[0]) >= 0
    faults.attempt(names.nodes.locate, table, end, rows & ~is_known)
    faults.raise_any()
    positions = np.flatnonzero(rows)
    parts, is_named = names.between(from_ids[positions], to_ids[positions])

    def neighbours(row: int) -> str:
        if names.between(to_ids[row : row + 1], from_ids[row : row + 1])[1].any():
            return _one_way(from_ids[row], to_ids[row])
        return _leads(from_ids[row], to_ids[row], names.neighbours(from_ids[row]))

    no_road = np.isin(np.arange(len(table)), positions[~is_named])
    table.refuse(no_road, end, f"is joined to the row's {start} by no road", neighbours)
    return parts._replace(rows=positions[parts.rows])


def _between_nodes(table: Table, start: str, end: str, rows: Flags, network: RoadNetwork) -> tuple[Indices, Indices]:
    """A row for each arc that it changes, and those arcs."""
    nodes, faults = Labels(network.node_ids, "road node"), Faults()
    for header in (start, end):
        faults.attempt(nodes.locate, table, header, rows)
    from_ids, to_ids = table.text(start), table.text(end)
    tails, heads = nodes.positions(from_ids).astype(np.int64), nodes.positions(to_ids).astype(np.int64)
    roads = np.flatnonzero(rows & (tails >= 0) & (heads >= 0))
    of_road, arcs = network.arcs_of(tails[roads], heads[roads])

    def neighbours(row: int) -> str:
        if len(network.arcs_of(heads[row : row + 1], tails[row : row + 1])[1]):
            return _one_way(from_ids[row], to_ids[row])
        others = nodes.ids[np.unique(network.heads[network.tails == tails[row]])]
        return _leads(from_ids[row], to_ids[row], others.to_list())

    no_road = np.isin(np.arange(len(table)), np.setdiff1d(roads, roads[of_road]))
    faults.attempt(table.refuse, no_road, end, f"is joined to the row's {start} by no road", neighbours)
    faults.raise_any()
    return roads[of_road], arcs


def _one_way(from_id: str, to_id: str) -> str:
    return f"There is only a one-way road from {shown(to_id)} to {shown(from_id)}."


def _leads(from_id: str, to_id: str, others: list[str]) -> str:
    return (
        f"From {shown(from_id)} roads lead to {listed(others) or 'nowhere'}. {Labels(others, 'road node').hint(to_id)}"
    )
