"""What is known of a job: to a client, and in the store."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Literal, Self

from pydantic import AwareDatetime, BaseModel, ValidationError, model_validator

from robust_design_cluster.jobs.journal import Ending, Standing
from robust_design_cluster.jobs.states import ENDED, Change, State, end_by, state_after
from robust_design_cluster.jobs.store import RECORD, Store, StoreError

MOST_STARTS = 10
"""A job that was cut off so often may be what brings the head down, and waits for `jobs resume`."""
_MOST_FAULTS = 3
_DAMAGED = "The job's record in the store is damaged. `jobs resume` runs the job again, and `jobs delete` removes it."
_OF_A_LATER_RELEASE = "The job's record is damaged, or of a later release. Upgrade the head, or delete the job."


class _Facts(BaseModel):
    id: str
    problem: str
    state: State
    submitted: AwareDatetime
    ended: AwareDatetime | None

    @property
    def has_ended(self) -> bool:
        return self.state in ENDED


class JobHeading(_Facts):
    waiting: bool = False
    """Whether it is `pending` because a restart cut it off, and the head has no memory for it yet."""


class Job(Standing, JobHeading):
    """A job's heading, and what its log says."""

    exit_status: int | None = None
    """As of `solve`; None until the job ends."""
    error: str | None = None
    fetchable: bool = False


class Answer(BaseModel):
    """What is known of the results in the store. It outlasts the runs that give none."""

    has_succeeded: bool = True
    """Whether their run succeeded, or went on from one that did. It is taken to be so if that is not known."""
    summary: str = ""
    digest: str | None = None
    """Of the results. A run may be killed between writing them and writing its record."""
    checkpoint_digest: str | None = None
    """Of the checkpoint that went with them."""
    is_continued: bool = False
    """Whether the store's checkpoint comes down from that one, so that what follows from it is no worse."""


class Record(_Facts):
    """A stored format. While it is `pending`, the job's files are still arriving."""

    format: Literal[1] = 1
    starts: int = 0
    """Since it was submitted, or resumed by a user."""
    started: AwareDatetime | None = None
    """When its latest run began."""
    memory_bytes: int = 0
    """The most that a run of it has taken on the head."""
    standing: Standing = Standing()
    ending: Ending | None = None
    answer: Answer | None = None
    pushgateway: str | None = None
    """Where its metrics are, until they are deleted."""

    @model_validator(mode="after")
    def _knows_its_answer(self) -> Self:
        """Release 1.1.0 told of the answer only in the ending."""
        if self.answer is None and self.ending and self.ending.stored:
            has_succeeded = self.ending.exit_status == 0
            self.answer = Answer(has_succeeded=has_succeeded, summary=self.ending.summary, is_continued=True)
        return self

    @classmethod
    def new(cls, job: str, problem: str = "", submitted: datetime | None = None) -> "Record":
        submitted = submitted or datetime.now(UTC)
        return cls(id=job, problem=problem or job, state="pending", submitted=submitted, ended=None)

    @classmethod
    def read(cls, store: Store, job: str) -> "Record | None":
        """None only if the store has no file of the job."""
        why = _DAMAGED
        try:
            record = cls.model_validate_json(store.read(job, RECORD) or b"")
            if record.id == job and record.state != "damaged":
                return record
        except ValidationError as error:
            if any(fault["loc"] == ("format",) for fault in error.errors()):
                why = _OF_A_LATER_RELEASE
        written = store.files(job).values()
        if not written:
            return None
        ending = Ending(exit_status=1, error=why)
        return cls(id=job, problem=job, state="damaged", submitted=min(written), ended=max(written), ending=ending)

    def write(self, store: Store) -> None:
        assert self.state != "damaged"
        store.put(self.id, RECORD, self.model_dump_json().encode())

    @property
    def is_given_up(self) -> bool:
        return self.state == "running" and self.starts >= MOST_STARTS

    def begun(self, change: Change, moment: datetime) -> "Record":
        if self.ending and self.ending.error == _OF_A_LATER_RELEASE:
            raise StoreError(_OF_A_LATER_RELEASE)
        # A user who resumes a job gives it its tries afresh.
        starts = self.starts + 1 if change is Change.RESTART else 1
        state = state_after(self.state, change)
        return self.model_copy(
            update={"state": state, "starts": starts, "started": moment, "ended": None, "ending": None}
        )

    def ended_with(self, ending: Ending, moment: datetime) -> "Record":
        state = state_after(self.state, end_by(ending.exit_status))
        return self.model_copy(update={"state": state, "ended": moment, "ending": ending})


def all_records(store: Store, warn: Callable[[str], None]) -> list[Record]:
    """A record that cannot be read hides no other. After several, it is the store that is at fault."""
    found, faults = [], 0
    for job in store.jobs():
        try:
            record = Record.read(store, job)
        except StoreError as error:
            faults += 1
            if faults == _MOST_FAULTS:
                raise
            warn(f"Job {job}: {error}")
            continue
        faults = 0
        if record:
            found.append(record)
    return found
