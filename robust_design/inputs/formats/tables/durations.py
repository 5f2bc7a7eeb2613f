"""Durations as a spreadsheet or a person writes them: 0:07:30, 7:30, 1 h 5 min, PT7M30S."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
import polars as pl

from robust_design.inputs.formats.tables.numbers import BLANK_WORDS
from robust_design.inputs.formats.tables.table import Table
from robust_design.model.arrays import Floats
from robust_design.wording import shown

Clock = Literal["h:mm", "m:ss"]

_NUMBER = r"\d{1,9}(?:[.,]\d+)?"
_CLOCK = re.compile(
    r"(?:(\d{1,5}) days?,? |(1899-12-3[01]|1900-01-\d\d)[ t])?(\d{1,5}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?"
)
_ISO = re.compile(rf"p(?:({_NUMBER})d)?(?:t(?:({_NUMBER})h)?(?:({_NUMBER})m)?(?:({_NUMBER})s)?)?")
_UNITS = ("d|days?", "h|hrs?|hours?|hod|std", "m|mins?|minutes?|minuten|'|′", 's|secs?|seconds?|sek|"|″')
_WORDS = re.compile("".join(rf"(?:({_NUMBER})\s*(?:{unit})\.?,?\s*)?" for unit in _UNITS))
_HOURS_AND_MINUTES = re.compile(r"()(\d{1,3})\s*h\s*([0-5]\d)()")
_MINUTES_IN = (1440, 60, 1, 1 / 60)
_SHORT_CLOCK = r"^\d+:[0-5]\d$"
_LONGEST_HOURS = 3
"""Of a drive. A clock whose first part is ever larger counts minutes and seconds."""


def minutes_in(text: str, short_clock: Clock) -> float | None:
    """None for any other text, and for a bare number."""
    text = text.strip().lower()
    parts: tuple[str | int | None, ...]
    if clock := _CLOCK.fullmatch(text):
        days, day, first, second, third, fraction = clock.groups()
        if day:
            # A workbook gives a duration as a moment after its day zero.
            days = int(day[8:]) if day.startswith("1900") else 0
        is_minutes = third is None and (short_clock == "m:ss" or fraction)
        parts = (
            (days, 0, first, second + (fraction or ""))
            if is_minutes
            else (days, first, second, (third or "0") + (fraction or ""))
        )
    elif found := _ISO.fullmatch(text) or _HOURS_AND_MINUTES.fullmatch(text) or _WORDS.fullmatch(text):
        parts = found.groups()
    else:
        return None
    if not any(parts):
        return None
    return sum(
        float(str(part or 0).replace(",", ".")) * minutes for part, minutes in zip(parts, _MINUTES_IN, strict=True)
    )


def durations_in(table: Table, headers: Sequence[str], unit: str | None = None) -> Floats | None:
    """[rows, headers] in minutes, if the cells are written as durations. `unit` is what the user says of them."""
    written = [header for header in headers if table.is_text(header)]
    if not written:
        return None
    cells = pl.concat([table.text(header) for header in headers])
    odd = cells.filter(cells.cast(pl.Float64, strict=False).is_null() & cells.str.contains(r"\d\s*[^\d\s.,'’eE+-]"))
    spellings = odd.unique(maintain_order=True)
    if not any(minutes_in(each, "h:mm") is not None for each in spellings.head(50)):
        return None
    if unit in ("m", "km") or spellings.str.contains(r"^[\d.,]+\s*m$").all():
        return None  # As likely metres as minutes.
    clock = _short_clock(table, headers, spellings.filter(spellings.str.contains(_SHORT_CLOCK)), unit)
    minutes = {each: minutes_in(each, clock) for each in cells.drop_nulls().unique()}
    minutes |= {each: np.nan for each in minutes if each.lower() in BLANK_WORDS} | {"0": 0.0, "inf": np.inf}
    values = cells.replace_strict(minutes, default=None, return_dtype=pl.Float64)
    bad = (values.is_null() & cells.is_not_null()).to_numpy().reshape(len(headers), -1).T
    table.refuse_cells(bad, headers, "is not a duration", f"Write it like {shown(spellings[0])}, as the others are.")
    table.inform(f"durations such as {shown(spellings[0])} are read as minutes.")
    return values.to_numpy(writable=True).reshape(len(headers), -1).T


def _short_clock(table: Table, headers: Sequence[str], clocks: pl.Series, unit: str | None) -> Clock:
    """Whether 7:30 is hours and minutes, or minutes and seconds."""
    named = " ".join(headers[:1]).lower()
    if "m:s" in named or (unit or "").startswith("min"):
        return "m:ss"
    if "h:m" in named or (unit or "").startswith("h") or clocks.is_empty():
        return "h:mm"
    is_long = any(int(each.partition(":")[0]) > _LONGEST_HOURS for each in clocks)
    read, other, key = (
        ("minutes and seconds", "hours and minutes", "h")
        if is_long
        else ("hours and minutes", "minutes and seconds", "min")
    )
    table.warn(f"{shown(clocks[0])} is read as {read}. For {other}, write {table.mapping('unit', key)}, or 0:07:30.")
    return "m:ss" if is_long else "h:mm"


def are_days(values: Floats) -> bool:
    """Whether these are a spreadsheet's durations that have lost their format: whole seconds, as parts of a day."""
    if values.flat[0] > 0.5 or values.max(where=np.isfinite(values), initial=0) > 0.5:
        return False
    known = values[np.isfinite(values)]

    def are_whole(scale: float) -> bool:
        return bool((np.abs(known * scale - np.rint(known * scale)) < 1e-8 * scale).all())

    return are_whole(86_400) and not (are_whole(3600) or are_whole(10_000))
