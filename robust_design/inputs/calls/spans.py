"""A log's responses and durations: their unit, and whether they can be what their column is taken for."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from robust_design.inputs.calls import dates
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.durations import are_days, durations_in
from robust_design.inputs.spec.calls import MOST_MINUTES
from robust_design.model.arrays import Floats
from robust_design.wording import counted, shown

_MINUTES_IN = {"ms": 1 / 60_000, "s": 1 / 60, "min": 1.0, "h": 60.0, "days": 1440.0}
_UNIT_WORDS = {
    "ms": r"milli(?:seconds?|s)|\bms$",
    "s": r"seconds|secs\b|\b(?:s|sec|second)$",
    "min": r"minutes|\bmins\b|\b(?:min|minute)$",
    "h": r"hours|\bhrs\b|\b(?:h|hr|hour)$",
    "days": r"\bdays\b",
}
_UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "days": "parts of a day"}
_CLOCK = r"^(?:1899-12-3[01] )?(?<first>\d+):(?<second>[0-5]\d)(?::(?<third>[0-5]\d))?$"


class Span(NamedTuple):
    """A kind of span, and the medians in minutes between which a service's real ones lie."""

    name: str
    least: float
    most: float
    wild: float
    """A single one past this is more likely a fault in the log."""
    until: str
    """The stage at which it ends."""


RESPONSE = Span("response", 0.5, 60, 180, "arrived")
DURATION = Span("duration", 0.5, 240, 1440, "cleared")


def holds_moments(table: Table, header: str, clock: dates.Clock) -> bool:
    """Whether a column that was taken for a span has dates, or times of day that follow the calls' own."""
    text = table.text(header).drop_nulls()
    if clock.are_numbers or not dates.holds_moments(table, header):
        return False
    if not dates.are_times_of_day(text):
        # A workbook gives a span of over a day as a date in 1900.
        return not text.str.contains(r"^(?:1899|1900)-").any()
    if text.str.contains(r"(?i)[ap]\.?m").any():
        return True
    parts = table.text(header).str.extract_groups(_CLOCK).struct.unnest()
    of_day = (parts["first"].cast(pl.Float64) * 60 + parts["second"].cast(pl.Float64)).to_numpy()
    known = np.isfinite(of_day)
    if not known.any() or of_day[known].max() >= 1440:
        return False
    after_call = ((of_day - clock.calls.week_minutes + 1) % 1440)[known]
    return bool(np.quantile(after_call, 0.8) < min(DURATION.most, np.median(of_day[known]) / 2))


def minutes_of(table: Table, header: str, span: Span, unit: str | None) -> Floats:
    """[rows] NaN where a cell is empty. `unit` is what the user says of the column."""
    values = _of_clocks(table, header, span, unit)
    if values is None and (written := durations_in(table, [header], unit)) is not None:
        values = written[:, 0]
    if values is None:
        values = _of_numbers(table, header, span, unit)
    table.refuse(values < 0, header, "is negative", "Mend it, or leave the cell empty.")
    remedy = f"Give minutes, or name the unit: log = {table.mapping(f'{span.name}_unit', 's')}."
    table.refuse(values > MOST_MINUTES, header, "is too long", remedy)
    return values


def doubt(table: Table, values: Floats, span: Span, source: str, cause: str) -> None:
    """Warn if the spans as a whole, or some of them, are unlike any service's."""
    known = values[values > 0]
    if len(known) and not span.least <= (median := float(np.median(known))) <= span.most:
        table.warn(f"the middle {span.name} is {median:.3g} minutes, by {source}, which is hard to believe. {cause}")
    elif len(wild := np.flatnonzero(values > span.wild)):
        table.warn(
            f"{counted(len(wild), span.name)} of over {span.wild / 60:g} hours, by {source}, as in row "
            f"{table.rows[wild[0]]}. A stage may have been logged late, or on the wrong day. All are used."
        )


def _of_numbers(table: Table, header: str, span: Span, unit: str | None) -> Floats:
    values = table.numbers(header)
    if unit := unit or _unit_in(header):
        return values * _MINUTES_IN[unit]
    known = values[np.isfinite(values) & (values > 0)]
    if not len(known):
        return values
    median = float(np.median(known))
    # Hours on a call are rare but real, so a duration must be further out before it is taken for seconds.
    if median > span.most * (1 if span is RESPONSE else 2) and median / 60 <= span.most:
        unit = "s"
    elif median < span.least and are_days(known):
        unit = "days"
    else:
        return values
    table.warn(
        f"{header} has no unit, and is read as {_UNIT_NAMES[unit]}, since its middle value is {median:.4g}. "
        f"Say so, or name another unit: log = {table.mapping(f'{span.name}_unit', unit)}."
    )
    return values * _MINUTES_IN[unit]


def _unit_in(header: str) -> str | None:
    words = " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", header)).lower()
    return next((unit for unit, pattern in _UNIT_WORDS.items() if re.search(pattern, words)), None)


def _of_clocks(table: Table, header: str, span: Span, unit: str | None) -> Floats | None:
    """Cells such as 7:30, which may be hours or minutes, and what a spreadsheet makes of them. None for others."""
    text = table.text(header)
    parts = text.str.extract_groups(_CLOCK).struct.unnest().cast(pl.Float64)
    first, second, third = (parts[name].to_numpy() for name in ("first", "second", "third"))
    known = np.isfinite(first)
    if not known.any() or known.sum() < text.str.contains(r"[1-9]").sum():
        return None
    as_hours = first * 60 + second + np.nan_to_num(third) / 60
    as_minutes = first + second / 60
    is_short = known & np.isnan(third)
    named = header.lower()
    says_minutes = unit == "min" or (unit is None and "m:s" in named and "h:m" not in named)
    says_hours = unit == "h" or (unit is None and "h:m" in named)
    # A spreadsheet takes 27:10 for hours and minutes, and shows it as 27:10:00.
    may_be_mangled = known & (third == 0) & (first > 0)
    is_too_long = np.median(as_hours[known]) > span.most
    if (
        not says_hours
        and not (third[known] > 0).any()
        and may_be_mangled.any()
        and (is_too_long or (says_minutes and is_short.any()))
    ):
        example = shown(text[int(may_be_mangled.argmax())])
        table.warn(
            f"{header} {example} is read as minutes and seconds, to which a spreadsheet has added :00. "
            f"If those are hours, write log = {table.mapping(f'{span.name}_unit', 'h')}."
        )
        return as_minutes
    if not is_short.any() or says_hours:
        return as_hours
    if not says_minutes:
        hours_fit = span.least <= np.median(as_hours[is_short]) <= span.most
        minutes_fit = span.least <= np.median(as_minutes[is_short]) <= span.most
        remedy = (
            f"It may be h:mm or m:ss. Say which: log = {table.mapping(f'{span.name}_unit', 'h')} for h:mm, "
            f'or {span.name}_unit = "min" for m:ss.'
        )
        table.refuse(is_short & (hours_fit == minutes_fit), header, "is not a span of time that is clear", remedy)
        spelling = "h:mm" if hours_fit else "m:ss"
        table.inform(
            f"{header} {shown(text[int(is_short.argmax())])} is read as {spelling}, since only that is likely."
        )
        if hours_fit:
            return as_hours
    return np.where(is_short, as_minutes, as_hours)
