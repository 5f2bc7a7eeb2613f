import csv
import json
import math
import os
from dataclasses import replace

import numpy as np
import pytest

from robust_design import Evaluation, evaluate, relocate, solve
from robust_design.choices import Criterion
from robust_design.errors import InfeasibleError, RobustDesignError
from robust_design.report import write_evaluation, write_result, write_sweep
from robust_design.report.files import folder
from robust_design.result import Move, Result, Sweep
from robust_design.spreadsheet import csv_text
from tests.report.samples import HOSTILE, problem_of, random_problem, result_of, sweep_of, valley


def columns(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}


def written(problem, stations, out):
    return write_result(problem, result_of(problem, stations), out)


def test_a_result_gives_its_files_and_nothing_else(tmp_path):
    problem, out = valley(current=["b", "d"]), tmp_path / "new" / "folder"
    result = result_of(problem, ["a", "d"], moves=[Move(origin="b", to="a", time=4)])
    paths = write_result(problem, result, out)

    names = [
        "result.json",
        "stations.csv",
        "assignments.csv",
        "totals.csv",
        "design.geojson",
        "design.gpkg",
        "report.html",
    ]
    assert [path.name for path in paths] == names
    assert sorted(out.iterdir()) == sorted(paths)
    assert Result.model_validate_json(paths[0].read_bytes()) == result
    assert json.loads(paths[0].read_bytes())["moves"] == [{"from": "b", "to": "a", "time": 4}]
    assert paths[1].read_text("utf-8-sig").splitlines()[1:] == [
        "a,Ash,49,18,moved,b,4,3,90,0.9,4.88888888888889,10,1360",
        "d,Dale,49.06,18.2,kept,,,1,10,0.1,0,0,640",
    ]
    assert columns(paths[2])["time"] == ["0", "4", "10", "0"]
    assert columns(paths[3])["mean_time"] == ["4.4", "4.4", "4.4"]
    features = json.loads(paths[4].read_bytes())["features"]
    kinds = [feature["properties"]["kind"] for feature in features]
    assert kinds == ["place"] * 4 + ["move", "given_up", "station", "station"]
    assert features[4]["geometry"] == {"type": "LineString", "coordinates": [[18.04, 49.02], [18, 49]]}


def test_a_tie_goes_to_the_site_listed_first_whatever_the_designs_order(tmp_path):
    problem = problem_of([[3], [3]])
    write_result(problem, result_of(problem, ["A", "B"]).model_copy(update={"stations": ["B", "A"]}), tmp_path)
    assert columns(tmp_path / "assignments.csv")["station"] == ["A"]


def test_a_place_of_weight_0_is_assigned_and_one_without_a_route_is_left_empty(tmp_path):
    written(problem_of([[1, 9, math.inf], [2, 5, math.inf]], [1, 0, 0]), ["A", "B"], tmp_path)
    table = columns(tmp_path / "assignments.csv")
    assert (table["station"], table["time"]) == (["A", "B", ""], ["1", "5", ""])


def test_past_max_time_a_place_keeps_its_nearest_station(tmp_path):
    written(problem_of([[50, math.inf], [40, math.inf]], max_time=30), ["A", "B"], tmp_path)
    table = columns(tmp_path / "assignments.csv")
    assert (table["station"], table["time"]) == (["B", ""], ["30", "30"])


def test_ids_are_written_as_given_and_no_cell_is_a_formula(tmp_path):
    ids = ["01", "1", "-5", "@x"]
    written(valley(ids=ids, names=HOSTILE), ids, tmp_path)
    for name, id_column in (("stations.csv", "id"), ("assignments.csv", "place")):
        assert (tmp_path / name).read_bytes().startswith(b"\xef\xbb\xbf")
        table = columns(tmp_path / name)
        assert table[id_column] == ["01", "1", "-5", "'@x"]
        assert table["name"] == ["'=SUM(A1)", *HOSTILE[1:3], f"'{HOSTILE[3]}"]
    assert json.loads((tmp_path / "result.json").read_bytes())["stations"] == ids


def test_an_unknown_position_is_a_feature_without_geometry(tmp_path):
    written(valley(lat_lon=[[math.nan] * 2, [49, 18], [49, 19], [50, 18]]), ["a", "c"], tmp_path)
    assert json.loads((tmp_path / "design.geojson").read_bytes())["features"][0]["geometry"] is None


def test_without_coordinates_no_earlier_map_layer_is_left(tmp_path):
    written(valley(), ["a", "c"], tmp_path)
    written(valley(lat_lon=None), ["a", "c"], tmp_path)
    assert not (tmp_path / "design.geojson").exists()


def test_an_input_file_is_never_overwritten(tmp_path):
    own = tmp_path / "stations.csv"
    own.write_text("the planner's own")
    assert tmp_path / "stations.out.csv" in written(valley(files=(own,)), ["a", "c"], tmp_path)
    assert own.read_text() == "the planner's own"


def test_a_full_disk_leaves_the_earlier_result_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = {path: path.read_bytes() for path in written(valley(), ["a", "c"], tmp_path)}
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(RobustDesignError, match=r"result\.json.*No space left"):
        written(valley(), ["a", "d"], tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_one_file_that_cannot_be_written_does_not_cost_the_others(tmp_path):
    (tmp_path / "stations.csv").mkdir()
    with pytest.raises(RobustDesignError, match=r"Could not write stations\.csv in"):
        written(valley(), ["a", "c"], tmp_path)
    assert (tmp_path / "report.html").is_file()


def test_the_result_is_on_disk_before_anything_else_is_worked_out(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "Outcome", None)
    with pytest.raises(TypeError):
        written(valley(), ["a", "c"], tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["result.json"]


def test_an_evaluation_adds_its_own_columns(tmp_path):
    scored = evaluate(valley(), ["b", "d"], thresholds=[5])
    write_evaluation(valley(), scored, tmp_path)
    assert Evaluation.model_validate_json((tmp_path / "result.json").read_bytes()) == scored
    totals, stations = columns(tmp_path / "totals.csv"), columns(tmp_path / "stations.csv")
    assert (totals["p90_time"], totals["share_within_5"]) == (["6", "16", "6"], ["0.8", "0.1", "0.8"])
    assert (stations["objective_without"], stations["peak_load"]) == (["1360", ""], ["90", "100"])


def test_the_files_of_any_real_run_agree_with_its_result(tmp_path):
    rng, checked = np.random.default_rng(1), 0
    for _ in range(40):
        problem = random_problem(rng)
        problem = replace(problem, current=np.arange(len(problem.sites)) == 0)
        objective, within = str(rng.choice(list(Criterion))), rng.choice([None, None, 0, 2])
        within = None if objective == "longest" else within
        stations = int(rng.integers(1, len(problem.sites) + 1))
        try:
            run = rng.choice([solve, relocate])
            result = run(problem, stations=stations, objective=objective, within=within, method="exact")
        except InfeasibleError:
            continue
        checked += 1
        write_result(problem, result, tmp_path)
        places = columns(tmp_path / "assignments.csv")
        rows = [(float(w), float(t)) for w, t in zip(places["weight"], places["time"], strict=True) if w != "0"]
        total = sum(weight * (time if within is None else time > within) for weight, time in rows)
        assert total == pytest.approx(result.totals["base"])
        scored = evaluate(problem, result.stations, objective=objective, within=within)
        assert scored.objective == pytest.approx(result.objective)
    assert checked > 20


def test_a_sweep_keeps_the_points_that_have_no_design(tmp_path):
    sweep = sweep_of(valley())
    paths = write_sweep(valley(), sweep, tmp_path)
    assert [path.name for path in paths] == ["sweep.json", "sweep.csv", "report.html"]
    assert Sweep.model_validate_json(paths[0].read_bytes()) == sweep
    table = columns(paths[1])
    assert (table["objective"], table["worst_mean_time"]) == (["", "540", "240"], ["", "5.4", "2.4"])
    assert table["reason"][0] == sweep.points[0].reason


def test_only_a_table_with_accents_has_a_byte_order_mark():
    assert csv_text({"id": ["Martin"]}) == "id\r\nMartin\r\n"
    assert csv_text({"id": ["Žilina"]}) == "\ufeffid\r\nŽilina\r\n"
