"""Solving, and asking what if."""

from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from robust_design.choices import Criterion
from robust_design.context import RunContext
from robust_design.inputs.places.listed_sites import with_listed_sites
from robust_design.model.problem import ProblemData
from robust_design.report.figures import Figures
from robust_design.requests import EvaluateRequest, RelocateRequest, SolveRequest
from robust_design.settings import Checked
from robust_design_cli.workbench import fields
from robust_design_cli.workbench.bench import TheBench
from robust_design_cli.workbench.routes.streams import EventStream, changes_of
from robust_design_cli.workbench.runner import RunState
from robust_design_cli.workbench.state import Choices
from robust_design_cli.workbench.what_if import Affected, Figure

router = APIRouter(tags=["planning"])
Name = Annotated[str, Field(max_length=200)]


class Order(Choices):
    request: Annotated[SolveRequest | RelocateRequest, Field(discriminator="command")]
    name: Name = ""

    def problem(self, problem: ProblemData) -> ProblemData:
        """With the planner's choices, as the design's own problem file will give it."""
        counted = problem.with_stations(self.request.stations)
        return with_listed_sites(counted, self.pinned, self.banned, "Your choices", self.request.settings.fewest)


class Stations(Checked):
    stations: list[str] = Field(min_length=1)
    within: float | None = Field(default=None, ge=0)
    """With it, the figures are shares that are reached so soon, and not mean times."""


class ByHand(Stations):
    name: Name = ""


class WhatIfQuery(Stations):
    against: list[str] = Field(default_factory=list)
    at_worst: bool = False
    """Whether to show the stations' worst event, and not a normal day."""


class Tried(BaseModel):
    figures: list[Figure]
    before: list[Figure] = []
    gain: Affected | None = None
    lose: Affected | None = None
    scenario: dict[str, Any]
    view: dict[str, Any]
    view_before: dict[str, Any] | None = None


@router.get("/options")
def options() -> dict[str, fields.Field]:
    """What the page needs to know of each option of a design."""
    return fields.fields()


@router.get("/region")
def region(bench: TheBench, within: Annotated[float | None, Query(ge=0, allow_inf_nan=False)] = None) -> dict[str, Any]:
    """What a map is drawn from."""
    loaded = bench.loaded
    problem = loaded.problem
    return loaded.what_if(within).views.region() | {
        "ids": problem.sites.ids,
        "required": np.flatnonzero(problem.required).tolist(),
        "forbidden": np.flatnonzero(problem.forbidden).tolist(),
    }


@router.post("/what-if")
def what_if(bench: TheBench, trial: WhatIfQuery) -> Tried:
    judge = bench.loaded.what_if(trial.within)
    score = judge.score(trial.stations)
    scenario = score.worst if trial.at_worst else judge.problem.base
    tried = Tried(figures=score.figures, **judge.shown(score.design, scenario))
    if trial.against and set(trial.against) != set(trial.stations):
        other = judge.score(trial.against)
        before, after = other.design.times(scenario), score.design.times(scenario)
        tried.before, tried.view_before = other.figures, judge.views.design(other.design, scenario)
        tried.lose, gain = judge.affected(before, after), judge.affected(after, before)
        tried.gain = gain.model_copy(update={"most": [(name, was, now) for name, now, was in gain.most]})
    return tried


@router.post("/runs/design", status_code=202)
def find_design(bench: TheBench, order: Order) -> RunState:
    """Solve or relocate. The run's answer is the number of the saved design."""
    loaded = bench.loaded
    problem, settings = order.problem(loaded.problem), order.request.settings

    def work(context: RunContext) -> dict[str, Any]:
        saved = bench.designs.begin(loaded, order.name, order)
        result = order.request.run(problem, context)
        return {"design": bench.designs.finish(saved, problem, result).number}

    figures = Figures(problem, settings)
    if settings.objective is Criterion.LONGEST:
        return bench.runner.start("design", work, f"Longest journey ({figures.unit})")
    if figures.demand_varies or settings.objective is Criterion.REGRET:
        return bench.runner.start("design", work, figures.total_heading)
    return bench.runner.start("design", work, figures.heading, figures.value)


@router.post("/runs/by-hand", status_code=202)
def save_by_hand(bench: TheBench, design: ByHand) -> RunState:
    """Evaluate some stations, and save them as a design."""
    loaded = bench.loaded
    problem = loaded.problem
    request = EvaluateRequest.checked(stations=design.stations, settings={"within": design.within})

    def work(context: RunContext) -> dict[str, Any]:
        saved = bench.designs.begin(loaded, design.name, Choices())
        return {"design": bench.designs.finish(saved, problem, request.run(problem, context)).number}

    return bench.runner.start("by-hand", work)


@router.get("/run")
def show_run(bench: TheBench) -> RunState:
    """The run that is under way, or the last."""
    return bench.runner.now()


@router.get("/run/events", response_class=EventStream)
def follow_run(bench: TheBench) -> EventStream:
    """Each event's data is as `/run` gives it."""
    return changes_of(bench, bench.runner.now, 0.05)


@router.post("/run/stop", status_code=204)
def stop_run(bench: TheBench) -> None:
    """The run ends with its best design so far."""
    bench.runner.stop()
