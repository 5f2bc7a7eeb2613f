"""A run's events as Prometheus metrics: served on a port, written to a file, or pushed to a Pushgateway."""

import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from robust_design.events import Listener
from robust_design_cluster.urls import http_url

__all__ = ["PUSHGATEWAY_VARIABLE", "exporting", "group_url", "new_run_id"]

PUSHGATEWAY_VARIABLE = "ROBUST_DESIGN_PUSHGATEWAY"


def new_run_id() -> str:
    """Sorts by time, and is safe as a label, a file name and a part of a URL."""
    return f"{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}-{secrets.token_hex(3)}"


def group_url(pushgateway: str, run: str) -> str:
    """Where a Pushgateway keeps a run's metrics."""
    return (
        f"{http_url(pushgateway, '--pushgateway', example='http://localhost:9091')}/metrics/job/robust_design/run/{run}"
    )


@contextmanager
def exporting(
    port: str | None,
    file: Path | None,
    pushgateway: str | None,
    warn: Callable[[str], None],
    *,
    problem: str = "",
    run: str | None = None,
) -> Iterator[Listener]:
    """A listener whose metrics are kept up to date at each outlet that is given.

    A port or URL that makes no sense is an `InputError`. An outlet that does not work is reported
    through `warn`, perhaps from another thread, and never raises.
    """
    if port is None and file is None and not pushgateway:
        yield lambda event: None
        return

    from robust_design_cluster.metrics import outlets
    from robust_design_cluster.metrics.recorder import Recorder

    recorder = Recorder(run or new_run_id(), problem)
    with ExitStack() as stack:
        if port is not None:
            stack.enter_context(outlets.serving(recorder, port, warn))
        if pushgateway:
            stack.enter_context(outlets.pushing(recorder, group_url(pushgateway, recorder.run), warn))
        if file is not None:
            stack.enter_context(outlets.writing(recorder, file, warn))
        try:
            yield recorder
        except BaseException as error:
            recorder.end_unless_ended("interrupted" if isinstance(error, KeyboardInterrupt) else "error")
            raise
        recorder.end_unless_ended("done")
