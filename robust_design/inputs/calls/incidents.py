"""Logs with a row for each vehicle: which rows are one call."""

import numpy as np
import polars as pl

from robust_design.inputs.calls import columns
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.spec.calls import LogSpec
from robust_design.model.arrays import Floats, Indices
from robust_design.wording import counted

_SAME_INCIDENT = 12 * 60
"""Minutes. Some systems number their incidents afresh each day or year."""
_TOGETHER = 30
_MANY_REPEATS = 0.05


def calls_of_rows(table: Table, spec: LogSpec, instants: Floats) -> Indices:
    """[rows] numbers from 0, in the order in which the calls first appear."""
    header = columns.find(table, "incident", spec.incident)
    if header is None:
        return np.arange(len(table))
    ids = table.text(header).rank("dense").fill_null(0).to_numpy()
    order = np.lexsort((instants, ids))
    gaps = np.diff(instants[order])
    has_same_id = (np.diff(ids[order]) == 0) & (ids[order][1:] > 0)
    if spec.incident is None and (gaps[has_same_id] > _TOGETHER).sum() > has_same_id.sum() / 2:
        # Its values come back at other times, as those of a kind of incident do.
        table.release("incident")
        return np.arange(len(table))
    groups = np.empty(len(table), np.int64)
    groups[order] = np.append(0, np.cumsum(~(has_same_id & (gaps <= _SAME_INCIDENT))))
    _, firsts, calls = np.unique(groups, return_index=True, return_inverse=True)
    if len(firsts) < len(table):
        table.inform(
            f"rows with the same {header} are one call, with a vehicle each: {counted(len(firsts), 'call')} in "
            f'{counted(len(table), "row")}. To count each row as a call, add incident = "".'
        )
    return np.argsort(np.argsort(firsts))[calls]


def warn_of_repeats(table: Table, spec: LogSpec, instants: Floats, places: Indices) -> None:
    """Of calls, by their instants and places."""
    calls = pl.DataFrame({"instant": instants, "place": places})
    repeats = len(calls) - calls.n_unique()
    if spec.incident is None and repeats > max(1, _MANY_REPEATS * len(calls)):
        table.warn(
            f"{counted(repeats, 'row')} repeat the time and the place of another, and count as calls of their own. If "
            f"there is a row for each vehicle, name the incident's column: log = {table.mapping('incident', '…')}."
        )


def first_rows(calls: Indices, by: Floats, rank: int = 0) -> Indices:
    """[calls] the row with the least value, or with the next least, where NaN comes last; −1 if it has too few."""
    order = np.lexsort((by, calls))
    counts = np.bincount(calls)
    positions = np.minimum(counts.cumsum() - counts + rank, len(order) - 1)
    return np.where(counts > rank, order[positions], -1)
