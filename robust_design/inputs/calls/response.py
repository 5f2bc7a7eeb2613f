"""From the keys under `[response]` to a `ResponseModel`."""

from dataclasses import replace
from typing import Any

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.tables.cells import tidy
from robust_design.inputs.reading import Reading
from robust_design.inputs.spec.response import EVERY_PRIORITY, ResponseSpec
from robust_design.model import units
from robust_design.model.calls import Calls
from robust_design.model.points import Points
from robust_design.model.problem import ProblemData
from robust_design.model.response import EVERY_HOUR_ALIKE, HeldBackCheck, Noise, ResponseModel, Timing
from robust_design.model.times import TravelTimes
from robust_design.model.times.scaled import with_place_factors
from robust_design.wording import counted, listed, shown


def read_response(spec: ResponseSpec, calls: Calls | None, unit: str, label: str, reading: Reading) -> ResponseModel:
    where, faults = f"{label}: [response]", Faults()
    defaults = {"handling": 0.0, "turnout": calls.turnout if calls else 0.0, "start": 0.0, "scale": 1.0, "power": 1.0}
    defaults |= {"spread": 0.0, "noise_offset": 0.0}
    values = {
        key: faults.attempt(
            _by_priority, getattr(spec, key) or {EVERY_PRIORITY: default}, calls, where, key, bool(spec.check), reading
        )
        for key, default in (*defaults.items(), ("noise", ()))
    }
    faults.raise_any()
    timings = []
    for row in zip(*(each or () for each in values.values()), strict=True):
        own = dict(zip(values, row, strict=True))
        noise = Noise(own.pop("spread"), tuple(own.pop("noise")), own.pop("noise_offset"))
        if noise.shape and not noise.spread:
            reading.inform(
                f"{where} has noise, which gives only the shape of the noise, and no spread. So there is none."
            )
        timings.append(Timing(**own, noise=noise))
    is_time = units.kind_of(unit) == "time"
    if not is_time and spec.scale is None:
        raise InputError(f"{where} needs a scale, to turn {shown(unit)} into minutes. For 40 km/h and km, that is 1.5.")
    by_hour = tuple(spec.calls_by_hour or EVERY_HOUR_ALIKE)
    if spec.calls_by_hour is None and calls and calls.log is not None:
        by_hour = calls.log.calls_by_hour_of_day
    return ResponseModel(
        timings=tuple(timings),
        priorities=calls.priorities if calls else (),
        shares=calls.shares_by_priority if calls else (1.0,),
        hour_factors=tuple(spec.by_hour or EVERY_HOUR_ALIKE),
        calls_by_hour=by_hour,
        absent=spec.absent,
        backup=tuple(spec.backup),
        unit=unit if is_time else "min",
        minutes_per_unit=units.conversion(unit, "min") if is_time else 1.0,
    )


def with_check(problem: ProblemData, spec: ResponseSpec, label: str, reading: Reading) -> ProblemData:
    """The problem with what `calibrate` found on held-back calls, if that is still about this problem."""
    if spec.check is None or problem.response is None:
        return problem
    if not len(problem.todays_vehicles) or spec.check.signature != problem.signature_of(
        problem.response, spec.by_place
    ):
        reading.inform(
            f"{label}: [response], today's vehicles or the travel times have changed since it was calibrated, "
            "so its check on held-back calls no longer counts."
        )
        return problem
    check = HeldBackCheck(**spec.check.model_dump(exclude={"signature"}))
    return replace(problem, response=replace(problem.response, check=check))


def with_neighbourhoods(
    travel: TravelTimes, spec: ResponseSpec, places: Points, label: str, reading: Reading
) -> TravelTimes:
    if unknown := sorted(set(spec.by_place) - set(places.ids)):
        reading.warn(
            f"{label}: [response] by_place has {counted(len(unknown), 'id')} that no place has: {listed(unknown)}. "
            "If the places have changed, calibrate again."
        )
    return with_place_factors(travel, np.array([spec.by_place.get(place, 1.0) for place in places.ids]))


def _by_priority(
    table: dict[str, Any], calls: Calls | None, section: str, key: str, is_fitted: bool, reading: Reading
) -> list[Any]:
    """A value for each of the calls' priorities, or one where they have none."""
    names, where = calls.priorities if calls else (), f"{section} {key}"
    if list(table) == [EVERY_PRIORITY]:
        return [table[EVERY_PRIORITY]] * max(1, len(names))
    if not names:
        raise InputError(
            f"{where} is a table by priority, and the calls have no priorities. "
            f"Give one value, or list them under [calls]: priorities = {list(table)}.".replace("'", '"')
        )
    given = {tidy(name).lower(): value for name, value in table.items()}
    known = [name.lower() for name in names]
    missing = [name for name in names if name.lower() not in given]
    # Another month's log may have a priority more or one fewer, and the problem must open to be calibrated again.
    may_differ = is_fitted or (calls is not None and calls.layout is not None and not calls.layout["priorities"])
    unknown = [name for name in table if tidy(name).lower() not in known]
    if unknown and (not may_differ or len(missing) == len(names)):
        raise InputError(f"{where} has {listed(unknown)}, which is no priority. They are {listed(names, 10)}.")
    if missing and not may_differ:
        raise InputError(f"{where} has no value for the priority {listed(missing)}. Give one for each.")
    least_urgent = next(given[name] for name in reversed(known) if name in given)
    if missing:
        reading.warn(
            f"{section} has no values for the priority {listed(missing)}, which takes those of the least urgent. "
            "Give it its own, or calibrate again."
        )
    return [given.get(name, least_urgent) for name in known]
