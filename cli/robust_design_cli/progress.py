"""Shows a run's events on standard error: one live line in a terminal, a few plain lines elsewhere."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from robust_design import events
from robust_design.choices import Phase
from robust_design.report.figures import amount
from robust_design.report.text.wording import gap_text
from robust_design.wording import counted
from robust_design_cli import terminal

DOING = {
    Phase.COMPILE: "Compiling",
    Phase.START: "First design",
    Phase.OPTIMA: "Each scenario's optimum",
    Phase.BASELINE: "Baseline",
    Phase.STANDARD: "Meeting the standard",
    Phase.SAMPLE: "Growing the sample",
    Phase.FLOOR: "Statistical floor",
    Phase.PLANS: "Plans",
    Phase.REDUCED: "Reduced model",
    Phase.SEARCH: "Search",
    Phase.RADIAL: "Radial model",
    Phase.SCORE: "Scoring",
    Phase.FLEET: "Placing vehicles",
    Phase.SIMULATE: "Simulating",
    Phase.CALIBRATE: "Fitting the model to the log",
    Phase.TEST: "Fresh draws",
}


class Standing:
    """How the run stands. Events change it on one thread, and a display reads it on another."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._doing = "Reading"
        self._count: events.Counted | None = None
        self._best: events.Progress | None = None
        self._tasks = 0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def __call__(self, event: events.Event) -> None:
        match event:
            case events.PhaseStarted(phase):
                self._doing, self._count = DOING.get(phase, phase.capitalize()), None
            case events.Counted():
                self._count = event
            case events.Progress():
                self._best = event
            case events.TaskChanged(state="finished"):
                self._tasks += 1
            case events.Notice(text):
                terminal.tell(text)

    def line(self) -> str:
        count, best = self._count, self._best
        parts = [self._doing + (f" {count.done:,}/{count.total:,}" if count else "")]
        if best:
            parts.append(f"best {amount(best.objective)}")
            if best.bound is not None:
                parts.append(f"bound {amount(best.bound)}")
            if best.gap is not None:
                parts.append(f"gap {gap_text(best.gap)}")
        if self._tasks:
            parts.append(f"{counted(self._tasks, 'task')} done")
        return f"{self.seconds:5.1f} s  {', '.join(parts)}"


@contextmanager
def showing_progress() -> Iterator[events.Listener]:
    console = terminal.console(stderr=True)
    with _live() if console.is_terminal and not console.is_dumb_terminal else _plain() as listener:
        yield listener


@contextmanager
def _live() -> Iterator[events.Listener]:
    standing, console = Standing(), terminal.console(stderr=True)
    spinner = Spinner("line" if console.options.ascii_only else "dots")

    def frame() -> Spinner:
        spinner.update(text=Text(standing.line()))
        return spinner

    with Live(get_renderable=frame, console=console, transient=True, refresh_per_second=8, redirect_stdout=False):
        yield standing


@contextmanager
def _plain() -> Iterator[events.Listener]:
    """A line when a phase first starts and at the first design, and others ever further apart."""
    standing, ended = Standing(), threading.Event()
    seen: set[object] = set()

    def listen(event: events.Event) -> None:
        standing(event)
        if isinstance(event, events.PhaseStarted | events.Progress):
            milestone = event if isinstance(event, events.PhaseStarted) else "first design"
            if milestone not in seen:
                seen.add(milestone)
                terminal.tell(standing.line())

    def tick() -> None:
        while not ended.wait(min(60, max(3, standing.seconds / 4))):
            terminal.tell(standing.line())

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield listen
    finally:
        ended.set()
        ticker.join()
