import os
import socket
import subprocess

import psutil
import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families
from robust_design_cluster.metrics import exporting

from robust_design import InputError, events
from robust_design.choices import Phase
from tests.service.servers import eventually, free_port, tool

A_RUN = [
    events.PhaseStarted(Phase.PLANS),
    *[events.TaskChanged("plan", "submitted")] * 5,
    events.TaskChanged("plan", "finished", seconds=0.2, retries=2),
    events.TaskChanged("plan", "failed"),
    events.TaskChanged("plan", "cancelled"),
    events.HighsSolved("optimal"),
    events.PhaseEnded(Phase.PLANS, 1.5),
    events.PhaseStarted(Phase.SEARCH),
    events.SitesFixed(3, 4, 5),
    events.ScenariosActive(7, 1000),
    events.NodesSearched(10),
    events.NodesSearched(5),
    events.Progress(100, 90, 0.1),
]


def values(text, run=None):
    """Each sample's value, by its short name and its labels but `run`."""
    return {
        " ".join([sample.name.removeprefix("robust_design_"), *labels]): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
        if run in (None, sample.labels.get("run"))
        for labels in [[v for k, v in sample.labels.items() if k not in ("run", "job", "instance")]]
    }


def written(tmp_path, run, **options):
    file = tmp_path / "new folder" / "run.prom"
    with exporting(None, file, None, pytest.fail, **options) as listener:
        for event in run:
            listener(event)
    return file.read_text()


def test_the_port_shows_a_run_as_it_stands_and_only_to_this_machine():
    port = free_port()
    with exporting(str(port), None, None, pytest.fail) as listener:
        for event in A_RUN:
            listener(event)
        found = values(requests.get(f"http://127.0.0.1:{port}/metrics").text)
        bound = {c.laddr.ip for c in psutil.Process().net_connections() if c.laddr.port == port}
    expected = {
        "objective": 100,
        "bound": 90,
        "gap_ratio": 0.1,
        "running": 1,
        "phase plans": 0,
        "phase search": 1,
        "phase_seconds plans": 1.5,
        "tasks_submitted_total plan": 5,
        "tasks_running plan": 2,
        "tasks_finished_total plan": 1,
        "tasks_failed_total plan": 1,
        "tasks_cancelled_total plan": 1,
        "tasks_retried_total plan": 2,
        "task_duration_seconds_sum plan": 0.2,
        "task_duration_seconds_count plan": 1,
        "sites forced": 3,
        "sites forbidden": 4,
        "sites free": 5,
        "scenarios active": 7,
        "scenarios all": 1000,
        "search_nodes_total": 15,
        "highs_solves_total optimal": 1,
    }
    assert {name: found[name] for name in expected} == expected
    assert found["phase_seconds search"] > 0
    assert bound == {"127.0.0.1"}
    with pytest.raises(requests.ConnectionError):
        requests.get(f"http://127.0.0.1:{port}/metrics")


def test_promtool_accepts_the_metrics_whatever_the_problem_is_called(tmp_path):
    name = 'Žilina "a"} 1\n\\'
    text = written(tmp_path, [*A_RUN, events.RunEnded("proved")], problem=name)
    subprocess.run([tool("promtool"), "check", "metrics"], input=text.encode(), check=True)
    families = list(text_string_to_metric_families(text))
    assert all(family.name.startswith("robust_design_") for family in families)
    assert families[0].samples[0].labels["problem"] == name
    found = values(text)
    assert found["runs_total proved"] == 1
    assert found["running"] == found["tasks_running plan"] == found["runs_total done"] == 0


def test_a_bound_that_is_not_known_is_absent_rather_than_zero(tmp_path):
    found = values(written(tmp_path, [events.Progress(100, None, None)]))
    assert found["objective"] == 100
    assert not {"bound", "gap_ratio"} & found.keys()


@pytest.mark.parametrize(("error", "outcome"), [(KeyboardInterrupt, "interrupted"), (ValueError, "error")])
def test_a_run_that_raises_is_recorded_as_ended(tmp_path, error, outcome):
    with pytest.raises(error), exporting(None, tmp_path / "m.prom", None, pytest.fail):
        raise error
    found = values((tmp_path / "m.prom").read_text())
    assert (found[f"runs_total {outcome}"], found["running"]) == (1, 0)


def test_the_file_and_the_pushgateway_are_live_and_keep_runs_apart(tmp_path, pushgateway):
    def pushed(run):
        return values(requests.get(f"{pushgateway}/metrics").text, run)

    file = tmp_path / "m.prom"
    with (
        exporting(None, file, pushgateway, pytest.fail, run="one") as one,
        exporting(None, None, pushgateway.removeprefix("http://"), pytest.fail, run="two") as two,
    ):
        one(events.Progress(1, None, None))
        two(events.Progress(2, None, None))
        eventually(lambda: (pushed("one").get("objective"), pushed("two").get("objective")) == (1, 2), "push")
        eventually(lambda: values(file.read_text()).get("objective") == 1, "the file is written")
    assert pushed("one")["running"] == 0


def test_every_outlet_may_be_down_at_the_cost_of_one_warning(tmp_path):
    warnings = []
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1]
        with exporting(str(port), pipe, f"http://ann:secret@127.0.0.1:{port}", warnings.append) as listener:
            listener(events.RunEnded("proved"))
    assert sorted(warning.split()[1] for warning in warnings) == ["push", "serve", "write"]
    assert "secret" not in str(warnings)
    assert pipe.is_fifo()


@pytest.mark.parametrize(
    ("port", "url"), [("web", None), ("70000", None), ("", None), (None, "ftp://x"), (None, "http://x:y")]
)
def test_an_address_that_makes_no_sense_is_bad_input(port, url):
    with pytest.raises(InputError, match="Give a"), exporting(port, None, url, pytest.fail):
        pass
