"""Users, kills and restarts in any order, on a store that fails, stalls and damages files."""

import json
import os
import shutil
import tempfile
import zipfile
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from robust_design_cluster import jobs
from robust_design_cluster.jobs import admission
from robust_design_cluster.jobs.records import Record
from robust_design_cluster.jobs.states import CHANGES, ENDED, Change, state_after
from robust_design_cluster.jobs.store import CHECKPOINT, INPUT, LOG, RECORD, RESULTS, StoreError

from robust_design import InputError, RobustDesignError
from tests.service.model_ray import WHOLE, Killed, ModelRay, progress_in
from tests.service.servers import DEPLOY

GIB = 2**30
PICK = st.integers(0, 5)
FILES = st.sampled_from([CHECKPOINT, RECORD, RESULTS, INPUT, LOG])


class Service(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(prefix="states-"))
        # It has room for one job that a restart cut off.
        self.ray = ModelRay(self.folder, memory=GIB)
        self.count = 0
        self.promised = set()
        """The jobs that a user was told are in the store."""
        self.ends = {}
        """How a user was told that a job ended."""
        self.answers = {}
        """The best answer of each job that is known to be in the store."""
        self.checkpoints = {}
        self.damaged = set()

    def teardown(self):
        self.ray.restart()
        shutil.rmtree(self.folder)

    @contextmanager
    def sound_store(self):
        backend = self.ray.backend
        faults, backend.faults = backend.faults, 0
        yield
        backend.faults = faults

    def pick(self, names, number):
        return sorted(names)[number % len(names)]

    def note(self, job, found):
        if found.store_error:
            return
        if found.accepted:
            self.promised.add(job)
        if job in self.ends and (job, RECORD) not in self.damaged:
            assert found.state == self.ends[job], "only a resume leads out of an ended state"
        elif job in self.ends and found.state != "damaged":
            del self.ends[job]
        if found.has_ended and found.state != "damaged" and job in self.promised:
            self.ends[job] = found.state

    def look(self, job):
        try:
            self.note(job, jobs.look_up(self.ray, job)[0])
        except StoreError:
            assert self.ray.backend.faults
        except InputError:
            assert job not in self.promised, "a job has vanished"

    @initialize(seed=st.integers(0, 1000), is_done=st.sampled_from([True, True, False]))
    def start(self, seed, is_done):
        self.ray.backend.random.seed(seed)
        self.submit()
        self.work(0, 2)
        if is_done:
            self.end(0, 0, False)

    @precondition(lambda self: self.count < 3)
    @rule()
    def submit(self):
        self.count += 1
        job = f"job{self.count}"
        jobs.submit_job(self.ray, job, f"the secret of {job}", "run", {"request.json": "{}"})
        self.ray.drivers[job].step()
        self.look(job)

    @precondition(lambda self: self.ray.drivers)
    @rule(number=PICK, steps=st.integers(1, 3))
    def work(self, number, steps):
        job = self.pick(self.ray.drivers, number)
        for _ in range(steps):
            if job in self.ray.drivers:
                self.ray.drivers[job].step()

    @precondition(lambda self: self.ray.drivers)
    @rule(number=PICK, exit_status=st.sampled_from([0, 0, 1]), is_stopped=st.booleans())
    def end(self, number, exit_status, is_stopped):
        driver = self.ray.drivers[self.pick(self.ray.drivers, number)]
        if driver.progress is not None:
            driver.end(exit_status, "STOPPED" if is_stopped else None)
            assert jobs.look_up(self.ray, driver.job)[0].state == ("failed" if exit_status else "succeeded")
            self.look(driver.job)

    @precondition(lambda self: self.ray.drivers)
    @rule(number=PICK, after=st.integers(0, 7), is_ending=st.booleans(), is_killed=st.booleans())
    def stall_a_job(self, number, after, is_ending, is_killed):
        """While one of its requests hangs, it is killed, or a user lists the jobs."""

        def happen():
            if is_killed:
                raise Killed
            jobs.list_jobs(self.ray)

        driver = self.ray.drivers[self.pick(self.ray.drivers, number)]
        self.ray.backend.interlude = (after, happen)
        try:
            driver.end(0) if is_ending and driver.progress is not None else driver.step()
        except Killed:
            driver.exit("FAILED", -9)
        self.ray.backend.interlude = None

    @rule(faults=st.sampled_from([0, 0, 0.15, 0.5, 1]))
    def change_the_stores_health(self, faults):
        self.ray.backend.faults = faults

    @rule(number=PICK, name=FILES, kept=st.floats(0, 0.9))
    def damage(self, number, name, kept):
        job = f"job{number % self.count + 1}"
        file = self.folder / "store/jobs" / job / name
        if file.exists():
            file.write_bytes(file.read_bytes()[: int(file.stat().st_size * kept)])
            self.damaged.add((job, name))
            if name == CHECKPOINT:
                self.checkpoints.pop(job, None)
            if name == RESULTS:
                self.answers.pop(job, None)

    @rule()
    def restart_the_head(self):
        self.ray.restart()

    @rule()
    def look_at_all_around_a_restart(self):
        for step in (self.restart_the_head, lambda: None):
            for number in range(self.count):
                self.status(number)
            step()

    @rule(number=PICK)
    def status(self, number):
        self.look(f"job{number % self.count + 1}")

    @rule()
    def list_all(self):
        before = set(self.ray.drivers)
        listed, faults = jobs.list_jobs(self.ray)
        assert len(set(self.ray.drivers) - before) <= (0 if before else 1), "more were restarted than fit"
        if faults:
            assert self.ray.backend.faults
            return
        assert self.promised <= {job.id for job in listed}
        assert self.ray.drivers or not any(job.waiting for job in listed), "a job waits on an idle head"
        with self.sound_store():
            for job in listed:
                assert jobs.look_up(self.ray, job.id)[0].state == job.state

    @rule(number=PICK)
    def cancel(self, number):
        job = f"job{number % self.count + 1}"
        with suppress(StoreError, InputError):
            found = jobs.cancel_job(self.ray, job)
            assert found.has_ended
            self.note(job, found)

    @rule(number=PICK, is_cancelled=st.booleans(), steps=st.integers(0, 2))
    def resume(self, number, is_cancelled, steps):
        job = f"job{number % self.count + 1}"
        was_running = job in self.ray.drivers
        # Its wait for the job's start is left out, so that anything may come between.
        with suppress(RobustDesignError), patch.object(jobs.client, "accepted"):
            jobs.resume_job(self.ray, job)
            assert not was_running
            self.ends.pop(job, None)
            self.work(sorted(self.ray.drivers).index(job), steps)
            if is_cancelled:
                self.cancel(number)

    @rule(number=PICK, name=FILES, is_head_new=st.booleans())
    def try_again_after_damage(self, number, name, is_head_new):
        """Chance seldom puts these in a row, and it is where an answer is most at risk."""
        self.damage(number, name, 0.5)
        if is_head_new:
            self.restart_the_head()
        self.resume(number, is_cancelled=True, steps=2)
        self.fetch(number)

    @rule(number=PICK, seed=st.integers(0, 10**6))
    def try_again_on_a_failing_store(self, number, seed):
        backend = self.ray.backend
        backend.random.seed(seed)
        faults, backend.faults = backend.faults, 0.15
        for _ in range(3):
            self.resume(number, is_cancelled=True, steps=2)
        backend.faults = faults

    @rule(number=PICK)
    def delete(self, number):
        job = f"job{number % self.count + 1}"
        try:
            jobs.delete_job(self.ray, job)
        except StoreError:
            # It may be gone in part.
            self.damaged.add((job, RECORD))
        except RobustDesignError:
            return
        else:
            files = [file for place in ("store", "logs") for file in (self.folder / place).rglob("*") if file.is_file()]
            assert [file for file in files if job in str(file) or job.encode() in file.read_bytes()] == []
        self.promised.discard(job)
        self.answers.pop(job, None)
        self.checkpoints.pop(job, None)
        self.ends.pop(job, None)

    @rule(number=PICK)
    def fetch(self, number):
        job = f"job{number % self.count + 1}"
        with suppress(StoreError, InputError):
            found, journal = jobs.look_up(self.ray, job)
            if found.has_ended and job in self.answers:
                assert found.fetchable or found.store_error, "an answer is hidden"
        if job not in self.answers:
            return
        with self.sound_store():
            found, journal = jobs.look_up(self.ray, job)
            if found.has_ended:
                assert found.fetchable, "an answer is hidden"
                fetched = json.loads(jobs.fetch_files(self.ray, found, journal).files["result.json"])
                assert fetched["progress"] >= self.answers[job], "an answer was replaced by a worse one"

    @invariant()
    def a_sound_checkpoint_never_goes_back(self):
        for job in self.promised:
            file = self.folder / "store/jobs" / job / CHECKPOINT
            progress = (progress_in(file.read_bytes()) if file.exists() else None) or 0
            assert progress >= self.checkpoints.get(job, 0), "a checkpoint was overwritten"
            self.checkpoints[job] = progress

    @invariant()
    def the_results_of_a_success_stay_in_the_store(self):
        for job in self.promised:
            progress = stored_progress(self.folder / "store/jobs" / job / RESULTS)
            assert progress >= self.answers.get(job, -1), "an answer is lost"
            if progress >= 0:
                # Those of a cancelled run may give way to a fresh start's, after damage to the checkpoint.
                self.answers[job] = WHOLE if progress >= WHOLE else 0
            if self.ends.get(job) == "succeeded" and (job, RESULTS) not in self.damaged:
                assert progress >= WHOLE, "a success has no results"


def stored_progress(archive):
    with suppress(FileNotFoundError, zipfile.BadZipFile), zipfile.ZipFile(archive) as packed:
        return json.loads(packed.read("result.json"))["progress"]
    return -1


TestService = Service.TestCase
TestService.settings = settings(
    max_examples=int(os.environ.get("STATE_EXAMPLES", 60)),
    stateful_step_count=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def test_only_a_resume_leads_out_of_an_ended_state():
    for state in ENDED:
        for change in set(Change) - {Change.RESUME}:
            with pytest.raises(AssertionError, match="cannot"):
                state_after(state, change)


def test_the_manual_has_the_table_of_changes():
    manual = (DEPLOY.parent / "docs/jobs.md").read_text()
    for change, (sources, target) in CHANGES.items():
        assert f"| {change} | {', '.join(f'`{state}`' for state in sources)} | `{target}` |" in manual


@pytest.mark.parametrize(
    ("sizes", "room", "admitted"),
    [([0, 0, 0], 1.2, "01"), ([1, 3, 0], 2, "0"), ([9, 0], 2, "0"), ([1, 1, 1], 3, "012")],
)
def test_jobs_go_on_in_order_as_far_as_their_memory_fits(sizes, room, admitted):
    records = [Record.new(str(k)).begun(Change.START, datetime.now(UTC)) for k in range(len(sizes))]
    for record, size in zip(records, sizes, strict=True):
        record.memory_bytes = size * GIB
    assert [record.id for record in admission.admitted(records[::-1], {}, room * GIB)] == list(admitted)
