"""What a run has found so far. A phase takes these, and gives new ones."""

from dataclasses import dataclass, replace

import numpy as np

from robust_design.choices import Criterion, Method
from robust_design.events import Progress
from robust_design.grid.deadline import Deadline
from robust_design.hazards.sample import Sample, Sampler
from robust_design.model.arrays import Floats, Indices
from robust_design.questions.checkpoints.resuming import Resumed
from robust_design.questions.question import Question
from robust_design.reengineering.algorithm import Steps
from robust_design.solver.descent import Descent
from robust_design.solver.incumbent import Incumbent
from robust_design.solver.longest import LeastLongest
from robust_design.solver.scenario_optima import Optimum
from robust_design.solver.search import Search


@dataclass(frozen=True, eq=False)
class Sampling:
    """How far a run has got with its hazards."""

    sampler: Sampler
    sample: Sample
    is_final: bool = False
    """Whether the sample has stopped growing."""
    floor: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """They are replaced at one stroke, so that Ctrl-C cannot leave a design with the scenarios of another sample."""

    question: Question
    """As it is solved: on the sample, with its number of stations, and with its limit on the normal day."""
    search: Search
    steps: Steps
    hints: tuple[Indices, ...] = ()
    """Designs to start from."""
    resumed: Resumed | None = None
    sampling: Sampling | None = None
    ordinary: Optimum | None = None
    """The p-median, where the run starts from it."""
    optima: Floats | None = None
    """For `regret`, the scenarios' own optima. Each is NaN until it is proven."""
    has_every_optimum: bool = False
    """Whether regret is measured from them all."""
    today_totals: Floats | None = None
    longest: LeastLongest | None = None
    """For that objective. The search then only breaks its ties."""
    fewest: Descent | None = None
    alternatives: tuple[Incumbent, ...] = ()

    @property
    def best(self) -> Incumbent:
        return self.search.best

    @property
    def sample(self) -> Sample | None:
        return self.sampling.sample if self.sampling else None

    @property
    def has_fewer_draws(self) -> bool:
        """Than were asked for, since time was short."""
        return self.sample is not None and self.sample.draws < (self.question.settings.draws or 0)

    @property
    def objective_is_exact(self) -> bool:
        return self.has_every_optimum or self.question.settings.objective is not Criterion.REGRET

    @property
    def has_reengineered(self) -> bool:
        """Whether the paper's method was asked for, and got as far as a scored baseline."""
        baseline = self.steps.baseline
        is_asked = self.question.settings.method is Method.REENGINEERING
        return is_asked and baseline is not None and baseline.totals is not None

    @property
    def progress(self) -> Progress:
        if (longest := self.longest) is None:
            return Progress(self.best.value, self.best.bound, self.best.gap)
        return Progress(longest.best, longest.bound, 0.0 if longest.proved else 1 - longest.bound / longest.best)

    def asking(self, question: Question) -> "Findings":
        """With a new search, for another question about the same scenarios."""
        return replace(self, question=question, search=self.search.of(question.instance, question.settings.gap))

    def with_regret_from(self, offsets: Floats, are_proven: bool) -> "Findings":
        """With a new search, from the same design, that measures each total from its offset."""
        search = self.search.of(
            self.search.instance.with_objective(self.question.objective.with_offsets(offsets)), self.search.wanted_gap
        )
        search.take_from(self.search)
        return replace(self, search=search, has_every_optimum=are_proven)

    def on_sample(self, sample: Sample, search: Search) -> "Findings":
        """With the search of a larger sample. All that was known by scenario is dropped."""
        assert self.sampling is not None
        question = self.question.on(sample.problem)
        baseline = self.steps.baseline and replace(self.steps.baseline, totals=None)
        return replace(
            self,
            question=question,
            search=search,
            steps=replace(Steps.none_yet(question.problem, question.settings), baseline=baseline),
            resumed=None,
            sampling=replace(self.sampling, sample=sample),
            today_totals=None,
        )

    def with_today_scored(self, deadline: Deadline) -> "Findings":
        """Today's stations are offered to the search, too."""
        current = self.question.problem.current
        if self.today_totals is not None or not current.any():
            return self
        return replace(self, today_totals=self.search.offer(np.flatnonzero(current), deadline))
