"""`init`, `check --out`, and the GeoPackage."""

import json
import re

import numpy as np
import pyogrio
import pytest
import shapely
from robust_design_cli.main import run

from robust_design import InputError, init, read_problem, relocate
from robust_design.example import write_example
from robust_design.report import write_result
from tests.inputs.gis import write_layer
from tests.inputs.helpers import has
from tests.roads.maps import KM, lines, write_raster

TOWNS = "name,population,lat,lon\nA,10,0,0\nB,20,0,0.009\nC,5,0.009,0.009\n"


def files(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text)
    return sorted(folder.iterdir())


def test_it_tells_a_planners_files_apart(tmp_path):
    lines(tmp_path / 'a "b".shp', [[(0, 0), (1, 0), (1, 1)]], "EPSG:3857", kind=["x"])
    write_layer(tmp_path / "b.gpkg", ["POINT (0 0)", f"POINT ({KM} {KM})"], base_id=["n", "s"])
    write_raster(tmp_path / "c.tif", np.ones((3, 3), "float32"), corner=(0.4, 0.15))
    found = files(tmp_path, d=TOWNS, e="time,lat,lon\n2024-03-01 10:00,0,0.001\n2024-03-02 10:00,0,0.009\n", f="x\n")
    findings = init(found, tmp_path / "problem.toml")
    assert findings.status == "ok", findings.errors
    problem = read_problem(tmp_path / "problem.toml")
    assert (problem.sites.ids, problem.weights.sum(), len(problem.hazards), len(problem.calls.log)) == (
        ("n", "s"),
        35,
        1,
        2,
    )
    assert "# Not used: f.csv" in (tmp_path / "problem.toml").read_text()
    with pytest.raises(InputError, match="--overwrite"):
        init(found, tmp_path / "problem.toml")


@pytest.mark.parametrize(
    ("written", "ranked"),
    [
        ("B A C a", "A B C"),
        ("Green RED amber", "RED amber Green"),
        ("P10 P2 P1", "P1 P2 P10"),
        ("Alpha Echo Delta", "Echo Delta Alpha"),
    ],
)
def test_it_guesses_the_order_of_worded_priorities_and_says_so(tmp_path, written, ranked):
    calls = "".join(f"2024-03-01 10:0{minute},0,0.001,{word}\n" for minute, word in enumerate(written.split()))
    found = files(tmp_path, towns=TOWNS, log=f"time,lat,lon,priority\n{calls}")
    assert init(found, tmp_path / "problem.toml").status == "ok"
    assert read_problem(tmp_path / "problem.toml").calls.priorities == tuple(ranked.split())
    assert "This order is a guess" in (tmp_path / "problem.toml").read_text()


@pytest.mark.parametrize(("second", "ids"), [("Quay", ("Hill", "Quay")), ("Hill", ("1", "2"))])
def test_a_first_column_of_different_words_names_the_places(tmp_path, second, ids):
    init(files(tmp_path, wards=f"Ward,lat,lon\nHill,0,0\n{second},0,0.01\n"), tmp_path / "problem.toml")
    assert read_problem(tmp_path / "problem.toml").places.ids == ids


@pytest.mark.parametrize(
    ("table", "source"),
    [
        ("id,A,B,C\nA,0,2,3\nB,2,0,2\nC,3,2,0\n", "times"),
        ("from,to,time\n" + "".join(f"{a},{b},{2 * (a != b)}\n" for a in "ABC" for b in "ABC"), "times"),
        ("from,to,time\nA,B,2\nB,C,2\n", "roads"),
        ("nothing\n", "speed_kmh"),
    ],
)
def test_it_finds_where_the_times_come_from(tmp_path, capsys, table, source):
    assert run(["init", *map(str, files(tmp_path, a=table, b=TOWNS)), "--out", str(tmp_path / "p.toml"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["problem"]["source"] == source


@pytest.mark.parametrize("case", ["quelimane", "virginia-beach"])
def test_it_reads_real_folders(cases, tmp_path, case):
    findings = init([file for file in (cases / case).iterdir() if file.suffix != ".toml"], tmp_path / "p.toml")
    assert (findings.status, findings.problem.source) == ("ok", "roads"), findings.errors
    assert findings.problem.current == {"quelimane": 18, "virginia-beach": 40}[case]  # Two facilities are one site.


def test_the_map_of_the_inputs_is_drawn_even_when_they_cannot_be_used(tmp_path):
    lines(tmp_path / "r.gpkg", [[(0, 0), (0.5, 0), (1, 0), (1, 1)], [(3, 3), (3, 4)]], speed=[50, 50])
    init(files(tmp_path, t=TOWNS + "</script>,1,0.2,0.2\n"), tmp_path / "p.toml")
    assert run(["check", str(tmp_path / "p.toml"), "--out", str(tmp_path / "out")]) == 2
    page = (tmp_path / "out" / "check.html").read_text(encoding="utf-8")
    data = json.loads(re.search(r'id="map-data">(.*?)</script>', page)[1])
    assert (data["places"][-1]["name"], round(data["places"][-1]["km"])) == ("</script>", 30)
    assert data["roads"] and data["stray"]


def test_each_place_lies_in_its_stations_service_area(tmp_path):
    write_example(tmp_path)
    problem = read_problem(tmp_path / "problem.toml")
    write_result(problem, relocate(problem, max_moves=1), tmp_path)

    def layer(name, column):
        _, _, shapes, (values,) = pyogrio.raw.read(tmp_path / "design.gpkg", layer=name, columns=[column])
        return values, shapely.from_wkb(shapes)

    areas = dict(zip(*layer("service_areas", "id"), strict=True))
    assert all(areas[station].contains(place) for station, place in zip(*layer("places", "station"), strict=True))
    assert shapely.union_all([*areas.values()]).area == pytest.approx(sum(area.area for area in areas.values()))
    assert (len(layer("stations", "id")[0]), len(layer("moves", "to")[0])) == (11, 1)


def drafted(folder, **texts):
    findings = init(files(folder, **texts), folder / "p.toml")
    assert findings.status == "ok", findings.errors
    return read_problem(folder / "p.toml"), "\n".join(findings.warnings)


@pytest.mark.parametrize(
    ("name", "header", "sites", "today"),
    [
        ("Georgetown_FireStations", "id", 5, 2),
        ("export", "CASERNE", 5, 2),
        ("candidate_stations", "id", 2, 0),
        ("points", "id", 2, 0),
    ],
)
def test_a_plain_list_of_stations_is_todays(tmp_path, name, header, sites, today):
    problem, said = drafted(tmp_path, towns=TOWNS, **{name: f"{header},lat,lon\n4,0.002,0\n9,0.005,0\n"})
    assert (len(problem.sites), problem.current.sum()) == (sites, today)
    has(said, "today's 2 stations" if today else "write today in place of sites", "straight lines")


@pytest.mark.parametrize(
    ("name", "hazards"), [("Fire_Districts", 0), ("StationAreas", 0), ("storm_water", 0), ("flood_boundary", 1)]
)
def test_districts_are_neither_floods_nor_sites(tmp_path, name, hazards):
    write_layer(tmp_path / f"{name}.gpkg", ["POLYGON ((0 0, 0.001 0, 0 0.001, 0 0))"], name=["North"])
    problem, said = drafted(tmp_path, towns=TOWNS)
    assert (len(problem.hazards), problem.sites.ids) == (hazards, ("A", "B", "C"))
    assert (f"{name}.gpkg is not used" in said) == (not hazards)


@pytest.mark.parametrize(("name", "value"), [("xyz_ppp_2020", 2), ("GHS_POP_E2020", 2), ("tile_7", 2)])
def test_a_population_is_no_flood(tmp_path, name, value):
    write_raster(tmp_path / f"{name}.tif", np.full((3, 3), value, "float32"))
    problem, _ = drafted(tmp_path, stations="id,lat,lon\nS,0.1,0\n")
    assert (problem.weights.sum(), problem.hazards, problem.current.sum()) == (9 * value, (), 1)


@pytest.mark.parametrize(("name", "value"), [("tile_7", 80), ("dem", 2), ("worldpop", 2)])
def test_a_raster_that_is_no_flood_is_left_out_aloud(tmp_path, name, value):
    write_raster(tmp_path / f"{name}.tif", np.full((3, 3), value, "float32"))
    problem, said = drafted(tmp_path, towns=TOWNS)
    assert (problem.weights.sum(), problem.hazards) == (35, ())
    has(said, f"{name}.tif is not used")


def test_hospitals_are_no_sites_and_a_list_that_is_all_current_is_todays(tmp_path):
    lists = {"hospitals": "id,lat,lon\nH,0.002,0\n", "sites": "id,lat,lon,current\nS,0.005,0,1\n"}
    problem, said = drafted(tmp_path, towns=TOWNS, **lists)
    assert problem.sites.ids == ("A", "B", "C", "S")
    has(said, "hospitals.csv is not used")


def test_it_finds_a_long_table_of_times_by_its_ids(tmp_path):
    rows = "".join(f"{town},{site},{2 + k}\n" for k, site in enumerate("PQ") for town in "ABC")
    problem, _ = drafted(tmp_path, towns=TOWNS, stations="id\nP\nQ\n", export=f"ward,name,minutes\n{rows}")
    assert problem.times.tolist() == [[2, 2, 2], [3, 3, 3]]


def test_it_notices_a_row_for_each_direction(tmp_path):
    problem, said = drafted(tmp_path, towns=TOWNS, roads="from,to,time\nA,B,2\nB,A,2\nB,C,1\nC,A,1\n")
    assert problem.times.tolist() == [[0, 2, 3], [2, 0, 1], [1, 3, 0]]
    has(said, "2 roads one-way")


@pytest.mark.parametrize(("name", "content"), [("a.gpkg", b"cut"), ("a.xls", b"\xd0\xcf\x11\xe0"), ("roads.csv", b"")])
def test_a_file_that_cannot_be_read_is_an_error(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        init(files(tmp_path, towns=TOWNS), tmp_path / "p.toml")
    assert not (tmp_path / "p.toml").exists()


def test_todays_list_stays_so_beside_times_between_all_the_towns(tmp_path):
    towns = "id,population,lat,lon\nA,9,0,0\nB,1,0,0.1\nC,1,0,0.2"
    found = files(
        tmp_path, towns=towns, times="site,A,B,C\nA,0,9,18\nB,9,0,9\nC,18,9,0", stations="id,lat,lon\nS,0,0.1"
    )
    assert init(found, tmp_path / "problem.toml").status == "ok"
    assert read_problem(tmp_path / "problem.toml").current.tolist() == [False, True, False]
