"""A job's runs as Ray knows them, which is only since the head last started.

A job that is run again has a further submission in Ray, under the same id in its metadata.
"""

from datetime import UTC, datetime
from typing import Any

from pydantic import BaseModel

from robust_design import __version__
from robust_design_cluster.jobs.api import JobsApi
from robust_design_cluster.jobs.journal import CANCELLED_EARLY, Ending, Journal
from robust_design_cluster.jobs.records import JobHeading, Record
from robust_design_cluster.jobs.states import INTERRUPTED, Change, State, state_of

STOP_SECONDS = 300
"""How long a cancelled job may take to write its best design. Left alone, Ray kills it after 3 seconds."""
FROM_STORE = "ROBUST_DESIGN_FROM_STORE"
BEGINNINGS = {"": Change.START, "restart": Change.RESTART, "1": Change.RESUME}
"""By the value of `FROM_STORE`."""
PROBLEM = "ROBUST_DESIGN_PROBLEM"
NO_COMMAND = "The head node has no `robust-design` on its PATH. Install it, and start Ray with it on PATH."
COMMAND_NOT_FOUND = 127

_STATES: dict[str, State] = {
    "PENDING": "pending",
    "RUNNING": "running",
    "SUCCEEDED": "succeeded",
    "FAILED": "failed",
    "STOPPED": "cancelled",
}


class Submission(BaseModel):
    name: str
    job: str
    problem: str
    status: str
    """Ray's, which calls a run stopped even if it had finished by then."""
    started: datetime
    ended: datetime | None
    exit_code: int | None
    cause: str
    is_first: bool
    """Whether the job has had no run before this one, on this head or an earlier one."""

    @classmethod
    def of(cls, details: dict[str, Any]) -> "Submission":
        variables = (details.get("runtime_env") or {}).get("env_vars") or {}
        return cls(
            name=details["submission_id"],
            job=details["metadata"].get("job", details["submission_id"]),
            problem=details["metadata"]["problem"],
            status=details["status"],
            started=_moment(details["start_time"]),
            ended=_moment(details["end_time"]) if details.get("end_time") else None,
            exit_code=details.get("driver_exit_code"),
            cause=last_line(details.get("message")),
            is_first=not variables.get(FROM_STORE),
        )

    @property
    def has_ended(self) -> bool:
        return self.status not in ("PENDING", "RUNNING")

    def heading(self, journal: Journal | None = None) -> JobHeading:
        """Without the log, the state of a run that has ended is only Ray's view of it."""
        state = state_of(self.ending(journal).exit_status) if journal and self.has_ended else _STATES[self.status]
        return JobHeading(id=self.job, problem=self.problem, state=state, submitted=self.started, ended=self.ended)

    def is_settled_in(self, record: Record | None) -> bool:
        """Whether the record tells how this run ended, or tells of a later run. Both go by the head's clock."""
        if record is None or record.state == "damaged" or not self.has_ended:
            return False
        if record.ended:
            return record.ended >= self.started
        return bool(record.started and self.ended and record.started > self.ended)

    def ending(self, journal: Journal) -> Ending:
        """Of a run that has ended: in its own words if it had time for them, and else from what Ray saw."""
        if journal.ending:
            return journal.ending
        if self.status == "STOPPED":
            return Ending(exit_status=INTERRUPTED, error=CANCELLED_EARLY)
        if self.exit_code == COMMAND_NOT_FOUND:
            return Ending(exit_status=1, error=NO_COMMAND)
        error = f"The job ended without a result: {self.cause}"
        if self.exit_code is not None and self.exit_code < 0:
            error = f"The job was killed by signal {-self.exit_code}, perhaps for lack of memory on the head node."
        remedy = f" `jobs resume {self.job}` goes on with it." if journal.standing.accepted else ""
        return Ending(exit_status=1, error=error + remedy)


Submissions = dict[str, list[Submission]]
"""By job, the earliest first."""


def submissions_at(api: JobsApi) -> Submissions:
    """Other programs' jobs on the cluster are left out."""
    ours = [
        Submission.of(details)
        for details in api.all_details()
        if details.get("submission_id") and "robust_design" in (details.get("metadata") or {})
    ]
    by_job: Submissions = {}
    for submission in sorted(ours, key=lambda each: each.started):
        by_job.setdefault(submission.job, []).append(submission)
    return by_job


def live_jobs(known: Submissions) -> list[str]:
    return [job for job, runs in known.items() if not runs[-1].has_ended]


def run_command(job: str) -> str:
    return f"robust-design jobs run {job}"


def start(api: JobsApi, job: str, problem: str, command: str, package: str) -> None:
    _submit(api, job, job, problem, command, Change.START, {"working_dir": package})


def start_again(api: JobsApi, job: str, problem: str, change: Change, earlier: list[Submission]) -> None:
    """Two that do so at once choose the same name, and Ray refuses the second."""
    number = int(earlier[-1].name.partition(".")[2] or 1) if earlier else 0
    _submit(api, job, f"{job}.{number + 1}" if number else job, problem, run_command(job), change, {})


def last_line(message: str | None) -> str:
    return (message or "").strip().rpartition("\n")[2][:300]


def _submit(
    api: JobsApi, job: str, name: str, problem: str, command: str, change: Change, environment: dict[str, Any]
) -> None:
    variables = {
        "RAY_JOB_STOP_WAIT_TIME_S": str(STOP_SECONDS),
        PROBLEM: problem[:200].encode(errors="replace").hex(),
        FROM_STORE: next(value for value, beginning in BEGINNINGS.items() if beginning is change),
    }
    api.submit(
        {
            "submission_id": name,
            "entrypoint": f"exec {command}",
            "runtime_env": environment | {"env_vars": variables},
            "metadata": {"robust_design": __version__, "problem": problem[:200], "job": job},
        }
    )


def _moment(milliseconds: float) -> datetime:
    return datetime.fromtimestamp(milliseconds / 1000, UTC)
