"""Steps that could not end in time are left out, and the result says so."""

from dataclasses import replace

import pytest

from benchmarks.families import generate
from robust_design import evaluate, fleet, read_problem, solve
from robust_design.example import write_example
from robust_design.model.calls import Calls
from robust_design.solver import relaxation
from robust_design.solver.losses import adversary
from robust_design.solver.table import sizes

AT_ONCE = {"time_limit": 1, "read_seconds": 2}


def test_a_sample_that_cannot_be_made_in_time_is_cut_and_proves_nothing(tmp_path):
    write_example(tmp_path)
    problem, keys = read_problem(tmp_path / "hazards.toml"), {"draws": 400, "checkpoint": tmp_path / "saved.json"}
    short = solve(problem, objective="mean", test_draws=0, **keys, **AT_ONCE)
    assert (short.sample.draws, short.status, short.stop) == (100, "feasible", "time_limit")
    assert any("100 of the 400 draws" in note for note in short.notes)
    resumed = solve(problem, objective="mean", test_draws=0, method="exact", resume=True, **keys)
    assert (resumed.sample.draws, resumed.status) == (400, "optimal")


@pytest.mark.parametrize("method", ["reengineering", "exact", "radial"])
def test_no_table_is_filled_that_would_outlast_the_run(monkeypatch, method):
    monkeypatch.setattr(sizes, "_SECONDS_PER_RANKED_COST", 1e3)
    monkeypatch.setattr(relaxation, "fill_table", lambda *_: pytest.fail("a table was filled"))
    problem = generate(40, scenarios=3)
    result = solve(problem, busy=0.5, method=method)
    assert (result.status, result.stop) == ("feasible", "time_limit")
    assert result.objective == pytest.approx(evaluate(problem, result.stations, busy=0.5).objective)


def test_a_design_whose_worst_loss_is_not_found_in_time_is_not_taken(monkeypatch):
    monkeypatch.setattr(adversary, "_ROWS_PER_CALL", 0)
    monkeypatch.setattr("robust_design.solver.search.GRACE", 0)
    problem = generate(80, scenarios=0)
    result = solve(problem, lose=3, **AT_ONCE)
    assert result.objective == evaluate(problem, result.stations, lose=3).objective


def test_a_fleet_is_judged_on_the_calls_that_there_is_time_for():
    problem = replace(generate(20, scenarios=0), calls=Calls(per_hour=1, duration=20))
    result = fleet(problem, 3, calls=200_000_000, time_limit=1e-3)
    assert result.calls < 200_000_000
    assert any(f"Only {result.calls:,} of the 200,000,000" in note for note in result.notes)
    assert result.ordinary.behind.low <= result.ordinary.response.mean - result.response.mean + 1e-9
