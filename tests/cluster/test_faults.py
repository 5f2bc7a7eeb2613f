"""A fault costs time, never a wrong result."""

import pytest
from robust_design_cluster import open_grid

from robust_design import solve
from robust_design.grid import TaskLostError
from robust_design.grid.tasks import Call, Tasks
from robust_design.solver.tree.improving import improve
from tests.cluster import tasks
from tests.cluster.support import PATIENCE, Sabotaged, is_running, random_problem, wait_for

pytestmark = pytest.mark.slow


def test_the_task_of_a_killed_worker_is_logged_counted_and_repeated(ray, tmp_path):
    heard = []
    driver = Tasks(ray, heard.append)
    assert driver.run("plan", Call(tasks.die_once, tmp_path / "died", tasks.add, 2, 3)) == 5
    assert driver.use.lost == 1
    assert any("its worker was killed" in getattr(event, "text", "") for event in heard)


def test_a_task_that_kills_every_worker_is_lost(ray):
    with pytest.raises(TaskLostError):
        ray.submit(tasks.die).result(PATIENCE)


def test_a_task_out_of_memory_is_lost(ray):
    with pytest.raises(TaskLostError, match="out of memory"):
        ray.submit(tasks.exhaust_memory).result(PATIENCE)


def test_a_stuck_task_is_killed_and_run_again(ray, tmp_path):
    marker = tmp_path / "stuck"
    driver = Tasks(ray, None, None)
    ticket = driver.start("plan", Call(tasks.hang_once, marker, tasks.add, 3, 4))
    stuck = int(wait_for(lambda: marker.exists() and marker.read_text()))
    ticket.patience, ticket.started = PATIENCE, ticket.started - PATIENCE
    assert driver.wait([ticket])[0].answer == 7
    assert driver.use.lost == 1
    wait_for(lambda: not is_running(stuck))


def test_the_optimum_survives_a_killed_worker_and_tasks_out_of_memory(ray, tmp_path):
    problem, optimum = random_problem(seed=1)
    kinds = set()

    def replace(call):
        if call[0] not in kinds:
            kinds.add(call[0])
            return (tasks.exhaust_memory,)
        return tasks.die_once, tmp_path / "died", *call

    result = solve(problem, grid=Sabotaged(ray, replace))
    assert (result.objective, result.status) == (optimum, "optimal")
    # One of each kind ran out of memory, and one was lost with its worker.
    # The proof does not wait for a spare attempt at a better design, so that loss may never be heard of.
    assert 1 < len(kinds - {improve}) + 1 <= result.grid.lost <= len(kinds) + 1
    assert (tmp_path / "died").exists()


def test_a_task_that_the_memory_monitor_kills_is_lost_and_not_tried_for_ever(monkeypatch, tmp_path):
    # To this Ray the machine is always too full.
    monkeypatch.setenv("RAY_memory_usage_threshold", "0.001")
    monkeypatch.setenv("RAY_task_oom_retry_delay_base_ms", "1")
    with open_grid("ray", "local", workers=1) as grid, pytest.raises(TaskLostError, match="out of memory"):
        grid.submit(tasks.hang, tmp_path / "started").result(PATIENCE)
