"""The one process of ours that lives as long as the head: it restarts what was cut off, and has old jobs deleted.

It is a client like any other, and reaches the store through the head. So it goes by the head's settings and keys,
even from a container of its own. A store call starts a process there, so it makes one only when there is a reason.
"""

import math
import time
from collections.abc import Callable

from robust_design.errors import RobustDesignError
from robust_design_cluster.jobs import admission
from robust_design_cluster.jobs.api import JobsApi, UnreachableError
from robust_design_cluster.jobs.client import WAITING, is_all_told
from robust_design_cluster.jobs.journal import Journal
from robust_design_cluster.jobs.listing import Stored, headings, stored_jobs
from robust_design_cluster.jobs.submissions import Submissions, submissions_at
from robust_design_cluster.metrics.service import push_service_metrics

_ROUND_SECONDS = 5
_AFTER_FAULT_SECONDS = 60
_AT_REST_SECONDS = 600


def keep(address: str | None, say: Callable[[str], None]) -> None:
    """For ever."""
    keeper = Keeper(say)
    while True:
        try:
            keeper.go_round(JobsApi(address))
        except UnreachableError:
            time.sleep(1)
            continue
        except RobustDesignError as error:
            keeper.report([str(error)])
        except Exception as error:
            # Nothing starts it again, and the next round may well go better.
            keeper.report([f"The keeper met a fault, and goes on: {error!r}"])
        time.sleep(_ROUND_SECONDS)


class Keeper:
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._said: list[str] = []
        self._stored = Stored()
        self._head = None
        self._due = -math.inf
        self._after_fault = 0
        self._seen_ended: set[str] = set()

    def go_round(self, api: JobsApi) -> None:
        head = api.head()
        if head["node_id"] != self._head:
            self._head, self._due, self._seen_ended = head["node_id"], -math.inf, set()
        known = submissions_at(api)
        has_turn = admission.admitted(list(self._stored.records.values()), known, admission.room_on(head))
        if self._has_untold_end(api, known) or has_turn:
            self._due = -math.inf
        if time.monotonic() >= self._due:
            self._stored = stored_jobs(api)
            self._due = time.monotonic() + self._pause()
            for job in self._stored.restarted:
                self._say(f"Job {job} was cut off by a restart, and goes on.")
            known = submissions_at(api)
        jobs = headings(self._stored, known)
        news = [f"Job {job.id} {WAITING}." for job in jobs if job.waiting]
        news += [f"The record of job {job.id} is damaged." for job in jobs if job.state == "damaged"]
        if self._stored.pushgateway:
            states = ["waiting" if job.waiting else job.state for job in jobs]
            news += push_service_metrics(self._stored.pushgateway, states, len(self._stored.faults))
        self.report(self._stored.faults + news)

    def report(self, lines: list[str]) -> None:
        """Each once, for as long as it holds."""
        for line in lines:
            if line not in self._said:
                self._say(line)
        self._said = lines

    def _has_untold_end(self, api: JobsApi, known: Submissions) -> bool:
        """Whether a run has ended since the last round without storing its end."""
        ended = self._stored.unsettled(known)
        fresh = [run for run in ended if run.name not in self._seen_ended]
        untold = any(not is_all_told(run, Journal.read(run.job, api.log(run.name), complete=True)) for run in fresh)
        self._seen_ended = {run.name for run in ended}
        return untold

    def _pause(self) -> float:
        if self._stored.faults:
            # Soon at first, since the store may be starting along with the head.
            self._after_fault = min(2 * self._after_fault or _ROUND_SECONDS, _AFTER_FAULT_SECONDS)
            return self._after_fault
        self._after_fault = 0
        return min(_AT_REST_SECONDS, max(self._stored.keep_seconds or 0, _AFTER_FAULT_SECONDS))
