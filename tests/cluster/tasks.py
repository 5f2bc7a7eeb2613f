"""Tasks for the grid's tests. Workers import them from here."""

import os
import signal
import time

from robust_design import InfeasibleError


def add(a, b):
    return a + b


def pid():
    return os.getpid()


def environment():
    return dict(os.environ)


def describe(arrays):
    return [(array.sum(), array.flags.writeable, array.flags.f_contiguous) for array in arrays]


_seen = []


def identity_of(value):
    # Kept, or the next value could be given the same id.
    _seen.append(value)
    return os.getpid(), id(value)


def seconds_left(deadline):
    return deadline.left


def refuse():
    raise InfeasibleError("Nobody reaches Čadca.")


def divide_by_zero():
    return 1 / 0


def exhaust_memory():
    return bytearray(2**62)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def die_once(marker, task, *arguments):
    if not marker.exists():
        marker.touch()
        die()
    return task(*arguments)


def hang(marker):
    """Deaf to every signal that can be blocked, like a solver inside compiled code."""
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    marker.write_text(str(os.getpid()))
    while True:
        time.sleep(60)


def hang_once(marker, task, *arguments):
    return task(*arguments) if marker.exists() else hang(marker)


def kill_and_hang_once(marker, victim, task, *arguments):
    """The process `victim` is lost while this task runs, however quick the task is."""
    if not marker.exists():
        marker.touch()
        os.kill(victim, signal.SIGKILL)
        hang(marker)
    return task(*arguments)


def slowly(task, *arguments):
    time.sleep(0.3)
    return task(*arguments)
