import bz2
import sys

import numpy as np
import osmium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robust_design import InputError, read_problem
from robust_design.inputs.roads import cache
from robust_design.inputs.roads.layout import Layout
from robust_design.inputs.roads.speed_limits import posted_kmh
from robust_design.model.geometry import EARTH_RADIUS_KM
from tests.applied import nearest_times

KM = np.degrees(1 / EARTH_RADIUS_KM)
ENDS = f"id,lat,lon|west,0,0|east,0,{KM}"


def tags(values):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in values.items())


def osm(direct, *, middle=None, sign=1, ways_first=False):
    """A direct way of 1 km from west to east, and a two-way detour of 3 km that takes 6 minutes."""
    positions = {1: (0, 0), 2: (0, 0.2), 3: (0, 1), 4: (1, 0), 5: (1, 1)}
    nodes = [
        f'<node id="{sign * node}" lat="{y * KM:.7f}" lon="{x * KM:.7f}">{tags(middle or {}) * (node == 2)}</node>'
        for node, (y, x) in reversed(positions.items())
    ]
    ways = [
        f'<way id="{number}">' + "".join(f'<nd ref="{sign * node}"/>' for node in refs) + f"{tags(values)}</way>"
        for number, refs, values in (
            (1, [1, 2, 3], direct),
            (2, [1, 4, 5, 3, 99], {"highway": "residential"}),
        )
    ]
    return f'<osm version="0.6">{"".join(ways + nodes if ways_first else nodes + ways)}</osm>'


@pytest.fixture
def both_ways(read, tmp_path):
    def times(text, keys="", name="map.osm"):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        found = read(f'roads = {{ file = "{name}"{keys} }}', places=ENDS).times
        return pytest.approx((found[0, 1], found[1, 0]), rel=1e-3)

    return times


@pytest.mark.parametrize(
    ("direct", "minutes"),
    [
        ({}, (1, 1)),
        ({"oneway": "yes"}, (1, 6)),
        ({"oneway": "-1"}, (6, 1)),
        ({"oneway": "reversible"}, (6, 6)),
        ({"junction": "roundabout"}, (1, 6)),
        ({"highway": "motorway"}, (0.6, 6)),
        ({"highway": "motorway", "oneway": "no"}, (0.6, 0.6)),
        ({"highway": "footway", "maxspeed": "30"}, (6, 6)),
        ({"area": "yes"}, (6, 6)),
        ({"access": "private"}, (6, 6)),
        ({"motor_vehicle": "no"}, (6, 6)),
        ({"access": "no", "motorcar": "yes"}, (1, 1)),
        ({"access": "no", "emergency": "yes"}, (1, 1)),
        ({"maxspeed": "20"}, (3, 3)),
        ({"maxspeed": "none"}, (60 / 130, 60 / 130)),
        ({"maxspeed": "30", "maxspeed:backward": "20"}, (2, 3)),
    ],
)
def test_a_way_is_driven_as_its_tags_say(both_ways, direct, minutes):
    assert both_ways(osm({"highway": "primary"} | direct)) == minutes


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("25 mph", 40.234),
        ("DE:urban", 50),
        ("DE:zone30", 30),
        ("30;50", 40),
        ("['30', '50']", 40),
        ("0", np.nan),
    ],
)
def test_posted_limits(text, kmh):
    assert posted_kmh(text) == pytest.approx(kmh, rel=1e-4, nan_ok=True)


@pytest.mark.parametrize(("node", "minutes"), [({}, 6), ({"emergency": "yes"}, 1), ({"barrier": "toll_booth"}, 1)])
def test_a_bollard_stops_a_car(both_ways, node, minutes):
    assert both_ways(osm({"highway": "primary"}, middle={"barrier": "bollard"} | node)) == (minutes, minutes)


def test_the_user_sets_the_speeds(both_ways):
    assert both_ways(osm({"highway": "track"})) == (6, 6)
    assert both_ways(osm({"highway": "track"}), ", speeds = { track = 20 }") == (3, 3)
    signed = osm({"highway": "primary", "maxspeed": "20"})
    assert both_ways(signed, ", speeds = { primary = 30 }, maxspeed = false") == (2, 2)
    assert both_ways(signed, ", speeds = { primary = 0 }") == (6, 6)
    with pytest.raises(InputError, match=r"'primery'.*primary"):
        both_ways(signed, ", speeds = { primery = 30 }")


def test_files_from_editors_and_overpass_read_the_same(both_ways):
    road = {"highway": "primary"}
    assert both_ways(osm(road, sign=-1)) == (1, 1)
    assert both_ways(osm(road, ways_first=True)) == (1, 1)
    assert both_ways(bz2.compress(osm(road).encode()), name="Map.OSM.bz2") == (1, 1)


def test_the_cache_spares_parsing_and_follows_the_content(both_ways, cache_folder, monkeypatch):
    assert both_ways(osm({"highway": "primary"})) == (1, 1)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "osmium", None)
        assert both_ways(osm({"highway": "primary"})) == (1, 1)
        with pytest.raises(InputError, match=r"robust-design\[maps\]"):
            both_ways(osm({"highway": "primary", "oneway": "yes"}))
    (stored,) = cache_folder.glob(f"maps/{cache.FORMAT}-*")
    stored.write_bytes(stored.read_bytes()[:300])
    assert both_ways(osm({"highway": "primary"})) == (1, 1)


def test_a_cache_that_cannot_be_written_is_done_without(both_ways, cache_folder):
    cache_folder.write_text("not a folder")
    assert both_ways(osm({"highway": "primary"})) == (1, 1)


def test_a_scenario_table_outlives_a_new_site_on_its_road(read, tmp_path):
    (tmp_path / "map.osm").write_text(osm({"highway": "primary"}))
    problem = read(
        'roads = "map.osm"',
        places=f"{ENDS}|middle,0,{0.2 * KM}",
        scenarios="scenario,change,id,to,factor|s,road,3,1,2",
    )
    assert nearest_times(problem, problem.scenarios[1], np.array([0])) == pytest.approx([0, 2, 0.4], rel=1e-3)


def graphml(edges, default="directed", crs="epsg:4326", east=KM):
    names = [
        "x",
        "y",
        "crs",
        "length",
        "highway",
        "maxspeed",
        "travel_time",
        "oneway",
        "from",
        "to",
        "speed_kph",
        "access",
    ]

    def data(values):
        return "".join(f'<data key="d{names.index(key)}">{value}</data>' for key, value in values.items())

    return "".join(
        [
            '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
            *(f'<key id="d{number}" attr.name="{name}"/>' for number, name in enumerate(names)),
            f'<graph edgedefault="{default}">',
            *(f'<node id="{node}">{data({"x": x, "y": 0})}</node>' for node, x in (("1", 0), ("2", east))),
            *(f'<edge source="{a}" target="{b}">{data(values)}</edge>' for a, b, values in edges),
            f"{data({'crs': crs})}</graph></graphml>",
        ]
    )


EDGES = [
    (1, 2, {"length": 2000, "highway": "['primary', 'trunk']"}),
    (1, 2, {"length": 100, "highway": "footway"}),
    (2, 1, {"length": 1000, "highway": "primary", "travel_time": 180}),
]


def test_graphml_takes_its_own_times_else_lengths_and_speeds(both_ways):
    assert both_ways(graphml(EDGES), name="a.graphml") == (2, 3)
    assert both_ways(graphml(EDGES, crs="EPSG:3857", east=1000), name="a.graphml") == (2, 3)
    assert both_ways(graphml(EDGES), ", speeds = { primary = 30 }", name="a.graphml") == (4, 2)


def test_undirected_graphml_keeps_its_one_way_streets(both_ways):
    edges = [(1, 2, {"travel_time": 300}), (1, 2, {"travel_time": 60, "oneway": "True", "from": 2, "to": 1})]
    assert both_ways(graphml(edges, "undirected"), name="a.graphml") == (5, 1)


@settings(max_examples=120)
@given(
    st.sampled_from(["a.osm", "a.graphml", "a.pbf"]),
    st.floats(0, 1),
    st.integers(0, 30),
    st.binary(max_size=3),
)
def test_a_damaged_map_gives_times_or_our_own_error(written, tmp_path, name, where, lost, gained):
    whole = (graphml(EDGES) if name == "a.graphml" else osm({"highway": "primary"})).encode()
    if name == "a.pbf":
        with osmium.SimpleWriter(str(tmp_path / name), overwrite=True) as writer:
            for each in osmium.FileProcessor(osmium.io.FileBuffer(whole, "osm")):
                writer.add(each)
        whole = (tmp_path / name).read_bytes()
    at = int(where * len(whole))
    (tmp_path / name).write_bytes(whole[:at] + gained + whole[at + lost :])
    try:
        assert (read_problem(written(f'roads = "{name}"', places=ENDS)).times >= 0).all()
    except InputError as error:
        assert str(error).startswith(name)


def test_thinning_a_real_map_changes_no_time(cases, read, monkeypatch):
    grid = [(lat, lon) for lat in np.arange(47.07, 47.23, 0.013) for lon in (9.51, 9.53)]
    places = "|".join(["id,lat,lon", *(f"p{number},{lat},{lon}" for number, (lat, lon) in enumerate(grid))])
    toml = f"roads = '{cases / 'formats' / 'liechtenstein.osm.pbf'}'"
    thin = read(toml, places=places)
    monkeypatch.setattr(Layout, "junctions", lambda layout, among=None: np.ones(len(layout.node_ids), bool))
    full = read(toml, places=places)
    assert thin.times == pytest.approx(full.times)
    assert 15 < thin.times.max() < 60
    assert len(thin.network.node_ids) < len(full.network.node_ids) / 3


def test_one_town_as_osm_and_as_graphml_gives_like_times(cases, read):
    places = "id,lat,lon|a,37.8262,-122.2476|b,37.8210,-122.2295"
    first, second = (
        read(f"roads = '{cases / 'formats' / name}'", places=places).times[0, 1]
        for name in ("piedmont.osm", "mynetwork.graphml")
    )
    assert 3 < first < 5
    assert first == pytest.approx(second, rel=0.05)
