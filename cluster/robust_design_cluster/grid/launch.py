"""Starts the process of Ray's driver, in a folder and an environment of its own, and ends it."""

import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

CALLERS_HOME = "ROBUST_DESIGN_CALLERS_HOME"
CLOSE_SECONDS = 1.0

_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    # Under `uv run`, Ray would upload the folder and build an environment for each worker.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    # On Linux too: a new node's address is 127.0.0.1, and no route to a public DNS server is looked up.
    # A driver that joins a cluster takes its node's address either way.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
}
_ONE_THREAD = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"]
_OF_ANOTHER_CLUSTER = ["RAY_ADDRESS", "RAY_REDIS_ADDRESS", "RAY_JOB_CONFIG_JSON_ENV_VAR", "RAY_AUTH_TOKEN_PATH"]


class DriverProcess:
    """Reads messages from standard input and answers on standard output; the end of input ends it."""

    def __init__(self, address: str | None, workers: int | None) -> None:
        self._folder = _short_private_folder()
        self._ending = threading.Lock()
        self._log = self._folder / "driver.log"
        arguments = [str(self._folder), address or "", str(workers or 0)]
        try:
            with self._log.open("wb") as log:
                self._process = subprocess.Popen(
                    [sys.executable, "-m", f"{__package__}.driver", *arguments],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    # Ray adds this folder to the import path, where a user's file could hide a module.
                    cwd=self._folder,
                    env=_joining_environment() if address else _embedded_environment(self._folder),
                    # Out of Ctrl-C's reach: the caller still needs the grid to score its best design.
                    start_new_session=True,
                )
        except BaseException:
            shutil.rmtree(self._folder, ignore_errors=True)
            raise
        assert self._process.stdin and self._process.stdout
        self.requests, self.replies = self._process.stdin, self._process.stdout

    def last_words(self) -> str:
        with suppress(OSError, IndexError):
            return self._log.read_text(errors="replace").strip().splitlines()[-1][:300]
        return "no message"

    def end(self) -> None:
        """Give the driver a moment to clean up after itself, then do what it left undone."""
        with self._ending:
            if self._process.returncode is None:
                self._end()

    def _end(self) -> None:
        import psutil

        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(CLOSE_SECONDS)
        finally:
            if self._process.poll() is None:
                with suppress(psutil.Error):
                    kill_descendants(self._process.pid)
                self._process.kill()
            if self._process.wait() != 0 and hasattr(os, "killpg"):
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            shutil.rmtree(self._folder, ignore_errors=True)


def kill_descendants(pid: int) -> list:
    """Kill every process below one, and return them. A worker has a process group of its own."""
    import psutil

    descendants = psutil.Process(pid).children(recursive=True)
    for process in descendants:
        with suppress(psutil.Error):
            process.kill()
    return descendants


def _short_private_folder() -> Path:
    # Ray's sockets go below it, and a socket's path has a length limit.
    parent = tempfile.gettempdir()
    if len(os.fsencode(parent)) > 20 and os.access("/tmp", os.W_OK):
        parent = "/tmp"
    return Path(tempfile.mkdtemp(prefix="rd-", dir=parent))


def _joining_environment() -> dict[str, str]:
    environment = os.environ | _QUIET | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    # By default a task that Ray's memory monitor kills is tried again for ever.
    environment.setdefault("RAY_task_oom_retries", "2")
    for name in ("RAY_AUTH_TOKEN_PATH", "NUMBA_CACHE_DIR"):
        if environment.get(name):
            environment[name] = os.path.abspath(environment[name])
    return environment


def _embedded_environment(folder: Path) -> dict[str, str]:
    """With these, every connection goes to loopback and needs the token."""
    # Without this file in its home folder, Ray asks cloud metadata addresses where it is.
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    environment = {k: v for k, v in _joining_environment().items() if k not in _OF_ANOTHER_CLUSTER}
    environment |= dict.fromkeys(_ONE_THREAD, "1")
    return environment | {
        CALLERS_HOME: os.path.expanduser("~"),
        "HOME": str(folder),
        "USERPROFILE": str(folder),
        "RAY_TMPDIR": str(folder),
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        # Nothing reads the embedded Ray's own metrics and task history.
        "RAY_enable_metrics_collection": "0",
        "RAY_task_events_report_interval_ms": "0",
    }
