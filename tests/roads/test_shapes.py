"""Roads with their real shapes: where points join them, and how scenarios name them."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from robust_design_cli.main import run

from robust_design import InputError, read_problem, solve
from robust_design.inputs.roads.nearest_road import LineFinder
from robust_design.inputs.roads.speed_limits import posted_kmh
from robust_design.model.geometry import great_circle_km
from robust_design.model.polylines import in_pieces
from tests.applied import nearest_times
from tests.inputs.helpers import warnings
from tests.roads.maps import KM, lines, points, wkt, write_osm
from tests.roads.test_maps import graphml

MAP = 'roads = "map.osm"'
STREET = {"highway": "primary"}
SQUARE = {1: (0, 0), 2: (0.2, 0), 3: (0.3, 0), 4: (1, 0), 5: (0, 1), 6: (1, 1)}
DETOUR = ([1, 5, 6, 4], STREET)
ACROSS = {"sites": points(A=(0, 0)), "places": points(x=(1, 0))}


def near(value):
    return pytest.approx(value, rel=1e-3)


def in_scenario(problem):
    return nearest_times(problem, problem.scenarios[1], np.array([0]))


@pytest.mark.parametrize(
    "tags",
    [{"highway": "motorway"}, {"highway": "trunk_link"}, STREET | {"tunnel": "yes"}, STREET | {"bridge": "viaduct"}],
)
def test_no_point_joins_a_road_that_cannot_be_entered(read, tmp_path, tags):
    write_osm(tmp_path, SQUARE, ([1, 2, 3, 4], tags), DETOUR)
    tables = {"sites": points(A=(0, 1)), "places": points(x=(0.3, 0.1))}
    assert read(MAP, **tables).times == near(0.9)
    assert read('roads = { file = "map.osm", snap = "nodes" }', **tables).times > 1.1


def test_a_point_joins_a_one_way_road_where_it_stands(read, tmp_path):
    write_osm(tmp_path, SQUARE, ([1, 4], STREET | {"oneway": "yes"}), DETOUR)
    times = read(MAP, places=points(a=(0.4, 0.01), b=(0.45, -0.02))).times
    assert (times[0, 1], times[1, 0]) == (near(0.05), near(3.95))


def test_a_point_joins_both_directions_of_a_road_that_is_listed_twice(read, tmp_path):
    there, back = ({"length": 1000, "highway": "primary"},) * 2
    (tmp_path / "a.graphml").write_text(graphml([(1, 2, there), (2, 1, back)]))
    times = read('roads = "a.graphml"', places=points(a=(0.4, 0), b=(0.5, 0))).times
    assert (times[0, 1], times[1, 0]) == (near(0.1), near(0.1))


def test_leaving_the_piece_that_a_point_stands_on_gets_a_warning(read, tmp_path):
    write_osm(tmp_path, SQUARE | {7: (1.3, 0), 8: (1.4, 0)}, DETOUR, ([7, 8], STREET))
    assert "left a piece of road" in warnings(read(MAP, places=points(A=(0, 0), x=(1.35, 0))))


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_the_nearest_spot_is_that_of_trying_all(seed):
    random = np.random.default_rng(seed)
    starts = (60, 179.98) + 0.05 * random.random((60, 2))
    ends = np.stack([starts, starts + random.normal(size=(60, 2)) * 10 ** random.uniform(-4, -1.5, (60, 1))], axis=1)
    spots = (60, 179.98) + 0.05 * random.random((10, 2))
    for each in (ends, spots):
        each[..., 1] = (each[..., 1] + 180) % 360 - 180
    dense = in_pieces(ends, 0.002)[2].reshape(-1, 2)
    assert LineFinder(ends).nearest(spots).km == pytest.approx(
        great_circle_km(spots[:, None], dense).min(axis=1), abs=0.0011
    )


@pytest.mark.parametrize(
    ("tags", "node", "minutes"),
    [
        ({"highway": "service", "service": "emergency_access", "access": "no", "maxspeed": "30"}, {}, 2),
        ({"highway": "busway", "emergency": "designated"}, {}, 2),
        ({"highway": "busway"}, {}, 3),
        (STREET | {"service": "emergency_access", "access": "no"}, {}, 1),
        (STREET | {"motor_vehicle:forward": "no"}, {}, 3),
        (STREET | {"vehicle:backward": "no"}, {}, 1),
        (STREET | {"oneway:motorcar": "-1"}, {}, 3),
        (STREET | {"oneway": "-1", "emergency:forward": "yes"}, {}, 1),
        *((STREET, {"barrier": kind}, 3) for kind in ("wall", "fence", "log", "planter", "bus_trap", "turnstile")),
        (STREET, {"barrier": "gate", "emergency": "no"}, 3),
        (STREET, {"barrier": "gate", "access": "private"}, 1),
        (STREET, {"barrier": "bollard", "bollard": "rising"}, 1),
        ({"route": "ferry", "motorcar": "yes", "duration": "00:02"}, {}, 2),
        ({"route": "ferry", "motor_vehicle": "yes", "duration": "PT90S"}, {}, 1.5),
        ({"route": "ferry", "foot": "yes", "duration": "1"}, {}, 3),
    ],
)
def test_who_may_pass(read, tmp_path, tags, node, minutes):
    write_osm(tmp_path, SQUARE | {2: (0.2, 0, node)}, ([1, 2, 3, 4], tags), DETOUR)
    assert read(MAP, **ACROSS).times == near(minutes)
    if "route" in tags:
        assert read('roads = { file = "map.osm", ferries = false }', **ACROSS).times == near(3)


@pytest.mark.parametrize(
    ("text", "kmh"),
    [("RO:rural", 90), ("RO:motorway", 130), ("GB:nsl_single", 96.56), ("RU:urban", 60), ("10 knots", 18.52)],
)
def test_legal_limits(text, kmh):
    assert posted_kmh(text) == near(kmh)


@pytest.mark.parametrize(
    ("rows", "minutes"),
    [
        ("2,3,closed", 3),
        ("3,2,5", 1.4),
        ("1,4,2", 2),
        ("1,3,2|s,road,2,4,3", 0.4 + 0.6 + 2.1 * 0.9 + 0.11),
        ("102,,closed", 3),
        ("way/102,,5", 1.4),
    ],
)
def test_any_two_nodes_of_a_stretch_or_a_way_name_a_road(read, tmp_path, rows, minutes):
    nodes = SQUARE | {7: (0.25, -0.5)}
    write_osm(
        tmp_path,
        nodes,
        ([1, 2], STREET),
        ([2, 3], STREET),
        ([3, 4], STREET),
        ([1, 5, 6], STREET),
        ([5, 7], {}),
        ([4, 6], STREET),
    )
    places = points(x=(1, 0), between=(0.25, 0))
    problem = read(MAP, sites=ACROSS["sites"], places=places, scenarios=f"scenario,change,id,to,factor|s,road,{rows}")
    assert in_scenario(problem)[0] == near(minutes)


def test_a_stretch_keeps_its_name_when_an_emergency_path_joins_it(read, tmp_path):
    path = {"highway": "footway", "emergency": "yes"}
    write_osm(tmp_path, SQUARE, ([1, 2], STREET), ([2, 3], STREET), ([3, 6], STREET), ([2, 5], path))
    problem = read(
        MAP, sites=points(A=(0, 0)), places=points(x=(0.3, 0)), scenarios="scenario,change,id,to,factor|s,road,1,3,2"
    )
    assert in_scenario(problem) == near(0.6)


def flood(folder, west, south, east, north, *options):
    ring = [[x * KM, y * KM] for x, y in ((west, south), (east, south), (east, north), (west, north), (west, south))]
    (folder / "flood.json").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    files = folder / "problem.toml", "--polygons", folder / "flood.json", "--out", folder / "s.csv"
    assert run(["scenarios", *map(str, files), "--factor", "closed", *options]) == 0
    return in_scenario(read_problem(folder / "problem.toml"))


@pytest.mark.parametrize("directed", ["false", "true"])
def test_a_flood_closes_the_wet_one_of_two_roads_between_two_nodes(written, tmp_path, directed):
    shapes = [[(0, 0), (1, 0)], [(1, 0), (1, 1), (0, 1), (0, 0)]]
    lines(tmp_path / "r.gpkg", shapes, **{"from": ["a", "a"], "to": ["b", "b"], "oneway": [0, 0]})
    keys = f'default_speed_kmh = 60, directed = {directed}, oneway = "oneway"'
    written(f'max_time = 60\nscenarios = "s.csv"\nroads = {{ file = "r.gpkg", {keys} }}', **ACROSS)
    assert flood(tmp_path, 0.4, -0.1, 0.6, 0.1) == near(3)
    assert flood(tmp_path, 0.4, 0.9, 0.6, 1.1) == near(1)
    assert flood(tmp_path, 0.4, 0.4, 0.6, 0.6) == near(1)
    assert flood(tmp_path, 0.4, -0.1, 0.6, 1.1) == 60
    assert "(" not in (tmp_path / "s.csv").read_text()


def test_a_bridge_stays_open_unless_asked(written, tmp_path, capsys):
    write_osm(tmp_path, SQUARE, ([1, 2], STREET), ([2, 3], STREET | {"bridge": "yes"}), ([3, 4], STREET), DETOUR)
    written(f'{MAP}\nscenarios = "s.csv"', **ACROSS)
    assert flood(tmp_path, 0.22, -0.1, 0.28, 0.1) == near(1)
    assert "1 bridge" in capsys.readouterr().err
    assert flood(tmp_path, 0.22, -0.1, 0.28, 0.1, "--close-bridges") == near(3)


@pytest.mark.parametrize(
    ("name", "crs"), [("r.shp", "EPSG:32631"), ("r.gpkg", "EPSG:3857"), ("r.geojson", "EPSG:4326")]
)
def test_lines_join_where_they_share_a_vertex(read, tmp_path, name, crs):
    shapes = [[(0, 0), (1, 0), (2, 0)], [(1, -1), (1, 0), (1, 1)], [(0.5, -1), (0.5, 1), (1, 1)], [(1, -1), (2, 0)]]
    lines(tmp_path / name, shapes, crs, maxspeed=["60", "30", "30", "20 mph"], oneway=["B", "F", "B", "T"])
    times = read(f'roads = "{name}"', places=points(a=(0, 0), b=(1, -0.5))).times
    assert times[1, 0] == near(2)
    assert times[0, 1] > 2


def test_a_layers_own_lengths_tell_their_unit_and_gaps_get_a_warning(read, tmp_path):
    lines(
        tmp_path / "r.gpkg",
        [[(0, 0), (0.6, 0), (1, 0)], [(1.002, 0), (1.1, 0)]],
        length=[3280.84, 321.5],
        speed=[60, 60],
    )
    problem = read('roads = "r.gpkg"', **ACROSS)
    assert problem.times == near(1)
    assert 'length_unit = "ft"' in warnings(problem) and "within 5 m" in warnings(problem)


def test_shapes_in_a_column_are_used(read):
    roads = f'u,v,time,geometry|1,2,4,"{wkt((0, 0), (0, 1), (1, 1), (1, 0), (2, 0))}"'
    assert read('roads = "roads.csv"', roads=roads, **ACROSS).times == near(3)


@pytest.mark.parametrize(
    ("roads", "there", "back"),
    [
        ("source,target,cost,reverse_cost|A,x,1,-1|A,x,-1,7", 1, 7),
        ("source,target,cost,reverse_cost,length_km,speed|A,x,-1,0.2,1,30|A,x,0.9,0.9,9,60", 9, 2),
        ("source,target,cost_s,reverse_cost_s|A,x,60,120", 1, 2),
        ("from,to,FT_Minutes,TF_Minutes|A,x,3,4", 3, 4),
        ("from,to,time,dir|A,x,1,1|A,x,5,0", 1, 5),
        ("from,to,time,one_way|A,x,1,N|A,x,2,TF|A,x,5,", 5, 2),
        ("from,to,time|A,x,0:07:30", 7.5, 7.5),
        ("from,to,length,length_m,speed|A,x,0.009,1000,60", 1, 1),
        (
            "from,to,length_km,speed_kph,highway,access|A,x,4,\"[50.0, 30.0]\",road,|A,x,1,60,road,\"['no', 'yes']\"",
            6,
            6,
        ),
        ("<NUMBER OF LINKS> 2|<END OF METADATA>||~ init_node term_node free_flow_time ;|A x 2 ;|x A 3 ;", 2, 3),
    ],
)
def test_the_columns_of_other_tools(read, roads, there, back):
    assert read('roads = "roads.csv"', roads=roads, places="id|A|x").times.tolist() == [[0, there], [back, 0]]


def test_a_direction_is_never_passed_over_or_guessed(read):
    assert "'direction' may give" in warnings(
        read('roads = "roads.csv"', roads="from,to,time,direction|A,x,1,NE", places="id|A|x")
    )
    with pytest.raises(InputError, match="reads two ways"):
        read('roads = "roads.csv"', roads="from,to,time,oneway|A,x,1,F", places="id|A|x")


def test_osmnx_lists_are_read(read, tmp_path):
    edges = [
        (1, 2, {"length": 4000, "speed_kph": "[50.0, 30.0]"}),
        (1, 2, {"length": 10, "speed_kph": 50, "access": "['no', 'private']"}),
    ]
    (tmp_path / "a.graphml").write_text(graphml(edges, "undirected"))
    assert read('roads = "a.graphml"', **ACROSS).times == near(6)


def test_a_checkpoint_of_times_that_are_now_corrected_keeps_only_its_design(read, tmp_path):
    write_osm(tmp_path, SQUARE, DETOUR)
    saved = {"format": 1, "fingerprint": "0" * 64, "stations": ["b"], "objective": 9, "bound": 9, "active": []}
    (tmp_path / "c.json").write_text(json.dumps(saved))
    towns = points(a=(0, 0), b=(1, 0), c=(0.5, 1))
    with pytest.raises(InputError, match="another problem"):
        solve(read(MAP, places=towns), stations=2, checkpoint=tmp_path / "c.json", resume=True)
    result = solve(read(MAP, places=towns), checkpoint=tmp_path / "c.json", resume=True)
    assert (result.stations, result.bound) == (["c"], near(3))
    assert any("without its bound" in note for note in result.notes)


def test_virginia_beach_has_its_reference_mean(cases):
    problem = read_problem(cases / "virginia-beach" / "problem.toml")
    assert problem.times.min(axis=0).mean() == pytest.approx(2.81, rel=0.05)
    assert solve(problem, method="exact").status == "optimal"
