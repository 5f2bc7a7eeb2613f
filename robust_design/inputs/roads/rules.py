"""What OpenStreetMap's tags say about driving: who may, which way, and how fast."""

import re
from collections.abc import Mapping

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.model.arrays import Floats

SPEEDS_KMH = {
    "motorway": 100.0,
    "motorway_link": 60.0,
    "trunk": 80.0,
    "trunk_link": 50.0,
    "primary": 60.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 40.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 30.0,
    "residential": 30.0,
    "road": 30.0,
    "service": 15.0,
    "living_street": 10.0,
}
# Driven only where a way is marked for emergency vehicles, or the user gives its class a speed.
EMERGENCY_KMH = {
    "track": 15.0,
    "pedestrian": 10.0,
    "busway": 30.0,
    "cycleway": 10.0,
    "path": 10.0,
    "footway": 10.0,
    "bridleway": 10.0,
}
_OTHER_CLASSES = (*EMERGENCY_KMH, "bus_guideway", "construction")
# From the most specific to the least: the first that a way has decides.
_ACCESS_KEYS = ("emergency", "motorcar", "motor_vehicle", "vehicle", "access")
_BARRED = {"no", "private", "agricultural", "forestry", "military"}
_ALLOWED = {"yes", "designated", "permissive", "destination", "delivery", "customers", "emergency"}
_PASSABLE = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate", "sally_port"),
    *("toll_booth", "border_control", "checkpoint", "cattle_grid", "entrance", "height_restrictor", "arch"),
    *("coupure", "spikes", "kerb", "no"),
}
_NO = {"", "no", "false", "0", "0.0", "f", "n", "nan", "none"}

Tags = Mapping[str, str]


def class_speeds(spec: RoadsSpec) -> dict[str, float]:
    """The speed of each class of road that is driven."""
    known = [*SPEEDS_KMH, *_OTHER_CLASSES]
    if unknown := [name for name in spec.speeds if name not in known]:
        raise InputError(f"speeds names the road class {unknown[0]!r}. The classes are {', '.join(known)}.")
    return {name: speed for name, speed in (SPEEDS_KMH | spec.speeds).items() if speed > 0}


def is_for_emergencies(tags: Tags) -> bool:
    marked = tags.get("service") == "emergency_access" or tags.get("access") == "emergency"
    return tags.get("emergency", "yes" if marked else "") in ("yes", "designated", "official")


def is_open(tags: Tags, *, unless_said: bool = True, side: str | None = None) -> bool:
    """Whether an emergency vehicle may drive it, at all or to one `side`: forward or backward."""
    for key in _ACCESS_KEYS:
        value = tags.get(f"{key}:{side}") or tags.get(key) or ""
        words = set(re.findall(r"\w+", value)) if value else set()
        # In OSMnx's list each word is of another part of the road, and one barred part bars it all.
        if words & _BARRED and (value.startswith("[") or not words & _ALLOWED):
            return False
        if words & _ALLOWED or (key == "emergency" and is_for_emergencies(tags)):
            return True
    return unless_said


def blocks(tags: Tags) -> bool:
    """Whether a node stops an emergency vehicle. A private gate is opened for one, unless it says otherwise."""
    if tags.get("bollard") == "rising" or (tags.get("barrier") in _PASSABLE and tags.get("kerb") != "raised"):
        return tags.get("emergency") == "no"
    return not is_open(tags, unless_said=False)


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether a way may be driven in the order of its nodes, and against it."""
    keys = (f"oneway:{key}" for key in _ACCESS_KEYS[:-1])
    oneway = next(filter(None, map(tags.get, keys)), tags.get("oneway"))
    implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    if oneway == "reversible":
        return False, False
    if oneway in ("-1", "reverse"):
        forward, backward = False, True
    elif oneway in ("no", "false", "False", "0", "alternating"):
        forward, backward = True, True
    else:
        forward, backward = True, not (implied or oneway in ("yes", "true", "True", "1"))
    if tags.get("oneway:emergency") == "no" or not any(key.endswith("ward") for key in tags):
        return forward, backward
    return _is_open_to(tags, "forward", forward), _is_open_to(tags, "backward", backward)


def _is_open_to(tags: Tags, side: str, with_the_traffic: bool) -> bool:
    return tags.get(f"emergency:{side}") in _ALLOWED or (with_the_traffic and is_open(tags, side=side))


def is_set(value: str | None) -> bool:
    """Of a tag such as `bridge`, which may be `yes`, `viaduct`, `T` or OSMnx's list of several."""
    return any(word not in _NO for word in re.findall(r"[\w.]+", (value or "").lower()))


def is_bridge(tags: Tags) -> bool:
    """A crossing that is built to go under in a flood does not count."""
    return is_set(tags.get("bridge")) and "low_water_crossing" not in tags["bridge"]


def is_sealed(tags: Tags) -> bool:
    """Whether a vehicle cannot leave it, or join it, along the way."""
    classes = re.findall(r"\w+", tags.get("highway", ""))
    is_fast = any(name == "motorway" or name.endswith("_link") for name in classes) or is_set(tags.get("motorroad"))
    is_tunnel = is_set(tags.get("tunnel")) and tags["tunnel"] != "building_passage"
    # OSMnx merges a short bridge with the kilometres of road on either side, which can be entered.
    return is_fast or is_tunnel or (is_set(tags.get("bridge")) and not tags.get("osmid", "").startswith("["))


def speeds_used(posted: Floats, by_class: Floats, spec: RoadsSpec) -> Floats:
    return np.where(np.isnan(posted), by_class, posted) if spec.maxspeed else by_class
