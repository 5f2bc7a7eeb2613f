"""The image, as Compose would run it: its head's and its worker's own commands, environments and health check.

Buildah stands in for the Docker engine, and network namespaces for Compose's network. `make test-image` builds the
image and runs this file, whose name keeps it out of every other run.
"""

import json
import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from robust_design import read_problem, solve
from robust_design.example import write_example
from tests.cluster.hosts import hosts
from tests.cluster.support import COMMAND, PATIENCE, wait_for
from tests.service.servers import DEPLOY, PATH, S3_KEYS, s3_command

ADDRESSES = {"head": "10.77.0.1", "worker": "10.77.0.2", "pushgateway": "10.77.0.3"}
S3 = {"ROBUST_DESIGN_STORE": "s3://bucket/cluster", "AWS_ENDPOINT_URL": "http://10.77.0.3:8333"} | S3_KEYS


def output_of(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout.strip()


def run_on(host, *command):
    process = host.start(*command)
    output, errors = process.communicate(timeout=3 * PATIENCE)
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


class Container:
    def __init__(self, name, service, host, stack):
        self._service, self._host = service, host
        self._id = output_of("buildah", "from", "--pull-never", service["image"])
        stack.callback(output_of, "buildah", "rm", self._id)
        stack.callback(host.family.kill)
        self.log = host.folder / "container.log"
        names = host.folder / "hosts"
        names.write_text("127.0.0.1 localhost\n" + "".join(f"{ip} {each}\n" for each, ip in ADDRESSES.items()))
        self._options = ["--network=host", f"--hostname={name}", "--no-hosts", f"--volume={names}:/etc/hosts:ro"]
        self.volume = host.folder / "volume"
        for volume in service.get("volumes", []):
            # Like Docker, a new volume takes its owner from the image's folder.
            output_of("cp", "-a", output_of("buildah", "mount", self._id) + volume["target"], self.volume)
            self._options.append(f"--volume={self.volume}:{volume['target']}")
        # By these the test knows the container's processes.
        marks = {each: host.family.environment[each] for each in ("TEST_FAMILY", "SPT_NOENV")}
        variables = service["environment"] | marks
        self._options += [f"--env={each}={value}" for each, value in variables.items() if value is not None]

    def start(self):
        with self.log.open("a") as log:
            self._process = self._host.start(*self._inside(self._service["command"]), stdout=log, stderr=log)

    def is_healthy(self):
        assert self._process.poll() is None, self.log.read_text()
        return run_on(self._host, *self._inside(self._service["healthcheck"]["test"][1:])).returncode == 0

    def _inside(self, command):
        return ["buildah", "run", *self._options, self._id, "--", *command]


@pytest.mark.parametrize("settings", [{}, S3], ids=["volume", "s3"])
def test_a_job_runs_on_the_worker_and_outlives_the_head(settings, tmp_path):
    problem = write_example(tmp_path / "demo")[0]
    with hosts(3) as (head_host, worker_host, laptop), ExitStack() as stack:
        token = laptop.family.environment["RAY_AUTH_TOKEN"]
        shell = {"PATH": PATH, "RAY_AUTH_TOKEN": token, "GRAFANA_PASSWORD": "x", "ROBUST_DESIGN_KEEP_DAYS": "7"}
        compose = ["docker-compose", "--file", DEPLOY / "compose.yaml", "--env-file", os.devnull]
        services = json.loads(output_of(*compose, "config", "--format=json", env=shell | settings))["services"]
        assert services["head"]["environment"]["ROBUST_DESIGN_KEEP_DAYS"] == "7"
        assert not [name for name in services["worker"]["environment"] if name.startswith("AWS_")]

        laptop.family.environment |= settings | {"RAY_API_SERVER_ADDRESS": "http://10.77.0.1:8265", "no_proxy": "*"}
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": laptop.folder}
        laptop.start("prometheus-pushgateway", "--web.listen-address=10.77.0.3:9091", "--persistence.file=", **quiet)
        if settings:
            laptop.start(*s3_command(laptop.folder, 8333, laptop.address), **quiet)
            making = "import boto3; boto3.client('s3').create_bucket(Bucket='bucket')"
            wait_for(lambda: run_on(laptop, sys.executable, "-c", making).returncode == 0)

        def client(*words):
            done = run_on(laptop, *COMMAND, *words, "--json")
            assert done.returncode == 0, done.stderr + head.log.read_text()
            return json.loads(done.stdout)

        head = Container("head", services["head"], head_host, stack)
        worker = Container("worker", services["worker"], worker_host, stack)
        head.start()
        wait_for(head.is_healthy)
        worker.start()
        done = client("submit", problem, "--grid", "ray", "--time-limit", 300, "--out", tmp_path / "before")
        assert (done["status"], done["objective"]) == ("optimal", solve(read_problem(problem)).objective)
        # The head has no cores for tasks.
        assert (done["grid"]["kind"], done["grid"]["nodes"], done["store_error"]) == ("ray", 1, None)
        assert done["grid"]["tasks"] > 0
        assert (head.volume / "jobs" / done["id"] / "results.zip").exists() == (not settings)
        scraping = "import requests; print(requests.get('http://10.77.0.3:9091/metrics').text)"
        pushed = run_on(laptop, sys.executable, "-c", scraping).stdout
        assert done["id"] in pushed and "robust_design_store_faults" in pushed

        head_host.family.kill()
        head.start()
        wait_for(head.is_healthy)
        assert [(job["id"], job["state"]) for job in client("jobs", "list")["jobs"]] == [(done["id"], "succeeded")]
        client("jobs", "fetch", done["id"], "--out", tmp_path / "after")
        for file in (tmp_path / "before").iterdir():
            assert file.read_bytes() == (tmp_path / "after" / file.name).read_bytes()
