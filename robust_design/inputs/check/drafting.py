"""A commented problem file, from what was recognised."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from robust_design.errors import InputError
from robust_design.files import replace_file
from robust_design.inputs.check.findings import Findings, check_problem
from robust_design.inputs.check.recognition import recognised
from robust_design.inputs.check.roles import Recognised, Role
from robust_design.settings import whole_number
from robust_design.wording import listed

_USUAL_STATIONS = 5
_SEVERAL = (Role.AREAS, Role.DEPTHS)


def init(
    files: Sequence[str | os.PathLike[str]],
    out: str | os.PathLike[str] = "problem.toml",
    *,
    stations: int | None = None,
    overwrite: bool = False,
) -> Findings:
    """Write a problem file for these files, and check it."""
    path = Path(os.path.abspath(out))
    paths = [Path(os.path.abspath(file)) for file in ([files] if isinstance(files, str | os.PathLike) else files)]
    if path.is_dir() or path in paths or (path.exists() and not overwrite):
        raise InputError(f"{out} exists. Name another file with --out, or replace a problem file with --overwrite.")
    entries = recognised(paths)
    if unread := [entry for entry in entries if entry.is_unread]:
        raise _cannot_read(unread)
    text = problem_text(entries, path.parent, None if stations is None else whole_number("stations", stations))
    try:
        replace_file(path, text)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}. Choose another place with --out.") from None
    findings = check_problem(path)
    return findings.model_copy(update={"warnings": [*doubts(entries, stations), *findings.warnings]})


def doubts(entries: Sequence[Recognised], stations: int | None) -> list[str]:
    """All that the problem file for these entries guesses, or leaves out."""
    used, said = _used(entries), []
    for entry in entries:
        if _is_used(entry, used):
            said += [f"{entry.label}: {doubt}" for doubt in entry.doubts]
        else:
            said.append(f"{entry.label} is not used: {_why_not(entry, used).rstrip('.')}.")
    if Role.TIMES not in used and Role.ROADS not in used:
        said.append("No file holds roads or times, so travel is in straight lines. speed_kmh = 50 is a guess.")
    if stations is None and not _has_stations(used):
        said.append(f"stations = {_guessed_stations(used)} is a guess. Write how many to place.")
    if any(entry.role in _SEVERAL for entry in entries):
        said.append("max_time = 60 is a guess at the minutes that count for a place that is cut off.")
    if log := used.get(Role.CALLS):
        if not log.has_durations:
            said.append("duration = 45 is a guess at the minutes that a call takes, where the log does not say.")
        if log.priorities:
            said.append(f"The order of the priorities is a guess: {listed(log.priorities, 10)}, the most urgent first.")
    return said


def _cannot_read(entries: Sequence[Recognised]) -> InputError:
    lines = [entry.why if entry.file.name in entry.why else f"{entry.label}: {entry.why}" for entry in entries]
    return InputError("\n".join([*lines, "No problem file was written. Mend what cannot be read, or leave it out."]))


def _used(entries: Sequence[Recognised]) -> dict[Role, Recognised]:
    """The first entry in each role counts."""
    used: dict[Role, Recognised] = {}
    for entry in entries:
        used.setdefault(entry.role, entry)
    if Role.TIMES in used:
        used.pop(Role.ROADS, None)
    if Role.ROADS not in used:
        used.pop(Role.NODES, None)
    if Role.PLACES not in used and Role.CALLS in used:
        used[Role.PLACES] = used[Role.CALLS].model_copy(update={"keys": {"grid_km": 1}, "why": "the calls, on a grid"})
    if Role.PLACES not in used:
        found = "".join(f"\n{entry.file.name}: {entry.why}" for entry in entries)
        raise InputError(f"No file holds places: towns, tracts or calls with ids or positions. Add one.{found}")
    return used


def _is_used(entry: Recognised, used: dict[Role, Recognised]) -> bool:
    return entry.role is not Role.UNUSED and (entry.role in _SEVERAL or used.get(entry.role) is entry)


def _why_not(entry: Recognised, used: dict[Role, Recognised]) -> str:
    if entry.role is Role.UNUSED:
        return entry.why
    other = used.get(entry.role) or used.get(Role.TIMES)
    return f"{entry.why}, but {other.label} gives the {other.role}" if other else f"{entry.why}, but there are no roads"


def problem_text(
    entries: Sequence[Recognised],
    folder: Path,
    stations: int | None = None,
    storms: bool = False,
    priorities: Sequence[str] = (),
    **top: Any,
) -> str:
    """`storms` adds that hazard, and `top` holds further keys, like speed_kmh."""
    used = _used(entries)
    # Straight lines must not pass for roads that could not be read.
    unread = [entry for entry in entries if entry.is_unread and entry.may_give_times]
    if unread and Role.TIMES not in used and Role.ROADS not in used:
        raise _cannot_read(unread)

    def spec(entry: Recognised) -> Any:
        try:
            file = Path(os.path.relpath(entry.file, folder)).as_posix()
        except ValueError:  # It is on another drive.
            file = entry.file.as_posix()
        keys = {"file": file} | ({"layer": entry.layer} if entry.layer else {}) | entry.keys
        return keys if len(keys) > 1 else file

    lines = ["# What was recognised. Change what is wrong, and run `robust-design check` on this file."]
    lines += _stations(used, stations)
    for role in (Role.PLACES, Role.SITES, Role.TODAY, Role.TIMES, Role.ROADS, Role.NODES, Role.SCENARIOS):
        if role in used:
            lines += ["", _comment(used[role].why), _line(role, spec(used[role]))]
        elif role is Role.SITES:
            lines += ["", "# Without a table of sites, every place may hold a station.", '# sites = "sites.csv"']
    hazards = [entry for entry in entries if entry.role in _SEVERAL]
    top = {key: value for key, value in top.items() if value is not None}
    if Role.TIMES not in used and Role.ROADS not in used:
        lines += ["", "# With no roads and no times, travel is in straight lines. This speed is a guess."]
        lines += [_line("speed_kmh", top.pop("speed_kmh", 50))]
    top.pop("speed_kmh", None)
    if hazards:
        lines += [
            "",
            "# A place that a flood cuts off counts as this many minutes.",
            _line("max_time", top.pop("max_time", 60)),
        ]
    lines += [_line(key, value) for key, value in top.items()]
    for entry in entries:
        if not _is_used(entry, used):
            lines += ["", _comment(f"Not used: {entry.layer or entry.file.name} ({entry.why})")]
    if Role.CALLS in used:
        lines += ["", "[calls]", _line("log", spec(used[Role.CALLS]))]
        lines += _call_keys(used[Role.CALLS], priorities)
    for entry in hazards:
        lines += ["", _comment(entry.why), "[[hazards]]"]
        if entry.role is Role.AREAS:
            lines += ['kind = "areas"', _line("polygons", spec(entry)), 'factor = "closed"']
        else:
            years = re.search(r"(?i)(?:rp|q)[ _-]?(\d+)|(\d+)[ _-]?y(?:ea)?r", entry.file.stem)
            lines += ['kind = "floods"', _line("depths", [spec(entry)])]
            if years and len(hazards) > 1 and (period := int(years[1] or years[2])):
                lines += [f"chance = {1 / period:.6g}  # once in {period} years, by its name"]
    if storms:
        lines += ["", "# A storm strikes around a place.", "[[hazards]]", 'kind = "areas"']
    elif not hazards and Role.SCENARIOS not in used:
        lines += ["", "# Nothing is disrupted yet. This would plan for storms:", "# [[hazards]]", '# kind = "areas"']
    return "\n".join(lines) + "\n"


def _has_stations(used: dict[Role, Recognised]) -> bool:
    return Role.TODAY in used or used.get(Role.SITES, used[Role.PLACES]).has_stations


def _guessed_stations(used: dict[Role, Recognised]) -> int:
    return min(_USUAL_STATIONS, max(1, (used.get(Role.SITES, used[Role.PLACES]).rows or 100) // 2))


def _stations(used: dict[Role, Recognised], stations: int | None) -> list[str]:
    if stations is None and _has_stations(used):
        return ["", "# Left out, as many are placed as there are today.", f"# stations = {_USUAL_STATIONS}"]
    return [
        "",
        f"# How many stations to place.{'' if stations else ' This is a guess.'}",
        f"stations = {stations or _guessed_stations(used)}",
    ]


def _call_keys(log: Recognised, priorities: Sequence[str]) -> list[str]:
    lines = [
        "# Minutes from arrival until a vehicle is free, where the log gives none. This is a guess.",
        '# To read them from a column, name it: log = { file = "calls.csv", duration = "Minutes on task" }.',
        "duration = 45",
    ] * (not log.has_durations)
    # The guess is about the column that was recognised, and not about one that has been chosen since.
    if names := priorities or ([] if "priority" in log.keys else log.priorities):
        lines += [f"# The most urgent first.{'' if priorities else ' This order is a guess.'}"]
        lines += [_line("priorities", list(names))]
    return lines


def _comment(text: str) -> str:
    text = re.sub(r"[\x00-\x1f\x7f]", " ", text or "as chosen").rstrip(".")
    return f"# {text[0].upper()}{text[1:]}."


def _line(key: str, value: Any) -> str:
    """On one line, which the library does not do for a table."""
    if isinstance(value, dict):
        return f"{key} = {{ {', '.join(_line(_key(name), each) for name, each in value.items())} }}"
    if isinstance(value, list):
        return f"{key} = [{', '.join(_line('', each).removeprefix(' = ') for each in value)}]"
    return f"{key}{tomli_w.dumps({'k': value}).strip()[1:]}"


def _key(name: str) -> str:
    return tomli_w.dumps({name: 0}).strip().removesuffix(" = 0")
