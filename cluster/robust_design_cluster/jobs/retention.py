"""What is deleted on the head, and when."""

import math
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
import requests

from robust_design_cluster.jobs.ray_logs import RayLogs
from robust_design_cluster.jobs.records import Record
from robust_design_cluster.jobs.store import Store, StoreError
from robust_design_cluster.metrics import PUSHGATEWAY_VARIABLE, group_url

VARIABLE = "ROBUST_DESIGN_KEEP_DAYS"
_USUAL_DAYS = 30.0
_A_DAY = timedelta(days=1)
"""For a job's metrics in the Pushgateway, and for an upload that was never finished."""
_SCRATCH = "robust-design-job-"


def kept_for() -> timedelta:
    text = os.environ.get(VARIABLE) or str(_USUAL_DAYS)
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return timedelta(days=min(float(text), 36_500))
    raise StoreError(f"{VARIABLE} on the head is {text!r}, so nothing is deleted. Give a number of days above 0.")


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """It has its process in its name, so that it can be cleared away after a kill."""
    return tempfile.TemporaryDirectory(prefix=f"{_SCRATCH}{os.getpid()}-", ignore_cleanup_errors=True)


def clear_scratch_folders() -> None:
    for folder in Path(tempfile.gettempdir()).glob(f"{_SCRATCH}*"):
        owner = folder.name.removeprefix(_SCRATCH).partition("-")[0]
        if owner.isdecimal() and not psutil.pid_exists(int(owner)):
            shutil.rmtree(folder, ignore_errors=True)


def delete_expired(
    store: Store, records: list[Record], keep: timedelta, logs: RayLogs, warn: Callable[[str], None]
) -> set[str]:
    """Returns the ids of the jobs that are gone. Nobody knows the age of a damaged one, so it waits to be asked for."""
    now, deleted = datetime.now(UTC), set()
    for record in records:
        age = now - record.ended if record.ended and record.state != "damaged" else timedelta(0)
        is_abandoned = record.state == "pending" and now - record.submitted > _A_DAY
        try:
            if is_abandoned or age > keep:
                delete(store, record.id, logs)
                deleted.add(record.id)
            elif record.pushgateway and age > _A_DAY and _delete_metrics(record):
                record.pushgateway = None
                record.write(store)
        except StoreError as error:
            # The others would most likely meet the same fault, each after its own tries.
            warn(f"Job {record.id} is past its time. {error}")
            break
    return deleted


def delete(store: Store, job: str, logs: RayLogs) -> None:
    if record := Record.read(store, job):
        if record.state == "damaged":
            record.pushgateway = os.environ.get(PUSHGATEWAY_VARIABLE)
        _delete_metrics(record)
    store.remove(job)
    logs.forget(job)
    clear_scratch_folders()


def _delete_metrics(record: Record) -> bool:
    with suppress(requests.RequestException, ValueError):
        return not record.pushgateway or requests.delete(group_url(record.pushgateway, record.id), timeout=5).ok
    return False
