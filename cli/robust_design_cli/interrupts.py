"""Ctrl-C, and the signals that mean the same."""

import signal
import time

from robust_design_cli import terminal

ECHO_SECONDS = 1.0
"""`make`, `timeout` and the like pass a signal on, so that one Ctrl-C arrives twice."""

_last = -ECHO_SECONDS
_sheltered = False


def listen() -> None:
    for stop in _stops():
        signal.signal(stop, _interrupt)


def ignore() -> None:
    for stop in _stops():
        signal.signal(stop, signal.SIG_IGN)


def shelter() -> None:
    """The answer is found: from now on it takes two interrupts to lose it."""
    global _sheltered
    _sheltered = True


def _stops() -> list[int]:
    # A closed terminal stops the run too, unless `nohup` has said otherwise.
    hangs_up = hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM, *([signal.SIGHUP] if hangs_up else [])]


def _interrupt(*_: object) -> None:
    global _last, _sheltered
    if time.monotonic() - _last < ECHO_SECONDS:
        return
    _last = time.monotonic()
    if not _sheltered:
        raise KeyboardInterrupt
    _sheltered = False
    terminal.tell("Writing the answer. Another Ctrl-C abandons it.")
