"""All the jobs of a cluster: those in the store, and those that Ray knows."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from robust_design.errors import RobustDesignError
from robust_design_cluster.jobs import admission, store_calls
from robust_design_cluster.jobs.api import JobsApi
from robust_design_cluster.jobs.journal import Journal
from robust_design_cluster.jobs.records import JobHeading, Record
from robust_design_cluster.jobs.store import StoreError
from robust_design_cluster.jobs.store_calls import Reply, StoreCall
from robust_design_cluster.jobs.submissions import Submission, Submissions, live_jobs, submissions_at


@dataclass
class Stored:
    """The store as the head last told of it."""

    records: dict[str, Record] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    restarted: list[str] = field(default_factory=list)
    keep_seconds: float | None = None
    pushgateway: str | None = None

    def unsettled(self, known: Submissions) -> list[Submission]:
        latest = (runs[-1] for runs in known.values())
        return [run for run in latest if run.has_ended and not run.is_settled_in(self.records.get(run.job))]


def stored_jobs(api: JobsApi) -> Stored:
    """Asking also brings the store up to date: ends are stored, old jobs are deleted, and cut-off ones go on."""
    known = submissions_at(api)
    stored, is_readable = _ask(api, known, [])
    if not is_readable:
        return stored
    if stored.keep_seconds:
        _forget_old_runs(api, known, stored)
    unsettled = stored.unsettled(known)
    for start in range(0, len(unsettled), store_calls.MOST_RUNS):
        again, is_readable = _ask(api, known, unsettled[start : start + store_calls.MOST_RUNS])
        if not is_readable:
            stored.faults += again.faults
            break
        again.faults = list(dict.fromkeys(stored.faults + again.faults))
        stored = again
    stored.restarted = admission.restart_cut_off(api, list(stored.records.values()))
    return stored


def list_jobs(api: JobsApi) -> tuple[list[JobHeading], list[str]]:
    """The jobs, newest first, and the faults of the store. With any of those, the list may lack some."""
    stored = stored_jobs(api)
    known = submissions_at(api)
    journals = {run.job: Journal.read(run.job, api.log(run.name), complete=True) for run in stored.unsettled(known)}
    return headings(stored, known, journals), stored.faults


def headings(stored: Stored, known: Submissions, journals: dict[str, Journal] | None = None) -> list[JobHeading]:
    """A run that Ray knows speaks for its job until its end is in the store. From then on the record does."""
    found = {job: heading_of(record) for job, record in stored.records.items() if record.state != "pending"}
    for job, runs in known.items():
        record = stored.records.get(job)
        if not (record and record.has_ended and runs[-1].is_settled_in(record)):
            submitted = record.submitted if record else runs[0].started
            found[job] = runs[-1].heading((journals or {}).get(job)).model_copy(update={"submitted": submitted})
    return sorted(found.values(), key=lambda heading: heading.submitted, reverse=True)


def heading_of(record: Record) -> JobHeading:
    """For a job of which Ray has no run under way."""
    heading = JobHeading(**dict(record))
    if record.is_given_up:
        return heading.model_copy(update={"state": "failed"})
    if record.state == "running":
        return heading.model_copy(update={"state": "pending", "waiting": True})
    return heading


def _ask(api: JobsApi, known: Submissions, ended: list[Submission]) -> tuple[Stored, bool]:
    try:
        reply = store_calls.ask(api, StoreCall(action="list", ended=ended, live=live_jobs(known)))
    except StoreError as error:
        reply = Reply(error=str(error))
    faults = [f"{reply.error} Only the jobs since the head started are listed."] if reply.error else reply.faults
    records = {record.id: record for record in reply.all_records}
    return Stored(records, faults, keep_seconds=reply.keep_seconds, pushgateway=reply.pushgateway), not reply.error


def _forget_old_runs(api: JobsApi, known: Submissions, stored: Stored) -> None:
    """Ray's own notes of the jobs that are past their time, and of store calls whose clients went away."""
    now = datetime.now(UTC)
    oldest = now - timedelta(seconds=stored.keep_seconds or 0)
    names = []
    for job, runs in list(known.items()):
        if job not in stored.records and runs[-1].ended and runs[-1].ended < oldest:
            names += [run.name for run in known.pop(job)]
    for details in api.all_details():
        is_call = store_calls.METADATA_KEY in (details.get("metadata") or {})
        if is_call and 0 < (details.get("end_time") or 0) / 1000 < (now - timedelta(days=1)).timestamp():
            names.append(details["submission_id"])
    for name in names:
        # Another client may be doing the same.
        with suppress(RobustDesignError):
            api.forget(name)
