"""The `test` of a result: its designs on draws that chose nothing."""

import math

import numpy as np

from robust_design.choices import Criterion
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.hazards.draws import Draws, Stream
from robust_design.hazards.estimates import Tally
from robust_design.hazards.fresh import USUAL_DRAWS, DrawScorer
from robust_design.hazards.sample import tail_of
from robust_design.model.arrays import Indices
from robust_design.model.costs import MARGIN, place_cost
from robust_design.model.problem import ProblemData
from robust_design.result import FreshDraws
from robust_design.settings import Settings


def wanted_draws(settings: Settings) -> int:
    return USUAL_DRAWS if settings.test_draws is None else settings.test_draws


class FreshTest:
    """`designs` are the answer, under the key `design`, and any of `ordinary` and `today`."""

    def __init__(self, problem: ProblemData, settings: Settings, designs: dict[str, Indices], value: float) -> None:
        self._settings = settings
        distinct = {tuple(np.sort(design).tolist()): design for design in designs.values()}
        self._columns = {key: list(distinct).index(tuple(np.sort(each).tolist())) for key, each in designs.items()}
        self._scorer = DrawScorer(problem, place_cost(problem, settings), list(distinct.values()))
        self._is_worst = settings.criterion is Criterion.WORST
        self._tally = Tally(len(distinct), tail_of(settings), value * MARGIN if self._is_worst else math.inf)

    def score(self, tasks: Tasks, deadline: Deadline) -> None:
        if count := wanted_draws(self._settings):
            self._scorer.tally(self._tally, Draws(self._settings.seed, Stream.TEST, 0, count), tasks, deadline)

    def outcome(self, floor: float | None = None) -> FreshDraws | None:
        """From the draws that were scored; None if there are none."""
        if not self._tally.draws:
            return None
        estimates = self._tally.estimates()
        return FreshDraws(
            draws=self._tally.draws,
            measure="mean" if self._settings.criterion is Criterion.MEAN else "cvar",
            floor=floor,
            past_objective=self._tally.past_mark if self._is_worst else None,
            **{key: estimates[column] for key, column in self._columns.items()},
        )
