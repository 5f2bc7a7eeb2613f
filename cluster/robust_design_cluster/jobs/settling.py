"""Storing the end of a run that could not do so itself: it was killed, or the store failed it."""

from datetime import UTC, datetime
from pathlib import Path

from robust_design.errors import RobustDesignError
from robust_design_cluster.jobs import answers, retention
from robust_design_cluster.jobs.journal import Ending, Journal
from robust_design_cluster.jobs.records import Answer, Record
from robust_design_cluster.jobs.states import Change
from robust_design_cluster.jobs.store import CHECKPOINT, LOG, RESULTS, Store
from robust_design_cluster.jobs.submissions import Submission


def settle(store: Store, run: Submission, log: str | None) -> None:
    """An answer that is only in the run's `log` moves into the store."""
    known = Record.read(store, run.job)
    # With neither a record nor a log, the job has just been deleted.
    if run.is_settled_in(known) or (known is None and log is None):
        return
    journal = Journal.read(run.job, log or "", complete=True)
    ending = run.ending(journal)
    record = known or Record.new(run.job, run.problem, run.started)
    if record.state != "running":
        record = record.begun(Change.START if record.state == "pending" else Change.RESUME, run.started)
        record.problem = run.problem
    if ending.stored:
        has_succeeded = ending.exit_status == 0 or not run.is_first
        record.answer = Answer(has_succeeded=has_succeeded, summary=ending.summary, is_continued=True)
    elif ending.parts:
        ending = _store_answer(store, record, journal, ending, run.is_first)
    if journal.lines and LOG not in store.files(run.job):
        store.put(run.job, LOG, "".join(f"{line}\n" for line in journal.lines).encode(errors="replace"))
    record.standing = journal.standing.model_copy(update={"store_error": None})
    record.ended_with(ending, run.ended or datetime.now(UTC)).write(store)


def _store_answer(store: Store, record: Record, journal: Journal, ending: Ending, is_first: bool) -> Ending:
    try:
        journal.files()
    except RobustDesignError:
        error = f"The job's results were damaged on the head. `jobs resume {record.id}` makes them again."
        return Ending(exit_status=1, error=error)
    with retention.scratch_folder() as scratch:
        archive = Path(scratch, RESULTS)
        archive.write_bytes(journal.archive())
        store.put(record.id, RESULTS, archive)
        checkpoint = answers.checkpoint_in(archive)
        if checkpoint:
            store.put(record.id, CHECKPOINT, checkpoint)
        record.answer = answers.answer_of(ending, archive, checkpoint, follows_success=not is_first)
    return ending.model_copy(update={"stored": True, "parts": 0})
