"""The faults that users of siting and routing tools run into, through the command line."""

import csv
import json

import numpy as np
import pytest
from robust_design_cli.main import run

from tests.inputs.helpers import AB_XY, has

LONG = "site,place,time / "
AB = "id / A / B"


@pytest.fixture
def solve(folder, capsys):
    """(exit status, result, standard error) of `solve`, which writes to `out`."""

    def solve(keys="", **tables):
        path = folder.write(keys, **tables)
        status = run(["solve", str(path), "--grid", "inline", "--json", "--out", str(folder.path / "out")])
        output, errors = capsys.readouterr()
        return status, json.loads(output) if status == 0 else None, errors

    return solve


def design(outcome):
    status, result, errors = outcome
    assert status == 0, errors
    return result["stations"], result["objective"]


def refused(outcome, status, *parts):
    assert outcome[0] == status, outcome
    has(outcome[2], *parts)


def assignments(folder):
    with (folder.path / "out" / "assignments.csv").open(encoding="utf-8") as file:
        return {row["place"]: row["station"] for row in csv.DictReader(file)}


def test_a_required_site_with_the_id_0_is_kept(solve):
    outcome = solve(sites="id,status / 0,required / 1,", places="id / x", times=LONG + "0,x,9 / 1,x,1")
    assert design(outcome) == (["0"], 9)


def test_too_many_required_sites_or_stations_give_both_counts(solve):
    tables = {"places": "id / x", "times": LONG + "A,x,1 / B,x,2"}
    refused(solve(sites="id,status / A,required / B,required", **tables), 2, "2 sites are required", "is 1")
    refused(solve(sites="id,status / A, / B,forbidden", stations=2, **tables), 2, "only 1", "is 2")


@pytest.mark.parametrize("row", ["", *(f" / A,y,{cell}" for cell in ["", "NaN", "NA", "NULL", "inf", 2147483647])])
def test_an_absent_or_empty_pair_is_no_route(solve, row):
    outcome = solve(**AB_XY, times=LONG + "A,x,1 / B,x,4 / B,y,4" + row)
    assert design(outcome) == (["B"], 8)
    has(outcome[2], "no time for 1 pair of 4")


def test_no_design_when_no_station_reaches_every_place(solve, folder):
    outcome = solve(**AB_XY, times=LONG + "A,x,1 / B,y,1")
    assert outcome[0] == 3
    assert "'x'" in outcome[2].split("Error")[1] or "'y'" in outcome[2].split("Error")[1]
    assert not (folder.path / "out" / "result.json").exists()
    assert design(solve(**AB_XY, times=LONG + "A,x,1 / B,y,1", stations=2)) == (["A", "B"], 2)


def test_times_that_are_all_empty_or_all_zero_are_refused(solve):
    refused(solve(**AB_XY, times="site,x,y / A,, / B,,"), 2, "every time", "empty")
    refused(solve(**AB_XY, times="site,x,y / A,0,0 / B,0,0"), 2, "every time", "is 0")
    refused(solve(places=AB, times="site,A,B / A,0, / B,,0"), 2, "every time", "empty")
    refused(solve(places=AB, roads="from,to,time / A,B,0"), 2, "Every time", "is 0")
    refused(solve("speed_kmh = 50", places="id,lat,lon / A,49,18 / B,49,18"), 2, "Every time", "is 0")


def test_a_negative_time_or_weight_gives_file_row_and_value(solve):
    refused(solve(**AB_XY, times=LONG + "B,x,1 / A,x,-0.2"), 2, "times.csv, row 3", "-0.2")
    refused(solve(**AB_XY, times="site,x,y / A,1,2 / B,3,-0.2"), 2, "times.csv, row 3", "'y'", "-0.2")
    refused(solve(places="id,weight / A,1 / B,-3", times=LONG + "A,B,1"), 2, "places.csv, row 3", "-3")


def test_the_diagonal_is_data(solve):
    assert design(solve(places=AB, times=LONG + "A,A,2 / A,B,5 / B,A,5 / B,B,1")) == (["B"], 6)


@pytest.mark.parametrize(
    "times",
    [
        LONG + "A,A,0 / A,B,2 / B,A,9 / B,B,0",
        "site,A,B / A,0,2 / B,9,0",
        "site,B,A / A,2,0 / B,0,9",
        ",A,B / B,9,0 / A,0,2",
    ],
)
def test_help_travels_from_site_to_place_and_labels_decide(solve, times):
    assert design(solve(places=AB, times=times)) == (["A"], 2)


def test_places_down_and_sites_across_is_turned_and_said(solve):
    outcome = solve(**AB_XY, times="place,A,B / x,1,2 / y,9,3")
    assert design(outcome) == (["B"], 5)
    has(outcome[2], "places run down and sites across")


def test_a_place_or_pair_listed_twice_gives_both_rows(solve):
    refused(solve(places="id / A / B / A", times=LONG + "A,B,1"), 2, "'A'", "row 2", "row 4")
    refused(solve(**AB_XY, times=LONG + "A,x,1 / A,y,2 / A,x,3"), 2, "row 2", "row 4")
    assert design(solve(**AB_XY, times=LONG + "A,x,1 / A,y,2 / A,x,1")) == (["A"], 3)


def test_columns_go_by_name(solve):
    times = "site,A,B / A,0,2 / B,2,0"
    assert design(solve(places="area,weight,id / 90,3,A / 1,5,B", times=times)) == (["B"], 6)
    outcome = solve(places="area,size,key / 90,3,A / 1,5,B", times=times)
    refused(outcome, 2, "'area', 'size', 'key'", '{ file = "places.csv", id = "')


def test_ids_keep_their_zeros(solve, folder):
    assert design(solve(places="id / 01 / 1", times="site,01,1 / 01,0,2 / 1,3,0")) == (["01"], 2)
    assert assignments(folder) == {"01": "01", "1": "01"}
    refused(solve(places="id / 01 / 02", times=LONG + "1,2,5"), 2, "'01'", "leading zeros")
    refused(solve(places="id / 01 / 02", times="site,1,2 / 1,0,5 / 2,5,0"), 2, "'01'", "leading zeros")


def test_a_scenario_with_an_unknown_site_or_road_gives_the_nearest_id(solve):
    tables = {
        "places": "id / Martin / Zvolen / Nitra",
        "roads": "from,to,time / Martin,Zvolen,5 / Zvolen,Nitra,5",
    }
    header = "scenario,change,id,to,factor / "
    refused(solve(**tables, scenarios=header + "s,site,Marten,,2"), 2, "row 2", "'Marten'", "'Martin'")
    refused(solve(**tables, scenarios=header + "s,road,Martin,Zvolem,2"), 2, "row 2", "'Zvolen'")
    refused(solve(**tables, scenarios=header + "s,road,Martin,Nitra,2"), 2, "row 2", "no road", "'Zvolen'")


def test_a_place_of_weight_zero_is_assigned_but_not_all_may_be(solve, folder):
    tables = {"sites": AB, "times": "site,x,y / A,1,9 / B,5,2"}
    assert design(solve(places="id,weight / x,1 / y,0", stations=2, **tables)) == (["A", "B"], 1)
    assert assignments(folder) == {"x": "A", "y": "B"}
    refused(solve(places="id,weight / x,0 / y,0", **tables), 2, "every weight is 0")


@pytest.mark.parametrize("first, second", ["AB", "BA"])
def test_a_tie_goes_to_the_site_listed_first(solve, folder, first, second):
    design(solve(sites=f"id / {first} / {second}", places="id / x", times=LONG + "A,x,3 / B,x,3", stations=2))
    assert assignments(folder) == {"x": first}


def test_projected_coordinates_need_a_crs(solve, folder):
    places = "id,x,y / A,335000,5453000 / B,338000,5457000"
    refused(solve("speed_kmh = 60", places=places), 2, "row 2", "crs")
    refused(solve("speed_kmh = 60", places=places.replace("x,y", "lon,lat")), 2, "crs")
    problem = folder.read('speed_kmh = 60\ncrs = "EPSG:32634"', places=places)
    np.testing.assert_allclose(problem.places.lat_lon[0], [49.2, 18.73], atol=0.02)
    assert problem.times[0, 1] == pytest.approx(5, rel=0.005)
    has(folder.error('speed_kmh = 60\ncrs = "EPSG:0"', places=places), "'EPSG:0' is not a known system")


def test_a_place_cut_off_by_a_closed_road_is_named_or_counts_as_max_time(solve):
    tables = {"sites": "id / A", "places": "id / x", "roads": "from,to,time / A,x,3"}
    tables["scenarios"] = "scenario,change,id,to,factor / flood,road,x,A,closed"
    refused(solve(**tables), 3, "place 'x'", "scenario 'flood'", "max_time")
    assert solve("max_time = 30", **tables)[1]["totals"] == {"base": 3, "flood": 30}


def test_the_remedy_for_unknown_ids_in_the_times_works_as_printed(solve):
    tables = AB_XY | {"times": LONG + "A,x,1 / A,y,2 / C,x,0 / A,z,5"}
    remedy = '{ file = "times.csv", ignore_unknown = true }'
    refused(solve(**tables), 2, "row 4: site 'C'", "row 5: place 'z'", remedy)
    refused(solve("ignore_unknown = true", **tables), 2, "ignore_unknown belongs to times")
    assert design(solve(f"times = {remedy}", **tables)) == (["A"], 3)
