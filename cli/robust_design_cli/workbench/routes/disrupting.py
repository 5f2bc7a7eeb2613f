"""A drawn disruption: who suffers, and what to do."""

from typing import Any

import numpy as np
from fastapi import APIRouter
from pydantic import BaseModel, Field

from robust_design.choices import Criterion
from robust_design.context import RunContext
from robust_design.model import costs
from robust_design.model.arrays import Floats
from robust_design.model.costs import MARGIN
from robust_design.requests import RelocateRequest
from robust_design.scoring.assignment import Design
from robust_design.settings import Settings
from robust_design_cli.workbench.bench import TheBench
from robust_design_cli.workbench.disruptions import in_event
from robust_design_cli.workbench.routes.planning import Stations
from robust_design_cli.workbench.runner import RunState
from robust_design_cli.workbench.sources import Loaded
from robust_design_cli.workbench.state import Mark
from robust_design_cli.workbench.what_if import Affected, Figure, WhatIf

router = APIRouter(tags=["disrupting"])
_PLAN_SECONDS = 20


class Drawn(Stations):
    marks: list[Mark] = Field(max_length=500)
    slowing: float | None = Field(default=2, ge=1, le=1000)
    """How many times as long travel takes in a flood. None closes its roads."""


class PlanOrder(Drawn):
    moves: int = Field(default=1, ge=1)
    longest_move: float | None = Field(default=None, ge=0)


class Struck(BaseModel):
    figures: list[Figure]
    before: list[Figure]
    lose: Affected
    scenario: dict[str, Any]
    view: dict[str, Any]
    view_before: dict[str, Any]


@router.post("/disruption")
def disrupt(bench: TheBench, drawn: Drawn) -> Struck:
    return _struck(bench.loaded, drawn, drawn.stations)


@router.post("/runs/contingency", status_code=202)
def plan_for_disruption(bench: TheBench, order: PlanOrder) -> RunState:
    """The run's answer has the moves, the stations after them, and how those fare."""
    loaded = bench.loaded
    design = Design(loaded.problem, order.stations)
    event = loaded.drawing.scenario(order.marks, order.slowing)
    settings = Settings.checked(
        objective=Criterion.MEAN,
        within=order.within,
        max_moves=order.moves,
        max_move_time=order.longest_move,
        alternatives=0,
        time_limit=_PLAN_SECONDS,
    )

    def work(context: RunContext) -> dict[str, Any]:
        result = RelocateRequest(settings=settings).run(in_event(loaded.problem, design, event), context)
        assert result.today is not None
        helps = result.today.objective is None or result.objective * MARGIN < result.today.objective
        stations = result.stations if helps else design.ids
        return {
            "order": order.model_dump(mode="json"),
            "stations": stations,
            "moves": [(move.origin, move.to, move.time) for move in result.moves or [] if helps],
            "is_proven": result.status == "optimal",
            "struck": _struck(loaded, order, stations).model_dump(mode="json"),
        }

    return bench.runner.start("contingency", work)


def _struck(loaded: Loaded, drawn: Drawn, stations: list[str]) -> Struck:
    """`stations` in the disruption, against the drawn order's own on a normal day."""
    judge = loaded.what_if(drawn.within)
    problem = judge.problem
    usual, design = Design(problem, drawn.stations), Design(problem, stations)
    event = loaded.drawing.scenario(drawn.marks, drawn.slowing)
    before, after = usual.times(problem.base), design.times(event)
    return Struck(
        figures=_figures(judge, after),
        before=_figures(judge, before),
        lose=judge.affected(before, after),
        view_before=judge.views.design(usual, problem.base),
        **judge.shown(design, event),
    )


def _figures(judge: WhatIf, times: Floats) -> list[Figure]:
    figures, weights = judge.figures, judge.problem.weights
    detail = judge.cut_off(times)
    reached = np.isfinite(figures.cost.of(times))
    if weights[~reached].any() and weights[reached].any():
        weights, detail = weights * reached * weights.sum() / weights[reached].sum(), "of those who still have a route"
    value = figures.value(float(costs.total(figures.cost, times, weights)))
    rows = [judge.figure("mean", figures.title.capitalize(), value, detail), judge.longest(times)]
    if judge.problem.network:
        rows.append(judge.without_route(times))
    return rows
