import csv
import json
import sys
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from robust_design_cli.main import run

from robust_design import InputError, read_problem
from robust_design.grid.deadline import Deadline
from robust_design.hazards.generate import generate
from robust_design.hazards.kinds import CLOSED, Kind, Recipe
from robust_design.inputs import read_scenarios
from robust_design.inputs.scenarios.polygons import read_polygons
from robust_design.inputs.spec.hazards import PolygonsSpec
from robust_design.model import paths
from robust_design.scoring import routes
from tests.applied import nearest_times, times_in

ROADS = 'roads = { file = "roads.csv", nodes = "nodes.csv" }'
DRAWN = [kind for kind in Kind if kind is not Kind.FLOODS]


@pytest.fixture
def town():
    """A grid of 5 × 5 crossings about 1.1 km apart, and a farm at the end of one lane."""
    cells = [(row, column) for row in range(5) for column in range(5)]
    roads = [f"n{r}{c},n{r + dr}{c + dc},1" for r, c in cells for dr, dc in ((0, 1), (1, 0)) if r + dr < 5 > c + dc]
    points = [f"{r}{c},{r / 100},{c / 100}" for r, c in cells] + ["farm,0.1,0.04"]
    return {
        "roads": "|".join(["from,to,time", *roads, "n44,nfarm,3"]),
        "nodes": "|".join(["id,lat,lon", *(f"n{point}" for point in points)]),
        "places": "|".join(["id,lat,lon,weight", *(f"{point},{n + 1}" for n, point in enumerate(points))]),
    }


def areas_in(path):
    return read_polygons(PolygonsSpec(file=path), path.parent)


def made(problem, *kinds, **recipe):
    return generate(problem, Recipe(kinds=kinds, **recipe))[0]


def as_dict(changes):
    return dict(zip(changes.index.tolist(), changes.value.tolist(), strict=True))


def road_names(problem, scenario):
    network = problem.network
    ends = zip(network.tails[scenario.roads.index], network.heads[scenario.roads.index], strict=True)
    return {"-".join(sorted(network.node_ids[node] for node in pair)) for pair in ends}


def box(west, south, east, north, **properties):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }


@pytest.fixture
def polygons(tmp_path):
    def write(*features):
        (path := tmp_path / "areas.geojson").write_text(json.dumps({"features": features}))
        return path

    return write


@pytest.mark.parametrize("directed", ["false", "true"])
def test_every_kind_reads_back_the_same(written, town, tmp_path, directed):
    town["roads"] += "|" + "|".join(f"{b},{a},2" for a, b, _ in (r.split(",") for r in town["roads"].split("|")[1:]))
    path = written(ROADS.replace(" }", f", directed = {directed} }}") + '\nscenarios = "new.csv"', 3, **town)
    kinds = [word for kind in DRAWN for word in ("--kind", kind.value)]
    assert (
        run(
            [
                "scenarios",
                str(path),
                "--count",
                "4",
                "--seed",
                "7",
                "--out",
                str(tmp_path / "new.csv"),
                *kinds,
            ]
        )
        == 0
    )
    problem = read_problem(path)
    expected = made(problem, *DRAWN, count=4, seed=7)
    assert len(expected) == 24
    for ours, theirs in zip(expected, problem.scenarios[1:], strict=True):
        assert ours.name == theirs.name
        for part in ("sites", "places", "demand", "roads"):
            assert as_dict(getattr(ours, part)) == as_dict(getattr(theirs, part))


def test_the_seed_decides_the_table(written, town, tmp_path):
    path, out, tables = written(ROADS, 3, **town), tmp_path / "out.csv", []
    for seed in "112":
        assert run(["scenarios", str(path), "--seed", seed, "--factor", "1.125,2", "--out", str(out)]) == 0
        tables.append(out.read_text())
    assert tables[0] == tables[1] != tables[2]
    assert {f for each in read_scenarios(read_problem(path), out).scenarios for f in each.sites.value} == {
        1.125,
        2,
    }


def test_the_papers_recipe_slows_some_of_the_largest_quarter(read, town):
    scenarios = made(read(ROADS, 3, **town), Kind.SLOWDOWNS, count=200)
    assert {len(each.sites) for each in scenarios} == {4}
    assert {site for each in scenarios for site in each.sites.index} == set(range(19, 26))
    assert {factor for each in scenarios for factor in each.sites.value} == {2, 3, 4}


def test_slowdowns_fall_on_places_where_sites_have_no_size(read, town):
    scenarios = made(read(ROADS, sites="id,lat,lon|A,0,0", **town), Kind.SLOWDOWNS)
    assert all(each.places.index.min() >= 19 and not each.sites for each in scenarios)


def test_outages_take_each_allowed_site_in_turn(read, town):
    problem = read(ROADS, 2, sites="id,status,current|n00,,0|n22,forbidden,0|n44,,0|n01,,1", **town)
    assert [as_dict(each.sites) for each in made(problem, Kind.OUTAGES)] == [
        {3: CLOSED},
        {2: CLOSED},
        {0: CLOSED},
    ]
    assert "max_time" in generate(problem.with_stations(1), Recipe(kinds=(Kind.OUTAGES,)))[1][0].text


@pytest.mark.parametrize(("limit", "factor"), [("", 4), ("max_time = 60", CLOSED)])
def test_the_busiest_road_comes_first_and_closes_if_it_may(read, limit, factor):
    roads = "from,to,time|A,m,1|m,x,1|m,y,1"
    problem = read(f'roads = "roads.csv"\n{limit}', roads=roads, sites="id|A", places="id,weight|x,1|y,5")
    scenarios = made(problem, Kind.BUSIEST)
    assert [road_names(problem, each) for each in scenarios] == [{"A-m"}, {"m-y"}, {"m-x"}]
    assert set(scenarios[0].roads.value) == {factor}


def test_random_failures_cut_nobody_off_without_max_time(read, town):
    problem = read(ROADS, 3, **town)
    scenarios = made(problem, Kind.ROADS, count=100, size=10)
    assert all(np.isinf(each.roads.value).any() for each in scenarios)
    assert all(np.isfinite(nearest_times(problem, each, np.array([0]))).all() for each in scenarios)


def test_a_circle_closes_its_sites_and_slows_its_roads(read, town):
    problem = read(ROADS, 2, **town | {"places": "id,weight|n22,1|n00,0|n44,0"})
    (event,) = made(problem, Kind.AREAS, count=1, radius_km=0.5, factors=(3,))
    assert event.name == "Area 1: 0.5 km around n22"
    assert as_dict(event.sites) == {0: CLOSED}
    assert road_names(problem, event) == {"n12-n22", "n21-n22", "n22-n23", "n22-n32"}
    assert set(event.roads.value) == {3}


def test_without_roads_an_area_slows_its_places(read, town):
    problem = read("speed_kmh = 40", 2, places="id,weight,lat,lon|a,1,0,0|b,0,0,0.01|c,0,0,0.03")
    (event,) = made(problem, Kind.AREAS, count=1, radius_km=2, factors=(3,), keep_sites=True)
    assert (as_dict(event.places), as_dict(event.sites)) == ({0: 3, 1: 3}, {})
    (surge,) = made(problem, Kind.SURGES, count=1, radius_km=2, factors=(5,))
    assert as_dict(surge.demand) == {0: 5, 1: 5}


def test_a_polygon_strikes_a_road_that_only_crosses_it(read, town, polygons):
    areas = polygons(box(0.03, 0.06, 0.05, 0.07, NAME="River"), box(9, 9, 10, 10))
    recipe = Recipe(kinds=(Kind.AREAS,), polygons=areas_in(areas), factors=(CLOSED,))
    with pytest.raises(InputError, match=r"River.*max_time"):
        generate(read(ROADS, 2, **town), recipe)
    problem = read(f"{ROADS}\nmax_time = 60", 2, **town)
    (event,), (note,) = generate(problem, recipe)
    assert (event.name, road_names(problem, event)) == ("Area 1: River", {"n44-nfarm"})
    assert "areas 2" in note.text


@pytest.mark.parametrize(
    ("feature", "message"),
    [
        (box(335000, 5453000, 336000, 5454000), "names no coordinate system"),
        (box(9, 9, 10, 10), "longitude before latitude"),
        ({"geometry": {"type": "Point", "coordinates": [0, 0]}}, "feature 1: it has no area"),
        ({"type": "Feature", "properties": {"name": "a"}, "geometry": None}, "feature 1"),
        (7, "feature 1"),
    ],
)
def test_bad_polygons_are_refused(read, town, polygons, feature, message):
    with pytest.raises(InputError, match=message):
        made(read(ROADS, 2, **town), Kind.AREAS, polygons=areas_in(polygons(feature)))


def test_polygons_name_the_extra_they_need(read, town, polygons, monkeypatch):
    monkeypatch.setitem(sys.modules, "shapely", None)
    with pytest.raises(InputError, match=r"robust-design\[maps\]"):
        made(read(ROADS, 2, **town), Kind.AREAS, polygons=areas_in(polygons(box(0, 0, 1, 1))))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out places.csv", "one of the inputs"),
        ("--out s.xlsx", "CSV"),
        ("--out s.csv --factor fast", "closed"),
        ("--out s.csv --kind roads", "no roads"),
        ("--out s.csv --kind areas", "lat"),
        ("--out s.csv --kind outages --radius 2", "--kind areas"),
        ("--out s.csv --size 9", "largest quarter"),
    ],
)
def test_a_wrong_request_says_what_to_set(written, tmp_path, monkeypatch, capsys, options, message):
    written('times = "times.csv"', places="id|a|b", times="site,a,b|a,0,1|b,1,0")
    monkeypatch.chdir(tmp_path)
    assert run(["scenarios", "problem.toml", *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["places.csv", "problem.toml", "times.csv"]


@pytest.mark.parametrize("room", [1, 10**6])
def test_routes_that_are_found_once_give_the_times_of_searching_again(read, town, monkeypatch, room):
    problem = read(ROADS, **town)
    problem = replace(problem, scenarios=(problem.scenarios[0], *made(problem, Kind.BUSIEST, Kind.AREAS, count=4)))
    sites = np.arange(len(problem.sites))
    searched = [times_in(problem, scenario, sites) for scenario in problem.scenarios]
    monkeypatch.setattr(paths, "_LEAST_VISITS", 0)
    monkeypatch.setattr(routes, "_PAIRS_PER_NODE", 30)
    monkeypatch.setattr(routes, "_MOST_CHANGES", room)

    found = routes.with_routes_found(problem, Deadline(60))

    before, after = (sum(bool(scenario.roads) for scenario in each.scenarios) for each in (problem, found))
    assert 0 < after < before if room == 1 else after == 0
    for scenario, times in zip(found.scenarios, searched, strict=True):
        assert times_in(found, scenario, sites) == pytest.approx(times)


def test_no_id_is_written_as_a_live_formula_and_each_reads_back(tmp_path):
    ids = ["=1+1", "'=1+1", "@SUM(A1)", "-5", "+x", "'s-Hertogenbosch"]
    (tmp_path / "towns.csv").write_text("id\n" + "\n".join(ids))
    (tmp_path / "roads.csv").write_text("from,to,time\n" + "".join(f"{a},{b},2\n" for a, b in combinations(ids, 2)))
    (tmp_path / "problem.toml").write_text('stations = 2\nplaces = "towns.csv"\nroads = "roads.csv"\nmax_time = 9\n')
    kinds = ["--kind", "outages", "--kind", "busiest", "--count", "6"]
    assert run(["scenarios", str(tmp_path / "problem.toml"), *kinds, "--out", str(tmp_path / "made.csv")]) == 0

    cells = {cell for row in csv.reader((tmp_path / "made.csv").read_text().splitlines()) for cell in row}
    assert {cell for cell in cells if cell[:1] in tuple("=+-@")} == {"-5"}
    problem = read_problem(tmp_path / "problem.toml")
    made = generate(problem, Recipe(kinds=(Kind.OUTAGES, Kind.BUSIEST), count=6))[0]
    again = read_scenarios(problem, tmp_path / "made.csv").scenarios[1:]
    assert len(made) == 12
    for one, other in zip(made, again, strict=True):
        assert one.name == other.name
        assert (one.sites.index.tolist(), set(one.roads.index)) == (other.sites.index.tolist(), set(other.roads.index))
