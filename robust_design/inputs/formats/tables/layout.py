"""Finding the table among the cells: under its title, above its totals, between empty rows."""

import math
import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.formats.tables.cells import Cells, header_key, tidy, without_brackets
from robust_design.inputs.formats.tables.numbers import Notation
from robust_design.inputs.formats.tables.table import Table
from robust_design.model.arrays import Flags, Indices
from robust_design.wording import counted, shown

TOTAL_WORDS = {"total", "totals", "grandtotal", "spolu", "celkom", "celkem", "summe", "gesamt", "razem"}
_MAYBE_TOTAL_WORDS = {"sum", "suma", "all", "osszesen", "totale", "totaal"}
_HEAD_ROWS = 30


class EmptyTableError(InputError):
    """A file that can be read, and holds nothing."""


def table_of(cells: Cells, label: str, path: Path | None, expected: Collection[str], decimal: str | None) -> Table:
    frame = cells.frame.with_columns(pl.col(pl.String).str.strip_chars().replace("", None))
    if cells.geometry and not frame.width:
        frame, cells.headers = pl.Series("0", [None] * len(cells.geometry.stored), pl.String).to_frame(), [""]
    kept = np.flatnonzero(_filled(frame) | (cells.geometry.present if cells.geometry else False))
    if not len(kept):
        raise EmptyTableError(f"{label} has no rows. Fill it in, or export it again.")
    headers, skipped, short = cells.headers, 0, None
    if headers is None:
        head = frame[kept[:_HEAD_ROWS]].rows()
        skipped = _header_position(head, expected)
        headers, header_row, kept = [cell or "" for cell in head[skipped]], kept[skipped], kept[skipped + 1 :]
        if not len(kept):
            raise EmptyTableError(f"{label} has a header but no rows. Fill it in, or export it again.")
        if cells.fields is not None:
            _refuse_long_rows(cells, frame, label, int(header_row), kept)
            short = cells.fields[kept] <= max(position for position, name in enumerate(headers) if name)
    frame = frame.slice(kept[0], len(kept)) if kept[-1] - kept[0] + 1 == len(kept) else frame[kept]
    rows = kept + cells.first_row
    total = cells.geometry is None and _is_totals_row(frame)
    count = len(rows) - total
    table = Table(
        label,
        path,
        frame.head(count),
        [tidy(header) for header in headers],
        rows[:count],
        short=None if short is None else short[:count],
        notation=Notation(decimal, cells.delimiter, cells.points_in_doubt or cells.delimiter == ";"),
        notes=cells.notes,
    )
    if cells.geometry:
        table.geometry = cells.geometry.of_rows(kept, rows)
    if skipped:
        table.inform(f"skipped {counted(skipped, 'row')} above the header in row {header_row + cells.first_row}.")
    if total:
        table.inform(f"skipped row {rows[-1]}, a row of totals.")
    return table


def _filled(frame: pl.DataFrame) -> Flags:
    """The rows that hold anything."""
    if frame.width == 0:
        return np.zeros(0, bool)
    return frame.select(pl.any_horizontal(pl.all().is_not_null())).to_series().to_numpy()


def _header_position(head: list[tuple[str | None, ...]], expected: Collection[str]) -> int:
    """The first row with two expected names, or else the first that is about as wide as the table."""
    filled = [[cell for cell in row if cell] for row in head]
    widths = [len(row) for row in filled]
    enough = min(max(widths), max(2, math.ceil(0.6 * max(widths))))
    comment = [row[0].startswith("#") for row in filled]
    for position, row in enumerate(filled):
        names = sum(header_key(without_brackets(cell)) in expected for cell in row)
        has_number = any(map(_is_number, row))
        if names >= 2 and not (has_number and max(widths[:position], default=0) >= enough):
            return position
        if has_number and widths[position] >= enough and not comment[position]:
            break  # The data has begun, or this is the header of a matrix.
    for position, row in enumerate(filled[:-1]):
        corner = head[position][0] is None and widths[position] == max(widths) - 1
        named = len(row) == 1 and header_key(row[0]) in expected and widths[position + 1] == 1
        if corner or named or (widths[position] >= enough and not comment[position]):
            return position
    return 0


def _refuse_long_rows(cells: Cells, frame: pl.DataFrame, label: str, header_row: int, body: Indices) -> None:
    assert cells.fields is not None
    width = int(cells.fields[header_row])
    if width < frame.width:
        beyond = _filled(frame[:, width:])
        if beyond[body].any():
            row = int(body[beyond[body].argmax()])
            line = (cells.delimiter or "").join(cell or "" for cell in frame.row(row)[: cells.fields[row]])
            raise InputError(
                f"{label}, row {row + cells.first_row}: {shown(line)} has {cells.fields[row]} fields, and "
                f"the header has {width}. Put quotes round a cell that holds {cells.delimiter!r}, or name "
                "every column."
            )


def _is_totals_row(frame: pl.DataFrame) -> bool:
    """Whether the last row has one word, which says "total", and otherwise numbers."""
    last = frame.row(-1)
    words = [position for position, cell in enumerate(last) if isinstance(cell, str) and not _is_number(cell)]
    if frame.height < 2 or len(words) != 1 or (frame.to_series(words[0]) == last[words[0]]).sum() > 1:
        return False
    word = header_key(last[words[0]])
    if word not in _MAYBE_TOTAL_WORDS:
        return word in TOTAL_WORDS
    numbers = frame.cast(pl.Float64, strict=False).to_numpy()
    return bool(np.isclose(np.nansum(numbers[:-1], axis=0), numbers[-1]).any()) and frame.height > 2


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?", cell) is not None
