"""report.html for a sweep: the trade-off curve and its table."""

from collections.abc import Callable
from dataclasses import dataclass

from robust_design import __version__
from robust_design.choices import DEFAULT_ALTERNATIVES, Criterion, Status
from robust_design.messages import flag
from robust_design.model.problem import ProblemData
from robust_design.report.figures import Figures, amount, number, percent
from robust_design.report.pages.charts import Chart, Series
from robust_design.report.pages.provenance import provenance
from robust_design.report.pages.rendering import render
from robust_design.report.tables import columns
from robust_design.report.text import fresh, scope, trust, wording
from robust_design.result import Result, Sweep, SweepPoint
from robust_design.wording import counted

_AXES = {
    "normal_day_limit": "Limit on a normal day",
    "reach": "Every place within",
    "share": "Share to be reached",
    "stations": "Stations",
    "max_moves": "Moves allowed",
    "max_move_time": "Longest move allowed",
}


@dataclass(frozen=True)
class Solved:
    """A point of the sweep that has a design."""

    point: SweepPoint
    result: Result
    worst: tuple[float, str]
    """As `columns.disrupted` gives it."""

    def along(self, axis: str) -> float:
        return (getattr(self.point, axis) or 0) * (100 if axis in ("normal_day_limit", "share") else 1)


def sweep_page(problem: ProblemData, sweep: Sweep) -> str:
    figures = columns.sweep_figures(problem, sweep)
    solved = [Solved(p, p.result, columns.disrupted(p.result, figures)) for p in sweep.points if p.result]
    varied = [axis for axis in _AXES if len({getattr(point, axis) for point in sweep.points} - {None}) > 1]
    # Under --fewest the number of stations is the answer.
    is_fewest = any(each.result.settings.fewest for each in solved)
    axes = [axis for axis in varied if not (is_fewest and axis == "stations")]
    axes = axes or [sweep.over if sweep.over in _AXES else "stations"]
    run = None
    if solved:
        settings = solved[0].result.settings.model_copy(
            update=dict.fromkeys(_AXES.keys() - {"stations"}) | {"alternatives": DEFAULT_ALTERNATIVES}
        )
        notes = [note for each in solved for note in each.result.notes]
        run = provenance(
            problem, "sweep", _options(sweep, is_fewest), settings, notes, scope.listed_count(solved[0].result)
        )
    return render(
        "sweep.html",
        problem=problem,
        sweep=sweep,
        figures=figures,
        warnings=trust.warnings(problem, trust.of_sweep(sweep)),
        sentences=_sentences(problem, sweep, solved, axes, figures),
        disrupted=columns.disrupted,
        trade=columns.trade,
        gap_text=wording.gap_text,
        names=wording.site_names(problem),
        charts=_charts(solved, axes, figures) if solved else [],
        run=run,
        version=__version__,
    )


def _options(sweep: Sweep, is_fewest: bool) -> list[str]:
    words = []
    for axis in (axis for axis in _AXES if not (is_fewest and axis == "stations")):
        values = dict.fromkeys(getattr(point, axis) for point in sweep.points)
        if listed := ",".join(f"{value:.12g}" for value in values if value is not None):
            words += ["-p" if axis == "stations" else flag(axis), listed]
    return words


def _limits(point: SweepPoint, axes: list[str], figures: Figures) -> str:
    """The point in words, by the given axes alone."""
    phrases = [counted(point.stations, "station")] if "stations" in axes else []
    count = point.max_moves if "max_moves" in axes else None
    length = point.max_move_time if "max_move_time" in axes else None
    moves = "moves" if count is None else f"at most {counted(count, 'move')}" if count else "no moves"
    if length is not None and count != 0:
        phrases.append(f"{moves} of up to {figures.limit(length)}")
    elif count is not None:
        phrases.append(moves)
    if "normal_day_limit" in axes and point.normal_day_limit is not None:
        phrases.append(f"a normal day up to {amount(100 * point.normal_day_limit)}% worse")
    if "reach" in axes and point.reach is not None:
        phrases.append(f"every place within {figures.limit(point.reach)}")
    if "share" in axes and point.share is not None:
        phrases.append(f"{amount(100 * point.share)}% to be reached, which takes {counted(point.stations, 'station')},")
    return " and ".join(phrases)


def _sentences(
    problem: ProblemData, sweep: Sweep, solved: list[Solved], axes: list[str], figures: Figures
) -> list[str]:
    if not solved:
        return ["No design was found at any point of the sweep."]
    ordered = sorted(solved, key=lambda each: [getattr(each.point, axis) or 0 for axis in axes])
    first, last = ordered[0], ordered[-1]
    when = f" {columns.when_disrupted(first.result, figures)}" if len(figures.weights) > 1 else ""
    opening = f"With {_limits(first.point, axes, figures)} the {figures.title}{when}"
    opening += f" is {figures.text(*first.worst)}"
    if last is not first:
        opening += f"; with {_limits(last.point, axes, figures)} it is {figures.text(*last.worst)}"
    sentences = [f"{opening}."]
    if when == " in the worst scenario" and first.result.settings.criterion != Criterion.WORST:
        aim = wording.aim(first.result.settings, len(figures.weights))
        sentences.append(f"Each design is chosen for its {aim}, not for its worst case.")
    gain = (figures.value(*first.worst) - figures.value(*last.worst)) * (-1 if figures.is_share else 1)
    if axes == ["stations"] and gain > 0:
        unit = "percentage points" if figures.is_share else figures.unit
        step = number(gain / (last.point.stations - first.point.stations))
        sentences.append(f"Over this range one more station gains {step} {unit} on average.")
    if axes == ["normal_day_limit"]:
        sentences[:0] = _what_it_buys(ordered)
    sentences += scope.in_sweep(problem, [each.result for each in solved])
    sentences += wording.cut_off_in_sweep([each.result for each in solved], figures)
    proven = sum(each.result.status == Status.OPTIMAL for each in solved)
    if proven == len(solved):
        sample = " and its sample" if problem.hazards else ""
        sentences.append(f"Every design is proven to be the best for its point{sample}.")
    else:
        sentences.append(f"Of the {counted(len(solved), 'design')}, {proven or 'none'} could be proven the best.")
    if missing := len(sweep.points) - len(solved):
        sentences.append(f"There is no design for {counted(missing, 'point')}; the table says why.")
    if sweep.interrupted:
        sentences.append("The sweep was interrupted, so points may be missing.")
    return sentences


def _what_it_buys(ordered: list[Solved]) -> list[str]:
    """The first step that gains anything, and the last."""
    trades = [
        (cost, gain) for cost, gain in (columns.trade(each.result) for each in ordered) if cost and gain and gain > 0
    ]
    if not trades:
        return ["Within these limits, a worse normal day buys nothing in a disruption."]
    (first_cost, first_gain), (last_cost, last_gain) = trades[0], trades[-1]
    sentence = (
        f"Against the ordinary design, giving up {percent(first_cost)} of a normal day buys {percent(first_gain)}"
    )
    if last_cost != first_cost:
        return [f"{sentence} in a disruption, and giving up {percent(last_cost)} buys {percent(last_gain)}."]
    return [f"{sentence} in a disruption."]


def _trade_chart(groups: dict[str, list[Solved]]) -> Chart:
    series = []
    for colour, (limits, group) in enumerate(groups.items()):
        trades = [(*columns.trade(each.result), each.along("normal_day_limit")) for each in group]
        points = [
            {"x": 100 * cost, "y": 100 * gain, "name": f"limit {amount(limit)}%"}
            for cost, gain, limit in trades
            if cost is not None and gain is not None
        ]
        series.append(Series(limits.capitalize() or "Best design within each limit", colour, points))
    result = next(iter(groups.values()))[0].result
    aim = fresh.measure(result.test, result.settings) if result.test else wording.aim(result.settings, 2)
    return Chart(
        "What a normal day buys",
        f"The gain is in the {aim}, against the ordinary design. Where the line flattens, more buys little.",
        "marked",
        "A normal day is worse by (%)",
        "A disruption is better by (%)",
        series,
    )


def _charts(solved: list[Solved], axes: list[str], figures: Figures) -> list[Chart]:
    """Lines along the first axis that varies, one for each value of the others."""
    along, *others = axes
    groups: dict[str, list[Solved]] = {}
    for each in sorted(solved, key=lambda each: getattr(each.point, along) or 0):
        groups.setdefault(_limits(each.point, others, figures), []).append(each)

    def points(group: list[Solved], value: Callable[[Solved], float]) -> list[dict[str, float]]:
        return [{"x": each.along(along), "y": value(each)} for each in group]

    several = len(figures.weights) > 1
    curve, objective = [], []
    for colour, (limits, group) in enumerate(groups.items()):
        suffix = f", {limits}" if limits else ""
        if several:
            worst = points(group, lambda each: figures.value(*each.worst))
            curve.append(Series(f"{'In a disruption' if solved[0].result.test else 'At worst'}{suffix}", colour, worst))
        if not (several and others):
            normal = points(group, lambda each: figures.value(each.result.totals[figures.base]))
            curve.append(Series(f"Normal day{suffix}", colour + several, normal, dashed=several))
        minimised = points(group, lambda each: each.result.objective)
        objective.append(Series(limits.capitalize() or "Objective", colour, minimised))
    better = "Higher" if figures.is_share else "Lower"
    x = _AXES[along] + {"stations": "", "max_moves": "", "normal_day_limit": " (%)", "share": " (%)"}.get(
        along, f" ({figures.unit})"
    )
    charts = [Chart("The trade-off", f"{better} is better.", "marked", x, figures.heading, curve)]
    settings = solved[0].result.settings
    if (several and settings.criterion != Criterion.WORST) or settings.criterion is Criterion.LONGEST:
        title = f"The {wording.aim(settings, len(figures.weights))}"
        caption = "This is what each design was chosen for. Lower is better."
        y = f"Longest time ({figures.unit})" if settings.criterion is Criterion.LONGEST else figures.total_heading
        charts.insert(0, Chart(title, caption, "marked", x, y, objective))
    if settings.fewest:
        counts = [
            Series(limits.capitalize() or "Stations", colour, points(group, lambda each: each.point.stations))
            for colour, (limits, group) in enumerate(groups.items())
        ]
        charts.insert(0, Chart("The stations that are needed", "", "marked", x, "Stations", counts))
    return [_trade_chart(groups), *charts] if along == "normal_day_limit" else charts
