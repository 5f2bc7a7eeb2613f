"""A job's states, and every change between them. A record takes a new state only through this table."""

from enum import StrEnum
from typing import Literal

State = Literal["pending", "running", "succeeded", "failed", "cancelled", "damaged"]
"""No record is written as `damaged`. That is the state of a job whose record is missing or cannot be understood."""

ENDED: tuple[State, ...] = ("succeeded", "failed", "cancelled", "damaged")
INTERRUPTED = 130
"""The exit status of a run that was cancelled."""


class Change(StrEnum):
    START = "start"
    RESTART = "restart"
    """By the head, of a job that was running when it went down."""
    RESUME = "resume"
    """By a user. It is the only way out of an ended state."""
    SUCCEED = "succeed"
    FAIL = "fail"
    CANCEL = "cancel"


CHANGES: dict[Change, tuple[tuple[State, ...], State]] = {
    Change.START: (("pending",), "running"),
    Change.RESTART: (("running",), "running"),
    # A record stays `running` if the head has given up restarting its job, and `pending` if its start was not stored.
    Change.RESUME: (("pending", "running", *ENDED), "running"),
    Change.SUCCEED: (("running",), "succeeded"),
    Change.FAIL: (("running",), "failed"),
    Change.CANCEL: (("running",), "cancelled"),
}
"""The states from which each change may be made, and the one to which it leads."""


def state_after(state: State, change: Change) -> State:
    sources, target = CHANGES[change]
    if state not in sources:
        raise AssertionError(f"A job that is {state} cannot {change}.")
    return target


def end_by(exit_status: int) -> Change:
    """The run's own exit status decides. So one that finishes just as it is cancelled has succeeded."""
    return {0: Change.SUCCEED, INTERRUPTED: Change.CANCEL}.get(exit_status, Change.FAIL)


def state_of(exit_status: int) -> State:
    return state_after("running", end_by(exit_status))
