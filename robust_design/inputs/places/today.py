"""A list of today's stations, joined to the other sites."""

from dataclasses import replace

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.places.point_table import PointTable, Roles
from robust_design.inputs.places.positions import SAME_SPOT_KM, look_swapped
from robust_design.inputs.reading import Reading
from robust_design.model.arrays import Floats, Indices
from robust_design.model.geometry import great_circle_km, unit_vectors
from robust_design.model.points import Points
from robust_design.wording import counted, listed, shown

_OTHER_NUMBERING_KM = 1.0
"""Two lists whose equal numbers are mostly further apart than this number different things."""


def with_today(sites: PointTable, today: PointTable, reading: Reading) -> PointTable:
    """A station with a site's id, or within 50 m of one, is that site. The others come after the sites."""
    assert sites.points and sites.roles and today.points and today.roles
    if look_swapped(today.points, sites.points):
        raise InputError(f"Today's stations are far from the other sites. Are lat and lon swapped in {today.label}?")
    at = _sites_of(today, sites, reading)
    new = np.flatnonzero(at < 0)
    at[new] = len(sites.points) + np.arange(len(new))
    points = _joined(sites.points, today.points, at, new, today.label, reading)
    if sites.are_cells:
        points = _named_after(points, today.points, at, len(sites.points))
    own = zip((*today.points.ids, *today.points.names), 2 * at.tolist(), strict=True)
    points = replace(points, other_ids=tuple(dict.fromkeys(own)))
    reading.inform(
        f"{today.label}: {counted(int(today.roles.current.sum()), 'station')} today. Of its rows, "
        f"{len(at) - len(new):,} are among the sites of {sites.label}, and {len(new):,} are added to them."
    )
    if len(shared := np.flatnonzero(np.bincount(at) > 1)):
        ids = listed(today.points.ids_at(np.flatnonzero(at == shared[0])))
        reading.warn(f"{today.label}: {ids} are all the site {points.label(shared[0])}, and count as one station.")
    taken = set(sites.points.ids)
    for station, site in zip(today.points.ids, at.tolist(), strict=True):
        if not today.is_numbered and site < len(sites.points) and station in taken and points.ids[site] != station:
            reading.warn(
                f"{today.label}: its station {shown(station)} is the site {points.label(site)}, while {shown(station)} "
                f"is the id of another site in {sites.label}. --stations goes by the sites' ids, or takes `current`."
            )
            break
    if len(others := np.setdiff1d(np.flatnonzero(sites.roles.current), at)):
        reading.warn(
            f"{sites.label} also marks {listed(points.ids_at(others))} as stations today, and they count too. "
            f'To go by {today.label} alone, add current = "", vehicles = "" to {sites.label}\'s keys.'
        )
    groups = None
    if sites.groups or today.groups:
        groups = [*(sites.groups or [None] * len(sites.points)), *[None] * len(new)]
        for site, group in zip(at.tolist(), today.groups or (), strict=False):
            groups[site] = groups[site] or group
    roles = _roles(sites.roles, today.roles, at, len(points))
    if len(both := np.flatnonzero(roles.required & roles.forbidden)):
        raise InputError(f"{today.label}: {listed(points.ids_at(both))} is both required and forbidden. Choose one.")
    return replace(sites, labels=Labels(points.ids, "site"), points=points, roles=roles, groups=groups)


def _positions(points: Points) -> Floats:
    return np.full((len(points), 2), np.nan) if points.lat_lon is None else points.lat_lon


def _sites_of(today: PointTable, sites: PointTable, reading: Reading) -> Indices:
    """For each station its site, or -1."""
    assert today.points and sites.points
    here, there = _positions(today.points), _positions(sites.points)
    ids = pl.Series(today.points.ids, dtype=pl.String)
    at = sites.labels.positions(ids).astype(np.int64)
    apart = np.where(at >= 0, great_circle_km(here, there[at]), np.nan)
    # Station 7 is not tract 7, and the seventh rows of two files have nothing in common.
    numbers = ids.str.contains(r"^\d+$").to_numpy() & np.isfinite(apart)
    if numbers.any() and (today.is_numbered or sites.is_numbered or np.median(apart[numbers]) > _OTHER_NUMBERING_KM):
        at[numbers & (apart > SAME_SPOT_KM)] = -1
    if len(moved := np.flatnonzero((at >= 0) & (apart > SAME_SPOT_KM))):
        worst = moved[apart[moved].argmax()]
        reading.warn(
            f"{today.label}: {counted(len(moved), 'station')} with a site's id but another position, such as "
            f"{shown(ids[int(worst)])}, {apart[worst]:,.1f} km away. Each is taken to be that site, and to stand where "
            f"{sites.label} says. To keep its own position, give it another id."
        )
    unmatched, placed = np.flatnonzero((at < 0) & np.isfinite(here[:, 0])), np.flatnonzero(np.isfinite(there[:, 0]))
    if len(unmatched) and len(placed):
        from scipy.spatial import KDTree

        nearest = placed[KDTree(unit_vectors(there[placed])).query(unit_vectors(here[unmatched]))[1]]
        is_near = great_circle_km(here[unmatched], there[nearest]) <= SAME_SPOT_KM
        at[unmatched[is_near]] = nearest[is_near]
        if is_near.any() and not sites.are_cells:
            station, site = today.points.ids[unmatched[is_near][0]], sites.points.ids[nearest[is_near][0]]
            reading.inform(
                f"{today.label}: within 50 m of a site, and known by that site's id: "
                f"{counted(int(is_near.sum()), 'station')}, such as {shown(station)}, which is {shown(site)}."
            )
    return at


def _joined(sites: Points, today: Points, at: Indices, new: Indices, label: str, reading: Reading) -> Points:
    of_sites, taken = set(sites.ids), {*sites.ids, *today.ids}
    ids, names, renamed = list(sites.ids), list(sites.names), []
    for station in new.tolist():
        id_ = own = today.ids[station]
        if own in of_sites:
            while id_ in taken:
                id_ = f"station {id_}"
            taken.add(id_)
            renamed.append(id_)
        ids.append(id_)
        names.append(id_ if today.names[station] == own else today.names[station])
    if renamed:
        reading.warn(
            f"{label}: its numbers are also the ids of other sites, which lie elsewhere. So its stations are called "
            f"{listed(renamed, 3)}. To choose their names, give it a column of other ids."
        )
    if sites.lat_lon is None and today.lat_lon is None:
        return Points(tuple(ids), tuple(names))
    lat_lon = np.concatenate([_positions(sites), np.full((len(new), 2), np.nan)])
    lat_lon[at] = np.where(np.isnan(lat_lon[at]), _positions(today), lat_lon[at])
    return Points(tuple(ids), tuple(names), lat_lon)


def _named_after(sites: Points, today: Points, at: Indices, cells: int) -> Points:
    """A cell that is a station goes by the station's id, which logs and planners know."""
    ids, names, taken = list(sites.ids), list(sites.names), set(sites.ids)
    for station, site in reversed(list(enumerate(at.tolist()))):
        if site < cells and today.ids[station] not in taken:
            ids[site], names[site] = today.ids[station], today.names[station]
    return Points(tuple(ids), tuple(names), sites.lat_lon)


def _roles(sites: Roles, today: Roles, at: Indices, count: int) -> Roles:
    def summed(values: np.ndarray) -> Indices:
        return np.bincount(at, values, count).astype(np.int64)

    def padded(values: np.ndarray) -> np.ndarray:
        return np.pad(values, (0, count - len(values)))

    current, vehicles = padded(sites.current) | (summed(today.current) > 0), None
    if today.vehicles is not None:
        vehicles = padded(sites.current if sites.vehicles is None else sites.vehicles).astype(np.int64)
        vehicles[at] = summed(today.vehicles)[at]
    elif sites.vehicles is not None:
        # A station whose vehicles no file counts has one.
        vehicles = np.where(current & ~padded(sites.current), 1, padded(sites.vehicles))
    required = padded(sites.required) | (summed(today.required) > 0)
    return Roles(required, padded(sites.forbidden) | (summed(today.forbidden) > 0), current, vehicles)
