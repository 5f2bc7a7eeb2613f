"""What an operator does to a cluster, and what must survive it. The tests share one, and each leaves it working."""

import json
import random
import re
import signal
import time

import pytest

from robust_design import read_problem, solve
from robust_design.example import write_example
from tests.cluster.hosts import HEAD
from tests.cluster.service import running_service
from tests.cluster.support import wait_for, write_endless_problem

pytestmark = pytest.mark.cluster
# Its first task alone would take five minutes.
ENDLESS = ("--method", "exact", "--time-limit", 3000)


@pytest.fixture(scope="module")
def service():
    with running_service() as service:
        yield service


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return write_example(tmp_path_factory.mktemp("demo"))[0]


@pytest.fixture(scope="module")
def endless(tmp_path_factory):
    return write_endless_problem(tmp_path_factory.mktemp("endless"))


def under_way(service, problem, *options):
    job = service.json("submit", problem, *ENDLESS, *options)["id"]
    service.job_when(job, lambda found: found["phase"] == "baseline" and found["saved"])
    return job


def test_a_machine_that_is_no_node_is_told_what_to_do(service, demo):
    message = service.run("solve", demo, "--address", HEAD, status=1).stderr.splitlines()[-1]
    assert "not one of its nodes" in message and "robust-design submit" in message


def test_a_small_job_is_proven_beside_two_large_ones_and_a_lost_worker_is_counted(service, demo, endless, tmp_path):
    large = [service.json("submit", endless, *ENDLESS, "--metrics-file", "run.prom")["id"] for _ in range(2)]
    for job in large:
        service.job_when(job, lambda found: found["phase"] == "baseline")
    small = service.json("submit", demo, "--wait", "--time-limit", 600)
    assert (small["status"], small["grid"]["kind"]) == ("optimal", "ray")
    assert small["grid"]["waited_seconds"] > 0

    service.run("jobs", "cancel", large[1])
    service.kill_worker_node()
    wait_for(lambda: "has left the cluster" in service.run("jobs", "logs", large[0]).stdout)
    assert "Waited" in wait_for(
        lambda: (text := service.run("jobs", "status", large[0]).stdout).count("Waited") and text
    )
    wait_for(lambda: "is run again" in service.run("jobs", "logs", large[0]).stdout)
    service.run("jobs", "cancel", large[0])
    assert service.json("jobs", "fetch", large[0], "--out", tmp_path)["grid"]["lost"] > 0
    metrics = (tmp_path / "run.prom").read_text()
    for name in ("nodes_lost", "tasks_failed", "waited_seconds"):
        assert sum(map(float, re.findall(rf"(?m)^robust_design_{name}_total\S* (\S+)$", metrics))) > 0, name


def test_a_killed_job_gives_its_saved_design_goes_on_and_can_be_deleted(service, endless, tmp_path):
    job = under_way(service, endless)
    assert "Cancel it first" in service.run("jobs", "delete", job, status=1).stderr
    service.kill_driver(job)
    killed = service.job_when(job, lambda found: found["state"] == "failed")
    assert killed["fetchable"] and f"jobs resume {job}" in killed["error"]
    saved = json.loads((service.store / "jobs" / job / "checkpoint.json").read_bytes())
    rescued = service.json("jobs", "fetch", job, "--out", tmp_path)
    assert (rescued["stations"], rescued["stop"]) == (saved["stations"], "interrupted")
    assert (tmp_path / "report.html").exists()

    service.run("jobs", "resume", job)
    service.job_when(job, lambda found: found["state"] == "running" and found["objective"])
    assert service.json("jobs", "cancel", job)["objective"] <= saved["objective"]
    assert [each["id"] for each in service.json("jobs", "list")["jobs"]].count(job) == 1
    service.run("jobs", "delete", job)
    assert "no job" in service.run("jobs", "status", job, status=2).stderr
    assert not (service.store / "jobs" / job).exists() and not list(service.head.folder.glob("robust-design-job-*"))


def test_a_file_past_rays_limit_goes_through_the_store(service, tmp_path):
    noise = random.Random(0).randbytes(85 * 2**20).hex()
    rows = "".join(f"{k},{k + 1},1,{noise[k * 8192 : (k + 1) * 8192]}\n" for k in range(len(noise) // 8192))
    (tmp_path / "roads.csv").write_text(f"from,to,time,remark\n{rows}")
    (tmp_path / "places.csv").write_text("id\n0\n5\n20000\n")
    (tmp_path / "p.toml").write_text('stations = 1\nplaces = "places.csv"\nroads = "roads.csv"\n')
    done = service.json("submit", tmp_path / "p.toml", "--wait", "--grid", "inline")
    assert (done["stations"], done["objective"]) == (["5"], 20000)
    kept = {file.name: file.stat().st_size for file in (service.store / "jobs" / done["id"]).iterdir()}
    assert kept["input.zip"] > 85 * 2**20 and not any(name.startswith("part") for name in kept)


def test_nothing_is_lost_with_the_laptops_link_or_with_the_head(service, demo, endless, tmp_path):
    finished = service.json("submit", "relocate", demo, "--max-moves", 1, "--out", tmp_path / "before")
    job = under_way(service, endless)
    with (tmp_path / "said").open("w") as said:
        waiting = service.begin("jobs", "fetch", job, "--wait", "--json", "--out", tmp_path / "long", stderr=said)
        following = service.begin("jobs", "logs", job, "--follow", stderr=said)
    following.stdout.readline()
    time.sleep(1)
    service.link("down")
    wait_for(lambda: (tmp_path / "said").read_text().count(f"Job {job} goes on") == 2)
    service.link("up")
    wait_for(lambda: (tmp_path / "said").read_text().count("answers again") == 2)
    assert f"jobs fetch {job} --wait" in (tmp_path / "said").read_text()

    service.head.family.kill()
    saved = json.loads((service.store / "jobs" / job / "checkpoint.json").read_bytes())
    for client in (waiting, following):
        client.send_signal(signal.SIGSTOP)
    service.start_head()
    # With the clients stopped, the head has resumed it by itself.
    wait_for(lambda: service.drivers(job))
    for client in (waiting, following):
        client.send_signal(signal.SIGCONT)
    listed = {each["id"]: each["state"] for each in service.json("jobs", "list")["jobs"]}
    assert (listed[finished["id"]], listed[job]) == ("succeeded", "running")
    assert (
        service.json("jobs", "fetch", finished["id"], "--out", tmp_path / "after")["stations"] == finished["stations"]
    )
    assert all(
        file.read_bytes() == (tmp_path / "after" / file.name).read_bytes() for file in (tmp_path / "before").iterdir()
    )
    assert "This is proven" in service.run("jobs", "logs", finished["id"]).stdout

    again = service.json("submit", demo, "--wait", "--time-limit", 600)
    assert (again["objective"], again["grid"]["nodes"]) == (solve(read_problem(demo)).objective, 1)
    service.run("jobs", "cancel", job)
    assert json.loads(waiting.communicate(timeout=120)[0])["objective"] <= saved["objective"]
    assert "checkpoint" in following.communicate(timeout=120)[0]
