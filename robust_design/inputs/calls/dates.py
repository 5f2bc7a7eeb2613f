"""The moments of a log: dates in their usual spellings, time zones, and plain numbers."""

from typing import NamedTuple

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.calls import columns
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.numbers import BLANK_WORDS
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
_COMPACT_CLOCK = r"(?<hour>[0-2]\d)(?<minute>[0-5]\d)(?<seconds>[0-5]\d)?$"
_COMPACT_SPELLINGS = (
    rf"^(?<year>20\d\d|199\d)(?<month>0[1-9]|1[0-2])(?<day>[0-3]\d){_COMPACT_CLOCK}",
    rf"^(?<first>[0-3]?\d)(?<second>[0-3]\d)(?<year>20[0-4]\d|199\d){_COMPACT_CLOCK}",
)
_MIDNIGHT = r"(?i)[ T](?:0?0:00(?::00(?:\.0+)?)?(?:z|[-+]00:?(?:00)?)?|12:00(?::00)? ?a\.?m\.?)$"
_NEVER = (
    r"^(?:0000-00-00|0001-01-01|1753-01-01|9999-12-31"
    r"|(?:1899-12-3[01]|19[07]0-01-01|0?1/0?1/19[07]0)[ T](?:0?0:00|12:00:00 AM)(?::00)?(?:\.0+)?$)"
)
_SAMPLE = 100
_FILL_IN = "Fill it in, or delete the row."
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


class Clock:
    """Reads the moments of one log, all of whose columns have the day and the month in the same order."""

    def __init__(self, table: Table, spec: LogSpec) -> None:
        self._table = table
        self._spec = spec
        self._day_first = spec.day_first
        self.header, date = time_columns(table, spec)
        table.refuse(table.text(self.header).is_null().to_numpy(), self.header, "is missing", _FILL_IN)
        text = _with_date(table, self.header, date) if date else table.text(self.header)
        self.are_numbers = _are_numbers(text) and not _compact_spelling(text)
        if self.are_numbers:
            self.calls = _numbers(table, self.header, spec)
            return
        if spec.unit:
            raise InputError(
                f"{table.label}: unit is for times that are plain numbers, and these are dates. Delete it."
            )
        self.calls = self._dates(text, self.header, is_quiet=False)
        if len(table) > 1 and not (self.calls.week_minutes % 1440).any():
            table.warn(
                f"every {self.header} is at midnight, so the calls of a day all come at once. "
                f"If another column has the time of day, name it: log = {table.mapping('time', '…')}."
            )

    def stage(self, header: str) -> Floats:
        """[rows] the minutes from each call until a later moment; NaN where the cell is empty."""
        table, text = self._table, _filled(self._table.text(header))
        if text.is_null().all():
            return np.full(len(table), np.nan)
        if self.are_numbers:
            later = table.numbers(header) * _MINUTES_IN[self._spec.unit or "min"]
            return to_milliseconds(later - self.calls.instants)
        if not are_times_of_day(text):
            return to_milliseconds(self._dates(text, header, is_quiet=True).instants - self.calls.instants)
        clock = _wall_clock(_parts("1970-01-01 " + _time_of_day(text)))
        table.refuse((clock.is_null() & text.is_not_null()).to_numpy(), header, "is not a time of day", "Write 14:05.")
        # It may fall on the next day. One that is a little before the call stays so, and is then seen to be wrong.
        return to_milliseconds((_minutes(clock) - self.calls.week_minutes + 60) % 1440 - 60)

    def _dates(self, text: pl.Series, header: str, is_quiet: bool) -> Moments:
        table = self._table
        parts, given = _parts(text), text.is_not_null().to_numpy()
        is_unread = parts["year"].is_null().to_numpy() & given
        if is_unread.any() and are_times_of_day(text):
            remedy = f"Name the column that has its day: log = {table.mapping('date', '…')}."
            table.refuse(is_unread, header, "is not a date and a time, but only a time of day", remedy)
        table.refuse(is_unread, header, "is not a date and a time", _EXAMPLE)
        if self._day_first is None:
            self._day_first = _is_day_first(parts, table, header)
        day, month = ("first", "second") if self._day_first else ("second", "first")
        clock = _wall_clock(parts.with_columns(day=pl.coalesce("day", day), month=pl.coalesce("month", month)))
        is_unreal = clock.is_null().to_numpy() & given
        table.refuse(is_unreal, header, "is no such date or time", "Check the day, the month and the hour.")
        near = self.calls.instants if is_quiet else None
        return _in_zone(clock, parts["zone"], table, header, self._spec.timezone, near)


def time_columns(table: Table, spec: LogSpec) -> tuple[str, str | None]:
    """The column of a call's time, and that of its day if the first has only the time of day."""
    header = spec.time or next(iter(_likely_times(table)), None)
    header = table.require("time", TIMES, header or spec.date) if spec.time != "" else None
    text = table.text(header) if header else None
    if header and text is not None and not (spec.date or are_times_of_day(text) or _is_short(text)):
        return header, None
    date = table.find("date", DATES, spec.date) or columns.find(table, "date", spec.date)
    if header is None:
        return date or table.require("time", TIMES), None
    return header, None if date == header else date


def _likely_times(table: Table) -> list[str]:
    """A column that has a time of day comes before one of dates alone, whatever their names."""
    named = [
        *table.matching(["time", *TIMES]),
        *filter(lambda each: holds_moments(table, each), columns.candidates(table, "time")),
    ]
    named += table.matching(["date", *DATES])
    return sorted(dict.fromkeys(named), key=lambda header: are_days(table.text(header)))


def holds_moments(table: Table, header: str) -> bool:
    """Whether a column's first cells are dates or times of day."""
    text = _filled(table.text(header)).drop_nulls().head(_SAMPLE)
    return len(text) > 0 and (are_times_of_day(text) or _parts(text)["year"].is_not_null().sum() > len(text) / 2)


def are_times_of_day(text: pl.Series) -> bool:
    sample = _time_of_day(text.drop_nulls().head(_SAMPLE))
    return (
        len(sample) > 0
        and sample.str.contains(r"(?i)^\d\d?[:.]\d\d(?::|$| ?[ap])").sum() > len(sample) / 2
        and not _are_numbers(sample)
    )


def are_days(text: pl.Series) -> bool:
    sample = text.drop_nulls().head(_SAMPLE)
    has_no_clock = not sample.str.contains(r"\d:\d").any() and not _are_numbers(sample) and _is_short(sample)
    return has_no_clock or bool(sample.str.contains(_MIDNIGHT).all())


def _is_short(text: pl.Series) -> bool:
    return bool(np.median(text.drop_nulls().head(_SAMPLE).str.len_chars().to_list() or [0]) < 12)


def _are_numbers(text: pl.Series) -> bool:
    sample = text.drop_nulls().head(_SAMPLE)
    return sample.str.contains(r"^[-+]?[\d ']*[.,]?\d+(?:[eE][-+]?\d+)?$").sum() > len(sample) / 2


def _compact_spelling(text: pl.Series) -> str | None:
    """For dates without separators, as in NFIRS's 031420240805. A spreadsheet may have taken off the first zero."""
    sample = text.drop_nulls().head(_SAMPLE)
    return next((each for each in _COMPACT_SPELLINGS if len(sample) and sample.str.contains(each).all()), None)


def _filled(text: pl.Series) -> pl.Series:
    """Null where a system has written a stand-in for a moment that never came."""
    is_blank = text.str.to_lowercase().is_in(list(BLANK_WORDS)) | text.str.contains(_NEVER)
    return text.set(is_blank.fill_null(False), None)


def _time_of_day(text: pl.Series) -> pl.Series:
    """A spreadsheet gives a time of day a date of its own."""
    return text.str.replace(r"^(?:1899-12-3[01]|1900-01-0[01])[ T]", "")


def _with_date(table: Table, header: str, date: str) -> pl.Series:
    days = table.ids(date).str.replace(_MIDNIGHT, "")
    clocks = table.text(header).str.replace(r"^\d{4}-\d\d-\d\d[ T]", "")
    # 805 is five past eight, from which a spreadsheet has taken the first zero.
    if clocks.str.contains(r"^\d{1,6}$").all():
        clocks = clocks.str.zfill(6 if (clocks.str.len_chars() > 4).any() else 4)
    return days + " " + clocks


def to_milliseconds(minutes: Floats) -> Floats:
    """That undoes the rounding of minutes since 1970."""
    return np.round(minutes * 60_000) / 60_000


def _numbers(table: Table, header: str, spec: LogSpec) -> Moments:
    values = table.amounts(header, 1e15, "Write minutes from any start, or a date and a time.")
    least, span = values.min(), np.ptp(values)
    if spec.unit is None and least > 1e9:
        # Unix time is advised only where it gives a day of these years.
        unit = next((unit for unit, scale in (("s", 1), ("ms", 1e3)) if 1e9 < least / scale < 3e9), None)
        remedy = f"If they are Unix time, write log = {table.mapping('unit', unit)}." if unit else _EXAMPLE
        raise InputError(
            f"{table.label}: {header} holds numbers such as {least:.0f}, which are too large for minutes. {remedy}"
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
    compact = _compact_spelling(text)
    text = text.str.to_lowercase().str.replace_all(r"\s+", " ")
    spellings = [compact] if compact else [f"^{_WEEKDAY}{spelling}{_CLOCK}$" for spelling in _DATE_SPELLINGS]
    found = pl.DataFrame({part: pl.repeat(None, len(text), dtype=pl.String, eager=True) for part in _PARTS})
    for spelling in spellings:
        if (missing := found["year"].is_null() & text.is_not_null()).any():
            groups = text.set(~missing, None).str.extract_groups(spelling).struct.unnest()
            found = found.with_columns(found[part].fill_null(groups[part]) for part in groups.columns)
    return found


def _is_day_first(parts: pl.DataFrame, table: Table, header: str) -> bool | None:
    """None if it makes no difference."""
    first, second = parts["first"].cast(pl.Int32), parts["second"].cast(pl.Int32)
    if not (first != second).any():
        return None
    shows_day, shows_month = (first > 12).any(), (second > 12).any()
    if shows_day == shows_month:
        row = (first != second).arg_true()[0]
        fault = (
            "some rows have the day first and others the month" if shows_day else "day and month could be either way"
        )
        raise InputError(
            f"{table.where(row)}: in {header}, such as {shown(table.text(header)[row])}, {fault}. "
            f"Say which comes first: log = {table.mapping('day_first', True)}, or day_first = false."
        )
    table.inform(f"dates are read with the {'day' if shows_day else 'month'} first, as one past the 12th shows.")
    return shows_day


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


def _in_zone(
    clock: pl.Series, zones: pl.Series, table: Table, header: str, timezone: str | None, near: Floats | None = None
) -> Moments:
    """A stated offset gives the instant. `timezone` does so for the other rows, and gives all their local clock.

    For a later stage, `near` holds the instants of the calls, which settle the hour that the clocks repeat.
    """
    offset = zones.str.extract_groups(r"(?<sign>[-+])(?<hours>\d\d):?(?<minutes>\d\d)?").struct.unnest()
    size = offset["hours"].cast(pl.Int64) * 60 + offset["minutes"].cast(pl.Int64).fill_null(0)
    offsets = (size * (1 - 2 * (offset["sign"] == "-").cast(pl.Int64))).fill_null(0).to_numpy()
    written, stated = _minutes(clock), zones.is_not_null().to_numpy()
    name_it = f"log = {table.mapping('timezone', 'Europe/Bratislava')}"
    if timezone is None:
        is_bare = ~stated & ~np.isnan(written)
        table.refuse(is_bare & stated.any(), header, "has no zone, where other rows have", f"Name it: {name_it}.")
        if near is None and not stated.any():
            table.inform(f"times are taken as written. To allow for changes of the clock, name the zone: {name_it}.")
        elif near is None and not offsets.any():
            table.warn(
                f"the times are UTC, and so are the hours of the day in a report. For local ones, write {name_it}."
            )
        return Moments(written - offsets, written + _MONDAY)
    try:
        if near is not None:
            return Moments(np.where(stated, written - offsets, _localised_after(clock, near, timezone)), written)
        instants = np.where(stated, written - offsets, _localised(clock, ~stated, table, header, timezone))
        utc = pl.Series((instants * 60e6).round().astype(np.int64)).cast(pl.Datetime("us", "UTC"))
        return Moments(instants, _minutes(utc.dt.convert_time_zone(timezone).dt.replace_time_zone(None)) + _MONDAY)
    except pl.exceptions.ComputeError:
        raise InputError(
            f"{table.label}: timezone is {shown(timezone)}. Give a zone's name, as in {name_it}."
        ) from None


def _localised(clock: pl.Series, wanted: np.ndarray, table: Table, header: str, timezone: str) -> Floats:
    early, late = _both_passes(clock, timezone)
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


def _localised_after(clock: pl.Series, calls: Floats, timezone: str) -> Floats:
    """In the repeated hour, the first pass that is not before the call. NaN in the hour that the clocks skip."""
    early, late = _both_passes(clock, timezone)
    return np.where(early < calls - 1, late, early)


def _both_passes(clock: pl.Series, timezone: str) -> tuple[Floats, Floats]:
    early = _minutes(clock.dt.replace_time_zone(timezone, ambiguous="earliest", non_existent="null"))
    return early, _minutes(clock.dt.replace_time_zone(timezone, ambiguous="latest", non_existent="null"))


def _mostly_rising(values: Floats) -> bool:
    return bool((np.diff(values) >= 0).mean() > 0.7)


def _minutes(moments: pl.Series) -> Floats:
    """Since 1970; NaN for a null."""
    return moments.dt.epoch("us").cast(pl.Float64).to_numpy() / 60e6
