"""Which columns of a long table hold the times, the sites and the places, where the usual names mislead."""

import re

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables import Table
from robust_design.model.arrays import Indices
from robust_design.model.points import Points
from robust_design.model.units import kind_of
from robust_design.wording import listed, shown

TIME = (
    *("travel_time", "travel_time_p50", "travel_time_p050", "total_travel_time", "total_time", "total_minutes"),
    *("total_cost", "drive_time", "duration", "minutes", "min", "mins", "seconds"),
    *(
        f"{name}_{unit}"
        for name in ("time", "travel_time", "duration")
        for unit in ("min", "minutes", "s", "sec", "seconds")
    ),
    *("cost", "distance", "distance_km", "distance_m"),
)
_A_TIME = re.compile(r"time|duration|minut|second|(^|[\W_])(mins?|secs?|hours?|hrs|tt|dur)($|[\W_])", re.IGNORECASE)
_A_MOMENT = re.compile(r"start|end_|^end|depart|arriv|stamp|date|of.?day|zone|wait|walk", re.IGNORECASE)
_A_DISTANCE = re.compile(r"dist|length|kilomet|miles|met(re|er)s|(^|[\W_])km($|[\W_])", re.IGNORECASE)


def time_header(table: Table, mapped: str | None, unit: str | None) -> str:
    """A time comes before a distance, unless the problem's `unit` is a distance."""
    usual = table.matching(["time", *TIME])[:1]
    wants_distance = kind_of(unit or "") == "distance"
    fits, misleads = (_A_DISTANCE, _A_TIME) if wants_distance else (_A_TIME, _A_DISTANCE)
    if mapped is not None or (usual and not misleads.search(usual[0])):
        return table.require("time", TIME, mapped)
    others = [
        name for name in table.unused if fits.search(name) and not _A_MOMENT.search(name) and table.has_digits(name)
    ]
    if len(others) > 1:
        raise InputError(
            f"{table.label} has {len(others)} columns that could be the {'distance' if wants_distance else 'time'}: "
            f"{listed(others)}. Choose one: times = {table.mapping('time', others[0])}."
        )
    if others and usual:
        table.inform(f"{shown(others[0])} is taken, and not {shown(usual[0])}.")
    return table.require("time", TIME, others[0] if others else None)


def runs_from_places(table: Table, first: str, second: str, sites: Labels, places: Labels) -> bool:
    """Whether the ids show that the column which is named like the sites' holds the places."""

    def known(of_sites: str, of_places: str) -> int:
        pairs = ((sites, of_sites), (places, of_places))
        return sum(int((labels.positions(table.text(header).unique()) >= 0).sum()) for labels, header in pairs)

    fits = (sites.positions(table.text(first)) >= 0).all() and (places.positions(table.text(second)) >= 0).all()
    return not fits and known(second, first) > known(first, second)


def named_pairs(table: Table, sites: Points, places: Points) -> tuple[Indices, Indices, bool] | None:
    """Each row's site and place from ArcGIS's `Name`, as in "A - x", and whether the places come first.

    None if that column does not name them. One that names only some of them is refused.
    """
    if not (headers := table.matching(["name"])):
        return None
    names = table.text(headers[0]).fill_null("")
    by_site, by_place = _by_id_or_name(sites), _by_id_or_name(places)
    distinct = names.unique(maintain_order=True)
    readings = [[_split(name, *ends) for name in distinct] for ends in ((by_site, by_place), (by_place, by_site))]
    counts = [len(found) - found.count(None) for found in readings]
    if not any(counts):
        return None
    is_turned = counts[1] > counts[0]
    pairs = np.array([pair or (-1, -1) for pair in readings[is_turned]])[Labels(distinct, "name").positions(names)]
    remedy = "Give the origins and the destinations the ids or the names of your sites and places."
    table.refuse(pairs[:, 0] < 0, headers[0], "names no site and place, as other rows do", remedy)
    table.inform(f"each row's site and place are those in its {headers[0]}.")
    return pairs[:, int(is_turned)], pairs[:, 1 - is_turned], is_turned


def _by_id_or_name(points: Points) -> dict[str, int]:
    is_alone = pl.Series(points.names, dtype=pl.String).is_unique()
    named = {name: position for position, name in enumerate(points.names) if is_alone[position]}
    return named | {id_: position for position, id_ in enumerate(points.ids)}


def _split(name: str, firsts: dict[str, int], seconds: dict[str, int]) -> tuple[int, int] | None:
    """An id may hold a dash itself."""
    for dash in re.finditer("(?= - )", name):
        first, second = name[: dash.start()], name[dash.start() + 3 :]
        if first in firsts and second in seconds:
            return firsts[first], seconds[second]
    return None
