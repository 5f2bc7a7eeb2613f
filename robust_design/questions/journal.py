"""The latest findings of a run: what listeners hear of, what is saved, and what Ctrl-C leaves."""

import math
import time
from pathlib import Path

from robust_design import events
from robust_design.questions.checkpoints.file import Checkpoint, SavedOrdinary, SavedSample, SavedSteps
from robust_design.questions.checkpoints.fingerprints import Fingerprint, fingerprint
from robust_design.questions.findings import Findings
from robust_design.questions.run import Run
from robust_design.result import Step, finite

_SAVE_EVERY = 1.0


class Journal:
    def __init__(self, run: Run) -> None:
        self._run = run
        self.latest: Findings | None = None
        self.history: list[Step] = []
        self._path = Path(run.context.checkpoint) if run.context.checkpoint else None
        self._fingerprint: Fingerprint | None = None
        self._saved_at = -math.inf
        self._is_unsaved = False
        self._is_reporting = False
        self._active = 0
        run.listeners.insert(0, self._hear)
        run.tasks.while_waiting = self._tick

    def keep(self, found: Findings) -> Findings:
        """Take these as the latest. The first must be of the problem as it was given, for the fingerprint's sake."""
        before = self.latest
        if before is None or before.sample is not found.sample:
            known = fingerprint(found.question) if self._path else None
            self.latest, self._fingerprint, self.history = found, known, []
        self.latest = found
        if self._is_reporting and before and (before.search is not found.search or self._has_moved(found)):
            self.report_progress()
        return found

    def report_progress(self) -> None:
        """From now on, tell of each change of the best design or the bound, and save it."""
        assert self.latest is not None
        self._is_reporting = True
        self.latest.best.on_change = self._changed
        self._changed()

    def save(self) -> None:
        if self._path is None or self.latest is None or self._fingerprint is None:
            return
        self._saved_at = time.monotonic()
        self._is_unsaved = False
        try:
            _checkpoint_of(self.latest, self._fingerprint).write(self._path)
        except OSError as error:
            self._run.note(f"The checkpoint {self._path} cannot be written ({error.strerror}); the run goes on.")

    def _has_moved(self, found: Findings) -> bool:
        last, now = self.history[-1], found.progress
        return (last.objective, last.bound) != (now.objective, now.bound)

    def _hear(self, event: events.Event) -> None:
        # A plan or a scenario's optimum has come in.
        self._is_unsaved |= isinstance(event, events.Counted)

    def _changed(self) -> None:
        assert self.latest is not None
        progress = self.latest.progress
        self.history.append(Step(seconds=self._run.seconds, objective=progress.objective, bound=progress.bound))
        self._is_unsaved = True
        self._tick()
        self._run.emit(progress)

    def _tick(self) -> None:
        if (found := self.latest) is None or not len(found.best.design):
            return
        if self._active != len(found.search.active):
            self._active = len(found.search.active)
            self._run.emit(events.ScenariosActive(self._active, len(found.question.problem.scenarios)))
        if self._is_unsaved and time.monotonic() - self._saved_at >= _SAVE_EVERY:
            self.save()


def _checkpoint_of(found: Findings, known: Fingerprint) -> Checkpoint:
    problem, saved = found.question.problem, found.resumed.saved if found.resumed else None
    active = [problem.scenarios[u].name for u in found.search.active]
    steps = SavedSteps.of(found.steps, problem) if found.has_reengineered else None
    ordinary, sample = None, None
    if median := found.ordinary:
        ordinary = SavedOrdinary(stations=problem.sites.ids_at(median.design), total=median.total, bound=median.bound)
    if sampling := found.sampling:
        sample = SavedSample(
            draws=sampling.sample.draws,
            is_final=sampling.is_final,
            floor=sampling.floor,
            is_cut_short=found.has_fewer_draws,
        )
    # What this run has not got to yet stays as the last one left it.
    return Checkpoint(
        fingerprint=known.exact,
        sketch=known.sketch,
        stations=problem.sites.ids_at(found.best.design),
        objective=found.progress.objective,
        bound=found.progress.bound if found.objective_is_exact else None,
        fewest_bound=int(found.fewest.bound) if found.fewest else None,
        active=active or (saved.active if saved else []),
        reengineering=steps or (saved.reengineering if saved else None),
        optima=None if found.optima is None else [finite(optimum) for optimum in found.optima],
        ordinary=ordinary,
        sample=sample,
    )
