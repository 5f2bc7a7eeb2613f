"""When each call of a log came in: dates in their usual spellings, time zones, and plain numbers."""

from typing import NamedTuple

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.spec.calls import LogSpec
from robust_design.model.arrays import Floats
from robust_design.wording import counted, shown

TIMES = ("date_time", "timestamp", "call_time", "time_of_call", "received", "call_received", "time_received", "minutes")
DATES = ("call_date", "incident_date", "datum")

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?<month>{'|'.join(_MONTHS)})[a-z]*"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DATE_SPELLINGS = (
    r"(?<year>\d{4})[-/.] ?(?<month>\d\d?)[-/.] ?(?<day>\d\d?)",
    r"(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)",
    r"(?<day>\d\d?)\. ?(?<month>\d\d?)\. ?(?<year>\d{4}|\d\d)\.?",
    rf"(?<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?{_MONTH}[- /,.]*(?<year>\d{{4}}|\d\d)",
    rf"{_MONTH}\.? (?<day>\d\d?)(?:st|nd|rd|th)?,? (?<year>\d{{4}})",
    rf"(?<year>\d{{4}})[- ]{_MONTH}[- ](?<day>\d\d?)",
    r"(?<first>\d\d?)[-/](?<second>\d\d?)[-/](?<year>\d{4}|\d\d)",
)
_CLOCK = (
    r"(?:[t:_]|,? (?:at )?)(?<hour>\d\d?)[:.]?(?<minute>\d\d)(?:[:.]?(?<seconds>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?<half>[ap])\.?m\.?)? ?(?<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?)?"
)
_PARTS = ("year", "month", "day", "first", "second", "hour", "minute", "seconds", "half", "zone")
_EXAMPLE = "Write a date and a time of day, such as 2024-03-31 14:05, with any zone as +02:00."
_MINUTES_IN = {"ms": 1 / 60_000, "s": 1 / 60, "min": 1.0, "h": 60.0, "days": 1440.0}
_MONDAY = 3 * 1440
"""Minutes from the Monday before 1970 began."""
_SPREADSHEET_DAYS = (25_569, 80_000)
"""1970 to 2119."""
_LONGEST_LOG_DAYS = 20 * 365


class Moments(NamedTuple):
    """By row, in minutes."""

    instants: Floats
    week_minutes: Floats


def read_moments(table: Table, spec: LogSpec) -> Moments:
    date = table.find("date", DATES, spec.date)
    header = table.find("time", TIMES, spec.time) or date or table.require("time", TIMES)
    text = table.text(header)
    table.refuse(text.is_null().to_numpy(), header, "is missing", "Fill it in, or delete the row.")
    if date and date != header and (spec.date or text.str.len_chars().head(100).median() < 12):  # type: ignore[operator]
        # A spreadsheet gives a date a midnight, and a time of day a date.
        days = table.ids(date).str.replace(r"[ T]00:00(:00(\.0+)?)?$", "")
        text = days + " " + text.str.replace(r"^\d{4}-\d\d-\d\d[ T]", "")
    elif date and date != header and text.str.starts_with("1899-").all():
        text = table.ids(date).str.slice(0, 10) + text.str.slice(10)
    if text.head(100).str.contains(r"^[-+]?[\d ']*[.,]?\d+(?:[eE][-+]?\d+)?$").mean() > 0.5:  # type: ignore[operator]
        return _numbers(table, header, spec)
    if spec.unit:
        raise InputError(f"{table.label}: unit is for times that are plain numbers, and these are dates. Delete it.")
    parts = _parts(text.str.to_lowercase().str.replace_all(r"\s+", " "))
    table.refuse(parts["year"].is_null().to_numpy(), header, "is not a date and a time", _EXAMPLE)
    clock = _wall_clock(_with_day_and_month(parts, table, header, spec.day_first))
    table.refuse(
        clock.is_null().to_numpy(), header, "is no such date or time", "Check the day, the month and the hour."
    )
    return _in_zone(clock, parts["zone"], table, header, spec.timezone)


def _numbers(table: Table, header: str, spec: LogSpec) -> Moments:
    values = table.amounts(header, 1e15, "Write minutes from any start, or a date and a time.")
    least, span = values.min(), np.ptp(values)
    if spec.unit is None and least > 1e9:
        raise InputError(
            f"{table.label}: {header} holds numbers such as {least:.0f}, which are too large for minutes. "
            f'If they are Unix time, write log = {table.mapping("unit", "s")}, or unit = "ms".'
        )
    may_be_days = span < max(_LONGEST_LOG_DAYS, len(values) / 10)
    if spec.unit is None and _SPREADSHEET_DAYS[0] < least < _SPREADSHEET_DAYS[1] and may_be_days:
        raise InputError(
            f"{table.label}: {header} holds numbers such as {least:g}, which look like a spreadsheet's days. "
            f'Say which they are: log = {table.mapping("unit", "days")}, or unit = "min".'
        )
    minutes = values * _MINUTES_IN[spec.unit or "min"]
    if spec.unit in ("s", "ms") and least > 1e9:
        clock = pl.Series((minutes * 60e6).round().astype(np.int64)).cast(pl.Datetime("us"))
        return _in_zone(clock, pl.repeat("z", len(table), eager=True), table, header, spec.timezone)
    if spec.timezone:
        raise InputError(f"{table.label}: timezone is for dates, and {header} holds plain numbers. Delete it.")
    # A spreadsheet's day 2 is a Monday.
    return Moments(minutes, minutes + 5 * 1440 if spec.unit == "days" else minutes)


def _parts(text: pl.Series) -> pl.DataFrame:
    """Each row's parts as text, by the first spelling that fits it."""
    found = pl.DataFrame({part: pl.repeat(None, len(text), dtype=pl.String, eager=True) for part in _PARTS})
    for spelling in _DATE_SPELLINGS:
        if (missing := found["year"].is_null()).any():
            groups = text.set(~missing, None).str.extract_groups(f"^{_WEEKDAY}{spelling}{_CLOCK}$").struct.unnest()
            found = found.with_columns(found[part].fill_null(groups[part]) for part in groups.columns)
    return found


def _with_day_and_month(parts: pl.DataFrame, table: Table, header: str, day_first: bool | None) -> pl.DataFrame:
    first, second = parts["first"].cast(pl.Int32), parts["second"].cast(pl.Int32)
    if day_first is None and (first != second).any():
        shows_day, shows_month = (first > 12).any(), (second > 12).any()
        if shows_day == shows_month:
            row = (first != second).arg_true()[0]
            fault = (
                "some rows have the day first and others the month"
                if shows_day
                else "day and month could be either way"
            )
            raise InputError(
                f"{table.where(row)}: in {header}, such as {shown(table.text(header)[row])}, {fault}. "
                f"Say which comes first: log = {table.mapping('day_first', True)}, or day_first = false."
            )
        day_first = shows_day
        table.inform(f"dates are read with the {'day' if day_first else 'month'} first, as one past the 12th shows.")
    day, month = ("first", "second") if day_first else ("second", "first")
    return parts.with_columns(day=pl.coalesce("day", day), month=pl.coalesce("month", month))


def _wall_clock(parts: pl.DataFrame) -> pl.Series:
    """Null where there is no such moment."""
    year = pl.col("year").cast(pl.Int32)
    year = pl.when(year < 70).then(year + 2000).when(year < 100).then(year + 1900).otherwise(year)
    month = pl.col("month").replace(_MONTHS, [str(number) for number in range(1, 13)])
    date = pl.format("{}-{}-{}", year, month, "day").str.to_date("%Y-%m-%d", strict=False)
    hour, minute, half = pl.col("hour").cast(pl.Int64), pl.col("minute").cast(pl.Int64), pl.col("half")
    seconds = pl.col("seconds").str.replace(",", ".").cast(pl.Float64).fill_null(0)
    exists = (minute < 60) & (seconds < 61) & (half.is_null() | (hour <= 12))
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    of_day = (hour * 60 + minute) * 60 + seconds
    moment = date.cast(pl.Datetime("us")) + pl.duration(microseconds=(of_day * 1e6).round().cast(pl.Int64))
    return parts.select(pl.when(exists & (of_day <= 86_400)).then(moment)).to_series()


def _in_zone(clock: pl.Series, zones: pl.Series, table: Table, header: str, timezone: str | None) -> Moments:
    """A stated offset gives the instant. `timezone` does so for the other rows, and gives all their local clock."""
    offset = zones.str.extract_groups(r"(?<sign>[-+])(?<hours>\d\d):?(?<minutes>\d\d)?").struct.unnest()
    size = offset["hours"].cast(pl.Int64) * 60 + offset["minutes"].cast(pl.Int64).fill_null(0)
    offsets = (size * (1 - 2 * (offset["sign"] == "-").cast(pl.Int64))).fill_null(0).to_numpy()
    written, stated = _minutes(clock), zones.is_not_null().to_numpy()
    name_it = f"log = {table.mapping('timezone', 'Europe/Bratislava')}"
    if timezone is None:
        table.refuse(~stated & stated.any(), header, "has no zone, where other rows have", f"Name it: {name_it}.")
        if not stated.any():
            table.inform(f"times are taken as written. To allow for changes of the clock, name the zone: {name_it}.")
        elif not offsets.any():
            table.warn(
                f"the times are UTC, and so are the hours of the day in a report. For local ones, write {name_it}."
            )
        return Moments(written - offsets, written + _MONDAY)
    try:
        instants = np.where(stated, written - offsets, _localised(clock, ~stated, table, header, timezone))
        utc = pl.Series((instants * 60e6).round().astype(np.int64)).cast(pl.Datetime("us", "UTC"))
        return Moments(instants, _minutes(utc.dt.convert_time_zone(timezone).dt.replace_time_zone(None)) + _MONDAY)
    except pl.exceptions.ComputeError:
        raise InputError(
            f"{table.label}: timezone is {shown(timezone)}. Give a zone's name, as in {name_it}."
        ) from None


def _localised(clock: pl.Series, wanted: np.ndarray, table: Table, header: str, timezone: str) -> Floats:
    early, late = (
        _minutes(clock.dt.replace_time_zone(timezone, ambiguous=which, non_existent="null"))
        for which in ("earliest", "latest")
    )
    remedy = f"The clocks of {timezone} skipped that hour. Check the zone: a log that ignores summer time has none."
    table.refuse(np.isnan(early) & wanted, header, "is a time that never was", remedy)
    twice = np.flatnonzero((early != late) & wanted)
    unsure = 0
    for night in np.split(twice, np.flatnonzero(np.abs(np.diff(early[twice])) > 1440) + 1):
        # In a log that is in order, the second pass of an hour begins where the times step back.
        back = np.flatnonzero(np.diff(early[night]) < 0)
        if len(back) == 1 and (np.diff(night) == 1).all() and _mostly_rising(early):
            early[night[back[0] + 1 :]] = late[night[back[0] + 1 :]]
        else:
            unsure += len(night)
    if unsure:
        table.warn(f"the hour that the clocks repeat has {counted(unsure, 'call')}. They are put in its first pass.")
    return early


def _mostly_rising(values: Floats) -> bool:
    return bool((np.diff(values) >= 0).mean() > 0.7)


def _minutes(moments: pl.Series) -> Floats:
    """Since 1970; NaN for a null."""
    return moments.dt.epoch("us").cast(pl.Float64).to_numpy() / 60e6
