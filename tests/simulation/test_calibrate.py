"""`calibrate` on logs whose true model is known, and what every answer then says of its trust."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from robust_design_cli.main import run

from robust_design import (
    Calibration,
    InputError,
    Problem,
    calibrate,
    evaluate,
    fleet,
    read_problem,
    simulate,
    solve,
    sweep,
)
from robust_design.inputs import relocated_problem_file
from robust_design.report import write_calibration, write_result, write_simulation, write_sweep
from robust_design.report.text import wording
from robust_design.requests import CalibrateRequest
from tests.inputs.helpers import has, notes, warnings
from tests.simulation.made_up import SIDE, made_up

TRUTH = "[response]\nhandling = 1\nturnout = 1.5\nstart = 1\nscale = { 1 = 2, 2 = 3 }\npower = 0.7\nspread = 0.3\n"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return made_up(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def calibration(town):
    return calibrate(town, thresholds=[8, 12])


@pytest.fixture
def calibrated(town, calibration, tmp_path):
    write_calibration(town, calibration, tmp_path / "deep" / "down")
    return tmp_path / "deep" / "down" / "problem.toml"


def value_of(response, key, priority):
    return response[key][priority] if isinstance(response[key], dict) else response[key]


def journeys(response, priority):
    start, scale, power = (value_of(response, key, priority) for key in ("start", "scale", "power"))
    return start + scale * np.array([1, 3, 6]) ** power


def test_known_values_are_recovered_and_nothing_else_is_invented(calibration):
    response = calibration.response
    assert response["power"] == pytest.approx(0.7, abs=0.1)
    for priority, scale in (("1", 2), ("2", 3)):
        assert journeys(response, priority) == pytest.approx(1 + scale * np.array([1, 3, 6]) ** 0.7, rel=0.04)
        own = [value_of(response, key, priority) for key in ("handling", "turnout", "spread")]
        assert own == pytest.approx([1, 1.5, 0.3], abs=0.02)
    assert response["absent"] < 0.04
    assert not {"noise", "noise_offset", "by_hour", "by_place"} & set(response)
    assert (calibration.duration, calibration.calls_per_hour) == pytest.approx((30, 3), rel=0.04)
    assert (calibration.validation.verdict, calibration.validation.calls, calibration.calls) == ("agrees", 1500, 6000)


def test_without_stations_or_stages_busy_vehicles_are_still_counted_once(tmp_path):
    found = calibrate(made_up(tmp_path, columns=("time", "arrived", "place", "priority"), per_hour=5))
    assert (found.response["handling"], found.response["turnout"]) == (0, 0)
    assert journeys(found.response, "2") == pytest.approx(3.5 + 3 * np.array([1, 3, 6]) ** 0.7, rel=0.06)
    assert found.validation.mean.model == pytest.approx(found.validation.mean.real, rel=0.03)
    assert found.without_simulation.mean.model == pytest.approx(found.validation.mean.real, rel=0.03)
    has(" ".join(found.assumptions), "does not say who went", "no durations")


def test_absent_vehicles_slow_hours_and_a_slow_neighbourhood_are_found(tmp_path):
    def slower(call, cell, hour):
        return (1.3 if 16 <= hour < 19 else 1) * (1.4 if cell % SIDE < 4 else 1)

    response = calibrate(made_up(tmp_path, absent=0.3, slower=slower)).response
    assert response["absent"] == pytest.approx(0.3, abs=0.08)
    assert np.mean(response["by_hour"][16:19]) / np.mean(response["by_hour"][:12]) == pytest.approx(1.22, abs=0.07)
    factors = np.array([response["by_place"].get(f"c{cell}", 1) for cell in range(SIDE**2)]).reshape(SIDE, SIDE)
    assert factors[:, :2].mean() > 1.3 * factors[:, 7:].mean()


def test_the_held_back_calls_have_no_say_in_the_model_that_they_judge(tmp_path):
    found = calibrate(made_up(tmp_path, 2000, slower=lambda call, cell, hour: 1.4 if call >= 1500 else 1))
    assert found.validation.verdict == found.response["check"]["verdict"] == "disagrees"
    assert found.validation.mean.real > 1.2 * found.validation.mean.model


def test_a_wrong_model_disagrees_and_the_true_one_agrees(tmp_path):
    verdicts = {
        name: simulate(made_up(tmp_path, 2000, keys=keys), "current", calls=20_000).validation.verdict
        for name, keys in {
            "true": TRUTH,
            "travel alone": "",
            "too slow": TRUTH.replace("start = 1", "start = 2.5"),
            "right mean, wrong tail": TRUTH.replace("spread = 0.3", "spread = 0.8"),
        }.items()
    }
    assert verdicts == dict.fromkeys(verdicts, "disagrees") | {"true": "agrees"}
    assert simulate(made_up(tmp_path, 60, keys=TRUTH), "current").validation.verdict == "too few calls"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"calls": 150}, ["150 calls", "at least 200"]),
        ({"calls": 300, "columns": ("time", "place")}, ["no real response times", "arrived ="]),
        ({"calls": 600, "per_hour": 60}, ["cannot have answered", "vehicles"]),
    ],
)
def test_a_log_that_cannot_teach_is_refused(tmp_path, arguments, words):
    with pytest.raises(InputError) as caught:
        calibrate(made_up(tmp_path, **arguments))
    has(str(caught.value), *words)


def test_times_that_have_nothing_to_do_with_the_places_are_refused(tmp_path):
    made_up(tmp_path, 1000, columns=("time", "arrived", "place"))
    pl.read_csv(tmp_path / "log.csv").with_columns(pl.col("place").shuffle(0)).write_csv(tmp_path / "log.csv")
    with pytest.raises(InputError, match="do not clearly rise"):
        calibrate(read_problem(tmp_path / "problem.toml"))


def test_the_written_problem_is_the_model_and_holds_from_its_folder(town, calibration, calibrated):
    assert tomllib.loads(calibrated.read_text(encoding="utf-8"))["response"] == calibration.response
    assert Calibration.model_validate_json((calibrated.parent / "result.json").read_bytes()) == calibration
    problem = read_problem(calibrated)
    assert [file.resolve() for file in problem.files[1:]] == list(town.files[1:])
    checked = simulate(problem, "current", calls=50_000)
    assert checked.response.mean == pytest.approx(checked.real.mean, rel=0.005)
    assert (checked.trust.is_held_back, checked.trust.calls) == (True, 1500)
    assert set(checked.by_group) == set(checked.validation.by_group) == {"West", "East"}
    assert calibrate(problem, thresholds=[8, 12]).response == calibration.response

    moved = calibrated.with_name("moved.toml")
    moved.write_text(relocated_problem_file(calibrated, {file: file for file in problem.files}), encoding="utf-8")
    assert read_problem(moved).response == problem.response


def test_every_fitted_key_is_read_back_and_any_edit_voids_the_check(tmp_path):
    problem = made_up(
        tmp_path,
        3000,
        slower=lambda call, cell, hour: (1 + (hour > 12) / 4) * (1 + (cell < 60) / 2) * (1 + 2 * (call % 25 == 0)),
    )
    found = calibrate(problem)
    assert {"noise", "by_hour", "by_place"} <= set(found.response)
    before = (tmp_path / "problem.toml").read_text()
    written = write_calibration(problem, found, tmp_path)[1]
    assert (written.name, (tmp_path / "problem.toml").read_text()) == ("problem.out.toml", before)
    text = written.read_text(encoding="utf-8")
    assert read_problem(written).response.check.calls == 750
    for old, new in ((r"^power = .*", "power = 1.4"), (r"^c3 = .*", "c3 = 9"), (r"^absent = .*", "absent = 0.45")):
        written.write_text(re.sub(old, new, text, flags=re.M), encoding="utf-8")
        edited = read_problem(written)
        assert edited.response.check is None
        has(notes(edited), "no longer counts")
    written.write_text(text + "nowhere = 2\n", encoding="utf-8")
    has(warnings(read_problem(written)), "'nowhere'", "calibrate again")


def test_a_check_is_quoted_only_for_what_was_checked(calibrated, tmp_path):
    problem = read_problem(calibrated)
    assert evaluate(problem, "current").trust.is_held_back
    busier = evaluate(problem, "current", busy=0.6).trust
    assert (busier.is_held_back, busier.verdict) == (False, "disagrees")
    few = made_up(tmp_path / "later", 60, slower=lambda *_: 2).files[-1]
    assert simulate(problem, "current", log=few).trust.verdict == "too few calls"
    text = calibrated.read_text(encoding="utf-8")
    calibrated.write_text(text.replace("speed_kmh = 60", "speed_kmh = 63"), encoding="utf-8")
    assert not evaluate(read_problem(calibrated), "current").trust.is_held_back


def test_one_priority_that_is_off_decides_the_verdict(tmp_path):
    swapped = TRUTH.replace("{ 1 = 2, 2 = 3 }", "{ 1 = 2.7, 2 = 2.3 }")
    validation = simulate(made_up(tmp_path, 2000, keys=swapped), "current", calls=20_000).validation
    assert validation.mean.model == pytest.approx(validation.mean.real, rel=0.02)
    assert (validation.verdict, validation.priorities_off) == ("disagrees", ["1", "2"])


def test_another_problem_in_the_folder_is_kept_and_an_earlier_calibration_is_not(town, calibration, tmp_path):
    (tmp_path / "problem.toml").write_text("stations = 3")
    assert [write_calibration(town, calibration, tmp_path)[1].name for _ in range(2)] == ["problem.out.toml"] * 2
    assert (tmp_path / "problem.toml").read_text() == "stations = 3"


def test_a_job_writes_paths_that_hold_where_it_was_sent_from(town, calibration, tmp_path):
    request = CalibrateRequest.model_validate_json(CalibrateRequest().portable(town, {}).model_dump_json())
    far = shutil.copytree(town.files[0].parent, tmp_path / "cluster")
    request.write(request.read(far / "problem.toml"), calibration, far / "out")
    fetched = Path(shutil.move(far / "out", tmp_path / "fetched"))
    shutil.rmtree(far)
    assert read_problem(fetched / "problem.toml").files[1:] == town.files[1:]


def test_a_problem_without_a_file_gets_the_section_alone(town, calibration, tmp_path):
    folder = town.files[0].parent
    keys = {"places": pl.read_csv(folder / "places.csv"), "speed_kmh": 60, "calls": {"log": folder / "log.csv"}}
    assert write_calibration(Problem.from_frames(**keys), calibration, tmp_path)[1].name == "response.toml"
    assert Problem.from_frames(**keys, response=calibration.response).response.check.verdict == "agrees"


def test_no_output_holds_a_single_call(tmp_path):
    made_up(tmp_path, 800, columns=("time", "arrived", "place"))
    log = pl.read_csv(tmp_path / "log.csv", try_parse_dates=True).with_row_index()
    late = pl.when(pl.col("index") == 790).then(pl.col("time") + pl.duration(seconds=2597)).otherwise("arrived")
    log.with_columns(arrived=late, patient=pl.lit("Secret Name")).drop("index").write_csv(tmp_path / "log.csv")
    problem = read_problem(tmp_path / "problem.toml")
    for file in write_calibration(problem, calibrate(problem), tmp_path / "out"):
        assert not re.search(r"Secret|2024-01|\b43\.28", file.read_text(encoding="utf-8").split("<script>")[0])


def test_every_answer_warns_of_a_model_that_real_calls_contradict(town, tmp_path):
    quick = {"calls": 2000, "work_limit": 0.01}
    written = [
        write_result(town, solve(town, within=4), tmp_path / "solve"),
        write_simulation(town, simulate(town, ["c0", "c100"] * 5, calls=2000), tmp_path / "simulate"),
        write_simulation(town, fleet(town, **quick), tmp_path / "fleet"),
        write_sweep(town, sweep(town, stations=[4, 5]), tmp_path / "sweep"),
        write_sweep(town, sweep(town, vehicles=[10], **quick), tmp_path / "fleets"),
    ]
    for files in written:
        page = files[-1].read_text(encoding="utf-8").split("<script")[0]
        has(page, "<b>Warning.</b> The model disagrees with 6,000 real calls", "calibrate")
        assert "<b>Proven</b>" not in page and "minutes (±" not in page.split("Side by side")[0].split("With today")[0]


def test_an_answer_says_that_its_model_was_checked_or_that_it_never_was(town, calibrated):
    problem = read_problem(calibrated)
    result = evaluate(problem, "current")
    has(" ".join(wording.answer(problem, result)), "mean response time", "agrees with 1,500 real calls that had no say")
    assert not wording.warnings(problem, result)
    plain = Problem.from_arrays([[1, 2], [2, 1]])
    has(" ".join(wording.answer(plain, solve(plain))), "never been checked", "calibrate")


def test_the_commands_calibrate_and_replay_another_log(town, tmp_path, capsys):
    later = made_up(tmp_path / "later", 1000, seed=1).files[-1]
    assert run(["calibrate", str(town.files[0]), "--out", str(tmp_path / "fit")]) == 0
    has(" ".join(capsys.readouterr().out.split()), "agrees with 1,500 real calls", "What was assumed")
    assert run(["simulate", str(tmp_path / "fit" / "problem.toml"), "--log", str(later), "--json"]) == 0
    validation = json.loads(capsys.readouterr().out)["validation"]
    assert (validation["calls"], validation["verdict"]) == (1000, "agrees")
