"""Text with commas, semicolons, tabs or bars between its fields."""

import csv
import io
import re
from collections import Counter
from itertools import islice, zip_longest

import numpy as np
import polars as pl

from robust_design import limits
from robust_design.errors import InputError
from robust_design.inputs.formats.tables.cells import Cells
from robust_design.model.problem import Note

# On a tie the first wins: a comma beside another delimiter is a decimal comma or part of a name.
_DELIMITERS = "\t;|,"
_SAMPLE_LINES = 60
_BATCH_LINES = 50_000


def delimited_cells(text: bytes, label: str, delimiter: str | None) -> Cells:
    first_row = 1
    if stated := re.match(rb'"?sep=([,;|\t])"?[ ,;\t]*\n', text):
        text, first_row = text[stated.end() :], 2
        delimiter = delimiter or stated[1].decode()
    if text.lstrip().startswith(b"<") and (end := text.find(b"<END OF METADATA>", 0, 10_000)) >= 0:
        return _tntp_cells(text, end, label)
    text = text.rstrip(b"\n")
    delimiter = delimiter or _delimiter(text)
    if (frame := _regular(text, label, delimiter)) is not None:
        return Cells(frame, first_row=first_row, delimiter=delimiter)
    return _line_by_line(text, label, delimiter, first_row)


def _tntp_cells(text: bytes, end: int, label: str) -> Cells:
    """The format of the Transportation Networks collection: metadata, comments after ~, and rows that end in ;."""
    lines = [line.strip(b" \t;") for line in text[end:].split(b"\n")[1:]]
    first = next((number for number, line in enumerate(lines) if line and not line.startswith(b"~")), 0)
    header = max((number for number in range(first) if lines[number]), default=first)
    rows = [
        b"" if line.startswith(b"~") and number != header else line.lstrip(b"~ \t") for number, line in enumerate(lines)
    ]
    rows = [re.sub(rb"\s*\t\s*" if b"\t" in row else rb" +", b"\t", row) for row in rows]
    cells = _line_by_line(b"\n".join(rows), label, "\t", text.count(b"\n", 0, end) + 2)
    if (zones := re.search(rb"<FIRST THRU NODE>\s*(\d+)", text[:end])) and int(zones[1]) > 1:
        doubt = f"routes may run through its zones, the nodes under {int(zones[1])}, which the file forbids."
        cells.notes.append(Note("warning", f"{label}: {doubt}"))
    return cells


def _delimiter(text: bytes) -> str:
    """The one that splits most of the first lines into the same number of fields."""
    lines = [re.sub(rb'"[^"]*"', b"", line) for line in islice(io.BytesIO(text), _SAMPLE_LINES)]
    lines = [line for line in lines if line.strip() and not line.startswith(b"#")] or lines

    def agreement(delimiter: str) -> int:
        counts = Counter(line.count(delimiter.encode()) for line in lines)
        return max((agreeing for count, agreeing in counts.items() if count), default=0)

    best = max(_DELIMITERS, key=agreement)
    # In a list of one column the header has no delimiter, and a few of the names may.
    return best if agreement(best) * 3 > len(lines) else ","


def _regular(text: bytes, label: str, delimiter: str) -> pl.DataFrame | None:
    """The quick way, for text in which every line has the same fields and plain quoting."""
    mark = delimiter.encode()
    if b' "' in text and (mark + b' "' in text or b'  "' in text or b'\n "' in text or text[:1] == b" "):
        return None
    limits.check_cells(label, text.count(b"\n") + 1, io.BytesIO(text).readline().count(mark) + 1)
    try:
        frame = pl.read_csv(text, has_header=False, separator=delimiter, infer_schema=False)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return None
    if frame.height != text.count(b"\n") + 1:
        return None
    all_filled = frame.to_series(-1).null_count() == 0
    return frame if all_filled or text.count(mark) == frame.height * (frame.width - 1) else None


def _line_by_line(text: bytes, label: str, delimiter: str, first_row: int) -> Cells:
    text = re.sub(rb'" +(?=%s|\n|\Z)' % re.escape(delimiter.encode()), b'"', text)
    lines = io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    parts: list[pl.DataFrame] = []
    fields: list[int] = []
    width = 1
    while True:
        batch: list[list[str]] = []
        try:
            batch.extend(islice(reader, _BATCH_LINES))
        except csv.Error:
            raise InputError(
                f"{label}, row {first_row + len(fields) + len(batch)}: a quotation mark is not closed, or "
                'text follows it. Put the whole cell in quotes, and double any quotation mark in it ("").'
            ) from None
        if not batch:
            break
        fields += map(len, batch)
        width = max(width, *fields[-len(batch) :])
        limits.check_cells(label, len(fields), width)
        columns = list(zip_longest(*batch)) or [(None,) * len(batch)]
        parts.append(pl.DataFrame([pl.Series(str(n), cells, pl.String) for n, cells in enumerate(columns)]))
    frame = pl.concat(parts, how="diagonal") if parts else pl.DataFrame()
    return Cells(frame, first_row=first_row, delimiter=delimiter, fields=np.array(fields))
