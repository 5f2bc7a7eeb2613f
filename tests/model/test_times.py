"""Every source of times answers as a dense matrix would, and a problem solves alike with and without one."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import cdist

from robust_design import InputError, Problem, evaluate, relocate, solve
from robust_design.model.network import RoadNetwork
from robust_design.model.scenario import Changes, Scenario
from robust_design.model.times import lines
from robust_design.model.times.lines import GlobeTimes, PlaneTimes
from robust_design.model.times.matrix import ChangedTimes, MatrixTimes
from robust_design.model.times.roads import RoadTimes
from robust_design.model.times.scaled import ScaledTimes
from tests.solving.brute import Case

SEEDS = st.integers(0, 2**31)


def on_a_plane(random, sites, places):
    starts, ends = random.uniform(0, 50, (sites, 2)), random.uniform(0, 50, (places, 2))
    times = PlaneTimes(site_points=starts, place_points=ends, resolution=1.0, rounds_down=True)
    return times, np.floor(cdist(starts, ends))


def on_the_globe(random, sites, places):
    # Across the date line, where a tree of latitudes and longitudes would go wrong.
    points = np.column_stack([random.uniform(60, 70, sites + places), random.uniform(170, 190, sites + places)])
    lat, lon = np.radians(points).T
    points[:, 1] = (points[:, 1] + 180) % 360 - 180
    cosines = np.sin(lat[:sites, None]) * np.sin(lat[sites:])
    cosines += np.cos(lat[:sites, None]) * np.cos(lat[sites:]) * np.cos(lon[:sites, None] - lon[sites:])
    times = GlobeTimes(site_points=points[:sites], place_points=points[sites:], speed_kmh=60)
    return times, 6371.0088 * np.arccos(cosines)


def paths(network, minutes):
    dense = np.full((len(network.node_ids),) * 2, np.inf)
    np.minimum.at(dense, (network.tails, network.heads), minutes)
    return floyd_warshall(dense)[np.ix_(network.site_nodes, network.place_nodes)]


def on_roads(random, sites, places, nodes=30):
    tails, heads = random.integers(nodes, size=(2, 3 * nodes))
    network = RoadNetwork(
        node_ids=tuple(map(str, range(nodes))),
        tails=tails,
        heads=heads,
        minutes=random.integers(1, 9, len(tails)).astype(float),
        site_nodes=random.integers(nodes, size=sites),
        place_nodes=random.integers(nodes, size=places),
        directed=True,
    )
    return RoadTimes(network, None), paths(network, network.minutes)


def in_a_table(random, sites, places):
    values = np.where(random.random((sites, places)) < 0.2, np.inf, random.integers(0, 9, (sites, places)))
    return MatrixTimes(values), values


def in_a_changed_table(random, sites, places):
    (base, values), (_, others) = in_a_table(random, sites, places), in_a_table(random, sites, places)
    changed = np.where(random.random(values.shape) < 0.3, others, values)
    return ChangedTimes(base, Changes.between(values, changed)), changed


def with_neighbourhoods(random, sites, places):
    (times, values), factors = on_roads(random, sites, places), random.choice([0.5, 1, 1.7], places)
    return ScaledTimes(times, factors), values * factors


SOURCES = [on_a_plane, on_the_globe, on_roads, in_a_table, in_a_changed_table, with_neighbourhoods]


@pytest.mark.parametrize("source", SOURCES)
@settings(max_examples=40)
@given(seed=SEEDS, count=st.integers(1, 6), tile=st.sampled_from([7, 100, 10**6]))
def test_each_source_answers_as_its_matrix_would(source, seed, count, tile):
    random = np.random.default_rng(seed)
    times, dense = source(random, int(random.integers(8, 60)), int(random.integers(2, 60)))
    object.__setattr__(times, "tile_pairs", tile)
    sites = random.permutation(len(dense))[:-1]
    places = random.permutation(dense.shape[1])[1:]
    part = dense[np.ix_(sites, places)]

    nearest = times.nearest(sites, count, places)

    assert times.between(sites, places) == pytest.approx(part)
    assert nearest.times == pytest.approx(np.sort(part.T)[:, :count])
    routed = np.isfinite(nearest.times)
    assert np.take_along_axis(part.T, nearest.positions, axis=1)[routed] == pytest.approx(nearest.times[routed])
    assert times.least_times(sites) == pytest.approx(dense[sites].min(axis=0))
    assert times.route_counts(sites).tolist() == np.isfinite(dense[sites]).sum(axis=0).tolist()
    assert times.longest == pytest.approx(dense[np.isfinite(dense)].max(initial=0))
    assert times.pairs_without_route == np.isinf(dense).sum()


@pytest.mark.parametrize("method", ["reengineering", "exact"])
@settings(max_examples=30)
@given(seed=SEEDS, within=st.sampled_from([None, 6]), is_scaled=st.booleans())
def test_roads_without_a_matrix_give_the_optimum(method, seed, within, is_scaled):
    random = np.random.default_rng(seed)
    travel, base = on_roads(random, 8, 9, nodes=12)
    network, scenarios, cube = travel.network, [Scenario("base")], [base]
    for number in range(3):
        arcs, factors = random.permutation(len(network.tails))[:6], random.choice([0.5, 3, np.inf], 6)
        minutes = network.minutes.copy()
        minutes[arcs] *= factors
        scenarios.append(Scenario(f"s{number}", roads=Changes(arcs, factors), sites=Changes.of({number: 2})))
        cube.append(paths(network, minutes) * np.where(np.arange(8) == number, 2, 1)[:, None])
    weights = random.integers(1, 9, 9).astype(float)
    problem = Problem.from_arrays(np.ones((8, 9)), weights, 3, max_time=25)
    if is_scaled:
        by_place = random.choice([0.5, 1, 1.7], 9)
        travel, cube = ScaledTimes(travel, by_place), np.array(cube) * by_place
    problem = replace(problem, travel=travel, network=network, scenarios=tuple(scenarios))

    result = solve(problem, method=method, within=within)

    optimum = min(Case(problem, np.array(cube), np.tile(weights, (4, 1))).values(within=within).values())
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert "times" not in vars(problem)


def test_points_solve_alike_with_and_without_a_matrix(monkeypatch):
    random = np.random.default_rng(3)
    xy, weights = random.uniform(0, 300, (150, 2)), random.integers(1, 9, 150)
    held = Problem.from_arrays(np.floor(cdist(xy, xy)), weights, 9, sites_are_places=True)
    monkeypatch.setattr(lines, "HELD_PAIRS", 0)
    monkeypatch.setattr(PlaneTimes, "tile_pairs", 500)
    monkeypatch.setattr(PlaneTimes, "matrix", lambda _: pytest.fail("the whole matrix was made"))
    lazy = Problem.from_points(xy, weights, 9, resolution=1, rounding="down")
    changes = {"scenarios": (Scenario("base"), Scenario("s", Changes.of({3: np.inf, 5: 2}))), "current": weights == 8}
    held, lazy = replace(held, **changes), replace(lazy, **changes)

    assert solve(lazy).objective == solve(held).objective
    limits = {"max_moves": 2, "max_move_time": 60}
    assert relocate(lazy, **limits).objective == relocate(held, **limits).objective
    assert evaluate(lazy, "current", thresholds=30).scenarios == evaluate(held, "current", thresholds=30).scenarios


def test_points_take_sites_as_positions_or_as_places():
    xy = [[0, 0], [3, 4], [0, 2.6]]
    assert Problem.from_points(xy, sites=[[0, 0]], resolution=1).times.tolist() == [[0, 5, 3]]
    assert Problem.from_points(xy, sites=[0], resolution=1, rounding="down").times.tolist() == [[0, 5, 2]]
    assert Problem.from_points(xy, sites=[2, 1]).sites.ids == ("2", "1")
    with pytest.raises(InputError, match=r"xy\[1\] is \[nan, 0.0\]"):
        Problem.from_points([[0, 0], [np.nan, 0]])


@pytest.mark.parametrize("name", ["times", "weights", "required", "forbidden", "current"])
def test_a_problems_arrays_cannot_be_written_even_after_a_journey(name):
    problem = Problem.from_arrays([[0, 1, 2], [2, 1, 0]])
    for each in (problem, pickle.loads(pickle.dumps(problem))):
        with pytest.raises(ValueError, match="read-only"):
            getattr(each, name)[0] = 1
