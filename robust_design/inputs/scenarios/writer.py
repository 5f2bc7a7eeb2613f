"""Scenarios → the scenario table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.files import replace_file
from robust_design.hazards.road_list import RoadList
from robust_design.inputs.roads.naming import RoadNames
from robust_design.model.arrays import Indices
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Changes, Scenario
from robust_design.spreadsheet import guarded

_NOT_TEXT = (".xlsx", ".xls", ".ods", ".parquet", ".gz", ".json", ".geojson", ".toml")


def check_target(path: Path, inputs: Sequence[Path]) -> None:
    """Refuse a name under which the table would not read back, or would destroy an input."""
    if path.is_dir() or path.suffix.lower() in _NOT_TEXT:
        raise InputError(f"--out is {path}. The table is CSV: name a file such as scenarios.csv.")
    if path.exists() and any(path.samefile(each) for each in inputs if each.exists()):
        raise InputError(f"--out is {path}, which is one of the inputs. Name another file.")


def scenario_table(problem: ProblemData, scenarios: Sequence[Scenario]) -> pl.DataFrame:
    """A row for each change, scenario by scenario."""
    parts = [
        _rows("site", [each.sites for each in scenarios], pl.Series(problem.sites.ids)),
        _rows("place", [each.places for each in scenarios], pl.Series(problem.places.ids)),
        _rows("demand", [each.demand for each in scenarios], pl.Series(problem.places.ids)),
    ]
    if problem.network and any(each.roads for each in scenarios):
        roads, node_ids = RoadList(problem.network), pl.Series(problem.network.node_ids)
        changes = [_by_road(roads, each.roads) for each in scenarios]
        rows = _rows("road", changes, node_ids[roads.ends[:, 0]], node_ids[roads.ends[:, 1]])
        parts.append(_told_apart(rows, np.concatenate([each.index for each in changes]), roads))
    table = pl.concat(parts).sort("scenario", maintain_order=True)
    factor = pl.col("factor").cast(pl.String).str.strip_suffix(".0").replace("inf", "closed")
    return table.with_columns(factor, scenario=pl.Series([each.name for each in scenarios])[table["scenario"]])


def write_table(table: pl.DataFrame, path: Path) -> None:
    """A failure leaves the old table whole. A pipe or a device is written to, not replaced."""
    table = table.with_columns(_guarded(table[name]) for name in ("scenario", "id", "to"))
    if path.exists() and not path.is_file():
        table.write_csv(path)
    else:
        replace_file(path.resolve(), table.write_csv())


def _guarded(column: pl.Series) -> pl.Series:
    texts = column.drop_nulls().unique().to_list()
    return column.replace(texts, list(map(guarded, texts))) if texts else column


def _told_apart(rows: pl.DataFrame, struck: Indices, roads: RoadList) -> pl.DataFrame:
    """Two nodes name every road between them. Where that would say too much, a row gets its road's rank."""
    if (road_shapes := roads.network.road_shapes) is None:
        return rows
    distinct, first, of_row = np.unique(struck, return_index=True, return_inverse=True)
    parts, _ = RoadNames(roads.network).between(rows["id"][first], rows["to"][first])
    named = pl.DataFrame({"road": distinct[parts.rows], "other": roads.of_arc[parts.arcs]}).unique()
    ends = np.sort(roads.ends, axis=1)
    rows = rows.with_columns(
        road=struck,
        low=ends[struck, 0],
        high=ends[struck, 1],
        covers=np.bincount(distinct.searchsorted(named["road"]), minlength=len(distinct))[of_row],
    )
    alike = ["scenario", "factor", *(("id", "to") if roads.network.directed else ("low", "high"))]
    is_whole = pl.len().over(alike) == pl.col("covers")
    ranks = pl.Series(road_shapes.ranks[road_shapes.of_arcs[roads.first_arcs[struck]]]).cast(pl.String)
    rows = rows.with_columns(
        to=pl.when(is_whole).then("to").otherwise(pl.col("to") + " (" + ranks + ")"), is_whole=is_whole
    )
    return rows.filter(~pl.col("is_whole") | pl.struct(alike).is_first_distinct()).select(
        "scenario", "change", "id", "to", "factor"
    )


def _by_road(roads: RoadList, by_arc: Changes) -> Changes:
    index, first = np.unique(roads.of_arc[by_arc.index], return_index=True)
    return Changes(index, by_arc.value[first])


def _rows(change: str, changes: list[Changes], ids: pl.Series, to: pl.Series | None = None) -> pl.DataFrame:
    index = np.concatenate([each.index for each in changes])
    return pl.DataFrame({"scenario": np.repeat(np.arange(len(changes)), list(map(len, changes)))}).with_columns(
        change=pl.lit(change),
        id=ids.gather(index),
        to=pl.lit(None, pl.String) if to is None else to.gather(index),
        factor=pl.Series(np.concatenate([each.value for each in changes])),
    )
