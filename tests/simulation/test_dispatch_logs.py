"""Logs as dispatch systems export them: a row for each vehicle, a moment for each stage, and spans in any unit."""

import numpy as np
import pytest

from robust_design import InputError, init, read_problem, simulate
from tests.inputs.helpers import has, notes, warnings

PLACES = "id,lat,lon,vehicles,weight\nA,49,18,2,1\nB,49.1,18,1,1\n"
NAN = pytest.approx(np.nan, nan_ok=True)


@pytest.fixture
def read(tmp_path):
    def read_log(*rows, options="", places='"places.csv"'):
        (tmp_path / "log.csv").write_text("\n".join(rows))
        (tmp_path / "places.csv").write_text(PLACES)
        log = f'{{ file = "log.csv"{options} }}'
        text = f'places = {places}\nsites = "places.csv"\n[calls]\nlog = {log}\nduration = 30'
        (tmp_path / "problem.toml").write_text(f"stations = 1\nspeed_kmh = 60\n{text}")
        return read_problem(tmp_path / "problem.toml")

    return read_log


def with_column(header, *cells):
    return [f"time,place,{header}", *(f"2024-03-13 {9 + row}:00,A,{cell}" for row, cell in enumerate(cells))]


UNITS = (
    "Incident No,Unit,Received,Dispatched,En Route,On Scene,Available,lat,lon,From Station",
    "7,M1,2024-03-13 09:00,2024-03-13 09:01,2024-03-13 09:02,2024-03-13 09:09,2024-03-13 09:39,49,18,A",
    "7,M2,2024-03-13 09:00,2024-03-13 09:02,2024-03-13 09:03,2024-03-13 09:06,2024-03-13 09:26,49,18,B",
    "8,M1,2024-03-13 11:00,2024-03-13 11:01,2024-03-13 11:02,,2024-03-13 11:05,49.1,18,Next county",
)


def test_the_rows_of_an_incident_are_one_call_and_the_first_arrival_is_its_response(read):
    log = read(*UNITS).calls.log
    assert (log.responses.tolist(), log.durations.tolist()) == ([6, NAN], [20, NAN])
    went = log.attendance
    assert (went.stations.tolist(), went.further_vehicles.tolist()) == ([1, -1], [1, 0])
    assert (went.dispatched[0], went.departed[0], went.second_responses[0], went.further_busy[0]) == (2, 3, 9, 38)
    assert went.busy_without_arrival.tolist() == [NAN, 4]


def test_a_grid_counts_an_incident_once_and_only_the_rows_that_are_kept(read):
    grid = '{ file = "log.csv", grid_km = 1 }'
    assert read(*UNITS, places=grid).weights.tolist() == [1, 1]
    assert read(*UNITS, places=grid, options=', keep = { Unit = ["m2"] }').weights.tolist() == [1]


def test_a_second_vehicle_of_a_call_is_busy_for_the_next(read):
    rows = "time,place,vehicles", "0,A,2", "5,A,1"
    assert simulate(read(*rows), "current").response.mean > 4
    assert simulate(read(*rows, options=', vehicles = ""'), "current").response.mean == 0


def test_rows_that_repeat_a_time_and_a_place_get_a_warning(read):
    has(warnings(read("time,place", "0,A", "0,A", "50,B", "50,B")), "2 rows repeat", "incident =")


def test_cancelled_rows_get_the_line_that_drops_them(read):
    rows = with_column("Outcome", "Transported", "CANCELLED", "Duplicate call", "Treated")
    line = 'drop = { "Outcome" = ["CANCELLED", "Duplicate call"] }'
    has(warnings(read(*rows)), line)
    dropped = read(*rows, options=f", {line}")
    assert (len(dropped.calls.log), warnings(dropped)) == (2, "")
    has(warnings(read(*rows, options=', drop = { Outcome = "Canceled" }')), "'Canceled', which no row has")


@pytest.mark.parametrize(
    ("header", "cells", "options", "says"),
    [
        ("ResponseSeconds", ("330", "450"), "", None),
        ("response", ("330", "450"), "", "read as seconds"),
        ("response", ("330", "450"), ', response_unit = "s"', None),
        ("response", ("5:30", "7:30"), "", None),
        ("response", ("00:05:30", "00:07:30"), "", None),
        ("response (mm:ss)", ("5:30:00", "7:30"), "", "a spreadsheet has added :00"),
        ("response", ("2024-03-13 09:05:30", "2024-03-13 10:07:30"), "", "moment by the clock"),
        ("response", ("09:05:30", "10:07:30"), "", "moment by the clock"),
        ("arrived", ("09:05:30", "10:07:30"), "", None),
    ],
)
def test_a_response_in_each_of_its_spellings(read, header, cells, options, says):
    problem = read(*with_column(header, *cells), options=options)
    assert problem.calls.log.responses.tolist() == pytest.approx([5.5, 7.5])
    assert says in warnings(problem) if says else not warnings(problem)


def test_a_stage_by_the_clock_may_fall_after_midnight(read):
    log = read(
        "time,place,arrived,cleared", "2024-03-13 15:00,A,15:06,15:36", "2024-03-13 23:55,A,00:03,00:43"
    ).calls.log
    assert (log.responses.tolist(), log.durations.tolist()) == ([6, 8], [30, 40])


def test_a_span_that_no_service_has_gets_its_likely_cause(read):
    has(warnings(read(*with_column("response_min", "300", "420"))), "hard to believe", "response_unit")
    hours_late = with_column("arrived", "2024-03-13 15:05", "2024-03-13 16:07")
    has(warnings(read(*hours_late)), "hard to believe", "time zone")


def test_a_zero_is_no_journey(read):
    problem = read(*with_column("response", "0", "6"))
    assert (problem.calls.log.responses.tolist(), problem.calls.log.no_journeys) == ([NAN, 6], 1)
    has(notes(problem), "1 call with a response of zero")


@pytest.mark.parametrize(
    "rows",
    [
        ("DateOfCall,TimeOfCall,place", "13/03/2024,09:05:00,A", "13/03/2024,14:35:00,A"),
        ("date,time,place", "03/13/2024 12:00:00 AM,09:05,A", "03/13/2024 12:00:00 AM,14:35,A"),
        ("call_date,received_dttm,place", "2024-03-13T00:00,2024-03-13T09:05,A", "2024-03-13T00:00,2024-03-13T14:35,A"),
        ("alarm,place", "031320240905,A", "031320241435,A"),
    ],
)
def test_the_time_of_a_call_is_found_among_its_neighbours(read, rows):
    log = read(*rows).calls.log
    assert (log.minutes.tolist(), log.hours_of_day.tolist()) == ([0, 330], [9, 14])


def test_empty_brackets_are_no_position(read):
    log = read("time,location", '0,"(49, 18)"', '9,"(,)"', '20,"(49.1, 18)"').calls.log
    assert (log.places.tolist(), log.left_out) == ([0, 1], 1)


def test_a_pile_of_addresses_on_one_position_is_a_default(read):
    spread = [f"{row},{49 + row / 1000},18,{row} High St" for row in range(20)]
    pile = [f"{20 + row},49.05,18.05,{row} Low Rd" for row in range(15)]
    problem = read("time,lat,lon,address", *spread, *pile)
    assert len(problem.calls.log) == 20
    has(warnings(problem), "same position", "default")


def test_another_log_is_read_by_the_same_keys(read, tmp_path):
    problem = read(*with_column("wait", "300", "420"), options=', response = "wait", response_unit = "s"')
    (tmp_path / "next.csv").write_text("\n".join(with_column("wait", *["600"] * 5)))
    assert simulate(problem, "current", log=tmp_path / "next.csv").real.mean == 10
    (tmp_path / "next.csv").write_text("time,place\n0,A")
    with pytest.raises(InputError, match=r"next\.csv.*wait"):
        simulate(problem, "current", log=tmp_path / "next.csv")


def test_a_column_that_looks_as_if_it_matters_is_named(read):
    rows = with_column("Triage level", "1", "2")
    has(notes(read(*rows)), "'Triage level' may give the priorities", 'priority = "Triage level"')
    assert "Triage" not in notes(read(*rows, options=', priority = ""'))


def test_a_log_knows_a_station_as_todays_list_does_and_init_guesses_no_duration_that_it_has(tmp_path):
    files = {"towns.csv": PLACES.replace("vehicles", "floors"), "stations.csv": "id,lat,lon\nS07,49.1,18"}
    files["calls.csv"] = "\n".join(UNITS).replace(",B", ",s7")
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    init([tmp_path / name for name in files], tmp_path / "problem.toml")
    problem = read_problem(tmp_path / "problem.toml")
    assert problem.sites.ids[problem.calls.log.attendance.stations[0]] == "B"
    assert problem.calls.duration is None
