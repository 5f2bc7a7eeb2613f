"""A call log's rows as calls. No row outlives the reading but as these numbers."""

import numpy as np

from robust_design.choices import MAX_VEHICLES
from robust_design.errors import InputError
from robust_design.inputs.calls import columns, dates, incidents, positions, rows
from robust_design.inputs.calls.priorities import read_priorities
from robust_design.inputs.calls.stages import Stages, read_stages
from robust_design.inputs.calls.unused import note_unused_columns
from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.coordinates import POSITION_NAMES
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.reading import Reading
from robust_design.inputs.spec.calls import CallsSpec, LogSpec
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.calls import Attendance, CallLog
from robust_design.model.points import Points
from robust_design.wording import counted

EXPECTED = ("time", "date", "place", "priority", "duration", *dates.TIMES, *positions.PLACES, *POSITION_NAMES)
_LEAST_TO_TELL_ROUNDING = 30


def read_log(
    spec: CallsSpec, reading: Reading, places: Points, sites: Points, crs: str | None
) -> tuple[CallLog, tuple[str, ...]]:
    """The calls, and the names of their priorities."""
    assert spec.log is not None
    keys, faults = spec.log, Faults()
    with reading.table(keys, EXPECTED, "calls") as table:
        rows.filter_rows(table, keys)
        clock = faults.attempt(dates.Clock, table, keys)
        calls = faults.attempt(incidents.calls_of_rows, table, keys, clock.calls.instants) if clock else None
        where = faults.attempt(
            positions.places_of, table, keys, places, crs, np.arange(len(table)) if calls is None else calls
        )
        ranked = faults.attempt(read_priorities, table, keys, spec.priorities)
        stages = faults.attempt(read_stages, table, keys, clock) if clock else None
        stations = faults.attempt(positions.stations_of, table, keys, sites)
        counts = faults.attempt(_vehicle_counts, table, keys)
        is_repeat = None if calls is None else faults.attempt(_repeated_vehicles, table, keys, calls)
        faults.raise_any()
        assert clock and ranked and stages and calls is not None and where is not None and is_repeat is not None
        if not len(kept := np.flatnonzero(where >= 0)):
            raise InputError(f"{table.label}: no call has a position in the region. Check its places or coordinates.")

        opening = incidents.first_rows(calls, clock.calls.instants)
        instants = clock.calls.instants[opening]
        rows.warn_of_other_rows(table, keys)
        note_unused_columns(table, keys)
        incidents.warn_of_repeats(table, keys, instants[kept], where[kept])
        # A row's own time may be later than its incident's.
        lags = dates.to_milliseconds(clock.calls.instants - instants[calls])
        is_journey = stages.arrived > np.fmax(stages.dispatched, 0)
        arrivals = np.where(stages.arrived >= 0, stages.arrived + lags, np.nan)
        # The first to arrive stands for the call or, if none did, the one that was out longest.
        first = incidents.first_rows(calls, np.where(np.isnan(arrivals), 1e9 - stages.busy_without_arrival, arrivals))
        responses = np.where(is_journey, arrivals, np.nan)[first]
        no_journeys = int((np.isfinite(stages.arrived) & ~is_journey)[first[kept]].sum())
        if no_journeys:
            table.inform(
                f"{counted(no_journeys, 'call')} with a response of zero or less, or an arrival that is not after "
                "dispatch, as when a vehicle comes upon one. They keep it busy, and are left out of the real times."
            )
        if spec.duration is None and np.isnan(stages.durations[first[kept]]).all():
            _refuse_missing_durations(table, stages, first[kept])

    further, further_busy = _further_vehicles(calls, first, stages, is_repeat)
    second = incidents.first_rows(calls, np.where(is_repeat, np.nan, arrivals), rank=1)
    seconds = np.where(second >= 0, np.where(is_repeat, np.nan, arrivals)[second], stages.second_arrived[first])
    priorities = np.full(len(first), ranked[0].max())
    np.minimum.at(priorities, calls, ranked[0])
    kept = kept[np.argsort(instants[kept], kind="stable")]
    attendance = Attendance(
        stations=np.full(len(first), -1) if stations is None else stations[first],
        dispatched=(stages.dispatched + lags)[first],
        departed=(stages.departed + lags)[first],
        busy_without_arrival=stages.busy_without_arrival[first],
        further_vehicles=further if counts is None else np.maximum(further, counts[first] - 1),
        further_busy=further_busy,
        second_responses=np.where(seconds > 0, seconds, np.nan),
    )
    known = responses[np.isfinite(responses)]
    log = CallLog(
        minutes=dates.to_milliseconds(instants[kept] - instants[kept[0]]),
        week_minutes=clock.calls.week_minutes[opening[kept]],
        places=where[kept],
        priorities=priorities[kept],
        durations=stages.durations[first[kept]],
        responses=responses[kept],
        attendance=attendance.of(kept),
        left_out=len(first) - len(kept),
        no_journeys=no_journeys,
        is_in_whole_minutes=len(known) >= _LEAST_TO_TELL_ROUNDING and not (known % 1).any(),
        draws_known_durations=stages.has_clearing or spec.duration is None,
    )
    return log, ranked[1]


def one_row_a_call(table: Table, spec: LogSpec) -> None:
    """For places that are summed from the log's own file: leave in the table what the log counts, once each."""
    rows.filter_rows(table, spec)
    if spec.incident or (spec.incident is None and columns.candidates(table, "incident")):
        calls = incidents.calls_of_rows(table, spec, dates.Clock(table, spec).calls.instants)
        table.keep_rows(np.isin(np.arange(len(table)), np.unique(calls, return_index=True)[1]))


def _refuse_missing_durations(table: Table, stages: Stages, rows: Indices) -> None:
    if len(missing := rows[np.isnan(stages.busy_without_arrival[rows])]) and len(missing) > len(rows) / 2:
        raise InputError(
            f"{table.where(missing[0])}: the call has no duration. Give the mean minutes from arrival until a "
            "vehicle is free again under [calls], such as duration = 45."
        )


def _vehicle_counts(table: Table, spec: LogSpec) -> Indices | None:
    def holds_counts(header: str) -> bool:
        return bool(table.text(header).str.contains(r"^\d{1,2}$").all())

    if (header := columns.find(table, "vehicles", spec.vehicles, holds_counts)) is None:
        return None
    counts = np.nan_to_num(table.numbers(header), nan=1, posinf=-1)
    is_bad = (counts < 0) | (counts % 1 != 0) | (counts > MAX_VEHICLES)
    table.refuse(is_bad, header, "is not a number of vehicles", "Write a whole number, or leave the cell empty.")
    return counts.astype(np.int64)


def _repeated_vehicles(table: Table, spec: LogSpec, calls: Indices) -> Flags:
    """[rows] those of a vehicle that an earlier row of the same call has already."""
    if (kinds := columns.find(table, "type", spec.type)) and table.text(kinds).drop_nulls().n_unique() > 1:
        example = table.text(kinds).drop_nulls().mode().sort()[0]
        table.warn(
            f"the rows are of several kinds of vehicle, by {kinds}, and all count as one fleet. "
            f'To plan for one kind, add to the log: keep = {{ "{kinds}" = ["{example}"] }}.'
        )
    if (header := columns.find(table, "vehicle", spec.vehicle)) is None:
        return np.zeros(len(table), bool)
    vehicles = table.text(header).rank("dense").fill_null(0).to_numpy().astype(np.int64)
    firsts = np.unique(calls * (vehicles.max() + 1) + vehicles, return_index=True)[1]
    return ~np.isin(np.arange(len(table)), firsts) & (vehicles > 0)


def _further_vehicles(calls: Indices, first: Indices, stages: Stages, is_repeat: Flags) -> tuple[Indices, Floats]:
    """By call, how many went beside the first, and their mean minutes from dispatch until they were free."""
    busy = stages.arrived - np.fmax(stages.dispatched, 0) + stages.durations
    busy = np.where(busy >= 0, busy, stages.busy_without_arrival)
    is_known = np.isfinite(busy) & ~is_repeat
    is_known[first] = False
    known = np.bincount(calls, is_known)
    means = np.bincount(calls, np.where(is_known, busy, 0)) / np.where(known > 0, known, np.nan)
    return np.bincount(calls, ~is_repeat).astype(np.int64) - 1, means
