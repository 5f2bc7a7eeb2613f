"""The keys of a problem file."""

import os
import posixpath
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from robust_design.hazards.kinds import Kind
from robust_design.inputs.faults import Faults
from robust_design.inputs.spec.calls import CallsSpec
from robust_design.inputs.spec.groups import GroupSpec
from robust_design.inputs.spec.hazards import HazardSpec, hazard_label
from robust_design.inputs.spec.response import EVERY_PRIORITY, ResponseSpec
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.inputs.spec.source import Number, PositionSpec, TableSpec, Whole
from robust_design.inputs.spec.toml import load_toml
from robust_design.limits import MAX_HAZARDS
from robust_design.wording import closest, listed, shown

TIME_SOURCES = ("times", "roads", "speed_kmh")
_ROAD_KEYS = ("directed", "nodes")
_TABLE_OF = {
    "ignore_unknown": "times",
    **dict.fromkeys(
        ["default_speed_kmh", "max_snap_km", "length_unit", "speed_unit", "speeds", "maxspeed", "snap", "ferries"],
        "roads",
    ),
}
_SiteId = Annotated[str, Field(coerce_numbers_to_str=True)]


class SitesSpec(PositionSpec):
    name: str | None = None
    status: str | None = None
    current: str | None = None
    vehicles: str | None = None
    group: str | None = None


class PlacesSpec(SitesSpec):
    weight: str | None = None
    grid_km: Number | None = Field(default=None, ge=0.01, le=1000)
    per: Literal["m2", "ha", "km2", "mi2", "acre", "cell"] | None = None
    """For a raster, the area that its values are of."""


class TimesSpec(TableSpec):
    site: str | None = None
    place: str | None = None
    time: str | None = None
    unit: str | None = None
    ignore_unknown: bool = False


class ScenariosSpec(TableSpec):
    scenario: str | None = None
    change: str | None = None
    id: str | None = None
    to: str | None = None
    factor: str | None = None


class ProblemFile(BaseModel):
    """Every key is optional here, so that the rest can be read when one is wrong."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    name: str | None = Field(default=None, coerce_numbers_to_str=True)
    unit: str | None = Field(default=None, min_length=1)
    stations: Whole | None = Field(default=None, ge=1)
    places: PlacesSpec | None = None
    sites: SitesSpec | None = None
    today: SitesSpec | None = None
    required: list[_SiteId] = []
    forbidden: list[_SiteId] = []
    times: TimesSpec | None = None
    roads: RoadsSpec | None = None
    speed_kmh: Number | None = Field(default=None, ge=1e-3)
    resolution: Number | None = Field(default=None, ge=1e-9)
    max_time: Number | None = Field(default=None, gt=0, le=1e15)
    scenarios: ScenariosSpec | None = None
    scenario_times: dict[str, TimesSpec] = {}
    probabilities: dict[str, Annotated[Number, Field(ge=0, le=1e15)]] = {}
    hazards: list[HazardSpec] = Field(default=[], max_length=MAX_HAZARDS)
    groups: dict[str, GroupSpec] = {}
    calls: CallsSpec | None = None
    response: ResponseSpec | None = None
    crs: str | None = Field(default=None, coerce_numbers_to_str=True)


def checked_keys(keys: Mapping[str, Any], label: str, faults: Faults) -> tuple[ProblemFile, set[str]]:
    """The keys that are right, and the names of the ones that are wrong."""
    keys = {key: value for key, value in keys.items() if value is not None}
    if "roads" in keys and (beside := {key: keys.pop(key) for key in _ROAD_KEYS if key in keys}):
        roads = keys["roads"]
        keys["roads"] = beside | (dict(roads) if isinstance(roads, Mapping) else {"file": roads})
    wrong: set[str] = set()
    try:
        spec = ProblemFile.model_validate(keys)
    except ValidationError as error:
        for fault in error.errors():
            faults.add(f"{label}: {_describe(fault)}")
            wrong.add(str(fault["loc"][0]))
        spec = ProblemFile.model_validate({key: keys[key] for key in keys if key not in wrong})
    # A misspelt key is reported once, not again as a missing one.
    wrong |= {near for key in wrong for near in get_close_matches(key.lower(), ProblemFile.model_fields, 1)}
    if spec.places is None and "places" not in wrong:
        faults.add(f'{label}: places is missing. Name the table of places: places = "places.csv".')
    sources = [key for key in TIME_SOURCES if key in keys]
    if len(sources) > 1 or not (sources or wrong.intersection(TIME_SOURCES)):
        found = f"it has {' and '.join(sources)}" if sources else "it has none"
        faults.add(f"{label}: give exactly one of times, roads and speed_kmh; {found}.")
    return spec, wrong


def _describe(fault: Any) -> str:
    if fault["loc"][0] == "hazards":
        return _describe_hazard(fault)
    path = [str(part) for part in fault["loc"] if part != EVERY_PRIORITY]
    if (
        len(path) > 1
        and path[-1] in ProblemFile.model_fields
        and path[0] in ("scenario_times", "probabilities", "groups")
    ):
        return f"{path[-1]} stands below [{path[0]}], and so belongs to it. Move it above that line."
    if fault["type"] == "extra_forbidden":
        return _unknown_key(path)
    if fault["type"] == "missing":
        return f'{".".join(path)} is missing. Write {{ {path[-1]} = "…", … }}.'
    return f"{'.'.join(path)} is {shown(fault['input'])}. {_reason(fault)}."


def _describe_hazard(fault: Any) -> str:
    if fault["type"] == "too_long":
        return f"there are {len(fault['input']):,} hazards, and the limit is {MAX_HAZARDS}. Join some of them."
    if len(fault["loc"]) < 3:
        return f'hazards has {shown(fault["input"])}. Begin each hazard with [[hazards]] and kind = "…".'
    _, position, key, *_ = fault["loc"]
    label = hazard_label(position)
    if fault["type"] == "missing":
        return f"{label}: kind is missing. Give one of {listed(map(str, Kind), 10)}."
    if fault["type"] == "extra_forbidden":
        if key in ProblemFile.model_fields:
            return f"{key} stands below [[hazards]], and so belongs to a hazard. Move it above that line."
        if key == "seed":
            return f"{label}: there is no key 'seed'. Delete it, and give --seed to the run."
        nearest = closest(key.lower(), HazardSpec.model_fields)
        return f"{label}: there is no key {shown(key)}. Did you mean {nearest!r}?"
    return f"{label}: {key} is {shown(fault['input'])}. {_reason(fault)}."


def _reason(fault: Any) -> str:
    return str(fault["msg"]).removeprefix("Value error, ").replace("Input should", "It should").rstrip(".")


def _unknown_key(path: list[str]) -> str:
    *parents, key = path
    if not parents and key in _ROAD_KEYS:
        return f"{key} is a key of roads, and there are no roads. Delete it."
    if not parents and key in _TABLE_OF:
        return f'{key} belongs to {_TABLE_OF[key]}. Write {_TABLE_OF[key]} = {{ file = "…", {key} = … }}.'
    model: type[BaseModel] = ProblemFile
    for parent in parents:
        if parent in model.model_fields:
            model = next(_models_in(model.model_fields[parent].annotation), model)
    known = [field.alias or name for name, field in model.model_fields.items()]
    where = f" in {'.'.join(parents)}" if parents else ""
    if parents and key in ProblemFile.model_fields:
        return f"there is no key {shown(key)}{where}. Move it to the top of the file."
    nearest = closest(key.lower(), known)
    others = "" if get_close_matches(key.lower(), known, 1) else f" The keys are {listed(known, 30)}."
    return f"there is no key {shown(key)}{where}. Did you mean {nearest!r}?{others}"


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def default_name(path: Path) -> str:
    return (path.parent.name or path.stem) if path.stem == "problem" else path.stem


def parts_of(keys: object) -> Iterator[BaseModel]:
    """The keys of a problem file, and each table of keys within them."""
    if isinstance(keys, BaseModel):
        yield keys
        keys = dict(keys)
    if isinstance(keys, dict | list | tuple):
        for each in keys.values() if isinstance(keys, dict) else keys:
            yield from parts_of(each)


def relocated_problem_file(
    path: str | Path,
    moved: Mapping[Path, str | Path],
    required: Sequence[str] = (),
    forbidden: Sequence[str] = (),
    without: Sequence[str] = (),
) -> str:
    """The problem file's text, with its files named by `moved`: {absolute path: new relative path}.

    `required` and `forbidden` are added to the keys of those names, and the keys in `without` are left out.
    """
    import tomli_w

    path, faults = Path(os.path.abspath(path)), Faults()
    spec, _ = checked_keys(load_toml(path, []), path.name, faults)
    faults.raise_any()
    sites = {"required": [*spec.required, *required], "forbidden": [*spec.forbidden, *forbidden]}
    names = {Path(old): Path(new).as_posix() for old, new in moved.items()}
    # A File Geodatabase is named by its folder, which moves with the files in it.
    names = {old.parent: posixpath.dirname(new) or "." for old, new in names.items()} | names

    def keys_of(value: Any) -> Any:
        if isinstance(value, dict):
            table = {str(key): keys_of(item) for key, item in value.items()}
            return (
                table[EVERY_PRIORITY] if list(table) == [EVERY_PRIORITY] and value is not spec.probabilities else table
            )
        if isinstance(value, list | tuple):
            return [keys_of(item) for item in value]
        if not isinstance(value, BaseModel):
            return value
        fields = type(value).model_fields
        keys = {fields[key].alias or key: keys_of(item) for key, item in value if key in value.model_fields_set}
        if isinstance(value, TableSpec) and (file := value.path(path.parent)):
            keys["file"] = names.get(file) or names[file.resolve()]
        return keys

    own = {key: value for key, value in keys_of(spec).items() if key not in without}
    return tomli_w.dumps({"name": default_name(path)} | own | {key: ids for key, ids in sites.items() if ids})
