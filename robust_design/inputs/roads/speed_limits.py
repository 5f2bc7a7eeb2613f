"""What a `maxspeed` tag means, in km/h."""

import re
from functools import cache

import numpy as np

from robust_design.inputs.roads.costs import KM_PER_MILE

_KM_PER_KNOT = 1.852
_NO_LIMIT = 130.0
"""What is advised on the German motorways that have none."""
_EVERYWHERE = {"walk": 6.0, "urban": 50.0, "living_street": 10.0, "bicycle_road": 30.0, "none": _NO_LIMIT}
# The legal limits for cars, by the names that OpenStreetMap gives them.
_BY_COUNTRY = {
    "urban": {30: "be-bru", 60: "ru kz uz by za am az ge md kg"},
    "rural": {
        70: "se be-vlg be-bru",
        80: "ch li nl dk no fi fr ie mt cy rs me mk ba al il ph ca",
        90: "be be-wal bg by cz ee es ge gr hr hu is it lt lu lv md pl pt ro ru si sk tr ua am az kz kg",
        100: "at de za uz au nz",
    },
    "trunk": {
        90: "sk bg es",
        100: "at ch nl pt ro de rs ie za",
        110: "cz hu it si hr ua fr gr",
        120: "pl be",
    },
    "motorway": {
        100: "cy nz",
        110: "by no ru se kz uz au",
        120: "be be-vlg be-wal be-bru ch es fi ie pt tr za il",
        130: "at cz de dk fr gr hr hu it lt lu nl ro rs si sk ua mk",
        140: "bg pl",
    },
}
_BRITISH_MPH = {"urban": 30, "nsl_restricted": 30, "rural": 60, "nsl_single": 60, "nsl_dual": 70, "motorway": 70}
_LEGAL = {
    **{
        (country, kind): float(kmh)
        for kind, limits in _BY_COUNTRY.items()
        for kmh, countries in limits.items()
        for country in countries.split()
    },
    **{(country, kind): mph * KM_PER_MILE for kind, mph in _BRITISH_MPH.items() for country in ("gb", "uk")},
}


@cache
def posted_kmh(maxspeed: str | None) -> float:
    """From `50`, `25 mph`, `10 knots`, `SK:rural` or `DE:zone30`; the mean of several; NaN for any other text."""
    limits = [_limit(part.strip("[]'\" ")) for part in re.split(r"[;|]|,\s", (maxspeed or "").lower())]
    limits = [limit for limit in limits if 0 < limit < 300]
    return sum(limits) / len(limits) if limits else np.nan


def _limit(text: str) -> float:
    country, _, kind = text.rpartition(":")
    if number := re.search(r"\d+(\.\d+)?", text):
        in_miles = "mph" in text or text.startswith(("gb:", "uk:", "us:"))
        return float(number[0]) * (KM_PER_MILE if in_miles else _KM_PER_KNOT if "knot" in text else 1)
    kind = "trunk" if kind in ("motorroad", "expressway") else kind
    return _LEGAL.get((country, kind)) or _EVERYWHERE.get(kind, 0)
