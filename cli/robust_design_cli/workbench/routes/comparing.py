"""Designs side by side: the trade-off curve, and simulated calls."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from fastapi import APIRouter
from pydantic import Field, ValidationError

from robust_design.context import RunContext
from robust_design.errors import InputError
from robust_design.files import replace_file
from robust_design.inputs.spec.calls import MOST_MINUTES
from robust_design.model.calls import Calls
from robust_design.requests import SimulateRequest, SweepRequest
from robust_design.result import Record, Response, Sweep
from robust_design.settings import Checked
from robust_design_cli.workbench.bench import Bench, TheBench
from robust_design_cli.workbench.runner import RunState

router = APIRouter(tags=["comparing"])
_CALLS = 200_000
_MOST_POINTS = 30


class RandomCalls(Checked):
    per_hour: float = Field(ge=1e-6, le=1e6)
    duration: float = Field(ge=0, le=MOST_MINUTES)


class Fleet(Checked):
    stations: list[str] = Field(min_length=1)
    calls: RandomCalls | None = None
    """For a problem that has none of its own."""


class Simulated(Record):
    response: Response
    reached: list[float]


class CurvePoint(Record):
    stations: list[str]
    normal_day_limit: float | None
    is_proven: bool


class Curve(Record):
    over: str
    points: list[CurvePoint]


@router.post("/simulation")
def simulate(bench: TheBench, fleet: Fleet) -> Simulated:
    """With a vehicle at each station."""
    problem = bench.loaded.problem
    if fleet.calls and not problem.calls:
        problem = replace(problem, calls=Calls(**fleet.calls.model_dump()))
    simulation = SimulateRequest.checked(stations=fleet.stations, calls=_CALLS).run(problem, RunContext())
    return Simulated(response=simulation.response, reached=simulation.reached)


@router.post("/runs/curve", status_code=202)
def trace_curve(bench: TheBench, request: SweepRequest) -> RunState:
    problem, path = bench.loaded.problem, _curve_file(bench)
    if (
        request.axes["vehicles"]
        or math.prod(len(request.axes[name]) or 1 for name in ("stations", "normal_day_limit")) > _MOST_POINTS
    ):
        raise InputError(f"Here a curve has up to {_MOST_POINTS} designs, and no fleets. For more, run `sweep`.")

    def work(context: RunContext) -> dict[str, Any]:
        replace_file(path, request.run(problem, context).model_dump_json(indent=2) + "\n")
        return {}

    return bench.runner.start("curve", work)


@router.get("/curve")
def show_curve(bench: TheBench) -> Curve | None:
    """The last that was traced for these inputs."""
    try:
        sweep = Sweep.model_validate_json(_curve_file(bench).read_bytes())
    except (FileNotFoundError, ValidationError):
        return None
    points = [
        CurvePoint(
            stations=result.stations, normal_day_limit=point.normal_day_limit, is_proven=result.status == "optimal"
        )
        for point in sweep.points
        if (result := point.result)
    ]
    return Curve(over="stations" if len({point.stations for point in sweep.points}) > 1 else sweep.over, points=points)


def _curve_file(bench: Bench) -> Path:
    return bench.folder / "curves" / bench.loaded.digest / "sweep.json"
