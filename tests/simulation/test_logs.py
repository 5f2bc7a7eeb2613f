"""Call logs as services export them."""

import datetime
import io

import numpy as np
import pytest
import xlsxwriter

from robust_design import InputError, fleet, read_problem, simulate, solve
from robust_design.inputs import read_stations
from robust_design.report import write_result, write_simulation
from tests.inputs.helpers import has, notes, warnings

PLACES = "id,lat,lon,vehicles\nA,49,18,2\nB,49.1,18,\n"


@pytest.fixture
def read(tmp_path):
    def read_log(log, options="", keys="duration = 30", places='"places.csv"', name="log.csv"):
        (tmp_path / name).write_bytes(log if isinstance(log, bytes) else log.replace(" / ", "\n").encode())
        (tmp_path / "places.csv").write_text(PLACES)
        text = f'stations = 1\nspeed_kmh = 60\nplaces = {places}\n[calls]\nlog = {{ file = "{name}"{options} }}\n{keys}'
        (tmp_path / "problem.toml").write_text(text)
        return read_problem(tmp_path / "problem.toml")

    return read_log


def times(*cells):
    return " / ".join(["time,place", *(f'"{cell}",A' for cell in cells)])


@pytest.mark.parametrize(
    "pair",
    [
        ("2024-03-13 09:05", "2024-03-13T14:35:00"),
        ("2024/3/13 9:05:00.000", "2024/03/13 14:35"),
        ("13.3.2024 9:05", "13. 3. 2024 14.35"),
        ("13/03/2024 09:05", "13-03-24 14:35"),
        ("3/13/2024 9:05 AM", "03/13/24 2:35:00 p.m."),
        ("13 Mar 2024 09:05", "13-MAR-24 14:35"),
        ("Wed, March 13th, 2024 at 9:05am", "Mar 13, 2024 2:35 PM"),
        ("13MAR2024:09:05:00", "20240313T143500"),
        ("2024-03-13 09:05+01:00", "2024-03-13T15:35:00+0200"),
    ],
)
def test_dates_in_their_usual_spellings_and_in_any_order(read, pair):
    log = read(times(*reversed(pair))).calls.log
    assert log.minutes.tolist() == [0, 330]
    assert log.hours[0] == 2 * 24 + 9


def test_midnight_noon_and_a_date_in_its_own_column(read):
    log = read(times("3/13/2024 12:10 AM", "3/13/2024 12:10 PM", "3/13/2024 24:00")).calls.log
    assert (log.hours - 48).tolist() == [0, 12, 24]
    assert read("date,time,place / 13.3.2024,23:50,A / 14.3.2024,0:20,B").calls.log.minutes.tolist() == [0, 30]


def test_a_spreadsheets_own_dates_and_spans(read):
    data, first = io.BytesIO(), datetime.datetime(2024, 3, 13, 23, 50)
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet, style = book.add_worksheet(), lambda code: book.add_format({"num_format": code})
        sheet.write_row(0, 0, ["received", "day", "clock", "place", "duration"])
        for row, moment in enumerate([first, first + datetime.timedelta(minutes=30)], 1):
            sheet.write_datetime(row, 0, moment, style("dd/mm/yyyy hh:mm"))
            sheet.write_datetime(row, 1, moment.date(), style("dd/mm/yyyy"))
            sheet.write_datetime(row, 2, moment.time(), style("hh:mm"))
            sheet.write(row, 3, "A")
            sheet.write_datetime(row, 4, datetime.time(0, 42, 30), style("hh:mm:ss"))
    for options in ("", ', date = "day", time = "clock"'):
        log = read(data.getvalue(), options, name="log.xlsx").calls.log
        assert (log.minutes.tolist(), log.hours[0], log.durations[0]) == ([0, 30], 71, 42.5)


def test_an_ambiguous_day_and_month_is_asked_about(read):
    log = times("03/04/2024 10:00", "04/04/2024 10:00")
    with pytest.raises(InputError, match=r"row 2.*either way.*day_first = true"):
        read(log)
    assert read(log, ", day_first = true").calls.log.minutes[1] == 1440
    assert read(log, ", day_first = false").calls.log.minutes[1] == 31 * 1440


def test_changes_of_the_clock(read):
    zone = ', timezone = "Europe/Rome"'
    spring = read(times("2024-03-31 01:50", "2024-03-31 03:10"), zone).calls.log
    assert (spring.minutes.tolist(), (spring.hours % 24).tolist()) == ([0, 20], [1, 3])
    autumn = [f"2024-10-27 {clock}" for clock in ("00:30", "01:30", "02:10", "02:50", "02:05", "02:40", "03:10")]
    assert read(times(*autumn), zone).calls.log.minutes.tolist() == [0, 60, 100, 140, 155, 190, 220]
    has(warnings(read(times(*autumn[:3]), zone)), "clocks repeat has 1 call")
    assert read(times("2024-07-01T10:00Z"), zone).calls.log.hours % 24 == 12
    assert read(times(1719828000, 1719828060), zone + ', unit = "s"').calls.log.hours[0] % 24 == 12
    has(notes(read(times(*autumn))), "taken as written")


def test_calls_without_a_position_are_counted_and_others_go_to_the_nearest_place(read):
    problem = read("time,place,lat,lon / 1,B,, / 2,,49.01,18 / 3,,49.09,18 / 4,,, / 5,,0,0 / 6,,49, / 7,,10,10")
    assert (problem.calls.log.places.tolist(), simulate(problem, "current").left_out) == ([1, 0, 1], 4)
    has(warnings(problem), "without a position: 3 calls of 7", "far from every place: 1 call")


def test_priorities_durations_and_vehicles(read):
    problem = read("time,place,priority,duration_s / 1,A,10,600 / 2,A,2, / 3,A,,60")
    log = problem.calls.log
    assert (problem.calls.priorities, log.priorities.tolist()) == (("2", "10"), [1, 0, 1])
    assert np.nan_to_num(log.durations, nan=-1).tolist() == [10, -1, 1]
    named = read("time,place,urgency / 1,A,green / 2,A,Red", keys='duration = 3\npriorities = ["RED", "GREEN"]')
    assert named.calls.log.priorities.tolist() == [1, 0]
    assert (
        read_stations(problem, "current", vehicles=True) == read_stations(problem, "A,A", vehicles=True) == ("A", "A")
    )


@pytest.mark.parametrize(
    ("log", "options", "keys", "parts"),
    [
        (times("2024-02-30 10:00"), "", None, ["row 2", "'2024-02-30 10:00'", "no such date"]),
        (times("2024-02-03 10:00", "2024-02-03"), "", None, ["row 3", "not a date and a time"]),
        (times("2024-02-03 25:00"), "", None, ["no such date or time"]),
        (times("13/1/2024 1:00", "1/13/2024 1:00"), "", None, ["day first and others the month"]),
        (times("2024-03-31 02:30"), ', timezone = "Europe/Rome"', None, ["row 2", "skipped that hour"]),
        (times("2024-03-31 02:30"), ', timezone = "Rome"', None, ["timezone is 'Rome'"]),
        (times("2024-03-01 02:30Z", "2024-03-01 02:30"), "", None, ["row 3", "has no zone"]),
        (times(1719828000), "", None, ["too large for minutes", 'unit = "s"']),
        (times(*(45000 + k / 50 for k in range(20))), "", None, ["spreadsheet's days"]),
        (times(45364.34, 45376.09), "", None, ["spreadsheet's days"]),
        ("time,place / 1,C", "", None, ["row 2", "'C'", "not a known place"]),
        ("time,street / 1,High", "", None, ["does not say where"]),
        ("time,lat,lon / 1,18,49", "", None, ["look swapped"]),
        ("time,place,priority / 1,A,RED", "", None, ["row 2", "'RED'", "priorities = ["]),
        ("time,place,priority / 1,A,PINK", "", 'duration = 1\npriorities = ["RED"]', ["'PINK'", "not among"]),
        ("time,place,duration / 1,A, / 2,A,", "", "", ["duration = 45"]),
        ("time,place,duration / 1,A,-5", "", "", ["row 2", "negative"]),
        (times(1), "", "duration = 1\nper_hour = 2", ["exactly one of"]),
        (times(1), "", "duration = 1\nmax_time = 2", ["'max_time'", "top of the file"]),
    ],
)
def test_a_fault_gets_its_row_its_value_and_a_remedy(read, log, options, keys, parts):
    with pytest.raises(InputError) as caught:
        read(log, options, "duration = 30" if keys is None else keys)
    has(str(caught.value), *parts)


def test_no_other_column_and_no_single_call_reaches_an_output(read, tmp_path):
    rows = [f"2024-03-13 {k // 6:02}:{k % 6}7,49.00{k % 7}3,18.0017,Jane Roe,{5 + k % 3}" for k in range(60)]
    log = " / ".join(["time,lat,lon,name,response_minutes", *rows, "2024-03-13 20:07,49.31415,18.27182,Jane Roe,77.7"])
    with pytest.raises(InputError, match="would show single calls"):
        read(log, places='{ file = "log.csv", id = "time" }')
    problem = read(log, places='{ file = "log.csv", grid_km = 5 }')
    assert (len(problem.places), problem.weights.tolist()) == (2, [1, 60])
    found = simulate(problem, [problem.places.ids[1]] * 9)
    assert (list(found.by_place), max(found.by_hour)) == ([problem.places.ids[1]], 9)
    assert found.real.mean == pytest.approx((360 + 77.7) / 61)
    files = write_simulation(problem, found, tmp_path / "simulated") + write_result(
        problem, solve(problem), tmp_path / "s"
    )
    files += write_simulation(problem, fleet(problem, 9, work_limit=0.01), tmp_path / "placed")
    for text in (file.read_bytes().decode(errors="replace") for file in files):
        assert not [secret for secret in ("Roe", "49.31415", "18.27182", "20:07") if secret in text]
    assert "The log&#39;s own" in files[4].read_text(encoding="utf-8")
