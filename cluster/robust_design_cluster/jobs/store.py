"""Where jobs keep their inputs, checkpoints and results: a folder on the head, or an S3 bucket."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from robust_design.errors import InputError, RobustDesignError
from robust_design_cluster.jobs.backends import Backend, Bucket, Folder
from robust_design_cluster.urls import without_password

VARIABLE = "ROBUST_DESIGN_STORE"
ID_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}"

RECORD = "record.json"
INPUT = "input.zip"
CHECKPOINT = "checkpoint.json"
RESULTS = "results.zip"
LOG = "log.txt"


class StoreError(RobustDesignError):
    pass


def is_job_id(text: str) -> bool:
    return re.fullmatch(ID_PATTERN, text) is not None


class Store:
    """A folder for each job. A file appears whole or not at all, and a fault is a `StoreError`, never absence."""

    def __init__(self, address: str | None = None, backend: Backend | None = None) -> None:
        from platformdirs import user_data_path

        address = address or os.environ.get(VARIABLE) or str(user_data_path("robust-design", False) / "store")
        self.address = without_password(address)
        with self._explained("open"):
            self._backend = backend or self._backend_at(address)

    def jobs(self) -> list[str]:
        with self._explained("read"):
            return sorted(filter(is_job_id, self._backend.jobs()))

    def files(self, job: str) -> dict[str, datetime]:
        """When each of the job's files was written, by name."""
        with self._explained("read", job):
            return self._backend.files(job)

    def read(self, job: str, name: str) -> bytes | None:
        content = io.BytesIO()
        with self._explained("read", job):
            return content.getvalue() if self._backend.read(job, name, content) else None

    def get(self, job: str, name: str, target: Path) -> bool:
        """False if there is no such file. `target` changes only if all of the file has come."""
        draft = target.with_name(f".{target.name}.part")
        try:
            with self._explained("read", job):
                with draft.open("wb") as copy:
                    exists = self._backend.read(job, name, copy)
                if exists:
                    draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
        return exists

    def put(self, job: str, name: str, content: bytes | Path) -> None:
        with (
            self._explained("write in", job),
            io.BytesIO(content) if isinstance(content, bytes) else content.open("rb") as source,
        ):
            self._backend.write(job, name, source)

    def remove(self, job: str, name: str = "") -> None:
        """One file, or all of the job."""
        # The record goes last, so that a job that is deleted in part is still listed, and can be deleted again.
        names = [name] if name else sorted(self.files(job), key=lambda each: each == RECORD)
        with self._explained("delete in", job):
            for each in names:
                self._backend.delete(job, each)
            if not name:
                self._backend.delete_remains(job)

    def _backend_at(self, address: str) -> Backend:
        if address.startswith("s3://"):
            try:
                return Bucket(address)
            except ImportError:
                raise StoreError('A store on S3 needs the s3 extra. Install "robust-design[s3]" on the head.') from None
        if "://" in address:
            raise StoreError(f"{VARIABLE} is {self.address!r}. Give a folder, or an address such as s3://bucket/jobs.")
        folder = Path(os.path.expanduser(address))
        if not folder.is_absolute():
            raise StoreError(f"{VARIABLE} is {self.address!r}. Give the folder's whole path.")
        return Folder(folder)

    @contextmanager
    def _explained(self, verb: str, job: str | None = None) -> Iterator[None]:
        if job is not None and not is_job_id(job):
            raise InputError(f"{job!r} is not the id of a job. `jobs list` shows the jobs.")
        try:
            yield
        except StoreError:
            raise
        except Exception as error:  # S3's client has many of its own.
            reason = getattr(error, "strerror", None) or " ".join(str(error).split())[:200] or type(error).__name__
            raise StoreError(
                f"Cannot {verb} the store {self.address}: {reason.rstrip('.')}. Make room or mend it, or set "
                f"{VARIABLE} on the head to another."
            ) from None
