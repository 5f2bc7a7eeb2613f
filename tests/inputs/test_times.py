import json
import math

import numpy as np
import polars as pl
import pytest

from robust_design import Problem
from tests.applied import times_in
from tests.inputs.helpers import AB_XY, has, notes, warnings, workbook

TIMES = [[7, math.inf], [2, 1.5]]
SECONDS = [[420, None], [120, 90]]
CELLS = [
    [{"from_index": site, "to_index": place, "time": time} for place, time in enumerate(row)]
    for site, row in enumerate(SECONDS)
]
QNEAT3 = (
    "origin_id,destination_id,entry_cost,network_cost,exit_cost,total_cost"
    " / A,x,10,400,10,420 / A,y,NULL,NULL,NULL,NULL / B,x,10,100,10,120 / B,y,10,70,10,90"
)
EXPORTS = {
    "r5py": "from_id,to_id,travel_time / A,x,7 / A,y,NaN / B,x,2 / B,y,1.5",
    "r5r": "from_id,to_id,travel_time_p25,travel_time_p50 / A,x,1,7 / B,x,1,2 / B,y,1,1.5",
    "older r5r": "fromId,toId,travel_time / A,x,7 / B,x,2 / B,y,1.5",
    "arcgis names": "OriginID,DestinationID,OriginName,DestinationName,Total_Time"
    " / 2,2,A,x,7 / 1,2,B,x,2 / 1,1,B,y,1.5",
    "arcgis row numbers": "ObjectID,OriginID,DestinationID,Total_TravelTime / 1,1,1,7 / 2,2,1,2 / 3,2,2,1.5",
    "osrm": json.dumps({"code": "Ok", "durations": SECONDS}),
    "valhalla": json.dumps({"sources_to_targets": CELLS[::-1]}),
    "concise valhalla": json.dumps({"sources_to_targets": {"durations": SECONDS}}),
    "unit in the header": "site,place,Time (s) / A,x,420 / B,x,120 / B,y,90",
    "wide with an index": ",site,y,x / 0,B,1.5,2 / 1,A,,7",
    "wide with totals": "Minutes / site;X;Y;Total / A;7;NA;7 / B;2;1,5;3,5 / Total;9;1,5;10,5",
    "wide workbook": workbook(a=[["", "x", "y"], ["A", 7], ["B", 2, 1.5]]),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_needs_no_mapping(folder, export):
    problem = folder.read(**AB_XY, times=EXPORTS[export])
    assert (problem.times.tolist(), problem.unit) == (TIMES, "min")


def test_arcgis_row_numbers_are_not_taken_for_ids(folder):
    times = "OriginID,DestinationID,Total_Time / 1,1,0 / 1,2,5 / 2,1,9 / 2,2,0"
    problem = folder.read(places="id / 2 / 1", times=times)
    assert problem.times.tolist() == [[0, 5], [9, 0]]
    has(warnings(problem), "row number")
    own = times.replace("OriginID,DestinationID", "origin_id,destination_id")
    assert folder.read(places="id / 2 / 1", times=own).times.tolist() == [[0, 9], [5, 0]]


def test_qneat3_is_metres_unless_its_unit_is_stated(folder):
    problem = folder.read(**AB_XY, times=QNEAT3)
    assert (problem.times[0, 0], problem.unit) == (420, "m")
    has(warnings(problem), "metres or seconds")
    assert folder.read('unit = "km"', **AB_XY, times=QNEAT3).times[0, 0] == 0.42
    assert folder.read('times = { file = "times.csv", unit = "s" }', **AB_XY, times=QNEAT3).times.tolist() == TIMES


def test_seconds_stay_seconds_in_a_problem_in_seconds(folder):
    assert folder.read('unit = "s"', **AB_XY, times=EXPORTS["osrm"]).times[0, 0] == 420
    has(folder.error('unit = "km"', **AB_XY, times=EXPORTS["osrm"]), "'s'", "'km'")


def test_real_exports(cases):
    r5py = cases / "formats" / "r5py_test_travel_times_car.csv"
    rows = pl.read_csv(r5py)
    problem = Problem.from_frames(places=rows.select(id="from_id").unique(), times=r5py, stations=1)
    assert problem.times[problem.sites.ids.index("0"), problem.places.ids.index("10")] == 8
    qneat3 = cases / "formats" / "qneat3_corrientes.csv"
    places = pl.read_csv(qneat3).select(id="origin_id").unique(maintain_order=True)
    problem = Problem.from_frames(places=places, times=qneat3, stations=1)
    assert problem.times[0, problem.places.ids.index("Saladas")] == 826792.4058214
    assert problem.times[0, 0] == 0
    has(warnings(problem), "no time for 2 pairs", "do not sum")


@pytest.mark.parametrize(
    "times, parts",
    [
        (json.dumps({"durations": [[1, 2]]}), ["1 sources × 2 targets", "2 sites × 2 places"]),
        (json.dumps({"code": "TooBig", "message": "Too many table coordinates"}), ["Too many table"]),
        (json.dumps({"durations": [[1, 2], [3, -4]]}), ["source 1 to target 1", "-4"]),
        (json.dumps({"sources_to_targets": [CELLS[0], CELLS[1][1:]]}), ["each pair"]),
        ("p,q,r / A,x,1", ["'p', 'q', 'r'", 'site = "']),
        ("x,y / 1,2 / 3,4", ["no column of ids"]),
        ("site,x,y / A,1,2 / B,3", ["row 3", "cut off"]),
        ("site,x,y / A,1,2 / A,3,4", ["row 2", "row 3"]),
        ("site,x,x / A,1,2", ["columns 2 and 3"]),
        ("site,x,y / A,1,- / B,3,4", ["row 2", "'y'", "not a number"]),
    ],
)
def test_a_faulty_table_of_times_is_explained(folder, times, parts):
    has(folder.error(**AB_XY, times=times), "times.csv", *parts)


@pytest.mark.parametrize(
    "times",
    [
        "site,x,z,y / A,7,0, / C,0,0,0 / B,2,0,1.5",
        "site,place,time / A,x,7 / A,z,0 / C,x,0 / B,x,2 / B,y,1.5",
    ],
)
def test_unknown_ids_are_left_out_only_on_request(folder, times):
    has(
        folder.error(**AB_XY, times=times),
        "'z' is not a known place",
        "'C' is not a known site",
        "ignore_unknown",
    )
    problem = folder.read('times = { file = "times.csv", ignore_unknown = true }', **AB_XY, times=times)
    assert problem.times.tolist() == TIMES
    has(notes(problem), "left out")


def test_doubtful_times_are_warned_of(folder):
    has(warnings(folder.read(**AB_XY, times="site,x,y / A,1,9999 / B,3,4")), "9999 is read as a time")
    has(warnings(folder.read(places="id / A / B", times="site,place,time / A,B,1 / B,A,1")), "its own place")


def test_resolution_rounds_halves_up_and_max_time_waits(folder):
    problem = folder.read("resolution = 0.5\nmax_time = 3", **AB_XY, times="site,x,y / A,1.25,7.1 / B,0.2,")
    assert problem.times.tolist() == [[1.5, 7], [0, math.inf]]
    assert times_in(problem, problem.scenarios[0], np.arange(2)).tolist() == [[1.5, 3], [0, 3]]


def test_speed_gives_great_circle_minutes(folder):
    problem = folder.read("speed_kmh = 30", places="id,lat,lon / A,0,0 / B,0,1")
    assert problem.times[0, 1] == pytest.approx(6371.0088 * math.pi / 180 * 2, rel=1e-12)
    has(folder.error("speed_kmh = 30", places="id,lat,lon / A,0,0 / B,,"), "'B'")


def test_sites_stand_at_places_unless_their_positions_disagree(folder):
    places = "id,name,lat,lon / 1,Nitra,48.3,18.1 / 2,Martin,49.1,18.9"
    problem = folder.read("speed_kmh = 30", places=places, sites="id / 2")
    assert (problem.site_places.tolist(), problem.sites.names) == ([1], ("Martin",))
    assert problem.times[0, 1] == 0
    assert folder.read("speed_kmh = 30", places=places, sites="id,lat,lon / 2,48,18").site_places is None
    has(folder.error("speed_kmh = 30", places=places, sites="id,lat,lon / A,18.5,48.8"), "swapped")


def test_a_second_column_of_times_is_named():
    rows = pl.DataFrame({"site": ["a"], "place": ["x"], "time": [3], "peak_minutes": [5]})
    has(
        notes(
            Problem.from_frames(
                stations=1, places=pl.DataFrame({"id": ["x"]}), sites=pl.DataFrame({"id": ["a"]}), times=rows
            )
        ),
        'time = "peak_minutes"',
    )
