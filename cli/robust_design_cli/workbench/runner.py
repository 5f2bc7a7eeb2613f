"""One run at a time, on a thread of its own, with its progress for any page that asks."""

import threading
import time
from collections.abc import Callable
from typing import Any, Literal

from pydantic import BaseModel

from robust_design import events
from robust_design.context import RunContext
from robust_design.errors import RobustDesignError
from robust_design.report.text.wording import gap_text
from robust_design.stopping import Stopper
from robust_design_cli.progress import DOING
from robust_design_cli.workbench import fields

Work = Callable[[RunContext], dict[str, Any]]
_MOST_STEPS = 400


class BusyError(RobustDesignError):
    pass


class RunState(BaseModel):
    number: int = 0
    kind: str = ""
    state: Literal["none", "running", "stopping", "done", "failed"] = "none"
    doing: str = "Starting"
    seconds: float = 0.0
    measure: str = ""
    """What the steps' figures are."""
    steps: list[tuple[float, float, float | None]] = []
    """Seconds, the best design's figure, and the bound."""
    gap: str | None = None
    answer: dict[str, Any] = {}
    error: str | None = None
    settings: list[fields.Mention] = []
    """Those that the error speaks of."""


class Runner:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._run = RunState()
        self._started = 0.0
        self._stopper = Stopper()
        self._thread: threading.Thread | None = None

    @property
    def is_busy(self) -> bool:
        return self._run.state in ("running", "stopping")

    def now(self) -> RunState:
        with self._lock:
            seconds = round(time.monotonic() - self._started, 1) if self.is_busy else self._run.seconds
            return self._run.model_copy(update={"seconds": seconds, "steps": self._run.steps.copy()})

    def start(self, kind: str, work: Work, measure: str = "", figure: Callable[[float], float] = float) -> RunState:
        """`figure` turns an objective into what `measure` names."""
        with self._lock:
            if self.is_busy:
                raise BusyError("A run is under way. Wait for it, or stop it.")
            self._run = RunState(number=self._run.number + 1, kind=kind, state="running", measure=measure)
            self._started = time.monotonic()
            self._stopper = Stopper(lambda event: self._note(event, figure))
            self._thread = threading.Thread(target=self._carry_out, args=(work,), daemon=True)
            self._thread.start()
        return self.now()

    def stop(self) -> None:
        with self._lock:
            if self.is_busy:
                self._run.state = "stopping"
                self._stopper.stop()

    def wait(self) -> None:
        if self._thread:
            self._thread.join()

    def _carry_out(self, work: Work) -> None:
        ending: dict[str, Any]
        try:
            ending = {"state": "done", "answer": work(RunContext(listener=self._stopper))}
        except KeyboardInterrupt:
            ending = {"state": "failed", "error": "The run was stopped before it had a design."}
        except Exception as error:
            ending = {"state": "failed", "error": fields.described(error), "settings": fields.mentions(error)}
        with self._lock:
            self._run = self._run.model_copy(update=ending | {"seconds": time.monotonic() - self._started})

    def _note(self, event: events.Event, figure: Callable[[float], float]) -> None:
        with self._lock:
            run = self._run
            match event:
                case events.PhaseStarted(phase):
                    run.doing = DOING.get(phase, phase.capitalize())
                case events.Progress(objective, bound, gap) if objective < float("inf"):
                    if len(run.steps) >= _MOST_STEPS:
                        del run.steps[1::2]
                    seconds = round(time.monotonic() - self._started, 3)
                    run.steps.append((seconds, figure(objective), None if bound is None else figure(bound)))
                    run.gap = None if gap is None else gap_text(gap)
