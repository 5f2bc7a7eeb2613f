"""What became of the vehicle in each row of a log: when it was sent, left, arrived, and was free again."""

from dataclasses import dataclass

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.calls import columns, dates, spans
from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.spec.calls import MOST_MINUTES, LogSpec
from robust_design.model.arrays import Floats
from robust_design.wording import counted

_OUT_OF_ORDER = 0.05
"""The share of the rows from which on it is the columns that are in the wrong order, and not a few entries."""
_UNIT_CAUSE = "Its unit may be another: name it with {}_unit."
_STAGE_CAUSE = "A column may be of another stage, or in another time zone than the call's."


@dataclass(frozen=True, eq=False)
class Stages:
    """By row, in minutes after the row's own `time`. NaN is unknown."""

    dispatched: Floats
    departed: Floats
    arrived: Floats
    """As the log has it, even where that can be no journey."""
    second_arrived: Floats
    durations: Floats
    """From the arrival."""
    busy_without_arrival: Floats
    """From dispatch until it was cleared, for a vehicle that never arrived."""
    has_clearing: bool
    """Whether the durations come from the moments at which vehicles were cleared."""


def read_stages(table: Table, spec: LogSpec, clock: dates.Clock) -> Stages:
    faults, unknown = Faults(), np.full(len(table), np.nan)
    headers = {stage: faults.attempt(_stage_header, table, stage, spec, clock) for stage in columns.STAGES}
    given: dict[str, Floats | None] = {}
    for role, span in (("response", spans.RESPONSE), ("second_response", spans.RESPONSE), ("duration", spans.DURATION)):
        header = faults.attempt(columns.find, table, role, getattr(spec, role))
        if header and role != "second_response" and spans.holds_moments(table, header, clock):
            table.warn(
                f"{header} is a moment by the clock, and not a span of time, so it is read as {span.until}. "
                f"Say so: log = {table.mapping(span.until, header)}."
            )
            table.release(role)
            headers[span.until] = table.find(span.until, (), header)
        elif header:
            given[role] = faults.attempt(_span, table, header, span, getattr(spec, f"{span.name}_unit"))
    moments = {
        stage: faults.attempt(_moments, table, clock, stage, header, getattr(spec, stage) is None)
        for stage, header in headers.items()
        if header
    }
    faults.raise_any()
    known = {stage: minutes for stage, minutes in (moments | given).items() if minutes is not None}
    _check_order(table, {stage: known[stage] for stage in columns.STAGES if stage in known}, headers)

    arrived = known.get("response", known.get("arrived", unknown))
    if "arrived" in known and "response" not in known:
        spans.doubt(table, arrived, spans.RESPONSE, f"{headers['arrived']} less {clock.header}", _STAGE_CAUSE)
    dispatched, cleared = known.get("dispatched", unknown), known.get("cleared", unknown)
    durations = known.get("duration", _span_between(known.get("arrived", arrived), cleared))
    has_clearing = "cleared" in known and "duration" not in known
    if has_clearing:
        spans.doubt(table, durations, spans.DURATION, f"{headers['cleared']} less the arrival", _STAGE_CAUSE)
    busy = np.where(np.isnan(arrived) & np.isnan(durations), _span_between(np.fmax(dispatched, 0), cleared), np.nan)
    second = known.get("second_response", unknown)
    return Stages(dispatched, known.get("departed", unknown), arrived, second, durations, busy, has_clearing)


def _stage_header(table: Table, stage: str, spec: LogSpec, clock: dates.Clock) -> str | None:
    def fits(header: str) -> bool:
        if header in (spec.response, spec.duration, spec.second_response):
            return False
        if clock.are_numbers:
            return header == stage
        # 0:45 may as well be a span, under a name such as `Arrival time`.
        return spans.holds_moments(table, header, clock)

    return columns.find(table, stage, getattr(spec, stage), fits)


def _span(table: Table, header: str, span: spans.Span, unit: str | None) -> Floats:
    minutes = spans.minutes_of(table, header, span, unit)
    spans.doubt(table, minutes, span, header, _UNIT_CAUSE.format(span.name))
    return minutes


def _moments(table: Table, clock: dates.Clock, stage: str, header: str, was_found: bool) -> Floats | None:
    """A column that was only found by its name is no reason to refuse a log."""
    try:
        return clock.stage(header)
    except InputError as error:
        if not was_found:
            raise
        table.release(stage)
        fault = str(error).splitlines()[0].removeprefix(f"{table.label}, ")
        table.warn(f"{header} looks like {stage}, and is not used, since in {fault}")
        return None


def _span_between(start: Floats, end: Floats) -> Floats:
    minutes = end - start
    return np.where((minutes >= 0) & (minutes <= MOST_MINUTES), minutes, np.nan)


def _check_order(table: Table, moments: dict[str, Floats], headers: dict[str, str | None]) -> None:
    before, earlier = "the call", np.zeros(len(table))
    for stage, minutes in moments.items():
        is_early = minutes < earlier
        if is_early.sum() > _OUT_OF_ORDER * np.isfinite(minutes).sum():
            table.warn(
                f"{headers[stage]} is before {before} in {counted(int(is_early.sum()), 'row')}, as in row "
                f"{table.rows[is_early.argmax()]}. {_STAGE_CAUSE} Those spans are left out."
            )
        before, earlier = headers[stage] or stage, minutes
