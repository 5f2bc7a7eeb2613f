"""Matching a routing service's sources and targets to the sites and the places."""

from typing import Any, NamedTuple

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.formats.tables.cells import header_key
from robust_design.inputs.reading import Reading
from robust_design.inputs.times.replies import Ends, Reply, parsed_reply
from robust_design.inputs.times.values import with_no_route
from robust_design.model.arrays import Floats, Indices
from robust_design.model.geometry import great_circle_km, unit_vectors
from robust_design.model.points import Points
from robust_design.wording import counted, listed

_SAME_KM = 0.03
_FAR_KM = 0.5
_MOST_ASSIGNED = 4_000_000
"""Pairs of a point and an end, up to which they are matched one to one. Past it, each point takes its nearest."""


class _Match(NamedTuple):
    ends: Indices
    """By point."""
    misfits: Floats
    """By point, the kilometres that the reply does not account for."""

    @property
    def is_in_order(self) -> bool:
        return bool((self.ends == np.arange(len(self.ends))).all())


def service_times(document: Any, label: str, sites: Points, places: Points, reading: Reading) -> Floats:
    """The seconds [sites, places]."""
    reply = parsed_reply(document, label)
    straight, turned = _matches(reply, sites, places), _matches(reply, places, sites)
    is_turned = turned is not None and _says_where(reply) and _misfit(turned) < _misfit(straight) / 10 - _SAME_KM
    matches = turned if is_turned else straight
    if matches is None:
        sources, targets = reply.seconds.shape
        raise InputError(
            f"{label} has {sources:,} sources × {targets:,} targets, but there are {len(sites):,} sites × "
            f"{len(places):,} places. Ask for the sites as sources and the places as targets, in the same order."
        )
    seconds = reply.seconds[np.ix_(matches[0].ends, matches[1].ends)]
    if is_turned:
        way = "its positions show that it runs from the places to the sites. Each time is used for the way back."
        reading.warn(f"{label}: {way}")
    elif all(match.is_in_order for match in matches):
        reading.inform(f"{label}: a matrix from {reply.service}, taken in the order of the sites and the places.")
    else:
        order = "is in another order than the sites and the places, and is matched by what it says of its points"
        reading.warn(f"{label}: the matrix from {reply.service} {order}.")
    if reply.estimated:
        cells = counted(reply.estimated, "pair")
        reading.warn(f"{label}: OSRM found no route for {cells}, and its estimates there are not used.")
    sides = [(sites, "site"), (places, "place")][:: -1 if is_turned else 1]
    for (points, kind), ends, match in zip(sides, (reply.sources, reply.targets), matches, strict=True):
        for doubt in _doubts(points, kind, ends, match):
            reading.warn(f"{label}: {doubt}")
    seconds = seconds.T.copy() if is_turned else seconds
    return with_no_route(seconds, lambda text: reading.warn(f"{label}: {text}"))


def _says_where(reply: Reply) -> bool:
    return reply.sources.lat_lon is not None and reply.targets.lat_lon is not None


def _misfit(matches: tuple[_Match, _Match] | None) -> float:
    if matches is None:
        return np.inf
    misfits = np.concatenate([match.misfits for match in matches])
    return float(np.nanmean(misfits)) if np.isfinite(misfits).any() else 1e9


def _matches(reply: Reply, sources: Points, targets: Points) -> tuple[_Match, _Match] | None:
    first = _match(sources, reply.sources, reply.seconds.shape[0])
    second = _match(targets, reply.targets, reply.seconds.shape[1])
    return (first, second) if first and second else None


def _match(points: Points, ends: Ends, count: int) -> _Match | None:
    """In the order given, unless the positions or the addresses clearly speak for another. It may have more ends."""
    order, unknown = np.arange(len(points)), np.full(len(points), np.nan)
    if points.lat_lon is None or ends.lat_lon is None or len(ends.lat_lon) != count:
        by_name = _by_address(points, ends.addresses) if ends.addresses and len(ends.addresses) == count else None
        return _Match(order if by_name is None else by_name, unknown) if count == len(points) else None
    lat_lon, at = points.lat_lon, ends.lat_lon
    moved = np.zeros(count) if ends.moved_km is None else ends.moved_km

    def misfits(some: Indices, chosen: Indices) -> Floats:
        return np.abs(great_circle_km(lat_lon[some], at[chosen]) - moved[chosen])

    given = _Match(order, misfits(order, order)) if count == len(points) else None
    if count < len(points) or (given and not (given.misfits > _SAME_KM + 0.01 * moved).any()):
        return given
    if len(points) * count <= _MOST_ASSIGNED:
        from scipy.optimize import linear_sum_assignment

        chosen = linear_sum_assignment(np.nan_to_num(misfits(order[:, None], np.arange(count)[None]), nan=_FAR_KM))[1]
    else:
        from scipy.spatial import KDTree

        chosen = KDTree(unit_vectors(np.nan_to_num(at))).query(unit_vectors(np.nan_to_num(lat_lon)))[1]
    best = _Match(chosen, misfits(order, chosen))
    if given is None:
        return best if (best.misfits < _FAR_KM).all() else None
    changed = chosen != order
    return best if np.nansum(best.misfits[changed]) < np.nansum(given.misfits[changed]) / 3 else given


def _by_address(points: Points, addresses: list[str]) -> Indices | None:
    """If each point's name is a part of just one address, as Martin is of "036 01 Martin, Slovakia"."""
    found: dict[str, set[int]] = {}
    for position, address in enumerate(addresses):
        for part in address.split(","):
            for key in (header_key(part), header_key(part).strip("0123456789")):
                found.setdefault(key, set()).add(position)
    ends = [found.get(header_key(name), set()) for name in points.names]
    chosen = [min(each) for each in ends if len(each) == 1]
    return np.array(chosen) if len(set(chosen)) == len(points) else None


def _doubts(points: Points, kind: str, ends: Ends, match: _Match) -> list[str]:
    doubts = []
    if len(odd := np.flatnonzero(match.misfits > _FAR_KM)):
        doubts.append(
            f"it has no point at the position of {counted(len(odd), kind)}: {listed(points.ids_at(odd))}, by up to "
            f"{match.misfits[odd].max():,.1f} km. Was it made for these {kind}s, with the longitude first?"
        )
    moved = ends.moved_km[match.ends] if ends.moved_km is not None and len(ends.moved_km) > match.ends.max() else None
    if moved is not None and len(far := np.flatnonzero(moved > _FAR_KM)):
        doubts.append(
            f"the service moved {counted(len(far), kind)} to a road up to {moved.max():,.1f} km away, and counts no "
            f"time for that: {listed(points.ids_at(far))}. Does its map cover them?"
        )
    if ends.addresses and len(ends.addresses) == len(points):
        lost = [points.ids[point] for point, end in enumerate(match.ends) if not ends.addresses[end]]
        doubts += [f"the service found no address for {counted(len(lost), kind)}: {listed(lost)}."] * bool(lost)
    return doubts
