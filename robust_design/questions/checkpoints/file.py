"""What a run has achieved, in a file from which it can go on."""

import math
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from robust_design.errors import InputError
from robust_design.files import replace_file
from robust_design.model.problem import ProblemData
from robust_design.questions.checkpoints.fingerprints import format_1_fingerprint
from robust_design.questions.question import Question
from robust_design.reengineering.algorithm import Steps
from robust_design.reengineering.baseline import Baseline
from robust_design.reengineering.plans import ScenarioPlan
from robust_design.result import Plan, Record, finite


class SavedSteps(Record):
    """The reengineering approach's baseline and plans."""

    baseline: list[str]
    proved: bool
    max_moves: int
    max_move_time: float
    plans: dict[str, Plan]

    @classmethod
    def of(cls, steps: Steps, problem: ProblemData) -> "SavedSteps":
        assert steps.baseline is not None
        return cls(
            baseline=problem.sites.ids_at(steps.baseline.design),
            proved=steps.baseline.proved,
            max_moves=steps.max_moves,
            max_move_time=steps.max_move_time,
            plans={
                problem.scenarios[u].name: Plan(stations=problem.sites.ids_at(plan.design), total=finite(plan.total))
                for u, plan in sorted(steps.plans.items())
            },
        )

    def restore(self, steps: Steps, problem: ProblemData) -> None:
        """Plans that were made under other limits are left out."""
        steps.baseline = Baseline(problem.sites.positions_of(self.baseline), self.proved)
        if (self.max_moves, self.max_move_time) != (steps.max_moves, steps.max_move_time):
            return
        for u, scenario in enumerate(problem.scenarios):
            if plan := self.plans.get(scenario.name):
                total = math.inf if plan.total is None else plan.total
                steps.plans[u] = ScenarioPlan(problem.sites.positions_of(plan.stations), total)


class SavedOrdinary(Record):
    """The p-median from which the limit on the normal day is measured."""

    stations: list[str]
    total: float
    bound: float


class SavedSample(Record):
    draws: int
    is_final: bool
    """Whether it has stopped growing."""
    floor: float | None


class Checkpoint(Record):
    format: Literal[1, 2] = 2
    """The two differ in how the fingerprint is made."""
    fingerprint: str
    stations: list[str]
    objective: float
    bound: float | None
    active: list[str]
    reengineering: SavedSteps | None = None
    optima: list[float | None] | None = None
    """For `regret`, each scenario's own optimum; None until it is proven."""
    fewest_bound: int | None = None
    """With it, `bound` is for as many stations as the design has."""
    ordinary: SavedOrdinary | None = None
    sample: SavedSample | None = None

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        try:
            return cls.model_validate_json(path.read_bytes())
        except OSError as error:
            raise InputError(f"{path}: cannot read the checkpoint: {error.strerror}. Run without resuming.") from None
        except ValidationError:
            raise InputError(
                f"{path}: this is a damaged checkpoint, or one of a later release. Run without resuming."
            ) from None

    def write(self, path: Path) -> None:
        replace_file(path, self.model_dump_json())

    def for_question(self, question: Question, fingerprint: str, path: Path) -> tuple["Checkpoint", str | None]:
        """As much of it as holds for this question, and a sentence on what does not."""
        if self.fingerprint != (format_1_fingerprint(question) if self.format == 1 else fingerprint):
            if self.format == 1 and self._may_be_of(question.problem):
                return self._design_alone(), (
                    "The checkpoint is from release 1.0.0, which read other times from such files than this one does. "
                    "The run goes on from its design, without its bound."
                )
            raise InputError(
                f"{path}: this checkpoint is of another problem: the data, the number of stations, the objective, "
                "the rules or the draws differ. Run without resuming, or name another folder."
            )
        within, max_time = question.settings.within, question.problem.max_time
        if self.format == 1 and within is not None and max_time is not None and within >= max_time:
            return self._design_alone(), (
                "The checkpoint is from release 1.0.0, which counted places past max_time as reached. "
                "The run goes on from its design, without its bound."
            )
        return self, None

    def _may_be_of(self, problem: ProblemData) -> bool:
        """Its fingerprint is of times that can no longer be made. A design is only a start, so this much is enough."""
        has_its_sites = len(self.stations) == problem.stations and set(self.stations) <= set(problem.sites.ids)
        return has_its_sites and any(note.corrects for note in problem.notes)

    def _design_alone(self) -> "Checkpoint":
        return self.model_copy(update={"bound": None, "reengineering": None, "optima": None})
