"""Which rows of a log are calls: `keep` and `drop`, and the rows that look as if they should have gone."""

import json

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.cells import header_key, tidy
from robust_design.inputs.spec.calls import LogSpec
from robust_design.model.arrays import Flags
from robust_design.wording import counted, listed, shown

_OUTCOME_HEADERS = ("disposition", "outcome", "status", "result", "resolution", "closure", "cancel", "type", "nature")
_NO_CALL = r"(?i)\b(?:dup(?:e|l|licate)?|cancell?(?:ed|ation)?|cxl|test|training|drill|void(?:ed)?|created in error)\b"
_MOST_OUTCOMES = 300
"""A column of more distinct values is free text, which must not reach a note."""


def filter_rows(table: Table, spec: LogSpec) -> None:
    """Leave in the table the rows that have one of the values in each column of `keep`, and none of `drop`."""
    if not (spec.keep or spec.drop):
        return
    kept = np.ones(len(table), bool)
    for key, by_header in (("keep", spec.keep), ("drop", spec.drop)):
        for name, values in by_header.items():
            has_one = _has_one_of(table, key, name, values)
            kept &= has_one if key == "keep" else ~has_one
    if not kept.any():
        raise InputError(f"{table.label}: keep and drop leave no row. Check their values.")
    table.inform(f"keep and drop leave {int(kept.sum()):,} of the {counted(len(table), 'row')}.")
    table.keep_rows(kept)


def likely_drops(table: Table) -> dict[str, list[str]]:
    """By column, the values that mark a row as cancelled, a duplicate or a test."""
    found = {}
    for header in table.headers:
        if table.is_text(header) and any(word in header_key(header) for word in _OUTCOME_HEADERS):
            values = table.text(header).drop_nulls().unique().sort()
            marks = values.filter(values.str.contains(_NO_CALL))
            if 0 < len(marks) < len(values) + table.text(header).has_nulls() and len(values) <= _MOST_OUTCOMES:
                found[header] = marks.to_list()
    return found


def warn_of_other_rows(table: Table, spec: LogSpec) -> None:
    """A cancelled call may have kept a vehicle busy, so only the user can say whether it counts."""
    filtered = {header_key(header) for header in (*spec.keep, *spec.drop)}
    for header, values in likely_drops(table).items():
        if header_key(header) not in filtered:
            count = int(table.text(header).is_in(values).sum())
            line = f"drop = {{ {json.dumps(header, ensure_ascii=False)} = {json.dumps(values, ensure_ascii=False)} }}"
            table.warn(
                f"{header} is {listed(values)} in {counted(count, 'row')}, and those count as calls. "
                f"To leave them out, add to the log: {line}."
            )


def _has_one_of(table: Table, key: str, name: str, values: list[str]) -> Flags:
    header = table.find(key, (), name or "…")
    assert header is not None
    table.release(key)
    cells = _compared(table.text(header).fill_null(""))
    wanted = _compared(pl.Series([tidy(value) for value in values]))
    for value in pl.Series(values).filter(~wanted.is_in(cells.unique().implode())):
        distinct = table.text(header).drop_nulls().unique().sort()
        others = f" It holds {listed(distinct, 10)}." if len(distinct) <= min(_MOST_OUTCOMES, len(table) // 2) else ""
        table.warn(f"{key} lists {shown(value)}, which no row has for {header}.{others}")
    return cells.is_in(wanted.implode()).to_numpy()


def _compared(text: pl.Series) -> pl.Series:
    """Case does not count, nor does the .0 that a spreadsheet adds to a whole number."""
    return text.str.to_lowercase().str.replace(r"^(-?\d+)\.0+$", "$1")
