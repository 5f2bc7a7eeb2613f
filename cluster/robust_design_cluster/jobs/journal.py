"""What a job tells its clients in its log: where it stands, how it ended and, if the store cannot, its files.

A record is one line: a mark, then JSON. The mark holds the job's id, so no name in a problem passes for one.
"""

import base64
import binascii
import io
import os
import threading
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from robust_design import events
from robust_design.errors import RobustDesignError

PART_BYTES = 48_000
CANCELLED_EARLY = "The job was cancelled before it had a design."
_STDOUT = 1


class Standing(BaseModel):
    phase: str | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    waited_seconds: float = 0.0
    """For cores that other jobs had, or that were not there."""
    accepted: bool = False
    """Whether its input has been offered to the store."""
    saved: bool = False
    """Whether the store has a checkpoint of it."""
    store_error: str | None = None


class Ending(BaseModel):
    exit_status: int
    error: str | None = None
    summary: str = ""
    """What `solve` printed as its result."""
    answer_file: str | None = "result.json"
    """The one of its files that holds the answer as JSON."""
    parts: int = 0
    """How many parts the zip file of the results came in."""
    stored: bool = False
    """Whether that file is in the store."""


class _Record(BaseModel):
    format: Literal[1] = 1
    standing: Standing | None = None
    part: str | None = None
    ending: Ending | None = None


def _mark(job: str) -> str:
    return f"@robust-design {job} "


class JournalWriter:
    """The job's side. As a listener, it records each change of phase, objective and bound."""

    def __init__(self, job: str, descriptor: int = _STDOUT) -> None:
        self._job = job
        self._descriptor = descriptor
        self.standing = Standing()
        self._waited = 0.0
        self._lock = threading.Lock()

    def __call__(self, event: events.Event) -> None:
        if isinstance(event, events.PhaseStarted):
            self.stand(phase=event.phase.value)
        elif isinstance(event, events.Progress):
            self.stand(objective=event.objective, bound=event.bound, gap=event.gap)
        elif isinstance(event, events.Waited):
            self._waited += event.seconds
            if self._waited - self.standing.waited_seconds >= 1:
                self.stand(waited_seconds=round(self._waited, 1))

    def stand(self, **changes: str | float | None) -> None:
        """Record where the job stands, with these changes."""
        with self._lock:
            self.standing = self.standing.model_copy(update=changes)
            self._write(_Record(standing=self.standing))

    def stand_by(self, answer: Path) -> None:
        """The final figures are scored again from the input, and so may differ from the last event's."""
        final = Standing.model_validate_json(answer.read_bytes())
        self.stand(
            phase=None,
            objective=final.objective,
            bound=final.bound,
            gap=final.gap,
            waited_seconds=round(self._waited, 1),
        )

    def end(self, ending: Ending, archive: Path | None = None) -> None:
        """The last record, after the zip file of the results if that is to go in the log."""
        content = archive.read_bytes() if archive else b""
        starts = range(0, len(content), PART_BYTES)
        for start in starts:
            self._write(_Record(part=base64.b64encode(content[start : start + PART_BYTES]).decode()))
        self._write(_Record(ending=ending.model_copy(update={"parts": len(starts)})))

    def _write(self, record: _Record) -> None:
        # One write to a file opened for appending, so that no other thread's output lands inside the line.
        os.write(self._descriptor, f"{_mark(self._job)}{record.model_dump_json(exclude_defaults=True)}\n".encode())


@dataclass
class Journal:
    """The client's side: a job's log, taken apart."""

    job: str
    lines: list[str] = field(default_factory=list)
    """What the job printed. Ray's own lines, which come before the first record, are left out."""
    standing: Standing = field(default_factory=Standing)
    ending: Ending | None = None
    parts: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, job: str, log: str, *, complete: bool) -> "Journal":
        """Unless the log is `complete`, a last line without its end is still being written."""
        journal = cls(job)
        *lines, unfinished = log[log.find(_mark(job)) :].split("\n") if _mark(job) in log else [""]
        for line in lines:
            text, marked, record = line.partition(_mark(job))
            if text or not marked:
                journal.lines.append(text)
            if marked:
                journal._take(record)
        if complete and (text := unfinished.partition(_mark(job))[0]):
            journal.lines.append(text)
        return journal

    def _take(self, text: str) -> None:
        try:
            record = _Record.model_validate_json(text)
        except ValidationError as error:
            if error.errors()[0]["loc"] == ("format",):
                raise RobustDesignError(
                    f"Job {self.job} ran on a newer Robust Design. Upgrade this one to read it."
                ) from None
            return  # Cut short by a full disk or a kill. A missing part is noticed when it is wanted.
        self.standing = record.standing or self.standing
        self.ending = record.ending or self.ending
        if record.part:
            self.parts.append(record.part)

    def archive(self) -> bytes:
        """The zip file of the job's results. It is empty if a part is missing."""
        is_whole = self.ending is not None and len(self.parts) == self.ending.parts
        with suppress(binascii.Error):
            return b"".join(map(base64.b64decode, self.parts)) if is_whole else b""
        return b""

    def files(self) -> dict[str, bytes]:
        """The job's results by relative path, each checked against its checksum."""
        return unpacked(self.archive(), self.job)


def unpacked(archive: bytes, job: str) -> dict[str, bytes]:
    with suppress(zipfile.BadZipFile, zlib.error, ValueError, EOFError), zipfile.ZipFile(io.BytesIO(archive)) as packed:
        files = {entry.filename: packed.read(entry) for entry in packed.infolist() if not entry.is_dir()}
        if not any(Path(name).anchor or ".." in Path(name).parts for name in files):
            return files
    raise RobustDesignError(
        f"The results of job {job} are damaged. Fetch them again. Is the disk of the head node full?"
    )
