"""The data behind the map and its scenario picker. Only the worst scenarios are kept in this detail."""

from typing import Any

from robust_design.model.scenario import Scenario
from robust_design.report.pages.views import Views
from robust_design.report.tables.outcome import Outcome
from robust_design.report.tables.rivals import Rival
from robust_design.result import Result
from robust_design.scoring.assignment import Design

MOST_SCENARIOS = 25
_LEAST_SCENARIOS = 2
# Places × scenarios in the page, and arcs × scenarios searched to make it.
_PLACE_BUDGET = 100_000
_ARC_BUDGET = 2_000_000


def explorer_data(outcome: Outcome, rivals: list[Rival]) -> dict[str, Any]:
    views = Views(outcome.problem, outcome.figures, outcome.worst.times)
    positions = {site: position for position, site in enumerate(outcome.problem.sites.ids)}
    return views.region() | {
        "moves": [[positions[m.origin], positions[m.to]] for m in outcome.moves if m.origin is not None],
        "designs": [{"key": r.key, "label": r.label, "sites": r.design.sites.tolist()} for r in rivals],
        "scenarios": [_scenario(outcome, views, rivals, outcome.scenarios[name]) for name in detailed(outcome, rivals)],
    }


def detailed(outcome: Outcome, rivals: list[Rival]) -> list[str]:
    """The base scenario, then the answer's worst ones and each rival's worst, worst first."""
    problem, totals = outcome.problem, outcome.result.totals
    count = min(MOST_SCENARIOS, _PLACE_BUDGET // len(problem.places))
    if problem.network and any(scenario.roads for scenario in problem.scenarios):
        count = min(count, _ARC_BUDGET // len(problem.network.tails))
    ranked = sorted((name for name in totals if name != problem.base.name), key=lambda name: -totals[name])
    # Another design's worst loss is of other stations.
    ranked += [name for name in dict.fromkeys(rival.worst_scenario for rival in rivals) if name not in totals]
    kept = {*ranked[: max(count, _LEAST_SCENARIOS)], outcome.result.worst_scenario}
    kept.update(rival.worst_scenario for rival in rivals)
    return [problem.base.name, *(name for name in ranked if name in kept)]


def _scenario(outcome: Outcome, views: Views, rivals: list[Rival], scenario: Scenario) -> dict[str, Any]:
    problem, result = outcome.problem, outcome.result
    shown = {rival.key: views.design(rival.design, scenario) for rival in rivals}
    reengineering = result.reengineering if isinstance(result, Result) else None
    if reengineering and scenario.name in reengineering.plans:
        plan = Design(problem, reengineering.plans[scenario.name].stations)
        baseline = Design(problem, reengineering.baseline)
        start = next((rival.key for rival in rivals if rival.design.ids == baseline.ids), None)
        shown["plan"] = views.design(plan, scenario) | {
            "sites": plan.sites.tolist(),
            "baseline": baseline.sites.tolist(),
            "start": start,
        }
    return views.scenario(scenario) | {"views": shown}
