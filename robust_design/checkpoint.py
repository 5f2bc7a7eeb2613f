"""What a run has achieved, in a file from which it can go on."""

import hashlib
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import ValidationError

from robust_design.choices import Objective
from robust_design.errors import InputError
from robust_design.files import replace_file
from robust_design.moves import MoveRules
from robust_design.problem import Problem
from robust_design.result import Plan, Record
from robust_design.settings import Settings


class SavedPlans(Record):
    baseline: list[str]
    proved: bool
    max_moves: int
    max_move_time: float
    plans: dict[str, Plan]


class Checkpoint(Record):
    format: Literal[1] = 1
    fingerprint: str
    stations: list[str]
    objective: float
    bound: float | None
    active: list[str]
    reengineering: SavedPlans | None = None
    optima: list[float | None] | None = None
    """For `regret`, each scenario's own optimum; None until it is proven."""

    @classmethod
    def read(cls, path: Path, fingerprint: str) -> "Checkpoint":
        try:
            checkpoint = cls.model_validate_json(path.read_bytes())
        except OSError as error:
            raise InputError(f"{path}: cannot read the checkpoint: {error.strerror}. Run without resuming.") from None
        except ValidationError:
            raise InputError(
                f"{path}: this is a damaged checkpoint, or one of a later release. Run without resuming."
            ) from None
        if checkpoint.fingerprint != fingerprint:
            raise InputError(
                f"{path}: this checkpoint is of another problem: the data, the number of stations, the objective "
                "or the limits on moves differ. Run without resuming, or name another folder."
            )
        return checkpoint

    def write(self, path: Path) -> None:
        replace_file(path, self.model_dump_json())


def fingerprint(problem: Problem, settings: Settings, rules: MoveRules | None) -> str:
    """A hash of all that a design's objective and a bound depend on. Part of the checkpoint's format."""
    digest = hashlib.sha256()

    def add(*items: object) -> None:
        for item in items:
            if isinstance(item, np.ndarray):
                digest.update(repr(item.shape).encode())
                digest.update(np.ascontiguousarray(item, "<f8").data)
            else:
                digest.update(repr(item).encode())

    max_time = None if problem.max_time is None else float(problem.max_time)
    add(int(problem.stations), problem.sites.ids, problem.places.ids, max_time, problem.probabilities)
    add(problem.times, problem.weights, problem.required, problem.forbidden)
    add(settings.objective.value, settings.within, settings.alpha if settings.objective is Objective.CVAR else None)
    for scenario in problem.scenarios:
        add(scenario.name)
        for changes in (scenario.sites, scenario.places, scenario.demand, scenario.roads, scenario.times):
            add(changes.index, changes.value)
    if (network := problem.network) is not None and any(scenario.roads for scenario in problem.scenarios):
        add(network.tails, network.heads, network.minutes, network.site_nodes, network.place_nodes)
        add(float(problem.resolution or 0))
    if rules is not None:
        add(rules.homes, rules.reach, rules.max_moves)
    return digest.hexdigest()
