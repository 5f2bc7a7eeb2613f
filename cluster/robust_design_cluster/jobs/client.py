"""Submitting, watching and cancelling jobs."""

import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, Literal

from pydantic import BaseModel

from robust_design import __version__
from robust_design.errors import InputError
from robust_design_cluster.jobs.api import JobsApi
from robust_design_cluster.jobs.journal import CANCELLED_EARLY, Journal, Standing
from robust_design_cluster.jobs.upload import Contents, pack

POLL_SECONDS = 0.5
STOP_SECONDS = 300
"""How long a cancelled job may take to write its best design. Left alone, Ray kills it after 3 seconds."""

State = Literal["pending", "running", "succeeded", "failed", "cancelled"]
_COMMAND_NOT_FOUND = 127
_INTERRUPTED = 130


class JobHeading(BaseModel):
    """What Ray knows about a job."""

    id: str
    problem: str
    state: State
    submitted: datetime
    ended: datetime | None


class Job(Standing, JobHeading):
    """A job's heading, and what its log says."""

    exit_status: int | None = None
    """As of `solve`; None until the job ends."""
    error: str | None = None
    fetchable: bool = False


def submit_job(api: JobsApi, job: str, problem: str, command: str, contents: Contents) -> None:
    """Run `command` in a folder that holds `contents`. A shell reads it, so it must hold no user's text."""
    uri = api.upload(f"_ray_pkg_{job}.zip", pack(contents))
    api.submit(
        {
            "submission_id": job,
            "entrypoint": f"exec {command}",
            "runtime_env": {"working_dir": uri, "env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": str(STOP_SECONDS)}},
            "metadata": {"robust_design": __version__, "problem": problem[:200]},
        }
    )


def list_jobs(api: JobsApi) -> list[JobHeading]:
    """Newest first. Other programs' jobs on the cluster are left out."""
    headings = [_heading(details) for details in api.all_details() if _is_ours(details)]
    return sorted(headings, key=lambda heading: heading.submitted, reverse=True)


def look_up(api: JobsApi, job: str) -> tuple[Job, Journal]:
    # The state is read first: the log of a job that had ended by then is complete.
    details = api.details(job)
    if not _is_ours(details):
        raise InputError(f"Job {job!r} did not come from `robust-design submit`. Use `ray job` for it.")
    heading = _heading(details)
    ended = heading.state not in ("pending", "running")
    journal = Journal.read(heading.id, api.log(heading.id), complete=ended)
    outcome: dict[str, Any] = {}
    if ended:
        status, error = _outcome(details, journal)
        fetchable = bool(journal.ending and journal.ending.parts)
        outcome = {"phase": None, "exit_status": status, "error": error, "fetchable": fetchable}
    return Job(**heading.model_dump() | journal.standing.model_dump() | outcome), journal


def follow(api: JobsApi, job: str, show: Callable[[str], None] = lambda line: None) -> tuple[Job, Journal]:
    """Wait for the job's end, and give `show` each line of its log once."""
    shown, started = 0, time.monotonic()
    while True:
        found, journal = look_up(api, job)
        for line in journal.lines[shown:]:
            show(line)
        shown = max(shown, len(journal.lines))
        if found.exit_status is not None:
            return found, journal
        # Each look downloads the whole log, so a long job is looked at less often.
        time.sleep(min(POLL_SECONDS + (time.monotonic() - started) / 100, 10))


def cancel_job(api: JobsApi, job: str) -> Job:
    """Stop the job, and wait until it has stored its best design."""
    found, _ = look_up(api, job)
    if found.exit_status is not None:
        return found
    api.stop(found.id)
    return follow(api, found.id)[0]


def _is_ours(details: dict[str, Any]) -> bool:
    return bool(details.get("submission_id")) and "robust_design" in (details.get("metadata") or {})


def _heading(details: dict[str, Any]) -> JobHeading:
    def moment(milliseconds: int) -> datetime:
        return datetime.fromtimestamp(milliseconds / 1000, UTC)

    return JobHeading(
        id=details["submission_id"],
        problem=details["metadata"]["problem"],
        state=details["status"].lower().replace("stopped", "cancelled"),
        submitted=moment(details["start_time"]),
        ended=moment(details["end_time"]) if details.get("end_time") else None,
    )


def _outcome(details: dict[str, Any], journal: Journal) -> tuple[int, str | None]:
    """The exit status and the error of a job that has ended."""
    if journal.ending:
        return journal.ending.exit_status, journal.ending.error
    code = details.get("driver_exit_code")
    if details["status"] == "STOPPED":
        return _INTERRUPTED, CANCELLED_EARLY
    if code == _COMMAND_NOT_FOUND:
        return (1, "The head node has no `robust-design` on its PATH. Install it, and start Ray with it on PATH.")
    if code is not None and code < 0:
        return 1, f"The job was killed by signal {-code}, perhaps for lack of memory on the head node."
    cause = (details.get("message") or "").strip().rpartition("\n")[2][:300]
    return 1, f"The job ended without a result: {cause}"
