"""What jobs and store calls leave among Ray's logs on the head. Ray never deletes any of it."""

import os
import re
import secrets
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from robust_design_cluster.jobs.store import ID_PATTERN
from robust_design_cluster.jobs.store_calls import MARK, NAME_PREFIX

_HANDED_OUT = "robust-design"
_REPLY_SECONDS = 300
_HANDED_OUT_SECONDS = 3600


class RayLogs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @classmethod
    def of_this_process(cls) -> "RayLogs":
        """Ray tells a job nothing of its folders, but sends its output to a file among the logs."""
        import psutil

        logs = [Path(file.path).parent for file in psutil.Process().open_files() if "job-driver-" in file.path]
        usual = Path(os.environ.get("RAY_TMPDIR") or tempfile.gettempdir(), "ray", "session_latest", "logs")
        return cls(next(iter(logs), usual))

    def of_run(self, name: str) -> str | None:
        if re.fullmatch(rf"{ID_PATTERN}(\.\d+)?", name):
            with suppress(FileNotFoundError):
                return (self._folder / f"job-driver-{name}.log").read_text("utf-8", errors="replace")
        return None

    def to_hand_out(self, job: str) -> tuple[Path, str]:
        """The place for a new zip file, and the path by which a client asks Ray for it."""
        path = f"{_HANDED_OUT}/{job}.{secrets.token_hex(4)}.zip"
        (self._folder / _HANDED_OUT).mkdir(0o700, exist_ok=True)
        return self._folder / path, path

    def forget(self, job: str) -> None:
        """The job's logs, its copies for clients, and the replies that speak of it."""
        for pattern in (f"{_HANDED_OUT}/{job}.*", f"job-driver-{job}.*"):
            for file in self._folder.glob(pattern):
                file.unlink(missing_ok=True)
        for file in self._replies():
            with suppress(FileNotFoundError):
                if job.encode() in file.read_bytes():
                    file.unlink()

    def sweep(self) -> None:
        """What clients have had time to read."""
        for file in self._replies():
            with suppress(OSError):
                # A call that has not replied may still be at work.
                if _age(file) > (_REPLY_SECONDS if MARK.encode() in file.read_bytes() else _HANDED_OUT_SECONDS):
                    file.unlink()
        for file in self._folder.glob(f"{_HANDED_OUT}/*"):
            with suppress(OSError):
                if _age(file) > _HANDED_OUT_SECONDS:
                    file.unlink()

    def _replies(self) -> list[Path]:
        return list(self._folder.glob(f"job-driver-{NAME_PREFIX}*.log"))


def _age(file: Path) -> float:
    return time.time() - file.stat().st_mtime
