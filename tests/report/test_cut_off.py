"""`max_time` says what a missing route costs. It never makes a place reached, and it is never silent."""

import numpy as np
import pytest

from robust_design import Problem, evaluate, solve, sweep
from robust_design.report import write_evaluation, write_result, write_sweep
from robust_design.report.text.wording import answer
from tests.report.test_files import columns


@pytest.fixture(params=[np.inf, 40.0], ids=["no route", "too far"])
def problem(request):
    """A reaches only the hamlet in time, and B only the town."""
    times = [[5, request.param], [request.param, 14]]
    return Problem.from_arrays(times, [1, 99], site_ids=["A", "B"], current=["A"], max_time=15)


@pytest.mark.parametrize("threshold", [15, 20])
def test_shares_and_coverage_use_the_uncut_times(problem, threshold):
    assert list(evaluate(problem, ["A"], thresholds=threshold).scenarios["base"].within.values()) == [0.01]
    result = solve(problem, within=threshold)
    assert (result.stations, result.objective, result.status) == (["B"], 1, "optimal")


def test_every_figure_that_is_held_down_says_how_much_is_cut_off(problem, tmp_path):
    scored, solved = evaluate(problem, ["A"]), solve(problem)

    assert (scored.cut_off, solved.cut_off, solved.today.cut_off) == ({"base": 0.99}, {"base": 0.01}, {"base": 0.99})
    assert "99.0% of the demand is cut off" in " ".join(answer(problem, scored))
    assert "all of it" not in " ".join(answer(problem, scored))
    assert "1.0% of the demand is cut off" in " ".join(answer(problem, solved))
    written = [
        *write_evaluation(problem, scored, tmp_path / "scored"),
        *write_result(problem, solved, tmp_path / "solved"),
        *write_sweep(problem, sweep(problem, stations=[1, 2]), tmp_path / "swept"),
    ]
    assert sum("cut off" in path.read_text(encoding="utf-8") for path in written if path.suffix == ".html") == 3
    assert columns(tmp_path / "scored/totals.csv")["share_cut_off"] == ["0.99"]
    assert columns(tmp_path / "scored/assignments.csv")["cut_off"] == ["0", "1"]
    assert columns(tmp_path / "swept/sweep.csv")["base_share_cut_off"] == ["0.01", "0"]
