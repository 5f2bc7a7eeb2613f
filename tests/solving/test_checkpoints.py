"""A checkpoint moves between machines, and damage to it never makes a proof."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.families import generate
from robust_design import InputError, evaluate, read_problem, solve
from robust_design.example import write_example
from robust_design.questions.checkpoints.earlier_formats import format_1_fingerprint, format_2_fingerprint
from robust_design.questions.question import Question
from robust_design.settings import Settings

AT_ONCE = {"time_limit": 1, "read_seconds": 2}


@pytest.fixture(scope="module")
def problem():
    return generate(90, scenarios=20, seed=7, harsh=True)


@pytest.fixture(scope="module")
def optimum(problem):
    return solve(problem, method="exact").objective


@pytest.fixture
def path(tmp_path):
    return tmp_path / "checkpoint.json"


def poor_checkpoint(problem, path, **settings):
    """Of a design that is not the best."""
    solve(problem, checkpoint=path, method="exact", **settings, **AT_ONCE)
    return json.loads(path.read_text())


def in_format(number, keys, problem, **settings):
    """As release 1.0.0 or 1.1.0 would have written it."""
    question = Question.afresh(problem, None, Settings(**settings))
    fingerprint = {1: format_1_fingerprint, 2: format_2_fingerprint}[number](question)
    keys = {key: value for key, value in keys.items() if key not in ("checksum", "sketch")}
    return keys | {"format": number, "fingerprint": fingerprint}


@pytest.fixture
def on_roads(tmp_path):
    """Its times come from the positions, by way of sines."""
    random = np.random.default_rng(0)
    at = 49 + random.random((30, 2)).round(5) / 5
    (tmp_path / "towns.csv").write_text(
        "id,lat,lon\n" + "".join(f"t{k},{a:.6f},{b:.6f}\n" for k, (a, b) in enumerate(at))
    )
    ends = (at[[k, (k + step) % 30], ::-1].round(6).tolist() for k in range(30) for step in (1, 7))
    lines = [{"type": "Feature", "properties": {}, "geometry": {"type": "LineString", "coordinates": e}} for e in ends]
    (tmp_path / "roads.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": lines}))
    keys = 'stations = 3\nplaces = "towns.csv"\n'
    keys += 'roads = { file = "roads.geojson", default_speed_kmh = 50 }'
    (tmp_path / "problem.toml").write_text(keys)
    return read_problem(tmp_path / "problem.toml")


def with_road_times(problem, minutes):
    network = replace(problem.network, minutes=minutes)
    source = replace(problem.travel.source, network=network)
    return replace(problem, network=network, travel=replace(problem.travel, values=source.matrix(), source=source))


def on_another_processor(problem):
    minutes = problem.network.minutes
    return with_road_times(problem, np.nextafter(minutes, np.random.default_rng(1).choice([0, np.inf], len(minutes))))


@pytest.mark.parametrize("key", ["bound", "objective", "fewest_bound", "optima", "stations", "checksum"])
def test_an_altered_checkpoint_is_refused_and_kept(problem, path, key):
    keys = poor_checkpoint(problem, path)
    values = {"optima": [1.0], "stations": ["nowhere", *keys["stations"][1:]], "checksum": None, "fewest_bound": 3}
    path.write_text(altered := json.dumps(keys | {key: values.get(key, 93e6)}))
    with pytest.raises(InputError, match="this is a damaged checkpoint"):
        solve(problem, checkpoint=path, resume=True)
    assert path.read_text() == altered


def test_other_spacing_is_no_damage(problem, path):
    proven = solve(problem, method="exact", checkpoint=path)
    path.write_text(json.dumps(json.loads(path.read_text()), indent=4, sort_keys=True), newline="\r\n")
    assert solve(problem, checkpoint=path, resume=True, **AT_ONCE).bound == proven.objective


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize("false_bound", ["far above", "at the design", "just past the optimum"])
def test_a_false_bound_without_a_checksum_proves_nothing(problem, optimum, path, number, false_bound):
    keys = in_format(number, poor_checkpoint(problem, path), problem)
    keys["stations"] = list(problem.sites.ids[: problem.stations])
    keys["objective"] = evaluate(problem, keys["stations"]).objective
    assert keys["objective"] > optimum
    bound = {"far above": 93e6, "at the design": keys["objective"], "just past the optimum": optimum + 1}[false_bound]
    results = []
    for settings in (AT_ONCE, {}):
        path.write_text(json.dumps(keys | {"bound": bound}))
        results.append(solve(problem, method="exact", checkpoint=path, resume=True, **settings))
    assert results[0].status == "feasible"
    assert (results[1].status, results[1].objective, results[1].bound) == ("optimal", optimum, optimum)


@pytest.mark.parametrize(
    ("settings", "false"),
    [
        ({"objective": "regret"}, {"optima": [1e5, 0, 0, 0]}),
        ({"fewest": True, "within": 12, "share": 0.9}, {"fewest_bound": 20, "stations": [str(k) for k in range(20)]}),
        ({"objective": "longest"}, {"bound": 1e5}),
        ({"normal_day_limit": 0.0}, {"ordinary": {"stations": ["0", "1", "2"], "total": 1e8, "bound": 1e8}}),
    ],
)
def test_nor_does_any_other_false_figure(path, settings, false):
    problem = generate(30, scenarios=3, seed=3, harsh=True)
    true = solve(problem, checkpoint=path, **settings)
    path.write_text(json.dumps(in_format(2, json.loads(path.read_text()), problem, **settings) | false))
    result = solve(problem, checkpoint=path, resume=True, **settings)
    assert (result.status, result.objective, len(result.stations)) == ("optimal", true.objective, len(true.stations))


@pytest.mark.parametrize("stations", [["nowhere"] * 9, ["0"] * 9, ["0"], []])
def test_a_design_that_no_run_wrote_is_called_damage(problem, path, stations):
    keys = in_format(2, poor_checkpoint(problem, path), problem)
    path.write_text(json.dumps(keys | {"stations": stations}))
    with pytest.raises(InputError, match="this is a damaged checkpoint"):
        solve(problem, checkpoint=path, resume=True)


def test_times_that_differ_in_their_last_bits_keep_the_proof(on_roads, path):
    solve(on_roads, checkpoint=path)
    result = solve(on_another_processor(on_roads), checkpoint=path, resume=True, **AT_ONCE)
    assert (result.status, result.notes) == ("optimal", [])


def test_one_road_that_is_a_little_slower_is_another_problem(on_roads, path):
    solve(on_roads, checkpoint=path)
    slower = on_roads.network.minutes * np.where(np.arange(len(on_roads.network.minutes)) == 5, 1 + 1e-6, 1)
    with pytest.raises(InputError, match="another problem"):
        solve(with_road_times(on_roads, slower), checkpoint=path, resume=True)


@pytest.mark.parametrize("number", [1, 2])
def test_an_earlier_format_from_another_processor_gives_its_design_alone(on_roads, path, number):
    first = solve(on_roads, checkpoint=path)
    path.write_text(json.dumps(in_format(number, json.loads(path.read_text()), on_roads)))
    # Enough to tip the last decimal of some path, which is what format 1 hashed.
    moved = with_road_times(on_roads, on_roads.network.minutes * (1 + 1e-11))
    result = solve(moved, checkpoint=path, resume=True, **AT_ONCE)
    assert (result.stations, result.bound) == (first.stations, None)
    assert any("without its bound" in note for note in result.notes)


@pytest.mark.parametrize(("number", "change"), [(1, {"stations": 4}), (2, {"stations": 4}), (2, {"within": 5})])
def test_an_earlier_format_of_another_problem_is_refused(on_roads, path, number, change):
    solve(on_roads, checkpoint=path)
    path.write_text(json.dumps(in_format(number, json.loads(path.read_text()), on_roads)))
    with pytest.raises(InputError, match="another problem"):
        solve(on_roads, checkpoint=path, resume=True, **change)


def test_a_checkpoint_made_without_wide_vectors_resumes_with_them(tmp_path, on_roads, path):
    """On a processor with AVX-512, NumPy's sines differ between the two."""
    write_example(tmp_path / "demo")
    script = "import sys, robust_design as r; r.solve(r.read_problem(sys.argv[1]), checkpoint=sys.argv[2])"
    narrow = os.environ | {"NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR"}
    for file in (tmp_path / "problem.toml", tmp_path / "demo" / "problem.toml"):
        subprocess.run([sys.executable, "-c", script, file, path], env=narrow, check=True)
        assert solve(read_problem(file), checkpoint=path, resume=True, **AT_ONCE).status == "optimal"
