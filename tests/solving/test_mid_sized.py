"""Problems too large for brute force, where the search must branch: it and HiGHS check each other."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.families import FAMILIES, generate
from robust_design import relocate, solve, sweep
from robust_design.events import HighsSolved
from robust_design.grid.inline import InlineGrid
from robust_design.solver.tree import frontier

pytestmark = pytest.mark.slow


def assert_agree(first, second):
    assert first.status == second.status == "optimal"
    assert first.objective == pytest.approx(second.objective, rel=1e-8)


@pytest.mark.usefixtures("with_and_without_swaps")
@pytest.mark.parametrize("family", FAMILIES)
def test_the_search_agrees_with_the_radial_model(family):
    problem = generate(50, scenarios=12, seed=1, **FAMILIES[family])
    assert_agree(solve(problem, method="exact", grid=InlineGrid(2)), solve(problem, method="radial"))


@pytest.mark.parametrize(
    "goal", [{"objective": "regret"}, {"objective": "mean"}, {"objective": "cvar", "alpha": 0.7}, {"within": 6}]
)
def test_they_agree_on_each_objective(goal):
    problem = generate(60, scenarios=20, seed=2, mixed=True)
    assert_agree(solve(problem, method="exact", **goal), solve(problem, method="radial", **goal))


@pytest.mark.parametrize(("moves", "reach", "stations"), [(2, 6, None), (3, None, None), (None, 4, None), (2, 8, 10)])
def test_they_agree_on_relocating(moves, reach, stations):
    problem = replace(generate(80, seed=3), current=np.arange(80) < 8)
    limits = {"max_moves": moves, "max_move_time": reach, "stations": stations}
    assert_agree(relocate(problem, **limits), relocate(problem, method="radial", **limits))


@pytest.mark.usefixtures("with_and_without_swaps")
@pytest.mark.parametrize("fractional", [False, True])
def test_finishing_on_highs_gives_what_branching_does(monkeypatch, fractional):
    problem = generate(50, scenarios=20, seed=7, per_station=8, harsh=True, fractional=fractional)
    monkeypatch.setattr(frontier.HighsFinisher, "is_due", lambda *_: False)
    branched = solve(problem, method="exact")
    monkeypatch.setattr(frontier.HighsFinisher, "is_due", lambda *_: True)
    monkeypatch.setattr(frontier.HighsFinisher, "is_affordable", lambda *_: True)
    events = []

    assert_agree(branched, solve(problem, method="exact", listener=events.append))

    assert any(isinstance(event, HighsSolved) for event in events)


def test_a_sweep_gives_what_separate_runs_do():
    problem = replace(generate(40, scenarios=4, seed=5), current=np.arange(40) < 4)

    by_count = sweep(problem, stations=[5, 3, 4], method="exact")
    by_moves = sweep(problem, max_moves=[0, 2], max_move_time=[5, 20])

    assert [point.stations for point in by_count.points] == [3, 4, 5]
    for point in by_count.points:
        assert_agree(point.result, solve(problem, stations=point.stations, method="radial"))
    assert [(point.max_moves, point.max_move_time) for point in by_moves.points] == [(0, 5), (0, 20), (2, 5), (2, 20)]
    for point in by_moves.points:
        assert_agree(point.result, relocate(problem, max_moves=point.max_moves, max_move_time=point.max_move_time))
