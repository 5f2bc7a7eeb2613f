"""The head's side of a store call."""

from datetime import UTC, datetime
from pathlib import Path

from robust_design.errors import RobustDesignError
from robust_design_cluster.jobs import answers, retention, upload
from robust_design_cluster.jobs.journal import Ending
from robust_design_cluster.jobs.ray_logs import RayLogs
from robust_design_cluster.jobs.records import Record, all_records
from robust_design_cluster.jobs.settling import settle
from robust_design_cluster.jobs.states import INTERRUPTED
from robust_design_cluster.jobs.store import CHECKPOINT, LOG, RESULTS, Store
from robust_design_cluster.jobs.store_calls import Reply, StoreCall


def serve(call: StoreCall, store: Store, logs: RayLogs, rescue: answers.Rescue) -> Reply:
    reply = Reply()
    for run in call.ended:
        try:
            settle(store, run, logs.of_run(run.name))
        except RobustDesignError as error:
            reply.faults.append(f"Job {run.job}: {error}")
    match call.action:
        case "list":
            _list(store, logs, call.live, reply)
        case "show":
            _show(store, call.job, reply)
        case "fetch":
            _fetch(store, logs, call.job, rescue, reply)
        case "cancel":
            _cancel(store, call.job)
        case "delete":
            retention.delete(store, call.job, logs)
        case "keep":
            Record.new(call.job).write(store)
            store.put(call.job, upload.part_name(call.part), Path(upload.PART))
            Path(upload.PART).unlink()
    return reply


def _list(store: Store, logs: RayLogs, live: list[str], reply: Reply) -> None:
    retention.clear_scratch_folders()
    logs.sweep()
    records = all_records(store, reply.faults.append)
    try:
        keep = retention.kept_for()
    except RobustDesignError as error:
        reply.faults.append(str(error))
    else:
        reply.keep_seconds = keep.total_seconds()
        idle = [record for record in records if record.id not in live]
        deleted = retention.delete_expired(store, idle, keep, logs, reply.faults.append)
        records = [record for record in records if record.id not in deleted]
    _add(records, reply)


def _show(store: Store, job: str, reply: Reply) -> None:
    record = Record.read(store, job)
    if record is None:
        return
    # Whether there is anything to fetch is told by the files, whatever the latest run has left in the record.
    files = store.files(job)
    record.standing = record.standing.model_copy(update={"saved": CHECKPOINT in files})
    reply.has_results = RESULTS in files
    reply.log = (store.read(job, LOG) or b"").decode(errors="replace")
    _add([record], reply)
    if record.state == "running":
        reply.running = [each for each in all_records(store, lambda fault: None) if each.state == "running"]


def _fetch(store: Store, logs: RayLogs, job: str, rescue: answers.Rescue, reply: Reply) -> None:
    if record := Record.read(store, job):
        target, reply.file = logs.to_hand_out(job)
        reply.note, reply.summary = answers.get_best(store, record, target, rescue)
        # It names the job, so that this reply is deleted with it.
        _add([record], reply)


def _cancel(store: Store, job: str) -> None:
    """A job that waits for its turn has no process to stop."""
    record = Record.read(store, job)
    if record and record.state == "running":
        ending = Ending(exit_status=INTERRUPTED, error="The job was cancelled while it waited for memory.")
        record.ended_with(ending, datetime.now(UTC)).write(store)


def _add(records: list[Record], reply: Reply) -> None:
    for record in records:
        (reply.damaged if record.state == "damaged" else reply.records).append(record)
