"""report.html for a result or an evaluation."""

import math
from typing import Any

import numpy as np

from robust_design.model.arrays import Floats
from robust_design.model.costs import total
from robust_design.model.problem import ProblemData
from robust_design.questions.evaluate.records import Evaluation
from robust_design.report.pages.charts import design_charts, estimates
from robust_design.report.pages.explorer import detailed, explorer_data
from robust_design.report.pages.provenance import provenance
from robust_design.report.pages.rendering import render
from robust_design.report.pages.views import disruptions
from robust_design.report.tables import columns, standards
from robust_design.report.tables.outcome import Outcome
from robust_design.report.tables.rivals import Rival, rivals
from robust_design.report.text import fresh, scope, wording
from robust_design.result import Result
from robust_design.scoring import measures
from robust_design.scoring.assignment import current_ids
from robust_design.wording import label

_FARTHEST_PLACES = 10


def design_page(outcome: Outcome) -> str:
    problem, result = outcome.problem, outcome.result
    is_evaluation = isinstance(result, Evaluation)
    thresholds = (
        result.thresholds
        if isinstance(result, Evaluation)
        else measures.usual_thresholds(problem, result.settings.within)
    )
    designs = rivals(outcome)
    names = wording.site_names(problem)
    return render(
        "design.html",
        problem=problem,
        result=result,
        is_evaluation=is_evaluation,
        outcome=outcome,
        figures=outcome.figures,
        sentences=wording.answer(problem, result),
        warnings=wording.warnings(problem, result),
        measure=fresh.measure(result.test, result.settings) if result.test else None,
        estimates=estimates(outcome, designs),
        losses=_worst_losses(outcome, designs),
        aim=wording.aim(result.settings, len(result.totals)),
        gap=None if isinstance(result, Evaluation) or result.gap is None else _gap(outcome, result),
        names=names,
        misses=standards.misses(outcome),
        districts=columns.rows(standards.districts(outcome) or {}),
        thresholds={label(limit): outcome.figures.limit(limit) for limit in thresholds},
        rivals=designs,
        normal=[_standing(outcome, rival.normal, problem.base.name, thresholds) for rival in designs],
        worst=[_standing(outcome, rival.worst, rival.worst_scenario, thresholds) for rival in designs],
        stations=sorted(columns.rows(columns.stations(outcome)), key=lambda row: -row["load"]),
        given_up=_given_up(outcome, names),
        scenarios=_scenario_rows(outcome, designs, thresholds),
        farthest=_farthest(outcome),
        charts=design_charts(outcome, designs),
        explorer=explorer_data(outcome, designs),
        run=provenance(
            problem, *command_of(problem, result), result.settings, result.notes, scope.listed_count(result)
        ),
    )


def _gap(outcome: Outcome, result: Result) -> str | None:
    """In coverage, as a share of all the demand."""
    if outcome.figures.is_share:
        return wording.gap_text((result.objective - (result.bound or 0)) / outcome.problem.weights.sum())
    return wording.gap_text(result.gap) if result.gap is not None and result.gap < 1 else None


def _standing(outcome: Outcome, calls: tuple[Floats, Floats], scenario: str, thresholds: list[float]) -> dict[str, Any]:
    times, weights = calls
    return {
        "scenario": scenario,
        "total": float(total(outcome.figures.cost, times, weights)),
        **measures.service(outcome.problem, times, weights, thresholds, len(outcome.figures.cost.shares)).model_dump(),
    }


def _worst_losses(outcome: Outcome, designs: list[Rival]) -> list[float]:
    """Each design's figure after its worst loss of one station; none at all unless each has one."""
    losses = [
        (outcome.result if each.key == "answer" else getattr(outcome.result, each.key)).worst_loss for each in designs
    ]
    if not all(losses):
        return []
    worst = -math.inf if outcome.figures.is_share else math.inf
    return [worst if loss.total is None else outcome.figures.value(loss.total) for loss in losses if loss]


def _scenario_rows(outcome: Outcome, designs: list[Rival], thresholds: list[float]) -> list[dict[str, Any]]:
    rows = []
    for name in detailed(outcome, designs):
        scenario = outcome.scenarios[name]
        standing = _standing(outcome, outcome.calls(outcome.design, name), name, thresholds)
        rows.append(standing | {"disruptions": disruptions(outcome.problem, outcome.figures, scenario)})
    return sorted(rows, key=lambda row: -row["total"])


def _given_up(outcome: Outcome, names: dict[str, str]) -> list[str]:
    accounted = {*outcome.design.ids, *(move.origin for move in outcome.moves)}
    return sorted(names[site] for site in outcome.today if site not in accounted)


def _farthest(outcome: Outcome) -> list[dict[str, Any]]:
    times = np.where(outcome.problem.weights > 0, outcome.worst.times, -math.inf)
    places = np.argsort(-times, kind="stable")[:_FARTHEST_PLACES]
    table = columns.assignments(outcome)
    return [{name: column[place] for name, column in table.items()} for place in places if times[place] >= 0]


def command_of(problem: ProblemData, result: Result | Evaluation) -> tuple[str, list[str]]:
    """The command that gives this result, and those of its options that are no settings."""
    if not isinstance(result, Evaluation):
        # How far a sample grows depends on the clock too.
        grown = ["--draws", str(result.sample.draws)] if result.sample and not result.settings.draws else []
        return "solve" if result.moves is None else "relocate", [
            *([] if result.settings.fewest else ["-p", str(len(result.stations))]),
            *grown,
        ]
    options = [
        "--stations",
        "current" if set(current_ids(problem)) == set(result.stations) else ",".join(result.stations),
    ]
    if result.thresholds != measures.usual_thresholds(problem, result.settings.within):
        options += ["--thresholds", ",".join(map(label, result.thresholds))]
    return "evaluate", options
