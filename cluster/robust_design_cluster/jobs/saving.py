"""The job's side of the store: its input at the start, its checkpoint and log as it runs, its results at the end."""

import io
import itertools
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from robust_design_cluster.jobs import admission, answers, upload
from robust_design_cluster.jobs.journal import Ending, JournalWriter
from robust_design_cluster.jobs.records import Record
from robust_design_cluster.jobs.states import Change
from robust_design_cluster.jobs.store import CHECKPOINT, INPUT, LOG, RECORD, RESULTS, Store, StoreError

_EVERY_SECONDS = 1.0
_RECORD_EVERY = 30
"""The record is written once in so many saves even if it is the same, which mends one that was damaged."""


class AlreadyEndedError(Exception):
    """The job was cancelled while the head was restarting it."""

    def __init__(self, ending: Ending) -> None:
        self.ending = ending


class JobSaver:
    """A store that cannot be written never ends a run, whose answer then goes into Ray's log.

    One that cannot be read does: a run that knows nothing of the earlier ones must not write over what they left.
    """

    def __init__(
        self,
        job: str,
        scratch: Path,
        journal: JournalWriter,
        warn: Callable[[str], None],
        open_store: Callable[[], Store] = Store,
    ) -> None:
        self.log = io.StringIO()
        self.folder = scratch / "job"
        """Where `begin` puts the job's input, and its checkpoint if it has one."""
        self._job, self._scratch, self._journal, self._warn = job, scratch, journal, warn
        self._open_store = open_store
        self._store: Store | None = None
        self._record: Record | None = None
        self._unsaved_input: Path | None = None
        self._parts: list[str] = []
        self._checkpoint: Path | None = None
        self._saved: dict[str, bytes] = {}
        self._ending = threading.Event()
        self._thread: threading.Thread | None = None

    def begin(self, change: Change, problem: str, uploaded: Path | None = None) -> None:
        """A job starts from what Ray has `uploaded`, and is restarted or resumed from the store."""
        archive = self._scratch / INPUT
        if uploaded and not (uploaded / upload.PARTS).exists():
            shutil.copytree(uploaded, self.folder)
            shutil.make_archive(str(archive.with_suffix("")), "zip", self.folder)
            self._unsaved_input = archive
        else:
            self._store = self._open_store()
            self._parts = upload.unpack_from(self._store, self._job, archive, self.folder)
            self._unsaved_input = archive if self._parts else None
        if change is Change.START:
            self._record = Record.new(self._job, problem).begun(change, datetime.now(UTC))
        else:
            self._record = self._taken_over(change, problem)
        self.save()
        self._journal.stand(accepted=True)

    def follow(self, checkpoint: Path, problem: str, pushgateway: str | None) -> None:
        """Name the file in which the run keeps its checkpoint."""
        assert self._record is not None
        self._record.problem, self._record.pushgateway = problem, pushgateway
        self._checkpoint = checkpoint

    def keep_saving(self) -> None:
        """Every second, until `end`."""

        def repeat() -> None:
            assert self._record is not None
            for turn in itertools.count(1):
                if self._ending.wait(_EVERY_SECONDS):
                    return
                if turn % _RECORD_EVERY == 0:
                    self._saved.pop(RECORD, None)
                self._record.memory_bytes = max(self._record.memory_bytes, admission.memory_in_use())
                self.save()

        self._thread = threading.Thread(target=repeat, name="store", daemon=True)
        self._thread.start()

    def save(self) -> None:
        self._attempt(self._save)

    def start_afresh(self) -> None:
        """The checkpoint is of no use, and those that follow may hold less than the results in the store do."""
        if self._record and self._record.answer:
            self._record.answer.is_continued = False

    def end(self, ending: Ending, archive: Path | None, also_in_log: bool = False) -> None:
        """`archive` is the zip file of the run's results."""
        self._ending.set()
        if self._thread:
            self._thread.join()
        if self._record is None:
            # It has not read its record. The head stores this ending from the log.
            self._journal.end(ending)
            return
        if archive and not answers.replaces(ending, self._record.answer):
            self._journal.stand(objective=None, bound=None, gap=None)
            ending, archive = ending.model_copy(update={"summary": ""}), None
        stored = ending.model_copy(update={"stored": archive is not None})
        if self._attempt(lambda store: self._finish(store, stored, archive)):
            self._journal.stand(store_error=None)
            self._journal.end(stored, archive if also_in_log else None)
        else:
            self._journal.end(ending, archive)

    def _taken_over(self, change: Change, problem: str) -> Record:
        assert self._store is not None
        store, job = self._store, self._job
        known = Record.read(store, job) or Record.new(job, problem)
        if change is Change.RESTART and known.state != "running":
            if known.ending and known.state != "damaged":
                raise AlreadyEndedError(known.ending)
            change = Change.RESUME
        known.answer = answers.get_answer(store, known, self._scratch / "earlier.zip")
        is_saved = store.get(job, CHECKPOINT, self.folder / CHECKPOINT)
        if known.answer and not is_saved:
            known.answer.is_continued = False
        self.log.write((store.read(job, LOG) or b"").decode(errors="replace"))
        self._journal.stand(saved=is_saved)
        return known.begun(change, datetime.now(UTC))

    def _save(self, store: Store) -> None:
        assert self._record is not None
        if self._unsaved_input:
            store.put(self._job, INPUT, self._unsaved_input)
            self._unsaved_input.unlink()
            self._unsaved_input = None
        # The record says whether the checkpoint follows from the results. So it is made later, and written sooner.
        checkpoint = self._read_checkpoint()
        self._record.standing = self._journal.standing
        self._put_if_new(store, RECORD, self._record.model_dump_json().encode())
        if checkpoint and self._put_if_new(store, CHECKPOINT, checkpoint):
            self._journal.stand(saved=True)
        self._put_if_new(store, LOG, self.log.getvalue().encode(errors="replace"))
        # Parts that cannot be deleted now go with the job.
        with suppress(StoreError):
            while self._parts:
                store.remove(self._job, self._parts.pop())

    def _finish(self, store: Store, ending: Ending, archive: Path | None) -> None:
        assert self._record is not None
        self._saved.clear()
        self._save(store)
        record = self._record.ended_with(ending, datetime.now(UTC))
        record.standing = self._journal.standing.model_copy(update={"store_error": None})
        if archive:
            store.put(self._job, RESULTS, archive)
            follows_success = bool(record.answer and record.answer.has_succeeded)
            record.answer = answers.answer_of(ending, archive, self._read_checkpoint(), follows_success)
        record.write(store)

    def _read_checkpoint(self) -> bytes | None:
        with suppress(FileNotFoundError):
            return self._checkpoint.read_bytes() if self._checkpoint else None
        return None

    def _put_if_new(self, store: Store, name: str, content: bytes) -> bool:
        if self._saved.get(name) == content:
            return False
        store.put(self._job, name, content)
        self._saved[name] = content
        return True

    def _attempt(self, step: Callable[[Store], None]) -> bool:
        try:
            self._store = self._store or self._open_store()
            step(self._store)
        except StoreError as error:
            if self._journal.standing.store_error is None:
                text = f"{error} The job goes on, but its answer may last only until the head restarts."
                self._journal.stand(store_error=text)
                self._warn(text)
            return False
        return True
