"""For `init`: whether a table is a call log, and the keys by which to read it."""

from contextlib import suppress
from typing import Any, NamedTuple

from robust_design.errors import InputError
from robust_design.inputs.calls import columns, dates, rows
from robust_design.inputs.calls.priorities import guessed_priorities
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.spec.calls import LogSpec


class LogGuess(NamedTuple):
    keys: dict[str, Any]
    """Those that go beside `file`. Any other column is found by its name each time."""
    priorities: list[str]
    has_durations: bool


def guessed_log(table: Table) -> LogGuess | None:
    """None if no column has the times of calls."""
    plain = table.matching(["time", *dates.TIMES])
    named = [header for header in columns.candidates(table, "time") if dates.holds_moments(table, header)]
    # A list of stations may say when each was opened. Calls come at all times of the day.
    if not plain and not any(
        table.text(header).n_unique() > 1 and not dates.are_days(table.text(header)) for header in named
    ):
        return None
    keys: dict[str, Any] = {}
    with suppress(InputError):
        header, _ = dates.time_columns(table, LogSpec(file=table.label))
        keys |= {} if header in plain else {"time": header}
    if drops := rows.likely_drops(table):
        keys["drop"] = drops
    cleared = [header for header in columns.candidates(table, "cleared") if dates.holds_moments(table, header)]
    return LogGuess(keys, guessed_priorities(table), bool(cleared and columns.candidates(table, "arrived")))
