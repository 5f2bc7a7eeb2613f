"""A real head that starts on a store in which another left jobs cut off and files damaged."""

import json
import os
import shutil
import subprocess
from datetime import UTC, datetime, timedelta

import pytest
import requests
from robust_design_cli.job_order import JobOrder
from robust_design_cli.options import GridOptions, MetricsOptions
from robust_design_cluster.jobs import JobsApi
from robust_design_cluster.jobs.records import Record
from robust_design_cluster.jobs.states import Change
from robust_design_cluster.jobs.store import Store

from robust_design.example import write_example
from robust_design.requests import SolveRequest, SweepRequest
from tests.cluster.support import COMMAND, write_endless_problem
from tests.service.conftest import running_head
from tests.service.servers import eventually, free_port

pytestmark = pytest.mark.cluster
SECRET = "Lower Saxbury"


def write_order(folder, request):
    where = GridOptions(grid="inline", workers=1)
    order = JobOrder(problem_file="input/problem.toml", request=request, where=where, metrics=MetricsOptions())
    (folder / "request.json").write_text(order.to_json())


def cut_short(file):
    file.write_bytes(file.read_bytes()[:100])


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    top = tmp_path_factory.mktemp("recovery")
    store, jobs = Store(str(top / "store")), top / "store/jobs"
    write_example(top / "sweep/input")
    write_order(top / "sweep", SweepRequest(stations=[2, 3], settings={"method": "exact"}))
    environment = os.environ | {"ROBUST_DESIGN_STORE": store.address}
    subprocess.run([*COMMAND, "jobs", "run", "swept"], cwd=top / "sweep", env=environment, check=True)
    swept = Record.read(store, "swept")
    two_days_ago = datetime.now(UTC) - timedelta(2)
    for job in ("bad-record", "bad-checkpoint", "bad-results", "expired"):
        shutil.copytree(jobs / "swept", jobs / job)
        swept.model_copy(update={"id": job, "ended": two_days_ago if job == "expired" else swept.ended}).write(store)
    cut_short(jobs / "bad-record/record.json")
    cut_short(jobs / "bad-checkpoint/checkpoint.json")
    cut_short(jobs / "bad-results/results.zip")

    (top / "endless/input").mkdir(parents=True)
    write_endless_problem(top / "endless/input")
    write_order(top / "endless", SolveRequest(settings={"method": "exact", "time_limit": 3000}))
    shutil.make_archive(top / "input", "zip", top / "endless")
    for job in ("first", "second", "third"):
        store.put(job, "input.zip", top / "input.zip")
        Record.new(job, SECRET if job == "third" else job).begun(Change.START, datetime.now(UTC)).write(store)
    return store


@pytest.fixture(scope="module")
def head(store, pushgateway):
    """It has room for one job."""
    settings = {"STORE": store.address, "PUSHGATEWAY": pushgateway, "KEEP_DAYS": "1"}
    variables = {f"ROBUST_DESIGN_{name}": value for name, value in settings.items()}
    # So that the nodes of the last test are not found dead.
    variables["RAY_health_check_initial_delay_ms"] = "3000000"
    with running_head(f"--memory={2**30}", **variables) as head:
        yield head


def test_cut_off_jobs_take_turns_and_a_deleted_one_leaves_nothing(head, store, pushgateway):
    counts = [f'job="robust_design_keeper",state="{state}"}} {n}\n' for state, n in (("waiting", 2), ("damaged", 1))]
    eventually(lambda: all(count in requests.get(f"{pushgateway}/metrics").text for count in counts), "it is pushed")
    assert "expired" not in store.jobs()
    listed = {job["id"]: (job["state"], job["waiting"]) for job in head.json("jobs", "list")["jobs"]}
    assert [job for job, (_, is_waiting) in listed.items() if is_waiting] == ["third", "second"]
    assert (listed["second"][0], listed["bad-record"][0]) == ("pending", "damaged")
    assert "waits for memory" in head.run("jobs", "status", "third").stdout

    assert head.json("jobs", "cancel", "third")["state"] == "cancelled"
    assert head.json("jobs", "cancel", "first")["state"] == "cancelled"
    eventually(lambda: Record.read(store, "second").starts == 2, "the keeper starts the next")
    head.run("jobs", "cancel", "second")
    assert Record.read(store, "third").starts == 1

    def mentions():
        files = [file for file in head.token_file.parent.rglob("*") if file.is_file()]
        return [file for file in files if SECRET.encode() in file.read_bytes()]

    assert mentions()
    head.run("jobs", "delete", "third")
    assert (mentions(), store.files("third")) == ([], {})


def test_a_damaged_record_or_damaged_results_still_give_the_answer(head, store, tmp_path):
    for job, words in (("bad-record", "record in the store is damaged"), ("bad-results", "are damaged")):
        assert words in head.run("jobs", "fetch", job, "--out", tmp_path / job).stderr
        assert len(json.loads((tmp_path / job / "sweep.json").read_text())["points"]) == 2
    head.run("jobs", "delete", "bad-record")
    assert "bad-record" not in store.jobs()


def test_a_damaged_checkpoint_is_a_warning_and_a_cancelled_resume_hides_no_answer(head, store, tmp_path):
    head.run("jobs", "resume", "bad-checkpoint")
    head.run("jobs", "cancel", "bad-checkpoint")
    kept = head.json("jobs", "fetch", "bad-checkpoint", "--out", tmp_path)
    assert (len(kept["points"]), kept["interrupted"]) == (2, False)

    store.put("bad-checkpoint", "checkpoint.json", b'{"format": 1, "ki')
    head.run("jobs", "resume", "bad-checkpoint")
    log = head.json("jobs", "logs", "bad-checkpoint", "--follow")
    assert (log["state"], log["fetchable"]) == ("succeeded", True)
    assert any("checkpoint is damaged, so it starts afresh" in line for line in log["lines"])


def test_no_live_node_is_left_out_among_many_lost_ones(head, monkeypatch):
    """The nodes are only entries in the head's own table, since so many real ones would not fit."""
    import grpc
    from ray.core.generated import gcs_pb2, gcs_service_pb2, gcs_service_pb2_grpc

    token = head.token_file.read_text()
    monkeypatch.setenv("RAY_AUTH_TOKEN", token)
    key = [("authorization", f"Bearer {token}")]
    with grpc.insecure_channel(f"127.0.0.1:{head.port}", [("grpc.enable_http_proxy", 0)]) as channel:
        table = gcs_service_pb2_grpc.NodeInfoGcsServiceStub(channel)
        for number in range(250):
            # Ray lists by id, so these come before the head.
            node = gcs_pb2.GcsNodeInfo(
                node_id=number.to_bytes(28), node_manager_address="127.0.0.1", node_manager_port=free_port()
            )
            table.RegisterNode(gcs_service_pb2.RegisterNodeRequest(node_info=node), metadata=key)
            if number >= 120:
                table.UnregisterNode(gcs_service_pb2.UnregisterNodeRequest(node_id=node.node_id), metadata=key)
    nodes = JobsApi(head.url).nodes()
    assert [node["state"] for node in nodes] == ["ALIVE"] * 121 + ["DEAD"] * 100
