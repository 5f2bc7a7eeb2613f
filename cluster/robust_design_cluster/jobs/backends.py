"""The two kinds of place that can hold a store. Each says that a file is absent only when it knows so."""

import os
import shutil
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO, Protocol

from robust_design.files import replacing

_BLOCK_BYTES = 2**22
_DOWNLOAD_TRIES = 3


class Backend(Protocol):
    def jobs(self) -> list[str]: ...

    def files(self, job: str) -> dict[str, datetime]: ...

    def read(self, job: str, name: str, target: BinaryIO) -> bool:
        """False if there is no such file."""

    def write(self, job: str, name: str, source: BinaryIO) -> None: ...

    def delete(self, job: str, name: str) -> None:
        """A file that is not there counts as deleted."""

    def delete_remains(self, job: str) -> None:
        """Whatever a job leaves beside its files."""


class Folder:
    def __init__(self, path: Path) -> None:
        self._root = path / "jobs"

    def jobs(self) -> list[str]:
        return [entry.name for entry in _entries(self._root) if entry.is_dir()]

    def files(self, job: str) -> dict[str, datetime]:
        written = {}
        for entry in _entries(self._root / job):
            # A hidden file is the draft of a write that is under way, or was killed.
            if not entry.name.startswith("."):
                with suppress(FileNotFoundError):
                    written[entry.name] = datetime.fromtimestamp(entry.stat().st_mtime, UTC)
        return written

    def read(self, job: str, name: str, target: BinaryIO) -> bool:
        try:
            source = (self._root / job / name).open("rb")
        except FileNotFoundError:
            return False
        with source:
            shutil.copyfileobj(source, target, _BLOCK_BYTES)
        return True

    def write(self, job: str, name: str, source: BinaryIO) -> None:
        # Jobs hold the planners' data, so only the cluster's own user may look.
        self._root.mkdir(0o700, parents=True, exist_ok=True)
        with replacing(self._root / job / name) as file:
            shutil.copyfileobj(source, file, _BLOCK_BYTES)

    def delete(self, job: str, name: str) -> None:
        (self._root / job / name).unlink(missing_ok=True)

    def delete_remains(self, job: str) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self._root / job)


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    """A folder is made by the first write to it."""
    try:
        return list(os.scandir(folder))
    except FileNotFoundError:
        return []


class Bucket:
    """On S3's own client. File systems over it take a missing bucket, or any fault, for a missing file."""

    def __init__(self, address: str) -> None:
        import boto3
        from botocore.config import Config

        self._bucket, _, prefix = address.removeprefix("s3://").rstrip("/").partition("/")
        self._root = f"{prefix}/jobs/" if prefix else "jobs/"
        # Three tries, or AWS_MAX_ATTEMPTS, of a request that times out, is throttled or meets a server's fault.
        patience = Config(connect_timeout=5, read_timeout=20, retries={"mode": "standard"})
        # Other tools of AWS go by AWS_REGION, which this one does not read.
        self._client = boto3.Session(region_name=os.environ.get("AWS_REGION") or None).client("s3", config=patience)

    def jobs(self) -> list[str]:
        folders = self._listed(self._root, "CommonPrefixes")
        return [folder["Prefix"].removeprefix(self._root).rstrip("/") for folder in folders]

    def files(self, job: str) -> dict[str, datetime]:
        folder = self._key(job, "")
        written = {file["Key"].removeprefix(folder): file["LastModified"] for file in self._listed(folder, "Contents")}
        written.pop("", None)
        return written

    def read(self, job: str, name: str, target: BinaryIO) -> bool:
        from botocore.exceptions import BotoCoreError

        tries = 0
        while True:
            try:
                reply = self._client.get_object(Bucket=self._bucket, Key=self._key(job, name))
            except self._client.exceptions.NoSuchKey:
                return False
            try:
                with closing(reply["Body"]) as body:
                    shutil.copyfileobj(body, target, _BLOCK_BYTES)
                return True
            except BotoCoreError:
                # The client tries a request again, but not a body that breaks off.
                tries += 1
                if tries == _DOWNLOAD_TRIES:
                    raise
                target.seek(0)
                target.truncate()

    def write(self, job: str, name: str, source: BinaryIO) -> None:
        self._client.upload_fileobj(source, self._bucket, self._key(job, name))

    def delete(self, job: str, name: str) -> None:
        # One at a time, since the call that deletes several succeeds even if each of them is refused.
        self._client.delete_object(Bucket=self._bucket, Key=self._key(job, name))

    def delete_remains(self, job: str) -> None:
        """Some servers keep a folder as an object."""
        self.delete(job, "")

    def _key(self, job: str, name: str) -> str:
        return f"{self._root}{job}/{name}"

    def _listed(self, folder: str, kind: str) -> Iterator[dict[str, Any]]:
        pages = self._client.get_paginator("list_objects_v2")
        for page in pages.paginate(Bucket=self._bucket, Prefix=folder, Delimiter="/"):
            yield from page.get(kind, [])
