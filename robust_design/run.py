"""The bookkeeping of one run: its clock, events and checkpoint."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from robust_design import events
from robust_design.arrays import Floats, Indices
from robust_design.checkpoint import Checkpoint, SavedPlans, fingerprint
from robust_design.choices import Objective, Phase
from robust_design.deadline import Deadline
from robust_design.errors import InputError
from robust_design.goal import Goal
from robust_design.grid import Grid
from robust_design.incumbent import Incumbent
from robust_design.moves import MoveRules
from robust_design.problem import Problem
from robust_design.reengineering.approach import Approach
from robust_design.result import Step, finite
from robust_design.settings import Settings
from robust_design.tasks import Tasks

_SAVE_EVERY = 1.0


class Run:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        rules: MoveRules | None,
        grid: Grid | None,
        listener: events.Listener | None,
        checkpoint: Path | str | None,
        resume: bool,
        read_seconds: float,
    ) -> None:
        self.problem, self.settings = problem, settings
        self._started, self.read_seconds = time.monotonic(), read_seconds
        self.deadline = Deadline(settings.time_limit - read_seconds)
        self._listener = listener
        self.tasks = Tasks(grid, self._emit, self.deadline)
        self.best = Incumbent(problem, Goal(problem, settings), self.tasks, rules, gap=settings.gap)
        self.approach: Approach | None = None
        self.compared: dict[str, tuple[Indices, Floats]] = {}
        """The `ordinary` p-median and `today`'s stations, with their totals."""
        self.goal_is_exact = settings.objective is not Objective.REGRET
        """False for as long as regret is measured from optima that are not all proven."""
        self.phases: dict[str, float] = {}
        self.notes: list[str] = []
        self.history: list[Step] = []
        self.nodes = self._active = 0
        self._path, self._saved_at, self._unsaved = Path(checkpoint) if checkpoint else None, -math.inf, False
        if resume and not checkpoint:
            raise InputError("There is nothing to resume from: name the checkpoint.")
        self._fingerprint = fingerprint(problem, settings, rules) if checkpoint else ""
        self.saved = Checkpoint.read(self._path, self._fingerprint) if self._path and resume else None
        self.optima = np.full(len(problem.scenarios), np.nan)
        """For `regret`, the scenarios' own optima; NaN until proven."""
        if self.saved and self.saved.optima:
            self.optima = np.array(self.saved.optima, float)
        self.tasks.while_waiting = self._tick

    @contextmanager
    def phase(self, phase: Phase) -> Iterator[None]:
        self._emit(events.PhaseStarted(phase))
        started = time.monotonic()
        try:
            yield
        finally:
            self.phases[phase] = seconds = time.monotonic() - started
            self._emit(events.PhaseEnded(phase, seconds))

    def note(self, text: str) -> None:
        self._emit(events.Notice(text))

    def announce(self, text: str) -> None:
        """Tell the listener something that does not belong in the result."""
        if self._listener:
            self._listener(events.Notice(text))

    def compare(self, name: str, design: Indices) -> Floats | None:
        """Score a design to set beside the answer. It is a candidate too."""
        totals = self.best.offer(design, self.deadline)
        if totals is not None:
            self.compared[name] = design, totals
        return totals

    def measure_regret(self, optima: Floats, exact: bool) -> None:
        self.best.measure_by(Goal(self.problem, self.settings, optima))
        self.goal_is_exact = exact

    def watch(self) -> None:
        """From now on, report and save each change of `best`."""
        self.best.on_change = self._changed
        self._changed()

    @property
    def seconds(self) -> float:
        """Since the run began, reading included."""
        return self.read_seconds + time.monotonic() - self._started

    def save(self) -> None:
        best, approach = self.best, self.approach
        if self._path is None:
            return
        self._saved_at, self._unsaved = time.monotonic(), False
        plans = self.saved.reengineering if self.saved else None
        if approach is not None:
            plans = SavedPlans(
                baseline=self.problem.sites.ids_at(approach.baseline),
                proved=approach.proved,
                max_moves=approach.max_moves,
                max_move_time=approach.max_move_time,
                plans=approach.named_plans(self.problem),
            )
        regret = self.settings.objective is Objective.REGRET
        active = [self.problem.scenarios[u].name for u in best.active]
        checkpoint = Checkpoint(
            fingerprint=self._fingerprint,
            stations=self.problem.sites.ids_at(best.design),
            objective=best.value,
            bound=best.bound if self.goal_is_exact else None,
            active=active or (self.saved.active if self.saved else []),
            reengineering=plans,
            optima=[finite(optimum) for optimum in self.optima] if regret else None,
        )
        try:
            checkpoint.write(self._path)
        except OSError as error:
            self.note(f"The checkpoint {self._path} cannot be written ({error.strerror}); the run goes on.")

    def _emit(self, event: events.Event) -> None:
        if isinstance(event, events.Notice):
            if event.text in self.notes:
                return
            self.notes.append(event.text)
        self.nodes += event.count if isinstance(event, events.NodesSearched) else 0
        self._unsaved |= isinstance(event, events.Counted)
        if self._listener:
            self._listener(event)

    def _changed(self) -> None:
        best = self.best
        self.history.append(Step(seconds=self.seconds, objective=best.value, bound=best.bound))
        self._unsaved = True
        self._tick()
        self._emit(events.Progress(best.value, best.bound, best.gap))

    def _tick(self) -> None:
        if self._active != len(self.best.active):
            self._active = len(self.best.active)
            self._emit(events.ScenariosActive(self._active, len(self.problem.scenarios)))
        if self._unsaved and time.monotonic() - self._saved_at >= _SAVE_EVERY:
            self.save()
