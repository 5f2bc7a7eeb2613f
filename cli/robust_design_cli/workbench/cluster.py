"""A cluster's jobs and nodes, as the page shows them."""

import threading
import time
from datetime import UTC, datetime
from typing import Any

from pydantic import BaseModel
from robust_design_cluster.jobs import JobsApi, look_up, stored_jobs
from robust_design_cluster.jobs.listing import Stored, headings
from robust_design_cluster.jobs.records import Job, JobHeading
from robust_design_cluster.jobs.submissions import submissions_at

from robust_design.errors import InputError, RobustDesignError
from robust_design.report.figures import amount
from robust_design.report.text.wording import gap_text
from robust_design_cli.progress import DOING

_STORE_SECONDS = 300
"""Asking the store starts a process on the head. Ray itself knows every job since the head started."""
_WHILE_WAITING_SECONDS = 15
"""Only the store knows of a job that waits for memory, and that it was cancelled."""


class JobRow(BaseModel):
    id: str
    problem: str
    state: str
    submitted: datetime
    seconds: float
    doing: str = ""
    best: str = ""
    bound: str = ""
    gap: str = ""
    waited_seconds: float = 0.0
    error: str | None = None


class Node(BaseModel):
    address: str
    is_head: bool
    is_alive: bool
    cores: float
    memory_bytes: float


class Overview(BaseModel):
    jobs: list[JobRow] = []
    nodes: list[Node] = []
    trouble: str | None = None


class Cluster:
    def __init__(self, address: str | None) -> None:
        self.address = address
        self._lock = threading.Lock()
        self._stored = Stored()
        self._asked_store = -float("inf")
        self._ended: dict[tuple[str, datetime | None], Job] = {}

    def api(self) -> JobsApi:
        if self.address is None:
            raise InputError("No cluster is named. Start the workbench with --address URL.")
        return JobsApi(self.address)

    def overview(self) -> Overview:
        with self._lock:
            try:
                api = self.api()
                listed = headings(self._stored, submissions_at(api))
                pause = _WHILE_WAITING_SECONDS if any(job.waiting for job in listed) else _STORE_SECONDS
                if time.monotonic() - self._asked_store > pause:
                    self._stored, self._asked_store = stored_jobs(api), time.monotonic()
                    listed = headings(self._stored, submissions_at(api))
                jobs = [self._row(api, heading) for heading in listed]
                trouble = next(iter(self._stored.faults), None)
                return Overview(jobs=jobs, nodes=[_node(node) for node in api.nodes()], trouble=trouble)
            except RobustDesignError as error:
                # The head may come back knowing nothing but its store.
                self._asked_store = -float("inf")
                return Overview(trouble=str(error))

    def _row(self, api: JobsApi, heading: JobHeading) -> JobRow:
        record, key = self._stored.records.get(heading.id), (heading.id, heading.ended)
        if record and record.ending and heading.ended == record.ended:
            stored = record.standing.model_dump() | {"error": record.ending.error}
            self._ended.setdefault(key, Job.model_validate(heading.model_dump() | stored))
        if record and heading.waiting:
            job = Job.model_validate(heading.model_dump() | record.standing.model_dump())
        else:
            job = self._ended.get(key) or look_up(api, heading.id)[0]
        if job.has_ended:
            self._ended[key] = job
        return JobRow(
            **job.model_dump(include={"id", "problem", "state", "submitted", "waited_seconds", "error"}),
            seconds=max(0, ((job.ended or datetime.now(UTC)) - job.submitted).total_seconds()),
            doing=_doing(job),
            best="" if job.objective is None else amount(job.objective),
            bound="" if job.bound is None else amount(job.bound),
            gap="" if job.gap is None else gap_text(job.gap),
        )


def _doing(job: Job) -> str:
    if job.waiting:
        return "Waiting for memory on the head"
    return "" if job.has_ended else next((words for phase, words in DOING.items() if phase == job.phase), "")


def _node(node: dict[str, Any]) -> Node:
    resources = node.get("resources_total") or {}
    return Node(
        address=node["node_ip"],
        is_head=bool(node.get("is_head_node")),
        is_alive=node["state"] == "ALIVE",
        cores=resources.get("CPU", 0),
        memory_bytes=resources.get("memory", 0),
    )
