"""Times, held against the positions of their ends."""

from dataclasses import dataclass

import numpy as np

from robust_design.model import units
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.geometry import great_circle_km
from robust_design.model.points import Points
from robust_design.model.times import TravelTimes
from robust_design.wording import counted, listed

# In a straight line, slower than a walk or quicker than a helicopter.
_SLOWEST_KMH = 2.5
_QUICKEST_KMH = 300.0
_USUAL_KMH = 35.0
_APART_KM = 1.0
"""Nearer points say little: they may share a node, or lie on either side of a river."""
_ODD = 8.0
"""How many times slower or quicker than the table a whole site must be."""
_MOST_PAIRS = 2_000_000
_MOST_LISTED = 200


@dataclass(frozen=True)
class Contradictions:
    sentences: list[str]
    pairs: Indices
    """[any, (site, place)] some of the worst"""


def doubt_about_unit(values: Floats, km: Floats, unit: str) -> str | None:
    """If most of them are too slow or too quick for the distances between their ends, with the likely unit."""
    known = (km > 0) & (values > 0) & np.isfinite(values)
    if not known.any() or units.kind_of(unit) is None:
        return None
    per_km = float(np.median(values[known] / km[known]))
    if units.kind_of(unit) == "distance":
        detour = per_km * units.conversion(unit, "km")
        if 0.9 <= detour <= 10:
            return None
        likely = min(("m", "km", "mi", "ft"), key=lambda each: abs(np.log(per_km * units.conversion(each, "km") / 1.3)))
        return f"read as {unit}, the ways are {detour:.3g} times the straight lines. They look like {likely}."
    kmh = 1 / (per_km * units.conversion(unit, "h"))
    if _SLOWEST_KMH <= kmh <= _QUICKEST_KMH:
        return None
    usual = {"milliseconds": 3.6e6, "seconds": 3600, "minutes": 60, "hours": 1, "days": 1 / 24}
    usual = {name: per_hour / _USUAL_KMH for name, per_hour in usual.items()} | {"metres": 1300}
    likely = min(usual, key=lambda name: abs(np.log(per_km / usual[name])))
    return f"read as {unit}, the times mean {kmh:,.3g} km/h in a straight line. They look like {likely}."


def contradictions(travel: TravelTimes, sites: Points, places: Points, unit: str) -> Contradictions:
    """Of a large table, every site is tried against some of the places."""
    kind, nothing = units.kind_of(unit), np.empty((0, 2), np.int64)
    if sites.lat_lon is None or places.lat_lon is None or kind is None:
        return Contradictions([], nothing)
    count = min(len(places), max(20, _MOST_PAIRS // len(sites)))
    some = np.sort(np.random.default_rng(0).choice(len(places), count, replace=False))
    times = travel.between(travel.all_sites, some)
    km = great_circle_km(sites.lat_lon[:, None], places.lat_lon[some])
    known = (km >= _APART_KM) & np.isfinite(times)
    sentences, odd = [], np.zeros(times.shape, bool)
    least = (
        km / _QUICKEST_KMH * units.conversion("h", unit) if kind == "time" else 0.8 * km * units.conversion("km", unit)
    )
    pace = np.where(known & (times > 0), times / np.maximum(km, _APART_KM), np.nan)
    for axis, points, positions, noun in ((1, sites, travel.all_sites, "site"), (0, places, some, "place")):
        for how, which in _out_of_step(pace, axis):
            if which.any():
                odd |= np.expand_dims(which, axis) & known
                sentences.append(
                    f"the times of {counted(int(which.sum()), noun)} are over {_ODD:g} times {how} than the others for "
                    f"their distances: {listed(points.ids_at(positions[which]))}. Check their unit and positions."
                )
    if doubt := doubt_about_unit(times[known & ~odd], km[known & ~odd], unit):
        remedy = 'State the file\'s own unit, as in times = { file = …, unit = "s" }, or check the positions.'
        return Contradictions([f"{doubt} {remedy}"], _worst(known & (times > 0), km, some))
    # Rounding to whole minutes makes a 0 of a kilometre or two.
    minute = units.conversion("min", unit) if kind == "time" else 0
    too_quick = known & ~odd & ((times == 0) | (times + minute < least)) & (km >= 3 * _APART_KM)
    if too_quick.any():
        site, place = _worst(too_quick, km, some)[0]
        at = site, int(some.searchsorted(place))
        sentences.append(
            f"{counted(int(too_quick.sum()), 'time')} cannot be right, such as {times[at]:g} {unit} for the "
            f"{km[at]:,.1f} km from {sites.ids[site]!r} to {places.ids[place]!r}. Check the positions and the order of "
            "the rows. For no route, leave the cell empty."
        )
    return Contradictions(sentences, _worst(odd | too_quick, km, some))


def _out_of_step(pace: Floats, axis: int) -> list[tuple[str, Flags]]:
    """The sites, or the places, nearly all of whose times are odd."""
    counts = np.isfinite(pace).sum(axis=axis)
    if not counts.any() or len(counts) < 2:
        return []
    usual = np.nanmedian(pace)
    if len(counts) == 2:
        # The median would lie between the two. One that is too quick is caught by its speed.
        usual = np.nanquantile(pace, 0.25)
    tests = (("slower", pace > _ODD * usual), ("quicker", pace < usual / _ODD))
    return [(how, (odd.sum(axis=axis) >= 0.8 * counts) & (counts >= 2)) for how, odd in tests]


def _worst(pairs: Flags, km: Floats, places: Indices) -> Indices:
    found = np.argwhere(pairs)
    found = found[np.argsort(-km[pairs], kind="stable")[:_MOST_LISTED]]
    return np.column_stack([found[:, 0], places[found[:, 1]]])
