"""The checkpoint's file, which is a stored format."""

import hashlib
import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Literal, Self

from pydantic import Field

from robust_design.choices import MAX_DRAWS
from robust_design.errors import DamagedCheckpointError, InputError
from robust_design.files import replace_file
from robust_design.model.problem import ProblemData
from robust_design.reengineering.algorithm import Steps
from robust_design.reengineering.baseline import Baseline
from robust_design.reengineering.plans import ScenarioPlan
from robust_design.result import Plan, Record, finite
from robust_design.solver.scenario_optima import Optimum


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

    def restored(self, steps: Steps, problem: ProblemData) -> Steps:
        """`steps` with these. Plans that were made under other limits are left out."""
        plans = {}
        has_same_limits = (self.max_moves, self.max_move_time) == (steps.max_moves, steps.max_move_time)
        for u, scenario in enumerate(problem.scenarios if has_same_limits else ()):
            if plan := self.plans.get(scenario.name):
                total = math.inf if plan.total is None else plan.total
                plans[u] = ScenarioPlan(problem.sites.positions_of(plan.stations), total)
        return replace(steps, baseline=Baseline(problem.sites.positions_of(self.baseline), self.proved), plans=plans)


class SavedOrdinary(Record):
    """The p-median from which the limit on the normal day is measured."""

    stations: list[str]
    total: float
    bound: float

    def restored(self, problem: ProblemData) -> Optimum:
        return Optimum(problem.sites.positions_of(self.stations), self.total, self.bound)


class SavedSample(Record):
    draws: int = Field(ge=1, le=MAX_DRAWS)
    is_final: bool
    """Whether it has stopped growing."""
    floor: float | None
    is_cut_short: bool = False
    """Whether more draws were asked for than there was time to make."""


class CheckpointFile(Record):
    """Any kind of checkpoint. Its file also has a `checksum` of all the other keys."""

    @property
    def has_checksum(self) -> bool:
        return True

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            keys = json.loads(path.read_bytes())
            checkpoint = cls.model_validate(keys)
        except OSError as error:
            raise InputError(f"{path}: cannot read the checkpoint: {error.strerror}. Run without resuming.") from None
        except (ValueError, RecursionError):
            raise DamagedCheckpointError(
                f"{path}: this is a damaged checkpoint, or one of a later release. Run without resuming."
            ) from None
        checksum = keys.pop("checksum", None)
        if (checkpoint.has_checksum or checksum) and checksum != _checksum(keys):
            raise damaged(str(path), "it has changed since it was written")
        return checkpoint

    def write(self, path: Path) -> None:
        keys = self.model_dump(mode="json")
        replace_file(path, json.dumps(keys | {"checksum": _checksum(keys)}, separators=(",", ":")))


class Checkpoint(CheckpointFile):
    """That of `solve` and `relocate`."""

    format: Literal[1, 2, 3] = 3
    """Each makes its fingerprint in another way."""
    fingerprint: str
    sketch: list[tuple[float, float]] = Field(default_factory=list)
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

    @property
    def has_checksum(self) -> bool:
        return self.format >= 3

    @property
    def designs(self) -> list[list[str]]:
        """All that it holds, the best first."""
        steps = self.reengineering
        plans = [steps.baseline, *(plan.stations for plan in steps.plans.values())] if steps else []
        return [self.stations, *plans, *([self.ordinary.stations] if self.ordinary else [])]


def damaged(name: str, why: str) -> DamagedCheckpointError:
    return DamagedCheckpointError(f"{name}: this is a damaged checkpoint: {why}. Run without resuming.")


def _checksum(keys: dict[str, object]) -> str:
    """Of the values, so that the file's spacing and line ends do not count."""
    return hashlib.sha256(json.dumps(keys, sort_keys=True).encode()).hexdigest()
