"""The standard that a design is held to, who misses it, and the figures by district."""

from typing import Any

import numpy as np

from robust_design.model.arrays import Indices
from robust_design.model.costs import MARGIN
from robust_design.model.problem import ProblemData
from robust_design.report.tables.columns import Table
from robust_design.report.tables.outcome import Outcome
from robust_design.scoring import measures
from robust_design.scoring.disruption import Disruption
from robust_design.wording import label

_MOST_MISSED = 15


def standard_of(outcome: Outcome) -> float | None:
    settings = outcome.result.settings
    return settings.reach if settings.within is None else settings.within


def misses(outcome: Outcome) -> dict[str, Any] | None:
    """The places whose nearest station is too far, on a normal day or in the worst scenario, the largest first."""
    if (standard := standard_of(outcome)) is None:
        return None
    problem = outcome.problem
    worst_weights = Disruption(problem, outcome.scenarios[outcome.worst_name]).weights
    late = [
        (each.times > standard * MARGIN) & (weights > 0)
        for each, weights in ((outcome.normal, problem.weights), (outcome.worst, worst_weights))
    ]
    places = np.flatnonzero(late[0] | late[1])
    places = places[np.argsort(-problem.weights[places], kind="stable")]
    rows = [
        {
            "name": problem.places.names[place],
            "weight": problem.weights[place],
            "time": outcome.normal.times[place],
            "worst_time": outcome.worst.times[place],
        }
        for place in places[:_MOST_MISSED].tolist()
    ]
    return {
        "time": standard,
        "places": [int(each.sum()) for each in late],
        "demand": [float(problem.weights[late[0]].sum()), float(worst_weights[late[1]].sum())],
        "rows": rows,
        "more": len(places) - len(rows),
    }


def districts(outcome: Outcome) -> Table | None:
    """A row for each group, by the times from the nearest station."""
    problem, groups = outcome.problem, outcome.problem.groups
    if groups is None:
        return None
    standard = standard_of(outcome)
    standard = measures.usual_thresholds(problem, None)[-1] if standard is None else standard
    members, stations = _groups_of_places(problem), groups.counts(outcome.design.sites)
    sizes, today = groups.counts(problem.travel.all_sites), groups.counts(np.flatnonzero(problem.current))
    worst_weights = Disruption(problem, outcome.scenarios[outcome.worst_name]).weights
    by_group = np.argsort(members, kind="stable")
    starts = np.searchsorted(members[by_group], np.arange(len(sizes) + 1))
    rows = []
    for group, name in enumerate([*groups.names, "(in no group)"]):
        places = by_group[starts[group] : starts[group + 1]]
        if not (len(places) or sizes[group]):
            continue
        row: dict[str, Any] = {
            "group": name,
            "stations": int(stations[group]),
            "min": int(groups.least[group]) or None,
            "max": int(groups.most[group]) if groups.most[group] < sizes[group] else None,
            "stations_today": int(today[group]),
            "weight": float(problem.weights[places].sum()),
            "standard": standard,
        }
        for prefix, assignment, weights in (
            ("", outcome.normal, problem.weights),
            ("worst_", outcome.worst, worst_weights),
        ):
            service = measures.service(problem, assignment.nearest.times[places, 0], weights[places], [standard])
            figures = {"mean_time": service.mean, "longest_time": service.longest, "share_cut_off": service.cut_off}
            figures["share_within"] = service.within[label(standard)]
            row |= {prefix + key: value if weights[places].any() else None for key, value in figures.items()}
        rows.append(row)
    return {column: [row[column] for row in rows] for column in rows[0]}


def _groups_of_places(problem: ProblemData) -> Indices:
    """A place without a column of its own is in the group of its nearest site."""
    groups = problem.groups
    assert groups is not None
    if groups.of_places is not None:
        return groups.of_places
    if problem.site_places is not None and len(problem.site_places) == len(problem.places):
        return groups.of_sites[np.argsort(problem.site_places)]
    return groups.of_sites[problem.travel.nearest(problem.travel.all_sites, 1).positions[:, 0]]
