"""Which of the jobs that a restart cut off go on now, and which wait for memory on the head.

It adds up what the jobs are known to need, and does not look at what is free. A driver takes its memory only
some time after it starts, and everyone who asks must come to the same answer.
"""

from contextlib import suppress
from typing import Any

from robust_design.errors import RobustDesignError
from robust_design_cluster.jobs import submissions
from robust_design_cluster.jobs.api import JobsApi
from robust_design_cluster.jobs.records import Record
from robust_design_cluster.jobs.states import Change
from robust_design_cluster.jobs.submissions import Submissions

LEAST_BYTES = 2**29
"""What a small job takes, with the process by which Ray watches it."""
_SHARE_FOR_JOBS = 0.75
"""Of the memory that Ray says the head has. The rest is for Ray itself, and for jobs that grow."""
_STEP_BYTES = 2**27


def memory_in_use() -> int:
    """By this process and its children. It is rounded up, so that the record does not change every second."""
    import psutil

    process, used = psutil.Process(), 0
    for member in (process, *process.children(recursive=True)):
        with suppress(psutil.Error):
            used += member.memory_info().rss
    return -(-used // _STEP_BYTES) * _STEP_BYTES


def room_on(head: dict[str, Any]) -> float:
    return _SHARE_FOR_JOBS * (head.get("resources_total") or {}).get("memory", 0)


def cut_off(records: list[Record], known: Submissions) -> list[Record]:
    """In the order of their turns."""
    running = [record for record in records if record.state == "running" and not record.is_given_up]
    return sorted((record for record in running if record.id not in known), key=lambda each: (each.submitted, each.id))


def admitted(records: list[Record], known: Submissions, room: float) -> list[Record]:
    """None overtakes another, so a large job gets its turn. One that is too large for the head runs alone."""
    needs = {record.id: max(record.memory_bytes, LEAST_BYTES) for record in records}
    taken = sum(needs.get(job, LEAST_BYTES) for job in submissions.live_jobs(known))
    chosen = []
    for record in cut_off(records, known):
        if taken and taken + needs[record.id] > room:
            break
        taken += needs[record.id]
        chosen.append(record)
    return chosen


def restart_cut_off(api: JobsApi, records: list[Record]) -> list[str]:
    """Start those that there is room for, and return their ids."""
    if not any(record.state == "running" for record in records):
        return []
    known = submissions.submissions_at(api)
    restarted = []
    for record in admitted(records, known, room_on(api.head())) if cut_off(records, known) else ():
        # A client and the keeper may be doing the same.
        with suppress(RobustDesignError):
            submissions.start_again(api, record.id, record.problem, Change.RESTART, [])
            restarted.append(record.id)
    return restarted
