"""Real Ray nodes for tests, each on a host of its own: a network namespace with no way out."""

import os
import shutil
import subprocess
import sys
import tempfile
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.cluster.support import Family, wait_for

HEAD = "10.77.0.1:6379"
ROOT = Path(__file__).parents[2]


def ip(*words):
    subprocess.run(["ip", *words], check=True, capture_output=True, text=True)


class Host:
    def __init__(self, namespace, address, token):
        self.namespace, self.address = namespace, address
        self.folder = Path(tempfile.mkdtemp(prefix="rdt-", dir="/tmp"))
        # Without this file in its home folder, Ray asks cloud metadata addresses where it is.
        (self.folder / "ray_bootstrap_config.yaml").write_text("{}\n")
        self.family = Family(
            HOME=str(self.folder),
            RAY_TMPDIR=str(self.folder),
            RAY_AUTH_MODE="token",
            RAY_AUTH_TOKEN=token,
            RAY_USAGE_STATS_ENABLED="0",
            RAY_USAGE_STATS_REPORT_URL="disabled",
            RAY_ENABLE_UV_RUN_RUNTIME_ENV="0",
            # The head finds a dead node sooner than by default.
            RAY_health_check_period_ms="1000",
            PYTHONPATH=os.pathsep.join(str(ROOT / package) for package in ("", "cli", "cluster")),
        )

    def start(self, *command, **options):
        return self.family.start(["ip", "netns", "exec", self.namespace, *command], **options)

    def start_ray(self, *options):
        log = self.folder / "start.log"
        with log.open("w") as file:
            process = self.start(
                *(sys.executable, "-m", "ray.scripts.scripts", "start", "--disable-usage-stats"),
                *(f"--node-ip-address={self.address}", "--num-gpus=0", '--resources={"TPU": 0}'),
                *("--object-store-memory=100000000", f"--temp-dir={self.folder}", *options),
                stdout=file,
                stderr=file,
            )

        def wait():
            wait_for(lambda: process.poll() is not None)
            assert process.returncode == 0, log.read_text()

        return wait

    def remove(self):
        self.family.kill()
        shutil.rmtree(self.folder, ignore_errors=True)


@contextmanager
def hosts(count):
    """Hosts at 10.77.0.1, .2 and so on, joined by a bridge in the first."""
    if not (sys.platform == "linux" and os.geteuid() == 0 and shutil.which("ip")):
        pytest.skip("network namespaces need Linux, root and iproute2")
    token = uuid.uuid4().hex
    made = []
    with ExitStack() as stack:
        for number in range(1, count + 1):
            name = f"rd-{token[:8]}-{number}"
            try:
                ip("netns", "add", name)
                stack.callback(ip, "netns", "delete", name)
                if made:
                    hub, port = made[0].namespace, f"port{number}"
                    ip("-n", hub, "link", "add", port, "type", "veth", "peer", "name", "lan", "netns", name)
                    ip("-n", hub, "link", "set", port, "master", "lan", "up")
                else:
                    ip("-n", name, "link", "add", "lan", "address", "02:00:00:00:00:01", "type", "bridge")
            except subprocess.CalledProcessError as error:
                pytest.skip(f"cannot make network namespaces: {error.stderr.strip()}")
            ip("-n", name, "address", "add", f"10.77.0.{number}/24", "dev", "lan")
            for link in ("lo", "lan"):
                ip("-n", name, "link", "set", link, "up")
            # Ray finds its own address by the route to this one. Here that leads to the host itself.
            ip("-n", name, "route", "add", "local", "8.8.8.8", "dev", "lo", "src", f"10.77.0.{number}")
            made.append(Host(name, f"10.77.0.{number}", token))
            stack.callback(made[-1].remove)
        yield made
