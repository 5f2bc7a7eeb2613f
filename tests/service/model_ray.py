"""A head in one process, for tests that need thousands of steps: the real client, store calls and saving, on a model of
Ray's Jobs server and a real folder that misbehaves. `test_recovery.py` takes the same paths on a real head."""

import io
import json
import os
import random
import shutil
import time
import zipfile
from pathlib import Path

from robust_design_cluster.jobs import store_calls, store_service, submissions
from robust_design_cluster.jobs.api import UnreachableError
from robust_design_cluster.jobs.backends import Folder
from robust_design_cluster.jobs.journal import CANCELLED_EARLY, Ending, JournalWriter
from robust_design_cluster.jobs.ray_logs import RayLogs
from robust_design_cluster.jobs.saving import AlreadyEndedError, JobSaver
from robust_design_cluster.jobs.store import CHECKPOINT, Store

from robust_design import RobustDesignError

WHOLE = 1000
"""A run's progress rises by one at each step, and to this when it succeeds. More is a better answer."""


class Killed(BaseException):
    pass


class UnsoundFolder:
    """With the chance `faults`, a request fails, or stalls until its sender gives up, whether it then lands or not."""

    def __init__(self, path):
        self._folder = Folder(path)
        self.random = random.Random(0)
        self.faults = 0.0
        self.interlude = None
        """A number of requests, and what happens while the one after those is stalled."""

    def __getattr__(self, name):
        def request(*arguments):
            if self.interlude:
                count, happen = self.interlude
                self.interlude = (count - 1, happen) if count else None
                if not count:
                    happen()
            if self.random.random() >= self.faults:
                return getattr(self._folder, name)(*arguments)
            if self.random.random() < 0.5:
                raise OSError(5, "Service Unavailable")
            getattr(self._folder, name)(*arguments)
            raise TimeoutError(110, "Read timed out")

        return request


def progress_in(checkpoint):
    try:
        return json.loads(checkpoint)["progress"]
    except ValueError:
        return None


def write_results(archive, progress, checkpoint):
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("result.json", json.dumps({"progress": progress}))
        packed.writestr(CHECKPOINT, checkpoint)
    return archive


def rescue(store, job, target):
    checkpoint = store.read(job, CHECKPOINT)
    if progress_in(checkpoint) is None:
        raise RobustDesignError("damaged")
    write_results(target, progress_in(checkpoint), checkpoint)


class Driver:
    """A job's process, a step at a time."""

    def __init__(self, ray, details):
        self.ray, self.details, self.job = ray, details, details["metadata"]["job"]
        self.scratch = ray.new_folder()
        self.descriptor = os.open(ray.log_path(details["submission_id"]), os.O_WRONLY | os.O_APPEND)
        self.journal = JournalWriter(self.job, self.descriptor)
        self.saver = JobSaver(self.job, self.scratch, self.journal, lambda text: None, lambda: ray.store)
        self.checkpoint = self.saver.folder / CHECKPOINT
        self.progress = None

    def step(self):
        if self.progress is None:
            self._begin()
        else:
            self.progress += 1
            self.checkpoint.write_text(json.dumps({"progress": self.progress}))
            self.saver.save()

    def end(self, exit_status, status=None):
        ending, archive = Ending(exit_status=exit_status), None
        if exit_status == 1:
            ending.error = "Out of memory."
        elif exit_status and not self.checkpoint.exists():
            ending.error = CANCELLED_EARLY
        else:
            self.progress = max(self.progress, WHOLE if exit_status == 0 else 0)
            self.checkpoint.write_text(json.dumps({"progress": self.progress}))
            archive = write_results(self.scratch / "results.zip", self.progress, self.checkpoint.read_bytes())
        self.saver.end(ending, archive)
        self.exit(status or ("FAILED" if exit_status else "SUCCEEDED"), exit_status)

    def exit(self, status, code):
        os.close(self.descriptor)
        self.details |= {"status": status, "driver_exit_code": code, "end_time": time.time() * 1000}
        del self.ray.drivers[self.job]

    def _begin(self):
        self.details["status"] = "RUNNING"
        self.journal.stand()
        environment = self.details["runtime_env"]
        change = submissions.BEGINNINGS[environment["env_vars"][submissions.FROM_STORE]]
        try:
            self.saver.begin(change, self.details["metadata"]["problem"], environment.get("working_dir"))
        except (RobustDesignError, AlreadyEndedError) as error:
            ending = getattr(error, "ending", None) or Ending(exit_status=1, error=str(error))
            self.saver.end(ending, None)
            self.exit("FAILED", ending.exit_status)
            return
        self.saver.follow(self.checkpoint, self.details["metadata"]["problem"], None)
        self.progress = progress_in(self.checkpoint.read_bytes()) if self.checkpoint.exists() else 0
        if self.progress is None:
            self.saver.start_afresh()
            self.checkpoint.unlink()
            self.progress = 0


class ModelRay:
    """What `JobsApi` offers."""

    address = "the model"

    def __init__(self, folder: Path, memory):
        self.folder, self.memory, self._made = folder, memory, 0
        self.backend = UnsoundFolder(folder / "store")
        self.store = Store(str(folder / "store"), self.backend)
        self.logs = folder / "logs"
        self.drivers = {}
        self.restart()

    def restart(self):
        for driver in list(self.drivers.values()):
            driver.exit("FAILED", -9)
        self._details = {}
        shutil.rmtree(self.logs, ignore_errors=True)
        self.logs.mkdir()

    def new_folder(self):
        self._made += 1
        (folder := self.folder / str(self._made)).mkdir()
        return folder

    def log_path(self, name):
        return self.logs / f"job-driver-{name}.log"

    def upload(self, name, package):
        zipfile.ZipFile(io.BytesIO(package)).extractall(folder := self.new_folder())
        return folder

    def submit(self, request):
        name = request["submission_id"]
        if name in self._details:
            raise RobustDesignError(f"{name} exists")
        details = self._details[name] = request | {"status": "PENDING", "start_time": time.time() * 1000}
        self.log_path(name).touch()
        if "job" in request["metadata"]:
            assert request["metadata"]["job"] not in self.drivers, "a job runs twice at once"
            self.drivers[request["metadata"]["job"]] = Driver(self, details)
            return
        text = bytes.fromhex(request["runtime_env"]["env_vars"][store_calls.VARIABLE])
        try:
            call = store_calls.StoreCall.model_validate_json(text)
            reply = store_service.serve(call, self.store, RayLogs(self.logs), rescue)
        except RobustDesignError as error:
            reply = store_calls.Reply(error=str(error))
        self.log_path(name).write_text(reply.as_line())
        details |= {"status": "SUCCEEDED", "driver_node_id": "head"}

    def stop(self, name):
        driver = self.drivers[self._details[name]["metadata"]["job"]]
        if driver.progress is None:
            driver.exit("STOPPED", None)
        else:
            driver.end(130, "STOPPED")
        return True

    def all_details(self):
        return list(self._details.values())

    def details(self, name):
        if name not in self._details:
            raise UnreachableError(name)
        return self._details[name]

    def log(self, name):
        return self.log_path(name).read_text() if self.log_path(name).exists() else ""

    def log_file(self, node, path):
        return (self.logs / path).read_bytes()

    def forget(self, name):
        del self._details[name]

    def head(self):
        return {"node_id": "head", "resources_total": {"memory": self.memory}}
