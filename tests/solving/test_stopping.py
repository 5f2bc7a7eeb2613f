"""Whatever ends a run or goes wrong in it, the design is a real one and the bound is honest."""

import json
from concurrent.futures import Future
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.families import generate
from robust_design import InfeasibleError, InputError, NoDesignError, Problem, evaluate, solve
from robust_design.events import Counted, NodesSearched, Notice, PhaseStarted, RunEnded
from robust_design.grid import TaskLostError
from robust_design.grid.inline import InlineGrid
from robust_design.solver.tree import frontier


@pytest.fixture(scope="module")
def problem():
    return generate(90, scenarios=20, seed=7, harsh=True)


@pytest.fixture(scope="module")
def proven(problem):
    result = solve(problem, method="exact")
    assert result.status == "optimal"
    assert result.search_nodes > 20
    return result


def interrupt_on(wanted):
    pressed = []

    def listener(event):
        if not pressed and wanted(event):
            pressed.append(event)
            raise KeyboardInterrupt

    return listener


def assert_honest(problem, result, proven):
    assert result.objective == evaluate(problem, result.stations).objective
    assert (result.bound or 0) <= proven.objective <= result.objective


@pytest.mark.parametrize("phase", ["baseline", "plans", "reduced", "search"])
def test_ctrl_c_in_any_phase_returns_a_design(problem, proven, phase):
    result = solve(problem, listener=interrupt_on(lambda event: event == PhaseStarted(phase)))
    assert (result.status, result.stop, result.bound) == ("feasible", "interrupted", None)
    assert_honest(problem, result, proven)


@pytest.mark.parametrize("method", ["reengineering", "exact", "radial"])
@pytest.mark.parametrize("objective", ["worst", "regret"])
def test_a_deadline_that_has_passed_still_gives_a_design(problem, method, objective):
    result = solve(problem, method=method, objective=objective, time_limit=1, read_seconds=2)
    assert (result.status, result.stop, result.bound) == ("feasible", "time_limit", None)
    assert result.totals == evaluate(problem, result.stations).totals


def test_the_run_stops_at_the_gap_asked_for(problem, proven):
    result = solve(problem, method="exact", gap=0.2)
    assert (result.status, result.stop) == ("feasible", "gap")
    assert 0 < result.gap == (result.objective - result.bound) / result.objective <= 0.2
    assert_honest(problem, result, proven)


def test_the_same_seed_gives_the_same_run(problem):
    first, second = (solve(problem, method="exact", seed=5) for _ in range(2))
    assert (first.stations, first.search_nodes) == (second.stations, second.search_nodes)


def test_a_deadline_is_not_taken_for_infeasibility():
    times = np.where(np.eye(3), 1, np.inf)
    times[2] = 5
    events = []
    with pytest.raises(NoDesignError):
        solve(Problem.from_arrays(times, stations=1), time_limit=1, read_seconds=2, listener=events.append)
    assert events[-1] == RunEnded("no_design")
    assert solve(Problem.from_arrays(times, stations=1)).stations == ["2"]


def test_an_impossible_problem_names_the_place_and_the_scenario():
    times = np.ones((2, 2, 2))
    times[1, :, 1] = np.inf
    problem = Problem.from_arrays(times, place_ids=["x", "y"], scenario_names=["base", "flood"])
    with pytest.raises(InfeasibleError, match="place 'y' in scenario 'flood'"):
        solve(problem)


def test_a_resumed_run_is_never_worse_and_ends_at_the_optimum(problem, proven, tmp_path):
    path = tmp_path / "checkpoint.json"
    stop = interrupt_on(lambda event: isinstance(event, NodesSearched))
    first = solve(problem, checkpoint=path, listener=stop)
    assert first.stop == "interrupted"
    assert_honest(problem, first, proven)

    at_once = solve(problem, checkpoint=path, resume=True, time_limit=1, read_seconds=2)
    events = []
    final = solve(problem, checkpoint=path, resume=True, listener=events.append)

    assert (at_once.objective, at_once.bound) == (first.objective, first.bound)
    assert (final.status, final.objective) == ("optimal", proven.objective)
    assert final.reengineering.plans == first.reengineering.plans
    assert [event for event in events if isinstance(event, Counted)] == [Counted(20, 20)]


@pytest.mark.parametrize("change", [{"stations": 3}, {"objective": "mean"}, {"within": 4}, {}])
def test_a_checkpoint_of_another_problem_is_refused_and_kept(tmp_path, change):
    problem, path = generate(20, scenarios=2), tmp_path / "checkpoint.json"
    solve(problem, checkpoint=path)
    saved = path.read_bytes()
    other = problem if change else replace(problem, weights=problem.weights + 1)
    with pytest.raises(InputError, match="another problem"):
        solve(other, checkpoint=path, resume=True, **change)
    assert path.read_bytes() == saved


@pytest.mark.parametrize("content", ["", "{", json.dumps({"format": 2})])
def test_a_damaged_checkpoint_is_refused(problem, tmp_path, content):
    (tmp_path / "checkpoint.json").write_text(content)
    with pytest.raises(InputError, match="this is a damaged checkpoint"):
        solve(problem, checkpoint=tmp_path / "checkpoint.json", resume=True)


def test_a_checkpoint_that_cannot_be_written_costs_one_notice(tmp_path):
    (tmp_path / "file").touch()
    events = []
    result = solve(generate(20), checkpoint=tmp_path / "file" / "checkpoint.json", listener=events.append)
    assert result.status == "optimal"
    assert sum(isinstance(event, Notice) and "cannot be written" in event.text for event in events) == 1


class FaultyGrid(InlineGrid):
    """Loses the subtree tasks whose number `fails` picks, or lets them hang."""

    def __init__(self, fails, hang=False):
        super().__init__(2)
        self.fails, self.hang, self.count = fails, hang, 0

    def submit(self, task, *arguments):
        self.count += task.__name__ == "explore"
        if task.__name__ != "explore" or not self.fails(self.count):
            return super().submit(task, *arguments)
        future = Future()
        if not self.hang:
            future.set_exception(TaskLostError("the worker died"))
        return future


def test_lost_subtrees_are_searched_again(problem, proven):
    result = solve(problem, method="exact", grid=FaultyGrid(lambda count: count % 6 < 5))
    assert (result.status, result.objective) == ("optimal", proven.objective)
    assert result.grid.lost >= 4


def test_a_stuck_subtree_is_searched_again(problem, proven, monkeypatch):
    monkeypatch.setattr(frontier, "PATIENCE", 1.0)
    result = solve(problem, method="exact", grid=FaultyGrid(lambda count: count == 1, hang=True))
    assert (result.status, result.objective) == ("optimal", proven.objective)
    assert result.grid.lost >= 1


def test_subtrees_that_never_come_back_prove_nothing(problem, proven):
    grid = FaultyGrid(lambda count: True)
    stop = interrupt_on(lambda event: grid.count > 30)
    result = solve(problem, method="exact", grid=grid, listener=stop)
    assert (result.status, result.stop) == ("feasible", "interrupted")
    assert result.bound < proven.objective


def test_a_wrong_setting_is_named():
    with pytest.raises(InputError, match="Did you mean 'time_limit'"):
        solve(generate(10), timelimit=3)
    with pytest.raises(InputError, match="'worst', 'regret', 'mean', 'cvar' or 'longest'"):
        solve(generate(10), objective="best")


def test_ctrl_c_before_the_optima_does_not_pass_a_total_off_as_regret(problem):
    result = solve(problem, objective="regret", listener=interrupt_on(lambda event: event == PhaseStarted("optima")))
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective <= evaluate(problem, result.stations, objective="regret").objective
    assert any("too low" in note for note in result.notes)


def test_a_resumed_regret_run_keeps_the_optima_that_were_proven(tmp_path):
    problem, path, events = generate(40, seed=8, harsh=True), tmp_path / "checkpoint.json", []
    stop = interrupt_on(lambda event: isinstance(event, Counted) and event.done > 4)
    solve(problem, objective="regret", checkpoint=path, listener=stop)
    saved = sum(optimum is not None for optimum in json.loads(path.read_text())["optima"])

    result = solve(problem, objective="regret", checkpoint=path, resume=True, listener=events.append)

    assert 4 < saved < next(event.done for event in events if isinstance(event, Counted))
    assert (result.status, result.objective) == ("optimal", solve(problem, objective="regret").objective)


def test_ctrl_c_at_the_start_of_a_resumed_run_leaves_the_checkpoint_as_good(problem, tmp_path):
    path = tmp_path / "checkpoint.json"
    solve(problem, checkpoint=path, gap=0.2)
    saved = path.read_text()
    solve(problem, checkpoint=path, resume=True, listener=interrupt_on(lambda event: True))
    assert path.read_text() == saved


def test_the_papers_method_is_done_when_its_plans_make_no_design():
    times = np.array([[[1.0], [2.0]], [[np.inf], [2.0]]])
    result = solve(Problem.from_arrays(times), prove=False, max_moves=0)
    assert (result.stations, result.stop, result.reengineering.objective) == (["1"], "done", None)
