"""How a client reaches the store: by a short Ray job on the head, so that it needs no other address or key.

A call's reply is a marked line in its log. A file is put among Ray's logs, which its dashboard serves.
Clients and heads of different releases talk to each other, so the names on the wire stay, and fields are only added.
"""

import os
import secrets
import time
from contextlib import suppress
from typing import Any, Literal

from pydantic import BaseModel

from robust_design import __version__
from robust_design.errors import RobustDesignError
from robust_design_cluster.jobs.api import JobsApi
from robust_design_cluster.jobs.records import Record
from robust_design_cluster.jobs.store import StoreError
from robust_design_cluster.jobs.submissions import COMMAND_NOT_FOUND, NO_COMMAND, Submission, last_line

VARIABLE = "ROBUST_DESIGN_ERRAND"
MARK = "@robust-design-errand "
NAME_PREFIX = "errand-"
METADATA_KEY = "robust_design_errand"
MOST_RUNS = 20
"""In one call, which must fit in an environment variable."""
_PATIENCE_SECONDS = 900


class StoreCall(BaseModel):
    action: Literal["list", "show", "fetch", "delete", "keep", "cancel"]
    job: str = ""
    part: int = 0
    """The number of the part of an upload that is to be kept."""
    ended: list[Submission] = []
    """Runs whose ends the head first puts in the store, if they are not there."""
    live: list[str] = []
    """The jobs that Ray is running, which are not deleted however old their records are."""


class Reply(BaseModel):
    error: str | None = None
    faults: list[str] = []
    """What went wrong on the way, and did not stop the call."""
    records: list[Record] = []
    damaged: list[Record] = []
    """Apart from the others, since a client of release 1.1.0 knows no such state."""
    running: list[Record] = []
    """With the record of a running job come those of the others, on which its turn depends."""
    has_results: bool = False
    log: str = ""
    file: str | None = None
    """Its path among Ray's logs."""
    note: str | None = None
    """What the file holds, if that is not the results of the job's latest run."""
    summary: str = ""
    node: str | None = None
    keep_seconds: float | None = None
    pushgateway: str | None = None
    """The head's. It comes even with an error, which the keeper reports there."""

    @property
    def all_records(self) -> list[Record]:
        return self.records + self.damaged

    def as_line(self) -> str:
        return f"\n{MARK}{self.model_dump_json()}\n"


def send(api: JobsApi, call: StoreCall, package: bytes | None = None) -> Reply:
    """The client's side. Raises the call's error."""
    reply = ask(api, call, package)
    if reply.error:
        raise StoreError(reply.error)
    return reply


def ask(api: JobsApi, call: StoreCall, package: bytes | None = None) -> Reply:
    """The reply, even if it has an error."""
    text, details = _run(api, call, package)
    if text is None and details["status"] == "SUCCEEDED":
        # Deleting a job removes the replies that speak of it, even one that has not been read yet.
        text, details = _run(api, call, package)
    if text is None:
        cause = last_line(details.get("message"))
        raise StoreError(
            NO_COMMAND
            if details.get("driver_exit_code") == COMMAND_NOT_FOUND
            else f"The head could not open its store. Is its Robust Design older than {__version__}? It said: {cause}"
        )
    return Reply.model_validate_json(text).model_copy(update={"node": details.get("driver_node_id")})


def received() -> StoreCall:
    return StoreCall.model_validate_json(bytes.fromhex(os.environ[VARIABLE]))


def _run(api: JobsApi, call: StoreCall, package: bytes | None) -> tuple[str | None, dict[str, Any]]:
    name = f"{NAME_PREFIX}{secrets.token_hex(6)}"
    # The job's id is a user's text, so it travels as a value and not in the command.
    environment: dict[str, object] = {"env_vars": {VARIABLE: call.model_dump_json().encode().hex()}}
    if package:
        environment["working_dir"] = api.upload(f"_ray_pkg_{name}.zip", package)
    command = {"entrypoint": "exec robust-design jobs errand", "metadata": {METADATA_KEY: __version__}}
    api.submit({"submission_id": name, "runtime_env": environment, **command})
    end = time.monotonic() + _PATIENCE_SECONDS
    while (details := api.details(name))["status"] in ("PENDING", "RUNNING"):
        if time.monotonic() > end:
            api.stop(name)
            raise StoreError(f"The head's store has not answered in {_PATIENCE_SECONDS // 60} minutes.")
        time.sleep(0.1)
    # Only at the start of a line, since a problem's name in the reply may hold the mark.
    _, marked, text = api.log(name).rpartition(f"\n{MARK}")
    with suppress(RobustDesignError):
        api.forget(name)
    return text.partition("\n")[0] if marked else None, details
