import io
import json
import os
import secrets
import tempfile
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import pytest
import yaml
from robust_design_cli.main import run

from tests.service.servers import DEPLOY, PATH, eventually, free_port, server, tool


@pytest.fixture(scope="package")
def pushgateway(tmp_path_factory):
    address = f"127.0.0.1:{free_port()}"
    command = [tool("prometheus-pushgateway"), f"--web.listen-address={address}", "--persistence.file="]
    with server(command, f"http://{address}/-/ready", tmp_path_factory.mktemp("pushgateway") / "log"):
        yield f"http://{address}"


class Printed(NamedTuple):
    stdout: str
    stderr: str


@dataclass(frozen=True)
class Head:
    url: str
    token_file: Path
    metrics_port: int
    environment: dict
    port: int
    """The one that nodes join."""

    def __repr__(self):
        return f"Head({self.url})"

    def run(self, *arguments, status=0, **environment):
        """Run the command line as an analyst of this cluster would, but in this process, which is quicker."""
        with (
            patch.dict(os.environ, self.environment | environment, clear=True),
            redirect_stdout(io.StringIO()) as output,
            redirect_stderr(io.StringIO()) as errors,
        ):
            found = run([str(word) for word in arguments])
        done = Printed(output.getvalue(), errors.getvalue())
        assert found == status, done
        return done

    def json(self, *arguments, **options):
        return json.loads(self.run(*arguments, "--json", **options).stdout)

    def job_when(self, job, condition):
        def look():
            found = self.json("jobs", "status", job)
            assert condition(found) or found["exit_status"] is None, self.run("jobs", "logs", job).stdout
            return condition(found) and found

        return eventually(look, f"job {job} gets that far")


@pytest.fixture(scope="package")
def head(pushgateway):
    with running_head(ROBUST_DESIGN_PUSHGATEWAY=pushgateway) as head:
        yield head


@contextmanager
def running_head(*options, **variables):
    """A one-node cluster on loopback, started by the script that deployments use."""
    # Not under pytest's folder, whose path is too long for Ray's sockets.
    with tempfile.TemporaryDirectory(prefix="rd-", dir="/tmp", ignore_cleanup_errors=True) as name:
        home = Path(name)
        token_file = home / "token"
        token_file.write_text(secrets.token_hex(16))
        port, metrics_port, node_port = free_port(), free_port(), free_port()
        url = f"http://127.0.0.1:{port}"
        common = {
            **{key: value for key, value in os.environ.items() if not key.startswith(("RAY_", "ROBUST_"))},
            "PATH": PATH,
            "HOME": name,
            "RAY_AUTH_TOKEN_PATH": str(token_file),
            "no_proxy": "127.0.0.1",
        }
        settings = {
            "NODE_ADDRESS": "127.0.0.1",
            "RAY_TMPDIR": name,
            "ROBUST_DESIGN_STORE": f"{name}/store",
            "RAY_metrics_report_interval_ms": "1000",
            "DASHBOARD_METRIC_PORT": str(free_port()),
            "AUTOSCALER_METRIC_PORT": str(free_port()),
        }
        command = [
            *(DEPLOY / "start-ray", "--head", "--num-cpus=2", "--object-store-memory=200000000"),
            *(f"--port={node_port}", f"--dashboard-port={port}", f"--metrics-export-port={metrics_port}"),
            *(f"--dashboard-agent-listen-port={free_port()}", "--min-worker-port=0", "--max-worker-port=0"),
            *options,
        ]
        with server(command, f"{url}/api/gcs_healthz", home / "log", env=common | settings | variables, cwd=home):
            yield Head(url, token_file, metrics_port, common | {"RAY_API_SERVER_ADDRESS": url}, node_port)


@pytest.fixture(scope="package")
def prometheus(head, pushgateway, tmp_path_factory):
    """Prometheus with the deployed configuration, but for the addresses and a quicker pace."""
    folder = tmp_path_factory.mktemp("prometheus")
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    config["global"]["scrape_interval"] = "1s"
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    pushed, ray = config["scrape_configs"]
    pushed["static_configs"] = [{"targets": [pushgateway.removeprefix("http://")]}]
    del ray["dns_sd_configs"]
    ray["static_configs"] = [{"targets": [f"127.0.0.1:{head.metrics_port}"]}]
    ray["authorization"]["credentials_file"] = str(head.token_file)
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    address = f"127.0.0.1:{free_port()}"
    command = [
        *(tool("prometheus"), f"--web.listen-address={address}"),
        *(f"--config.file={folder}/prometheus.yml", f"--storage.tsdb.path={folder}/data"),
    ]
    with server(command, f"http://{address}/-/ready", folder / "log"):
        yield f"http://{address}"
