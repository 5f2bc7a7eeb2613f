"""The state of one run: its clock, its events, and what it saves."""

import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from robust_design import events
from robust_design.choices import Criterion, Method
from robust_design.context import RunContext
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.hazards.sample import Sample, Sampler, first_size
from robust_design.model.arrays import Floats
from robust_design.model.problem import ProblemData
from robust_design.questions.checkpoints.file import Checkpoint, SavedOrdinary, SavedSample, SavedSteps
from robust_design.questions.checkpoints.fingerprints import fingerprint
from robust_design.questions.fewest import Fewest
from robust_design.questions.question import Question
from robust_design.reengineering.algorithm import Steps
from robust_design.result import Step, finite
from robust_design.scoring.comparison import seconds_for_worst_loss
from robust_design.scoring.routes import with_routes_found
from robust_design.solver.incumbent import Incumbent
from robust_design.solver.longest import LeastLongest
from robust_design.solver.scenario_optima import Optimum

_SAVE_EVERY = 1.0


class Run:
    def __init__(self, question: Question, context: RunContext) -> None:
        problem, settings = question.problem, question.settings
        self.asked = question
        """With its hazards, where `question` has a sample of them."""
        self.settings = settings
        self.context = context
        self._started = time.monotonic()
        seconds = settings.time_limit - context.read_seconds - context.closing_seconds
        self.end = Deadline.of(seconds - min(seconds / 2, seconds_for_worst_loss(problem)), settings.work_limit)
        self.deadline = self.end
        """Of the solving, which leaves time for the fresh draws."""
        self.tasks = Tasks(context.grid, self._emit, self.deadline)
        self.tasks.while_waiting = self._tick
        self.phase = events.Phases(self._emit)
        self.interrupted = False

        self.sampler = Sampler(problem, settings.seed, self.tasks) if problem.hazards else None
        self.sample_is_final = False
        self.floor: float | None = None
        self.ordinary: Optimum | None = None
        """The p-median, where the run starts from it."""
        self.longest: LeastLongest | None = None
        """For that objective. The incumbent then only breaks its ties."""
        self.fewest: Fewest | None = None
        self.alternatives: list[Incumbent] = []
        self.objective_is_exact = settings.objective is not Criterion.REGRET
        """False for as long as regret is measured from optima that are not all proven."""
        self.notes: list[str] = []
        self.nodes = 0
        self._active = 0
        self._watching = False

        self._path = Path(context.checkpoint) if context.checkpoint else None
        self._saved_at = -math.inf
        self._unsaved = False
        self.saved = Checkpoint.read(self._path) if self._path and context.resume else None
        self.question = question
        self.sample: Sample | None = None
        self.incumbent = self.incumbent_for(question)
        self.steps = Steps.none_yet(problem, settings)
        self.today_totals: Floats | None = None
        self.optima = np.full(len(problem.scenarios), np.nan)
        """For `regret`, the scenarios' own optima; NaN until proven."""
        self.history: list[Step] = []
        self._fingerprint = ""

    @property
    def problem(self) -> ProblemData:
        return self.question.problem

    def begin(self) -> None:
        """Draw the first sample, if there are hazards, take up the checkpoint, and route scenarios on roads."""
        if self.sampler:
            saved = self.saved.sample if self.saved else None
            sample = self.sampler.sample(self.settings.draws or (saved.draws if saved else first_size(self.settings)))
            self.pose(self.asked.on(sample.problem), sample)
        elif self._path:
            self._fingerprint = fingerprint(self.question)
        if self.saved and self._path:
            self._resume(self.saved, self._path)
        # After the fingerprint, which is of the problem as it was given.
        routed = self.problem if self.sampler else with_routes_found(self.problem, self.deadline.share(0.2))
        if routed is not self.problem:
            self.pose(self.question.on(routed), None)

    def incumbent_for(self, question: Question) -> Incumbent:
        return Incumbent(question.problem, question.objective, question.designs, self.tasks, self.settings.gap)

    def pose(self, question: Question, sample: Sample | None, incumbent: Incumbent | None = None) -> None:
        """Go on with another question. On another sample, all that was known by scenario is dropped."""
        state = {"question": question, "sample": sample, "incumbent": incumbent or self.incumbent_for(question)}
        fresh: dict[str, object] = {}
        if sample is not self.sample:
            baseline = self.steps.baseline and replace(self.steps.baseline, totals=None)
            fresh = {
                "steps": replace(Steps.none_yet(question.problem, self.settings), baseline=baseline),
                "today_totals": None,
                "optima": np.full(len(question.problem.scenarios), np.nan),
                "history": [],
                "_fingerprint": fingerprint(question) if self._path else "",
                "saved": None if self._watching else self.saved,
            }
        # At one stroke, so that Ctrl-C cannot leave a design with the scenarios of another sample.
        vars(self).update(state | fresh)
        if self._watching:
            self.watch()

    @property
    def progress(self) -> events.Progress:
        if (longest := self.longest) is None:
            return events.Progress(self.incumbent.value, self.incumbent.bound, self.incumbent.gap)
        return events.Progress(longest.best, longest.bound, 0.0 if longest.proved else 1 - longest.bound / longest.best)

    def keep_back(self, seconds: float) -> None:
        """End the solving so long before the run."""
        self.deadline = self.tasks.deadline = Deadline(self.deadline.left - seconds, self.end.work)

    @property
    def seconds(self) -> float:
        """Since the run began, reading included."""
        return self.context.read_seconds + time.monotonic() - self._started

    @property
    def has_reengineered(self) -> bool:
        """Whether the paper's method was asked for, and got as far as a scored baseline."""
        baseline = self.steps.baseline
        return self.settings.method is Method.REENGINEERING and baseline is not None and baseline.totals is not None

    def note(self, text: str) -> None:
        self._emit(events.Notice(text))

    def announce(self, text: str) -> None:
        """Tell the listener something that does not belong in the result."""
        if self.context.listener:
            self.context.listener(events.Notice(text))

    def measure_regret(self, optima: Floats, exact: bool) -> None:
        self.incumbent.measure_by(self.question.objective.with_offsets(optima))
        self.objective_is_exact = exact

    def watch(self) -> None:
        """From now on, report and save each change of the incumbent."""
        self._watching = True
        self.incumbent.on_change = self._changed
        self._changed()

    def save(self) -> None:
        if self._path is None:
            return
        self._saved_at = time.monotonic()
        self._unsaved = False
        incumbent, problem, saved = self.incumbent, self.problem, self.saved
        active = [problem.scenarios[u].name for u in incumbent.active]
        steps = SavedSteps.of(self.steps, problem) if self.has_reengineered else None
        ordinary, sample = None, None
        if known := self.ordinary:
            ordinary = SavedOrdinary(stations=problem.sites.ids_at(known.design), total=known.total, bound=known.bound)
        if self.sample:
            sample = SavedSample(draws=self.sample.draws, is_final=self.sample_is_final, floor=self.floor)
        regret = self.settings.objective is Criterion.REGRET
        # What this run has not got to yet stays as the last one left it.
        checkpoint = Checkpoint(
            fingerprint=self._fingerprint,
            stations=problem.sites.ids_at(incumbent.design),
            objective=self.progress.objective,
            bound=self.progress.bound if self.objective_is_exact else None,
            fewest_bound=int(self.fewest.bound) if self.fewest else None,
            active=active or (saved.active if saved else []),
            reengineering=steps or (saved.reengineering if saved else None),
            optima=[finite(optimum) for optimum in self.optima] if regret else None,
            ordinary=ordinary,
            sample=sample,
        )
        try:
            checkpoint.write(self._path)
        except OSError as error:
            self.note(f"The checkpoint {self._path} cannot be written ({error.strerror}); the run goes on.")

    def _resume(self, checkpoint: Checkpoint, path: Path) -> None:
        self.saved, lost = checkpoint.for_question(self.question, self._fingerprint, path)
        if lost:
            self.note(lost)
        if self.saved.optima:
            self.optima = np.array(self.saved.optima, float)
        if self.saved.reengineering:
            self.saved.reengineering.restore(self.steps, self.problem)
        if ordinary := self.saved.ordinary:
            self.ordinary = Optimum(self.problem.sites.positions_of(ordinary.stations), ordinary.total, ordinary.bound)
        if sample := self.saved.sample:
            self.sample_is_final, self.floor = sample.is_final, sample.floor

    def _emit(self, event: events.Event) -> None:
        if isinstance(event, events.Notice):
            if event.text in self.notes:
                return
            self.notes.append(event.text)
        elif isinstance(event, events.NodesSearched):
            self.nodes += event.count
        elif isinstance(event, events.Counted):
            self._unsaved = True
        if self.context.listener:
            self.context.listener(event)

    def _changed(self) -> None:
        progress = self.progress
        self.history.append(Step(seconds=self.seconds, objective=progress.objective, bound=progress.bound))
        self._unsaved = True
        self._tick()
        self._emit(progress)

    def _tick(self) -> None:
        if self._active != len(self.incumbent.active):
            self._active = len(self.incumbent.active)
            self._emit(events.ScenariosActive(self._active, len(self.problem.scenarios)))
        if self._unsaved and time.monotonic() - self._saved_at >= _SAVE_EVERY:
            self.save()
