import errno
import json
import os
import re

import highspy
import numpy as np
import pytest
import typer
from robust_design_cli.main import build_app

from robust_design import __version__
from robust_design.choices import Criterion, Method
from robust_design.hazards.kinds import Kind
from robust_design.questions import solve as solving


@pytest.mark.parametrize("method", ["reengineering", "exact", "radial"])
def test_solve_prints_one_json_object_with_the_optimum(command, small, method):
    result = command("solve", small.file, "--json", "--method", method).json
    assert (result["objective"], result["status"], result["method"]) == (small.optimum(), "optimal", method)


def test_options_reach_the_solver(command, small):
    result = command("solve", small.file, "--json", "-p", 2, "--objective", "mean", "--seed", 7).json
    assert result["objective"] == pytest.approx(small.optimum(2, np.mean))
    assert result["settings"]["seed"] == 7


def test_the_summary_names_the_stations_and_progress_stays_off_standard_output(command, example, tmp_path):
    ended = command("solve", example, "--out", tmp_path / "out", "--grid", "inline")
    assert ended.status == 0
    assert "Žilina" in ended.output and "This is proven" in ended.output
    assert " s  " not in ended.output and "best" in ended.errors
    assert "\x1b" not in ended.output + ended.errors
    assert len(ended.errors.splitlines()) < 30
    files = {"result.json", "stations.csv", "assignments.csv", "totals.csv", "design.geojson", "report.html"}
    assert files <= set(os.listdir(tmp_path / "out"))


def test_a_name_is_neither_markup_nor_an_escape_sequence(command, tmp_path):
    (tmp_path / "towns.csv").write_text("id,name,lat,lon\na,[red]A[/b] :smile:\x1b[2J,49,18\nb,B,49.1,18.1\n")
    (tmp_path / "problem.toml").write_text('stations = 2\nplaces = "towns.csv"\nspeed_kmh = 50\n')
    ended = command("solve", tmp_path / "problem.toml")
    assert ended.output.count("[red]A[/b] :smile:") >= 2
    assert "\x1b" not in ended.output


def test_evaluate_scores_ids_and_a_result_file(command, small, tmp_path):
    scored = command("evaluate", small.file, "--stations", "s0,s4", "--thresholds", "5,9.5", "--json").json
    assert list(scored["totals"].values()) == list(small.totals([0, 4]))
    assert scored["thresholds"] == [5, 9.5]
    command("solve", small.file, "--out", tmp_path / "out")
    ended = command("evaluate", small.file, "--stations", tmp_path / "out" / "result.json")
    assert f"Objective {small.optimum():,}" in ended.output


def test_evaluate_takes_other_scenarios(command, small, tmp_path):
    (tmp_path / "other.csv").write_text("scenario,change,id,to,factor\nfire,site,s0,,closed\n")
    ended = command("evaluate", small.file, "--stations", "s0,s4", "--scenarios", tmp_path / "other.csv", "--json")
    assert ended.json["totals"] == {"base": small.totals([0, 4])[0], "fire": small.totals([4])[0]}


def test_relocate_keeps_to_its_limits_and_lists_the_moves(command, example):
    today = command("evaluate", example, "--stations", "current", "--json").json
    limits = ["--max-moves", 2, "--max-move-time", 30, "--grid", "inline"]
    result = command("relocate", example, *limits, "--json").json
    assert 1 <= len(result["moves"]) <= 2
    assert all(move["from"] in today["stations"] and move["time"] <= 30 for move in result["moves"])
    assert result["objective"] < today["objective"]
    assert re.search(r"From +To +Move", command("relocate", example, *limits).output)


def test_sweep_gives_the_optimum_at_each_point(command, small, tmp_path):
    sweep = command("sweep", small.file, "-p", "1:5:2,6", "--json", "--out", tmp_path / "out").json
    found = {point["stations"]: point["result"]["objective"] for point in sweep["points"]}
    assert found == {stations: small.optimum(stations) for stations in (1, 3, 5, 6)}
    assert (tmp_path / "out" / "report.html").exists()
    assert command("sweep", small.file, "-p", "2:3").output.count("proven") == 2


def test_sweep_over_moves(command, example):
    points = command("sweep", example, "--max-moves", "0:1", "--max-move-time", "10,30", "--json").json["points"]
    assert {(p["max_moves"], p["max_move_time"]) for p in points} == {(0, 10), (0, 30), (1, 10), (1, 30)}


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_an_exported_model_has_the_same_optimum(command, small, tmp_path, name):
    assert command("export", small.file, "--out", tmp_path / name, "--json").json["file"] == str(tmp_path / name)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(small.optimum())


def test_the_metrics_file_holds_the_objective(command, small, tmp_path):
    command("solve", small.file, "--metrics-file", tmp_path / "run.prom")
    value = re.search(r"(?m)^robust_design_objective\S* .*?(\S+)$", (tmp_path / "run.prom").read_text())[1]
    assert float(value) == small.optimum()


def test_a_full_disk_leaves_the_answer_on_the_screen(command, small, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    ended = command("solve", small.file, "--json", "--out", tmp_path / "out")
    assert (ended.status, json.loads(ended.output)["objective"]) == (1, small.optimum())
    assert "No space left" in ended.errors


def test_the_time_limit_leaves_room_for_writing_and_is_reported_as_given(command, small, tmp_path, monkeypatch):
    contexts, answer = [], solving.answer
    monkeypatch.setattr(solving, "answer", lambda asked, context: contexts.append(context) or answer(asked, context))
    result = command("solve", small.file, "--time-limit", 60, "--json", "--out", tmp_path / "out").json
    assert 0 < contexts[0].closing_seconds < 1
    assert result["settings"]["time_limit"] == 60


@pytest.mark.parametrize(
    ("name", "choices"), [("solve", [*Method, *Criterion]), ("scenarios", Kind), ("jobs fetch", [])]
)
def test_help_explains_each_choice_and_shows_no_python_type(command, name, choices):
    text = command(*name.split(), "--help").output
    assert "--json" in text and all(f"{choice}:" in text for choice in choices)
    assert not re.search(r"[<>{}]", text)


def test_the_first_help_page_lists_every_command(command):
    listed = re.findall(r"^  ([a-z]+)  +[A-Z]", command("--help").output, re.MULTILINE)
    assert sorted(listed) == sorted(typer.main.get_command(build_app()).commands)


def test_a_list_of_files_is_shown_plainly(command):
    assert command("init", "--help").output.splitlines()[0].endswith("[OPTIONS] FILE...")


def test_version(command):
    assert command("--version").output == f"robust-design {__version__}\n"
