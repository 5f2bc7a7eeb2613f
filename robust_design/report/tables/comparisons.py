"""Real calls beside the model, and the model's own values, as tables for people."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from robust_design.model.problem import ProblemData
from robust_design.report.figures import number, percent
from robust_design.report.text.wording import site_names
from robust_design.simulation.records import Compared, Validation

_VALUES = {
    "handling": "Handling",
    "turnout": "Turnout",
    "start": "Start",
    "scale": "Scale",
    "power": "Power",
    "spread": "Spread",
    "noise_offset": "Noise offset",
}


class Breakdown(NamedTuple):
    title: str
    heading: str
    """Of the first column."""
    rows: Mapping[str, Compared]


def breakdowns(problem: ProblemData, validation: Validation) -> list[Breakdown]:
    """The first has all the calls, and then each priority."""
    names = site_names(problem)
    priorities = validation.by_priority if len(validation.by_priority) > 1 else {}
    every = [
        Breakdown(
            "By priority" if priorities else "All calls", "Calls of", {"All priorities": validation, **priorities}
        ),
        Breakdown("By district", "District", validation.by_group),
        Breakdown("By station's area", "Nearest to", {names[site]: each for site, each in validation.by_area.items()}),
        Breakdown("By hour", "From", {f"{hour:02}:00": each for hour, each in validation.by_hour.items()}),
    ]
    return [each for each in every if each.rows]


def in_words(breakdown: Breakdown) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, with the model's figure before the real one."""
    limits = next(iter(breakdown.rows.values())).within
    header = ["Model / real", "Calls", "Mean (min)", "90% within", *(f"Within {limit}" for limit in limits)]
    return header, [
        [
            name,
            f"{each.calls:,}",
            *(f"{number(pair.model)} / {number(pair.real)}" for pair in (each.mean, each.p90)),
            *(f"{percent(pair.model)} / {percent(pair.real)}" for pair in each.within.values()),
        ]
        for name, each in breakdown.rows.items()
    ]


def model_values(response: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The header and a row for each priority, from the keys under `[response]`."""
    values = {title: response[key] for key, title in _VALUES.items() if key in response}
    priorities = next((list(value) for value in values.values() if isinstance(value, dict)), ["All"])
    return ["Priority", *values], [
        [name, *(f"{value[name] if isinstance(value, dict) else value:g}" for value in values.values())]
        for name in priorities
    ]
