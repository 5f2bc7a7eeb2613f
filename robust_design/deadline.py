"""A point in time by which work must end."""

import threading
import time

_thread = threading.local()


def stop_this_thread_on(stop: threading.Event) -> None:
    """Make every deadline read on this thread pass as soon as `stop` is set."""
    _thread.stop = stop


class Deadline:
    """Travels to another process as the seconds that are left, since clocks differ between machines."""

    def __init__(self, seconds: float) -> None:
        self.end = time.monotonic() + seconds

    def __reduce__(self) -> tuple[type, tuple[float]]:
        return Deadline, (self.left,)

    @property
    def left(self) -> float:
        stop = getattr(_thread, "stop", None)
        return 0.0 if stop and stop.is_set() else max(0.0, self.end - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.left == 0

    def share(self, fraction: float) -> "Deadline":
        """A deadline after this fraction of the time that is left."""
        return Deadline(self.left * fraction)

    def within(self, seconds: float) -> "Deadline":
        return Deadline(min(self.left, seconds))
