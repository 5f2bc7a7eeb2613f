"""What a layer of roads says of directions, levels, gaps and speeds."""

import pytest

from robust_design import InputError
from tests.inputs.gis import write_layer
from tests.inputs.helpers import has, notes, warnings
from tests.roads.maps import KM, lines, points

STREET_AND_DETOUR = [[(0, 0), (0, 1)], [(0, 0), (2, 0), (2, 1), (0, 1)]]
# A street north, another road across it, and the long way round from the one to the other.
CROSSING = [[(0, 0), (0, 1), (0, 2)], [(-1, 1), (0, 1), (1, 1)], [(0, 2), (1, 2), (1, 1)]]
SPLIT = [[(0, 0), (0, 1)], [(0, 1), (0, 2)], [(-1, 1), (0, 1)], [(0, 1), (1, 1)], CROSSING[2]]


def read(folder, shapes, to, keys="", more="", **columns):
    """At a kilometre a minute, from the origin."""
    lines(folder.path / "r.gpkg", shapes, **columns)
    tables = {"sites": points(A=(0, 0)).replace("|", " / "), "places": points(x=to).replace("|", " / ")}
    return folder.read(f'roads = {{ file = "r.gpkg", default_speed_kmh = 60{keys} }}\n{more}', **tables)


def minutes(problem):
    return pytest.approx(problem.times[0, 0], abs=0.01)


@pytest.mark.parametrize(
    ("header", "codes", "expected"),
    [
        ("TRAFDIR", ["TF", "TW"], 5),
        ("TRAFDIR", ["FT", "TW"], 1),
        ("TRAFDIR", ["NV", "TW"], 5),
        ("TrafDir", ["A", "T"], 5),
        ("TrafDir", ["W", "T"], 1),
        ("FLOW", ["TF", "B"], 5),
        ("directionality", ["inOppositeDirection", "bothDirections"], 5),
        ("TRAFFICDIR", ["Opposite direction", "Both directions"], 5),
        ("SENS_CIR", [-1, 0], 5),
    ],
)
def test_the_usual_codes_for_directions(folder, header, codes, expected):
    assert minutes(read(folder, STREET_AND_DETOUR, (0, 1), **{header: codes})) == expected


@pytest.mark.parametrize(("header", "codes"), [("DIR", ["W", "E"]), ("TRAFDIR", ["7", "8"])])
def test_codes_that_are_not_known_are_named(folder, header, codes):
    problem = read(folder, STREET_AND_DETOUR, (0, 1), **{header: codes})
    assert minutes(problem) == 1
    has(warnings(problem), f"'{header}' may give a direction")


@pytest.mark.parametrize(
    ("shapes", "columns"),
    [
        (SPLIT, {"F_ZLEV": [0, 0, 0, 1, 0], "T_ZLEV": [0, 0, 1, 0, 0]}),
        (SPLIT, {"NodeLevelF": list("MMMQM"), "NodeLevelT": list("MMQMM")}),
        (SPLIT, {"FromElev": ["", "", "", "1", ""], "ToElev": ["0", "", "1", "", ""]}),
        (CROSSING, {"MTFCC": ["S1400", "S1100", "S1400"]}),
        (SPLIT, {"MTFCC": ["S1400", "S1400", "S1100", "S1100", "S1400"]}),
        ([*CROSSING, CROSSING[1]], {"MTFCC": ["S1400", "S1100", "S1400", "S1200"]}),
        (CROSSING, {"bridge": ["no", "yes", "no"]}),
    ],
)
def test_an_overpass_is_no_junction(folder, shapes, columns):
    problem = read(folder, shapes, (1, 1), **columns)
    assert minutes(problem) == 4
    has(notes(problem), "1 shared point", "overpasses = false")
    assert minutes(read(folder, shapes, (1, 1), ", overpasses = false", **columns)) == 2


def test_a_faulty_level_is_refused_and_a_stray_one_is_named(folder):
    with pytest.raises(InputError, match="row 2: in column 'F_ZLEV', the value 'about 0' is not a number"):
        read(folder, SPLIT, (1, 1), F_ZLEV=["0", "about 0", "0", "0", "0"], T_ZLEV=["0"] * 5)
    assert minutes(read(folder, SPLIT, (1, 1), F_ZLEV=["0", "0", "0", "0.0e0", "n/a"], T_ZLEV=["0"] * 5)) == 2
    has(warnings(read(folder, SPLIT, (1, 1), F_ZLEV=[0, 0, 0, 1, 0], T_ZLEV=[0] * 5)), "ends on another level")


def test_a_ramp_and_openstreetmaps_shared_nodes_are_junctions(folder):
    assert minutes(read(folder, CROSSING, (1, 1), ', snap = "nodes"', MTFCC=["S1630", "S1100", "S1400"])) == 2
    assert minutes(read(folder, CROSSING, (1, 1), highway=["primary", "motorway", "primary"], oneway=[0] * 3)) == 2


def test_a_scenario_names_either_level_of_an_overpass_by_its_position(folder):
    joined = read(folder, CROSSING, (1, 1), ", overpasses = false", MTFCC=["S1400", "S1100", "S1400"])
    ids = joined.network.node_ids
    km = joined.network.lat_lon / KM
    at, east, north = (ids[abs(km - spot).sum(axis=1).argmin()] for spot in [(1, 0), (1, 1), (2, 0)])
    rows = f"scenario,change,id,to,factor\nhigh,road,{at},{east},2\nlow,road,{at},{north},2\n"
    (folder.path / "s.csv").write_text(rows)
    problem = read(folder, CROSSING, (1, 1), more='scenarios = "s.csv"', MTFCC=["S1400", "S1100", "S1400"])
    high, low = (set(scenario.roads.index.tolist()) for scenario in problem.scenarios[1:])
    assert high and low and not high & low


@pytest.mark.parametrize(
    ("short_by", "keys", "expected", "warned"),
    [
        (0.0002, "", 1.5, "closed 1 gap"),
        (-0.0002, "", 1.5, "closed 1 gap"),
        (0.0002, ", join_within_m = 0", 4.5, ""),
        (0.003, "", 4.5, "3.0 m at"),
        (0.003, ", join_within_m = 5", 1.5, ""),
        (0.02, "", 4.5, ""),
    ],
)
def test_a_small_gap_is_closed_and_a_wider_one_is_named(folder, short_by, keys, expected, warned):
    shapes = [[(0, 0), (0, 1 - short_by)], [(0, 0), (2, 0), (2, 1), (-1, 1)]]
    problem = read(folder, shapes, (0.5, 1), keys, speed=[60, 60])
    assert minutes(problem) == expected
    doubts = [line for line in warnings(problem).splitlines() if "gap" in line]
    assert [warned in line for line in doubts] == [True] * bool(warned)


def test_a_closed_gap_keeps_directions_and_joins_no_motorway(folder):
    shapes = [[(0, 0), (0, 0.9998)], [(0, 0), (2, 0), (2, 1), (-1, 1)], [(-1, 1), (0, 0)]]
    assert minutes(read(folder, shapes, (0.5, 1), oneway=[0, 1, 0])) == 4.5
    assert minutes(read(folder, shapes, (-1, 1), MTFCC=["S1400", "S1100", "S1400"])) == 2**0.5
    assert "gap" not in warnings(read(folder, shapes, (-1, 1), MTFCC=["S1400", "S1100", "S1400"]))


def test_lines_that_cross_without_a_vertex_are_named(folder):
    problem = read(folder, [[(0, 0), (0, 2)], [(-1, 1), (1, 1)], CROSSING[2]], (1, 1), n=[1, 2, 3])
    assert minutes(problem) == 4
    has(warnings(problem), "at 1 point", "cross without a shared vertex")


@pytest.mark.parametrize(
    ("lat", "lon", "crs", "header", "speeds", "kmh", "warned"),
    [
        (40.7, -74, "EPSG:2263", "SpeedLimit", [30, 40], 48.28, "read in mph"),
        (37.7, -122.4, "EPSG:4326", "SPEEDLIMIT", [25, 99], 40.23, "is 99 for 1 road"),
        (37.7, -122.4, "EPSG:4326", "SPEEDLIMIT", [99, 25], 60, "code for no known speed"),
        (52.5, -1.9, "EPSG:27700", "speed_limit", [30, 40], 48.28, "read in mph"),
        (37.7, -122.4, "EPSG:4326", "speed", [40, 60], 40, "read in km/h, but"),
        (37.7, -122.4, "EPSG:4326", "speed_kph", [25, 35], 25, ""),
        (37.7, -122.4, "EPSG:4326", "maxspeed", [40, 56], 40, ""),
        (43.7, -79.4, "EPSG:4326", "SpeedLimit", [40, 50], 40, ""),
        (49.2, 18.7, "EPSG:4326", "SpeedLimit", [25, 45], 25, ""),
    ],
)
def test_speeds_are_in_miles_where_two_signs_say_so(folder, lat, lon, crs, header, speeds, kmh, warned):
    shapes = [f"LINESTRING ({lon} {lat}, {lon} {lat + step})" for step in (0.008993, -0.01)]
    write_layer(folder.path / "r.gpkg", shapes, crs, **{header: speeds})
    tables = {"sites": f"id,lat,lon / A,{lat},{lon}", "places": f"id,lat,lon / x,{lat + 0.008993},{lon}"}
    problem = folder.read('roads = { file = "r.gpkg", default_speed_kmh = 60 }', **tables)
    assert 60 / problem.times[0, 0] == pytest.approx(kmh, rel=1e-3)
    assert warned in warnings(problem) and bool(warned) == bool(warnings(problem))
    stated = folder.read('roads = { file = "r.gpkg", default_speed_kmh = 60, speed_unit = "km/h" }', **tables)
    assert "mph" not in warnings(stated)


def test_unused_columns_that_look_as_if_they_matter_are_named(folder):
    problem = read(folder, STREET_AND_DETOUR, (0, 1), POSTED_SPD=[5, 5], ROADCLASS=["a", "b"], NAME=["c", "d"])
    has(warnings(problem), "'POSTED_SPD' may give the roads' speeds", 'speed = "POSTED_SPD"')
    has(notes(problem), "'ROADCLASS' may give the kinds of road")
    assert "NAME" not in notes(problem)


@pytest.mark.parametrize(("header", "codes"), [("TWO_WAY", ["N", "Y"]), ("BIDIRECTIONAL", [0, 1])])
@pytest.mark.parametrize("is_named", [False, True])
def test_a_column_of_two_way_roads_means_the_opposite(folder, header, codes, is_named):
    southwards = [[(0, 1), (0, 0)], STREET_AND_DETOUR[1]]
    keys = f', oneway = "{header}"' * is_named
    assert minutes(read(folder, southwards, (0, 1), keys, **{header: codes})) == 5


def test_times_and_speeds_for_each_direction_are_taken_in_pairs(folder):
    street = STREET_AND_DETOUR[:1]
    assert minutes(read(folder, street, (0, 1), FT_MINUTES=[20], TF_MINUTES=[7], SPEED_MPH=[30])) == 20
    problem = read(folder, street, (0, 1), ', speed_unit = "km/h"', FT_SPEED=[20], TF_SPEED=[60])
    assert minutes(problem) == 3 and "not used" not in warnings(problem)
    has(warnings(read(folder, street, (0, 1), DRIVE_MIN=[20])), 'time = "DRIVE_MIN"')
