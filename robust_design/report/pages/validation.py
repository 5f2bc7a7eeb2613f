"""The part of a page that holds the model against real calls."""

from typing import Any

import numpy as np

from robust_design.model.problem import ProblemData
from robust_design.report.figures import round_step
from robust_design.report.pages.charts import Chart, Series
from robust_design.report.pages.views import packed_lines
from robust_design.report.tables import comparisons
from robust_design.report.text.wording import site_names
from robust_design.simulation.figures import LEAST_SHOWN
from robust_design.simulation.records import Validation

_REAL = 3
"""The colour that a log's own figures have in every chart."""


def validation_section(problem: ProblemData, validation: Validation) -> dict[str, Any]:
    return {
        "breakdowns": comparisons.breakdowns(problem, validation),
        "map": _error_map(problem, validation),
        "least_shown": LEAST_SHOWN,
        "is_in_whole_minutes": validation.is_in_whole_minutes,
    }


def validation_charts(validation: Validation) -> list[Chart]:
    sides: list[tuple[str, str | int, str]] = [("Model", "answer", "model"), ("Real", _REAL, "real")]

    def series(points: dict[int, Any], scale: float = 1) -> list[Series]:
        return [
            Series(label, style, [{"x": x, "y": scale * getattr(pair, side)} for x, pair in points.items()])
            for label, style, side in sides
        ]

    reached = series(dict(enumerate(validation.reached)), 100)
    by_minute = [
        Series(
            each.label,
            each.style,
            [b | {"y": b["y"] - a["y"]} for a, b in zip(each.points, each.points[1:], strict=False)],
        )
        for each in reached
    ]
    top = round_step(1.1 * max((point["y"] for each in by_minute for point in each.points), default=1))
    hours = validation.by_hour
    minutes, hour = "Response time (minutes)", "Hour of the day"
    charts = [
        Chart(
            "How soon calls are reached",
            "The two lines should meet.",
            "lines",
            minutes,
            "Calls (%)",
            reached,
            y_range=(0, 100),
        ),
        Chart(
            "The distribution",
            "The calls in the minute up to each time.",
            "marked",
            minutes,
            "Calls (%)",
            by_minute,
            y_range=(0, top),
        ),
    ]
    if hours:
        means, tails = (series({x: getattr(each, key) for x, each in hours.items()}) for key in ("mean", "p90"))
        charts += [
            Chart(
                "The mean by hour", "Real figures hold the luck of each hour's calls.", "marked", hour, "Minutes", means
            ),
            Chart("Nine in ten by hour", "The time within which they are reached.", "marked", hour, "Minutes", tails),
        ]
    return charts


def _error_map(problem: ProblemData, validation: Validation) -> dict[str, Any] | None:
    """A disc for each station's area, where the station stands."""
    if problem.sites.lat_lon is None:
        return None
    names, positions = site_names(problem), problem.sites.lat_lon[problem.sites.positions_of(list(validation.by_area))]
    areas = [
        {"name": names[site], "at": at.round(5).tolist(), "calls": each.calls, **each.mean.model_dump()}
        for (site, each), at in zip(validation.by_area.items(), positions, strict=True)
        if np.isfinite(at).all()
    ]
    return (
        {"areas": areas, "roads": packed_lines(problem.network.lines()) if problem.network else []} if areas else None
    )
