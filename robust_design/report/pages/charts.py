"""What each chart shows. `assets/charts.js` hands these to Chart.js."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from robust_design.model.arrays import Floats
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import BASE
from robust_design.report.figures import round_step
from robust_design.report.tables.outcome import Outcome
from robust_design.report.tables.rivals import Rival
from robust_design.report.text.wording import aim
from robust_design.result import Estimate, Result
from robust_design.scoring import measures
from robust_design.scoring.totals import Scorer

_MOST_NAMED_SCENARIOS = 20
# Scoring a rival in every scenario is left out where it would hold up the report; in places looked at.
_SCORING_BUDGET = 6_000_000


@dataclass(frozen=True)
class Series:
    label: str
    style: str | int
    """A rival's key, or a number for the next colour in turn."""
    points: list[dict[str, Any]]
    dashed: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    kind: Literal["dots", "lines", "marked", "steps"]
    x: str
    y: str
    series: list[Series]
    labels: list[str] = field(default_factory=list)
    """The names along a `dots` chart's upright axis."""
    y_range: tuple[float, float] | None = None


def design_charts(outcome: Outcome, rivals: list[Rival]) -> list[Chart]:
    charts = [_reach(outcome, rivals, worst=False)]
    if outcome.result.test:
        charts.insert(0, _fresh_events(outcome, rivals))
    if len(outcome.scenarios) > 1:
        charts += [_reach(outcome, rivals, worst=True), _by_scenario(outcome, rivals)]
    if isinstance(outcome.result, Result) and outcome.result.history:
        charts.append(_history(outcome, outcome.result))
    return charts


def estimates(outcome: Outcome, rivals: list[Rival]) -> list[Estimate]:
    """Each design on fresh draws; none without hazards."""
    test = outcome.result.test
    return [test.design if rival.key == "answer" else getattr(test, rival.key) for rival in rivals] if test else []


def _fresh_events(outcome: Outcome, rivals: list[Rival]) -> Chart:
    figures, test = outcome.figures, outcome.result.test
    assert test is not None
    series = []
    for rival, estimate in zip(rivals, estimates(outcome, rivals), strict=True):
        totals = estimate.percentiles | {100: estimate.worst}
        points = [{"x": share, "y": figures.mixed_value(total)} for share, total in totals.items() if total is not None]
        series.append(Series(rival.label, rival.key, points))
    return Chart(
        "The spread of fresh events",
        f"{test.draws:,} events that had no say in the design, from each design's mildest to its worst."
        f" {'Higher' if figures.higher_is_better else 'Lower'} is better.",
        "lines",
        "Events that are no worse (%)",
        figures.total_heading if figures.demand_varies else figures.heading,
        series,
    )


def _reach(outcome: Outcome, rivals: list[Rival], worst: bool) -> Chart:
    problem, figures = outcome.problem, outcome.figures
    spread = problem.as_read(np.concatenate([rival.worst[0] for rival in rivals]))
    if problem.response and not problem.response.is_certain:
        # The curve is smooth, and goes on past the longest of the expected responses.
        spread = np.linspace(0, 1.5 * spread.max(where=np.isfinite(spread), initial=0), 200)
    limits = _limits(spread)
    series = []
    for rival in rivals:
        times, weights = rival.worst if worst else rival.normal
        within = measures.service(problem, times, weights, limits).within
        points = [{"x": float(limit), "y": round(100 * share, 2)} for limit, share in within.items()]
        series.append(Series(rival.label, rival.key, points))
    return Chart(
        "How soon demand is reached " + ("at worst" if worst else "on a normal day"),
        ("Each design in its own worst scenario. " if worst else "") + "Higher is better.",
        "lines",
        f"{figures.travel.capitalize()} ({figures.unit})",
        "Demand reached (%)",
        series,
        y_range=(0, 100),
    )


def _limits(times: Floats) -> list[float]:
    times = times[np.isfinite(times)]
    longest = float(np.quantile(times, 0.99)) if len(times) else 1.0
    step = round_step(longest / 60)
    if (times % 1 == 0).all():
        step = max(step, 1)
    return [step * count for count in range(math.ceil(longest / step) + 2)]


def _by_scenario(outcome: Outcome, rivals: list[Rival]) -> Chart:
    figures, totals = outcome.figures, {"answer": outcome.result.totals}
    if _scoring_work(outcome.problem) <= _SCORING_BUDGET:
        totals |= {rival.key: _totals(outcome, rival) for rival in rivals[1:]}
    labels = {rival.key: rival.label for rival in rivals}
    # Under a surge the largest total need not be the longest mean, and it is the total that is minimised.
    in_totals = figures.demand_varies
    heading = figures.total_heading if in_totals else figures.heading
    better = "higher" if figures.is_share and not in_totals else "lower"

    def values(key: str, names: list[str]) -> list[float | None]:
        shown = [totals[key][name] if in_totals else figures.value(totals[key][name], name) for name in names]
        return [float(f"{value:.6g}") if math.isfinite(value) else None for value in shown]

    def ranked(key: str) -> list[str]:
        return sorted(totals[key], key=lambda name: -totals[key][name])

    names = ranked("answer")
    title = "The listed scenarios and the worst draws" if outcome.result.sample else "Every scenario"
    if len(names) <= _MOST_NAMED_SCENARIOS:
        series = [
            Series(labels[key], key, [{"x": x, "y": row} for row, x in enumerate(values(key, names))]) for key in totals
        ]
        caption = f"Worst first; {better} is better."
        return Chart(title, caption, "dots", heading, "", series, [shown_name(n) for n in names])
    series = []
    for key in totals:
        names = ranked(key)
        rows = zip(names, values(key, names), strict=True)
        points = [{"x": rank, "y": y, "name": shown_name(name)} for rank, (name, y) in enumerate(rows, 1)]
        series.append(Series(labels[key], key, points))
    caption = f"Each design's scenarios from its worst to its best; {better} is better."
    return Chart(title, caption, "lines", "Scenarios, worst first", heading, series)


def shown_name(scenario: str) -> str:
    return "Normal day" if scenario == BASE else scenario


def _scoring_work(problem: ProblemData) -> int:
    places, arcs = len(problem.places), len(problem.network.tails) if problem.network else 0
    return sum(
        100 + (5000 + arcs if s.roads else places * problem.stations // 50 if s.times else places)
        for s in problem.scenarios
    )


def _totals(outcome: Outcome, rival: Rival) -> dict[str, float]:
    totals = Scorer(outcome.problem, outcome.figures.cost).totals(rival.design.sites)
    return dict(zip(outcome.scenarios, totals.tolist(), strict=True))


def _history(outcome: Outcome, result: Result) -> Chart:
    steps = [(step.seconds, step.objective, step.bound) for step in result.history]
    steps.append((max(result.seconds.total, steps[-1][0]), result.objective, result.bound))
    best = [{"x": seconds, "y": value} for seconds, value, _ in steps if math.isfinite(value)]
    bounds = [{"x": s, "y": bound} for s, _, bound in steps if bound is not None and math.isfinite(bound)]
    # The first designs and bounds are often so far off that they would flatten the part that matters.
    reach = max(result.objective / 25, 2 * result.objective * (result.gap or 0))
    step = round_step(reach / 3)
    window = (step * max(0, (result.objective - reach) // step), step * ((result.objective + reach) // step + 1))
    series = [Series("Best design so far", "answer", best), Series("Bound", "today", bounds, dashed=True)]
    return Chart(
        "How the search closed in",
        f"No design has a better {aim(result.settings, len(result.totals))} than the bound."
        " Where the lines meet, the design is proven.",
        "steps",
        "Seconds into the run",
        f"Longest time ({outcome.figures.unit})" if result.farthest else outcome.figures.total_heading,
        [line for line in series if line.points],
        y_range=window if reach else None,
    )
