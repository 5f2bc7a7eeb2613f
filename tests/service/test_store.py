"""The store, as a folder and on a real S3 server; a job's side of it; and what is cleared away."""

import io
import json
import os
import random
import shutil
import subprocess
import zipfile
from datetime import UTC, datetime, timedelta

import boto3
import pytest
import requests
from robust_design_cli.job_order import JobOrder
from robust_design_cli.options import GridOptions, MetricsOptions
from robust_design_cluster.jobs import retention, store_service
from robust_design_cluster.jobs.answers import EARLIER
from robust_design_cluster.jobs.journal import Journal
from robust_design_cluster.jobs.ray_logs import RayLogs
from robust_design_cluster.jobs.records import Record, all_records
from robust_design_cluster.jobs.store import Store, StoreError
from robust_design_cluster.jobs.store_calls import StoreCall
from robust_design_cluster.metrics import group_url

from robust_design import InputError
from robust_design.example import write_example
from robust_design.requests import SolveRequest
from tests.cluster.support import COMMAND
from tests.service.faulty_proxy import faulty_proxy
from tests.service.servers import DEPLOY, S3_KEYS, eventually, free_port, s3_command, server

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("s3"), free_port()
    url = f"http://127.0.0.1:{port}"
    with (
        server(s3_command(folder, port), f"{url}/status", folder / "log", env=os.environ | S3_KEYS, cwd=folder),
        pytest.MonkeyPatch.context() as patch,
    ):
        for name, value in (S3_KEYS | {"AWS_ENDPOINT_URL": url, "no_proxy": "127.0.0.1"}).items():
            patch.setenv(name, value)
        boto3.client("s3").create_bucket(Bucket="bucket")
        yield "s3://bucket"


@pytest.fixture
def faults(s3, monkeypatch):
    """The faults that the next requests meet on their way to the S3 server."""
    with faulty_proxy(os.environ["AWS_ENDPOINT_URL"]) as (url, planned):
        monkeypatch.setenv("AWS_ENDPOINT_URL", url)
        monkeypatch.setenv("AWS_MAX_ATTEMPTS", "2")
        yield planned


@pytest.fixture(params=["folder", "s3"])
def address(request, tmp_path):
    return f"{request.getfixturevalue('s3') if request.param == 's3' else tmp_path}/{tmp_path.name}"


def run_job(folder, address, from_store=False, status=0):
    """As Ray would, in the folder of the upload."""
    write_example(folder / "input")
    order = JobOrder(
        problem_file="input/problem.toml",
        request=SolveRequest(),
        where=GridOptions(grid="inline"),
        metrics=MetricsOptions(),
    )
    (folder / "request.json").write_text(order.to_json())
    environment = os.environ | {"ROBUST_DESIGN_STORE": address, "ROBUST_DESIGN_FROM_STORE": "1" * from_store}
    done = subprocess.run([*COMMAND, "jobs", "run", "j"], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return Journal.read("j", done.stdout, complete=True), done.stderr


def test_a_job_keeps_all_it_has_in_the_store_and_runs_again_from_there(address, tmp_path):
    journal, _ = run_job(tmp_path / "first", address)
    store = Store(address)
    assert (store.jobs(), Record.read(store, "j").state, journal.parts) == (["j"], "succeeded", [])
    assert "report.html" in zipfile.ZipFile(io.BytesIO(store.read("j", "results.zip"))).namelist()
    assert "Going on from the job's checkpoint" in run_job(tmp_path / "second", address, from_store=True)[1]
    retention.delete(store, "j", RayLogs(tmp_path))
    assert (all_records(store, pytest.fail), store.files("j"), store.read("j", "results.zip")) == ([], {}, None)


def test_a_fault_of_s3_is_tried_again_and_is_never_absence(s3, faults, tmp_path):
    store, copy = Store(f"{s3}/faults"), tmp_path / "copy"
    faults += [("PUT", 503)]
    store.put("j", "file", b"whole" * 1000)
    for fault in (503, "cut"):
        faults += [("GET", fault)]
        assert store.get("j", "file", copy) and copy.read_bytes() == b"whole" * 1000
    reads = [lambda: store.get("j", "file", copy), lambda: Record.read(store, "j"), store.jobs]
    for fault, tries, steps in ((503, 2, reads), (403, 1, reads), (404, 1, reads), ("cut", 3, reads[:1])):
        for step in steps:
            faults += [("GET", fault)] * tries
            with pytest.raises(StoreError, match="Cannot read the store"):
                step()
            assert faults == []
    assert copy.read_bytes() == b"whole" * 1000
    assert (store.get("j", "other", copy), store.read("j", "other")) == (False, None)


def test_a_job_that_cannot_read_the_store_writes_over_nothing(s3, faults, tmp_path):
    store = Store(f"{s3}/unread")
    run_job(tmp_path / "first", store.address)
    before = {name: store.read("j", name) for name in store.files("j")}
    faults += [("GET checkpoint.json", 503)] * 2
    journal, _ = run_job(tmp_path / "second", store.address, from_store=True, status=1)
    assert "Cannot read the store" in journal.ending.error
    assert {name: store.read("j", name) for name in store.files("j")} == before


def test_a_refused_delete_is_an_error_and_leaves_the_job_listed(s3, faults, tmp_path):
    store = Store(f"{s3}/refusing")
    Record.new("j").write(store)
    store.put("j", "results.zip", b"results")
    faults += [("DELETE results.zip", 403)]
    with pytest.raises(StoreError, match="Cannot delete in the store"):
        retention.delete(store, "j", RayLogs(tmp_path))
    assert [record.state for record in all_records(store, pytest.fail)] == ["pending"]


def test_a_missing_bucket_or_a_file_in_a_folders_place_is_an_error(s3, tmp_path):
    (tmp_path / "file").touch()
    for store in (Store("s3://absent/jobs"), Store(str(tmp_path / "file"))):
        for step in (Store.jobs, lambda s: s.read("j", "x"), lambda s: s.files("j"), lambda s: s.remove("j")):
            with pytest.raises(StoreError):
                step(store)


def test_a_large_file_goes_to_s3_in_parts_and_comes_back_whole(s3, tmp_path):
    store, content = Store(f"{s3}/large"), random.Random(0).randbytes(20 * 2**20)
    (tmp_path / "large").write_bytes(content)
    store.put("j", "input.zip", tmp_path / "large")
    assert store.read("j", "input.zip") == content


def test_results_that_release_1_1_0_hid_are_fetched(tmp_path):
    store = Store(str(tmp_path / "store"))
    record = json.loads((DEPLOY.parent / "tests/stored/1.1.0/job-record.json").read_text())
    with zipfile.ZipFile(tmp_path / "results.zip", "w") as packed:
        packed.writestr("result.json", "{}")
    store.put("j", "results.zip", tmp_path / "results.zip")
    cancelled = {"state": "cancelled", "ending": {"exit_status": 130, "error": "Cancelled."}}
    for changes, note, summary in (({}, None, record["ending"]["summary"]), (cancelled, EARLIER, "")):
        store.put("j", "record.json", json.dumps(record | changes).encode())
        shown, fetched = (serve(store, tmp_path, action=action, job="j") for action in ("show", "fetch"))
        assert (shown.has_results, fetched.note, fetched.summary) == (True, note, summary)
        assert (tmp_path / fetched.file).read_bytes() == store.read("j", "results.zip")


def serve(store, logs, **call):
    return store_service.serve(StoreCall(**call), store, RayLogs(logs), rescue=None)


@pytest.mark.parametrize("job", ["..", "../x", "a/b", "", "/etc", "a*", "j\n"])
def test_an_id_names_no_path(tmp_path, job):
    for step in (
        lambda store: store.read(job, "x"),
        lambda store: store.put(job, "x", b""),
        lambda store: store.remove(job),
    ):
        with pytest.raises(InputError, match="not the id of a job"):
            step(Store(str(tmp_path / "store")))


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64k", "none", disk], capture_output=True).returncode:
        pytest.skip("a small disk needs root")
    yield disk
    subprocess.run(["umount", disk], check=True)


def test_a_full_store_keeps_its_last_whole_file_and_loses_no_answer(small_disk, tmp_path):
    store = Store(str(small_disk))
    store.put("a", "file", b"whole")
    with pytest.raises(StoreError, match="No space left"):
        store.put("a", "file", bytes(100_000))
    assert (store.read("a", "file"), os.listdir(small_disk / "jobs/a")) == (b"whole", ["file"])
    journal, errors = run_job(tmp_path / "job", str(small_disk))
    assert "No space left" in errors and "result.json" in journal.files()


def test_an_absent_store_is_named_and_loses_no_answer(tmp_path, monkeypatch):
    for name, value in {
        "ENDPOINT_URL": f"http://127.0.0.1:{free_port()}",
        "ACCESS_KEY_ID": "k",
        "MAX_ATTEMPTS": "1",
        "SECRET_ACCESS_KEY": "s",
    }.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    journal, _ = run_job(tmp_path, "s3://absent/jobs")
    assert "Cannot write in the store s3://absent/jobs" in journal.standing.store_error
    assert "result.json" in journal.files()


def test_what_is_past_its_time_is_deleted(tmp_path, pushgateway, monkeypatch):
    store, now = Store(str(tmp_path / "store")), datetime.now(UTC)
    for job, state, days in (
        ("new", "succeeded", 0),
        ("older", "failed", 2),
        ("old", "succeeded", 31),
        ("long", "running", 40),
        ("half", "pending", 2),
    ):
        then = now - timedelta(days)
        ended = None if state in ("running", "pending") else then
        Record(id=job, problem=job, state=state, submitted=then, ended=ended, pushgateway=pushgateway).write(store)
        requests.put(group_url(pushgateway, job), "kept 1\n").raise_for_status()
    store.put("cut", "record.json", b'{"id": "cut", "sta')
    os.utime(tmp_path / "store/jobs/cut/record.json", (0, 0))
    (tmp_path / "job-driver-old.log").touch()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "robust-design-job-999999999-x").mkdir()
    with retention.scratch_folder() as own:
        serve(store, tmp_path, action="list")
        assert [str(folder) for folder in tmp_path.glob("robust-design-job-*")] == [own]
    assert store.jobs() == ["cut", "long", "new", "older"]
    assert not (tmp_path / "job-driver-old.log").exists()
    eventually(lambda: requests.get(f"{pushgateway}/metrics").text.count("\nkept{") == 2, "three groups are gone", 10)
    for days, live, left in (("soon", [], 3), ("1", ["older"], 3), ("1", [], 2)):
        monkeypatch.setenv("ROBUST_DESIGN_KEEP_DAYS", days)
        reply = serve(store, tmp_path, action="list", live=live)
        assert [record.id for record in reply.records] == ["long", "new", "older"][:left]
        assert ([record.id for record in reply.damaged], bool(reply.faults)) == (["cut"], days == "soon")
    shutil.rmtree(tmp_path / "store")
    assert serve(store, tmp_path, action="list").all_records == []
