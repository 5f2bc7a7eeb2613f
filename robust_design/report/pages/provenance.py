"""The inputs and settings of a run, so that it can be repeated."""

import hashlib
import os
import shlex
from collections.abc import Sequence
from typing import Any

from robust_design.choices import Criterion
from robust_design.messages import Setting, as_flag, flag
from robust_design.model.problem import ProblemData
from robust_design.report.figures import amount, percent
from robust_design.settings import Settings

# A checksum of anything larger would hold up the report.
_MOST_BYTES_CHECKED = 200_000_000


def provenance(
    problem: ProblemData, command: str, options: Sequence[str], settings: Settings, notes: Sequence[str], listed: int
) -> dict[str, Any]:
    return {
        "command": command_line(problem, problem.files[0].name, command, options, settings) if problem.files else None,
        "problem": _problem_facts(problem, listed),
        "settings": _settings_facts(settings),
        "files": _files(problem),
        "notes": list(dict.fromkeys([*notes, *(note.text for note in problem.notes)])),
    }


def command_line(problem: ProblemData, file: str, command: str, options: Sequence[str], settings: Settings) -> str:
    return shlex.join(["robust-design", command, file, *options, *_options(settings, bool(problem.hazards))])


def simulation_provenance(
    problem: ProblemData, command: str, options: dict[str, Any], notes: Sequence[str]
) -> dict[str, Any]:
    """`options` are by flag, and None where one was left out."""
    given = {flag: str(value).removesuffix(".0") for flag, value in options.items() if value is not None}
    words = [word for flag, value in given.items() for word in (flag, value)]
    run = provenance(problem, command, words, Settings(), notes, len(problem.scenarios) - 1)
    assert problem.calls is not None
    calls = {
        "Calls": f"{amount(problem.calls.per_hour)} an hour" if problem.calls.per_hour else "from a log",
        "Mean duration": f"{amount(problem.calls.duration)} min"
        if problem.calls.duration is not None
        else "from the log",
    }
    if problem.response is None:
        calls["Turnout"] = f"{amount(problem.calls.turnout)} min"
    named = {flag.strip("-").replace("-", " ").capitalize(): value for flag, value in given.items() if flag[1] == "-"}
    return run | {"problem": run["problem"] | calls, "settings": {k: v for k, v in named.items() if k != "Stations"}}


def _options(settings: Settings, has_hazards: bool) -> list[str]:
    words = []
    if settings.objective is settings.usual_objective(has_hazards):
        settings = settings.model_copy(update={"objective": None})
    given = settings.model_dump(
        mode="json", exclude_defaults=True, exclude=None if settings.busy is None else {"backup"}
    )
    for name, value in given.items():
        value = ",".join(map(str, value)) if isinstance(value, list) else value
        if isinstance(value, bool):
            words.append(as_flag(Setting(name, value)))
        else:
            words += [flag(name), str(value).removesuffix(".0")]
    return words


def _settings_facts(settings: Settings) -> dict[str, str]:
    values = settings.model_dump(mode="json", exclude_none=True)
    if settings.objective != Criterion.CVAR:
        del values["alpha"]
    if settings.backup:
        values["backup"] = ", ".join(map(percent, settings.backup))
    values["fewest"] = "yes" if settings.fewest else "no"
    values["prove"] = "yes" if settings.prove else "no"
    values["time_limit"] = f"{amount(settings.time_limit)} s"
    return {name.replace("_", " ").capitalize(): str(value).removesuffix(".0") for name, value in values.items()}


def _problem_facts(problem: ProblemData, listed: int) -> dict[str, str]:
    source = "a table"
    if problem.network:
        source = f"roads ({len(problem.network.node_ids):,} nodes)"
    elif problem.speed_kmh:
        source = f"straight lines at {amount(problem.speed_kmh)} km/h"
    facts = {
        "Places": f"{len(problem.places):,}",
        "Demand": amount(float(problem.weights.sum())),
        "Sites": f"{len(problem.sites):,}",
        "Required sites": problem.required.any() and f"{problem.required.sum():,}",
        "Forbidden sites": problem.forbidden.any() and f"{problem.forbidden.sum():,}",
        "Scenarios": f"{listed + 1:,}, counting the normal day",
        "Hazards": "; ".join(hazard.events.words for hazard in problem.hazards) or None,
        "Probabilities": problem.probabilities is not None and "as given",
        "Times from": source,
        "Rounded to": problem.resolution and f"{problem.resolution:g} {problem.unit}",
        "Longest time counted": problem.max_time and f"{problem.max_time:g} {problem.unit_as_read}",
        "Response model": problem.response and ("calibrated" if problem.response.check else "as given"),
    }
    return {name: value for name, value in facts.items() if isinstance(value, str)}


def _files(problem: ProblemData) -> list[dict[str, Any]]:
    """Named from the problem file's folder, since a report is passed around."""
    described = []
    for path in problem.files:
        try:
            name = os.path.relpath(path, problem.files[0].parent)
        except ValueError:  # On another drive.
            name = path.name
        try:
            size, checksum = path.stat().st_size, None
            if size <= _MOST_BYTES_CHECKED:
                with path.open("rb") as file:
                    checksum = hashlib.file_digest(file, "sha256").hexdigest()[:12]
        except OSError:  # Moved since it was read.
            size, checksum = None, None
        described.append({"name": name, "size": size, "checksum": checksum})
    return described
