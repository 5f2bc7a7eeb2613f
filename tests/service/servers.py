"""Real servers for the tests, each on loopback and each ended by its process id."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
import requests

DEPLOY = Path(__file__).parents[2] / "deploy"
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

S3_KEYS = {"AWS_ACCESS_KEY_ID": "key", "AWS_SECRET_ACCESS_KEY": "secret", "AWS_EC2_METADATA_DISABLED": "true"}

_ports_given = set()


def tool(name):
    return shutil.which(name, path=PATH) or pytest.skip(f"{name} is not installed")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    if port in _ports_given:
        return free_port()
    _ports_given.add(port)
    return port


def s3_command(folder, port, host="127.0.0.1"):
    ports = [f"-{part}.port{kind}={free_port()}" for part in ("master", "volume", "filer") for kind in ("", ".grpc")]
    options = [f"-dir={folder}", f"-ip={host}", f"-ip.bind={host}", "-master.volumeSizeLimitMB=64", "-volume.max=50"]
    return [tool("weed"), "server", "-s3", f"-s3.port={port}", f"-s3.port.grpc={free_port()}", *ports, *options]


def eventually(look, what, seconds=120):
    """The first true value of `look`. The limit is only there to end a test that would hang."""
    give_up = time.monotonic() + seconds
    while time.monotonic() < give_up:
        with suppress(requests.ConnectionError):
            if found := look():
                return found
        time.sleep(0.2)
    pytest.fail(f"never happened: {what}")


@contextmanager
def server(command, health_url, log, **options):
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)

    def healthy():
        assert process.poll() is None, log.read_text()
        return requests.get(health_url, timeout=30).ok

    try:
        eventually(healthy, f"{command[0]} answers")
        yield
    finally:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(process.pid)
            for member in [parent, *parent.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()
