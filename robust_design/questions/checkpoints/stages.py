"""The checkpoints of sweeps and fleets, which are stored formats: the points that are done, and the last round.

Only a job keeps them. Its input never changes, so they need no fingerprint of the problem.
"""

from pathlib import Path
from typing import Literal, Self

from robust_design.context import RunContext
from robust_design.errors import CheckpointError
from robust_design.model.problem import ProblemData
from robust_design.questions.checkpoints.file import CheckpointFile
from robust_design.result import SweepPoint
from robust_design.simulation.fleet.rules import FleetRules
from robust_design.simulation.fleet.search import Round
from robust_design.simulation.records import FleetPoint


class _Stage(CheckpointFile):
    format: Literal[1] = 1

    @classmethod
    def resumed(cls, context: RunContext) -> Self | None:
        return cls.read(Path(context.checkpoint)) if context.checkpoint and context.resume else None

    def save(self, context: RunContext) -> None:
        if context.checkpoint:
            self.write(Path(context.checkpoint))


class SavedPoints(_Stage):
    kind: Literal["sweep"] = "sweep"
    points: list[SweepPoint]


class SavedFleetPoints(_Stage):
    kind: Literal["fleet sweep"] = "fleet sweep"
    points: list[FleetPoint]


class SavedRound(_Stage):
    kind: Literal["fleet"] = "fleet"
    vehicles: list[str]
    cost: float | None
    number: int
    fruitless: int

    @classmethod
    def of(cls, last: Round, problem: ProblemData) -> Self:
        vehicles = problem.sites.ids_at(last.placement)
        return cls(vehicles=vehicles, cost=last.cost, number=last.number, fruitless=last.fruitless)

    def restored(self, problem: ProblemData, rules: FleetRules) -> Round:
        if len(self.vehicles) != rules.vehicles or not set(self.vehicles) <= set(problem.sites.ids):
            raise of_another_question()
        placement = problem.sites.positions_of(self.vehicles)
        if not rules.allows(placement):
            raise of_another_question()
        return Round(placement, self.cost, self.number, self.fruitless)


def of_another_question() -> CheckpointError:
    return CheckpointError("The checkpoint is of another question. Run without resuming.")
