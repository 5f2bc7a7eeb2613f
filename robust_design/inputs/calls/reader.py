"""From the keys under `[calls]` to `Calls`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from robust_design.errors import InputError
from robust_design.inputs.calls.log import read_log
from robust_design.inputs.reading import Reading
from robust_design.inputs.spec.calls import CallsSpec
from robust_design.inputs.spec.problem_file import ProblemFile
from robust_design.messages import Setting, at_fault
from robust_design.model import units
from robust_design.model.calls import Calls
from robust_design.model.points import Points
from robust_design.model.problem import ProblemData
from robust_design.wording import listed, shown


def read_calls(
    keys: ProblemFile, label: str, reading: Reading, places: Points, sites: Points, unit: str | None
) -> Calls:
    spec = keys.calls
    assert spec is not None
    where = f"{label}: [calls]"
    if unit is not None and units.kind_of(unit) != "time" and keys.response is None:
        raise InputError(
            f"{where} needs travel times, and these are in {shown(unit)}. Give times in s, min or h, "
            "or add [response] with a scale that turns them into minutes. For `calibrate`, scale = 1 will do."
        )
    if (spec.log is None) == (spec.per_hour is None):
        raise InputError(f'{where} needs exactly one of log = "calls.csv" and per_hour = 8.')
    if len({name.lower() for name in spec.priorities}) < len(spec.priorities):
        raise InputError(f"{where} lists a priority twice. List each once, the most urgent first.")
    if spec.log is None:
        return _random_calls(spec, where, reading)
    if spec.priority_shares:
        raise InputError(f"{where} has priority_shares, which are for random calls. Delete them: the log has its own.")
    path = spec.log.path(reading.folder)
    if path and keys.places and path == keys.places.path(reading.folder) and not keys.places.grid_km:
        raise InputError(
            f"{label}: the places are the rows of the call log, so a report would show single calls. "
            f"Sum them on a grid: places = {{ file = {shown(keys.places.file)}, grid_km = 1 }}."
        )
    log, priorities = read_log(spec, reading, places, sites, keys.crs)
    layout: dict[str, Any] = {"log": spec.log.model_dump(exclude={"file"}, exclude_defaults=True), "crs": keys.crs}
    layout["priorities"] = spec.priorities
    return Calls(log=log, duration=spec.duration, turnout=spec.turnout, priorities=priorities, layout=layout)


def with_other_log(problem: ProblemData, path: object) -> ProblemData:
    """The same problem with the calls of another file, or data frame, that is laid out as its own log is."""
    calls = problem.calls
    if calls is None or calls.layout is None:
        raise InputError.about(
            '{} reads another log like the problem\'s own, and it has none. Add log = "…" under [calls].',
            Setting("log"),
        )
    keys = {"log": calls.layout["log"] | {"file": path}, "priorities": calls.layout["priorities"]}
    try:
        spec = CallsSpec.model_validate(keys | {"duration": calls.duration})
    except ValidationError:
        raise InputError.about("{}. Name a file.", at_fault("log", path)) from None
    reading = Reading(Path.cwd())
    try:
        log, priorities = read_log(spec, reading, problem.places, problem.sites, calls.layout["crs"])
    except InputError as error:
        raise InputError.about(
            "{}\n{} is read by the keys under [calls] in the problem file. To change one, use a copy of that file.",
            str(error),
            Setting("log"),
        ) from None
    other = replace(calls, log=log, priorities=priorities)
    if problem.response and (new := [name for name in priorities if name not in calls.priorities]):
        reading.warn(f"The model has no priority {listed(new)}, and gives such calls the times of its least urgent.")
    # These calls are the check now, in place of those that were held back.
    model = problem.response and replace(problem.response, check=None)
    return replace(
        problem,
        calls=other,
        response=model and model.for_priorities(priorities, other.shares_by_priority),
        files=tuple(dict.fromkeys([*problem.files, *reading.files])),
        notes=(*problem.notes, *reading.notes),
    )


def _random_calls(spec: CallsSpec, where: str, reading: Reading) -> Calls:
    if spec.duration is None:
        raise InputError(f"{where} has no duration. Give the mean minutes from arrival until free, as duration = 45.")
    shares = np.array(spec.priority_shares or [1.0] * max(1, len(spec.priorities)))
    if spec.priority_shares and (len(shares) != len(spec.priorities) or not shares.any()):
        raise InputError(f"{where}: give priority_shares a number for each of the priorities, and not all 0.")
    if len(spec.priorities) > 1 and not spec.priority_shares:
        reading.inform(f"{where}: the priorities are equally likely. Give priority_shares to change that.")
    return Calls(
        per_hour=spec.per_hour,
        duration=spec.duration,
        turnout=spec.turnout,
        priorities=tuple(spec.priorities),
        priority_shares=tuple((shares / shares.sum()).tolist()),
    )
