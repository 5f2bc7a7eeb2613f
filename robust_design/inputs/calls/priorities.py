"""How urgent each call of a log is."""

import re

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.calls import columns
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.spec.calls import MOST_PRIORITIES, LogSpec
from robust_design.model.arrays import Indices
from robust_design.wording import counted, listed, shown

_HEADERS = ("urgency", "urgency_code", "priority_code", "triage")
_SCALES = (
    "purple red orange amber yellow green blue white",
    "immediate critical emergency high urgent medium moderate normal low routine non-urgent",
    "echo delta charlie bravo alpha omega",
)
"""Words that have an order of their own, the most urgent first."""
_MOST_GUESSED = 12


def read_priorities(table: Table, spec: LogSpec, names: list[str]) -> tuple[Indices, tuple[str, ...]]:
    """Each call's rank, and the ranks' names. Numbers rank themselves, and words need `names`."""
    header = (table.require if names and spec.priority != "" else table.find)(
        "priority", _headers(table), spec.priority
    )
    if header is None:
        return np.zeros(len(table), np.int64), ()
    text = table.text(header)
    if not names:
        text, names = _numbered(table, header)
    ranks = Labels([name.lower() for name in names], "priority").positions(text.str.to_lowercase()).astype(np.int64)
    given = text.is_not_null().to_numpy()
    table.refuse((ranks < 0) & given, header, "is not among the priorities", f"Add it to {listed(names, 10)}.")
    if names and not given.all():
        table.warn(f"taken as the least urgent, without a priority: {counted(int((~given).sum()), 'call')}.")
    return np.where(given, ranks, max(len(names) - 1, 0)), tuple(names)


def guessed_priorities(table: Table) -> list[str]:
    """A likely order for a log's priorities, if they are a few words. Numbers need none."""
    headers = table.matching(["priority", *_headers(table)])
    if not headers or not _are_words(text := table.text(headers[0])).any():
        return []
    names = text.filter(text.str.to_lowercase().is_first_distinct()).drop_nulls().to_list()
    if len(names) > _MOST_GUESSED:
        return []
    for scale in map(str.split, _SCALES):
        if all(name.lower() in scale for name in names):
            return sorted(names, key=lambda name: scale.index(name.lower()))
    # Numbers are padded, so that P10 comes after P2.
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name.lower()))


def _headers(table: Table) -> list[str]:
    """A longer name counts only where its column holds numbers, which need no list to rank them."""
    longer = [each for each in columns.candidates(table, "priority") if not _are_words(table.text(each)).any()]
    return [*_HEADERS, *(each for each in longer if table.text(each).n_unique() <= _MOST_GUESSED)]


def _are_words(text: pl.Series) -> pl.Series:
    return text.cast(pl.Float64, strict=False).fill_nan(None).is_null() & text.is_not_null()


def _numbered(table: Table, header: str) -> tuple[pl.Series, list[str]]:
    """The column with each number in one spelling, and those numbers in rising order."""
    text = table.text(header)
    if (is_word := _are_words(text)).any():
        row = int(is_word.arg_true()[0])
        raise InputError(
            f"{table.where(row)}: {header} {shown(text[row])} is not a number, so its urgency is not known. "
            f"The column holds {listed(text.drop_nulls().unique().sort(), 10)}. "
            'List them under [calls], the most urgent first, as in priorities = ["RED", "GREEN"].'
        )
    numbers = text.cast(pl.Float64)
    names = numbers.drop_nulls().unique().sort().cast(pl.String).str.strip_suffix(".0").to_list()
    if len(names) > MOST_PRIORITIES:
        raise InputError(
            f"{table.label}: {header} has {len(names):,} values, and the limit is {MOST_PRIORITIES}. "
            f"Name another column, or none: log = {table.mapping('priority', '')}."
        )
    return numbers.cast(pl.String).str.strip_suffix(".0"), names
