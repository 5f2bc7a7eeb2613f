"""Submitting, watching, fetching, cancelling, resuming and deleting one job."""

import time
from collections.abc import Callable
from typing import NamedTuple

from robust_design.errors import InputError, RobustDesignError
from robust_design_cluster.jobs import admission, store_calls, submissions, upload
from robust_design_cluster.jobs.answers import RESCUED
from robust_design_cluster.jobs.api import JobsApi, UnreachableError
from robust_design_cluster.jobs.journal import Ending, Journal, unpacked
from robust_design_cluster.jobs.listing import heading_of
from robust_design_cluster.jobs.records import Job, JobHeading
from robust_design_cluster.jobs.states import INTERRUPTED, Change
from robust_design_cluster.jobs.store import StoreError, is_job_id
from robust_design_cluster.jobs.store_calls import Reply, StoreCall
from robust_design_cluster.jobs.submissions import Submission, submissions_at

POLL_SECONDS = 0.5
WAITING = "waits for memory on the head, and goes on when others have ended"
_WAITING_POLLS = 30
"""Of Ray, a second apart, between two calls to the store about a job that waits."""

Say = Callable[[str], None]


class Fetched(NamedTuple):
    files: dict[str, bytes]
    """By relative path."""
    note: str | None = None
    """What they are, if they are not the results of the job's latest run."""
    summary: str = ""


def submit_job(api: JobsApi, job: str, problem: str, command: str, contents: upload.Contents) -> None:
    """Run `command` in a folder that holds `contents`. A shell reads it, so it must hold no user's text."""
    with upload.packed(contents) as archive:
        parts = upload.parts_of(archive)
        for number in range(parts):
            store_calls.send(api, StoreCall(action="keep", job=job, part=number), upload.part(archive, number))
        package = upload.of_parts(parts) if parts else archive.read_bytes()
    submissions.start(api, job, problem, command, api.upload(f"_ray_pkg_{job}.zip", package))


def accepted(api: JobsApi, job: str) -> Job:
    """Wait until the job is in the store, and so would outlive the head."""
    while not ((found := look_up(api, job)[0]).accepted or found.has_ended):
        time.sleep(0.2)
    return found


def look_up(api: JobsApi, job: str) -> tuple[Job, Journal]:
    # The state is read first: the log of a run that had ended by then is complete.
    runs = submissions_at(api).get(job)
    if not runs:
        return _from_store(api, job)
    run = runs[-1]
    journal = Journal.read(job, api.log(run.name), complete=run.has_ended)
    heading = run.heading(journal).model_copy(update={"submitted": runs[0].started})
    if not run.has_ended:
        return _job(heading, journal), journal
    if is_all_told(run, journal):
        return _job(heading, journal, journal.ending), journal
    return _with_store(api, run, heading, journal)


def is_all_told(run: Submission, journal: Journal) -> bool:
    """Whether an ended run's log shows that its end is in the store, and that the store holds no other answer."""
    if journal.ending is None:
        return False
    has_only_run = run.is_first and journal.standing.accepted and not journal.standing.saved
    return journal.ending.stored or (has_only_run and not journal.standing.store_error)


def follow(api: JobsApi, job: str, show: Say = lambda line: None, warn: Say = lambda text: None) -> tuple[Job, Journal]:
    """Wait for the job's end, and give `show` each line of its log once. A lost connection is tried again for ever."""
    shown: list[str] = []
    started, is_cut, was_waiting = time.monotonic(), False, False
    while True:
        try:
            if was_waiting:
                _wait_for_turn(api, job)
            found, journal = look_up(api, job)
        except UnreachableError:
            if not is_cut:
                warn(
                    f"The cluster at {api.address} does not answer. Job {job} goes on there, and this keeps trying. "
                    f"After Ctrl-C, come back with: robust-design jobs fetch {job} --wait --out DIR"
                )
            is_cut = True
            time.sleep(1)
            continue
        if is_cut:
            warn("The cluster answers again.")
        # A job that was started again has a new log.
        known = len(shown) if journal.lines[: len(shown)] == shown else 0
        for line in journal.lines[known:]:
            show(line)
        if found.waiting and not was_waiting:
            warn(f"Job {job} {WAITING}.")
        shown, is_cut, was_waiting = journal.lines, False, found.waiting
        if found.exit_status is not None:
            return found, journal
        # Each look downloads the whole log, so a long job is looked at less often.
        time.sleep(min(POLL_SECONDS + (time.monotonic() - started) / 100, 10))


def fetch_files(api: JobsApi, job: Job, journal: Journal) -> Fetched:
    """The latest run's results. Failing those, its best saved design, or the results of an earlier run."""
    if journal.ending and journal.ending.parts:
        return Fetched(journal.files())
    reply = store_calls.send(api, StoreCall(action="fetch", job=job.id))
    if not (reply.file and reply.node):
        raise RobustDesignError(f"Job {job.id} has no files in the store. It may have been deleted.")
    # A head of release 1.1.0 gives no note with a saved design.
    note = reply.note or (None if journal.ending and journal.ending.stored else RESCUED)
    return Fetched(unpacked(api.log_file(reply.node, reply.file), job.id), note, reply.summary)


def cancel_job(api: JobsApi, job: str) -> Job:
    """Stop the job, and wait until it has stored its best design."""
    found, _ = look_up(api, job)
    if found.exit_status is not None:
        return found
    if found.waiting:
        store_calls.send(api, StoreCall(action="cancel", job=job))
    # A waiting job may have got its turn meanwhile. And Ray cannot stop a run in its very first moment.
    while (runs := submissions_at(api).get(job)) and not runs[-1].has_ended and not api.stop(runs[-1].name):
        time.sleep(POLL_SECONDS)
    return follow(api, job)[0]


def resume_job(api: JobsApi, job: str) -> Job:
    """Go on from the job's last checkpoint, with its whole time limit. One without a checkpoint starts anew."""
    found, _ = look_up(api, job)
    if not found.has_ended:
        raise RobustDesignError(f"Job {job} is still {found.state}, so there is nothing to resume.")
    if found.store_error:
        # A new run would hide an answer that is only in the log of the last.
        raise StoreError(f"Job {job} cannot be resumed until the store works. {found.store_error}")
    submissions.start_again(api, job, found.problem, Change.RESUME, submissions_at(api).get(job, []))
    return accepted(api, job)


def delete_job(api: JobsApi, job: str) -> None:
    """From the store, Ray and the Pushgateway."""
    if not (found := look_up(api, job)[0]).has_ended:
        raise RobustDesignError(f"Job {job} is still {found.state}. Cancel it first.")
    store_calls.send(api, StoreCall(action="delete", job=job))
    for run in submissions_at(api).get(job, ()):
        api.forget(run.name)


def _wait_for_turn(api: JobsApi, job: str) -> None:
    for _ in range(_WAITING_POLLS):
        if job in submissions_at(api):
            return
        time.sleep(1)


def _with_store(api: JobsApi, run: Submission, heading: JobHeading, journal: Journal) -> tuple[Job, Journal]:
    """The head stores the run's end before it replies, so what a user is told here is true after a restart too."""
    try:
        reply = store_calls.send(api, StoreCall(action="show", job=run.job, ended=[run]))
    except StoreError as error:
        reply = Reply(faults=[str(error)])
    record = next(iter(reply.all_records), None)
    if record:
        journal.standing.saved = record.standing.saved
    if record and record.ending and run.is_settled_in(record):
        journal.standing.store_error = None
        journal.ending = record.ending
        heading = heading.model_copy(update={"state": record.state})
    elif reply.faults:
        journal.standing.store_error = f"{reply.faults[0]} How the job ended is known only until the head restarts."
    return _job(heading, journal, run.ending(journal), reply.has_results), journal


def _from_store(api: JobsApi, job: str) -> tuple[Job, Journal]:
    reply = store_calls.send(api, StoreCall(action="show", job=job)) if is_job_id(job) else Reply()
    record = next(iter(reply.all_records), None)
    if record is None or record.state == "pending":
        raise InputError(f"There is no job {job!r} at {api.address}. `jobs list` shows the jobs there.")
    # A fault that an earlier head met is over, since the store has just answered.
    standing = record.standing.model_copy(update={"store_error": None})
    journal = Journal(job, reply.log.splitlines(), standing, record.ending)
    heading = heading_of(record)
    if heading.waiting:
        admission.restart_cut_off(api, reply.running or [record])
        if runs := submissions_at(api).get(job):
            if runs[-1].has_ended:
                return look_up(api, job)
            heading = heading.model_copy(update={"state": runs[-1].heading().state, "waiting": False})
        standing.phase = None
        return _job(heading, journal), journal
    cause = f"The job was cut off {record.starts} times by a restart of the head. `jobs resume {job}` goes on with it."
    return _job(heading, journal, record.ending or Ending(exit_status=1, error=cause), reply.has_results), journal


def _job(heading: JobHeading, journal: Journal, ending: Ending | None = None, has_results: bool = False) -> Job:
    found = Job(**heading.model_dump() | journal.standing.model_dump())
    if ending is None:
        return found
    # A run that refused its input, or proved that there is no design, has saved none.
    has_design = journal.standing.saved and ending.exit_status in (1, INTERRUPTED)
    fetchable = bool(ending.parts or ending.stored or has_results or has_design)
    return found.model_copy(
        update={"phase": None, "exit_status": ending.exit_status, "error": ending.error, "fetchable": fetchable}
    )
