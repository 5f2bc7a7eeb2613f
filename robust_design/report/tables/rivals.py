"""The designs that a report sets side by side: the answer, today's stations and the ordinary p-median."""

from dataclasses import dataclass

from robust_design.model.arrays import Floats
from robust_design.report.tables.outcome import Outcome
from robust_design.result import Result
from robust_design.scoring.assignment import Design


@dataclass(frozen=True)
class Rival:
    key: str
    label: str
    design: Design
    worst_scenario: str
    normal: tuple[Floats, Floats]
    """As `Outcome.calls` gives them."""
    worst: tuple[Floats, Floats]


def rivals(outcome: Outcome) -> list[Rival]:
    """The answer first. A design that is the same as an earlier one is left out."""
    result = outcome.result
    is_today = not isinstance(result, Result) and set(outcome.today) == set(result.stations)
    label = "Today" if is_today else "This design"

    def rival(key: str, label: str, design: Design, worst: str) -> Rival:
        return Rival(
            key, label, design, worst, outcome.calls(design, outcome.figures.base), outcome.calls(design, worst)
        )

    found = [rival("answer", label, outcome.design, outcome.worst_name)]
    others = [("today", "Today", result.today)]
    if isinstance(result, Result):
        others.append(("ordinary", "Ordinary design", result.ordinary))
    for key, label, other in others:
        if other and all(set(other.stations) != set(each.design.ids) for each in found):
            found.append(rival(key, label, Design(outcome.problem, other.stations), other.worst_scenario))
    return found
