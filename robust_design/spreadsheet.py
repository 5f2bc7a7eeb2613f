"""CSV that Excel opens with its accents intact and runs nothing from."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

Columns = Mapping[str, Sequence[Any]]

_BYTE_ORDER_MARK = "\ufeff"
# With any guards that it has already, so that taking one off always gives the text back.
_FORMULA = re.compile(r"'*([\t\r\n]|\s*[=+\-@])")
_SIGNED_NUMBER = re.compile(r"[+-][0-9]+(\.[0-9]+)?")


def csv_text(columns: Columns) -> str:
    """The table with these columns. None, NaN and infinity are left empty."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(zip(*(map(_cell, column) for column in columns.values()), strict=True))
    table = text.getvalue()
    # Excel needs the mark to read accents, but a plain reader takes it for part of the first header.
    return table if table.isascii() else _BYTE_ORDER_MARK + table


def guarded(text: str) -> str:
    """With an apostrophe before it, if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return guarded(value)
    return "" if value is None or not math.isfinite(value) else f"{value:z.15g}"
