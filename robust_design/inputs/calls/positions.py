"""Where the calls of a log are, and from which station each was answered."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.calls import columns
from robust_design.inputs.formats.coordinates import read_lat_lon
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.spec.calls import LogSpec
from robust_design.inputs.spec.source import PositionSpec
from robust_design.model.arrays import Floats, Indices
from robust_design.model.geometry import EARTH_RADIUS_KM, unit_vectors
from robust_design.model.points import Points
from robust_design.wording import counted

PLACES = ("place_id", "zone_id")
_FAR_KM = 25
"""A call is outside the region if no place is so near, nor within twice the widest gap between two places."""
_ADDRESSES = ("address", "street_address", "full_address", "incident_address", "street")
_LEAST_PILE = 10
_PILE_SHARE = 0.02
_PILE_OVER_NEXT = 8
"""So many times the rows of any other position. A busy address, such as a care home, has rivals."""


def positions_of(table: Table, spec: PositionSpec, crs: str | None) -> Floats | None:
    """[rows, 2] NaN without a position, and at one that the system writes for calls that it could not place."""
    lat_lon = read_lat_lon(table, spec, crs, is_export=True)
    if lat_lon is None:
        return None
    placed = np.flatnonzero(np.isfinite(lat_lon).all(axis=1))
    _, members, counts = np.unique(lat_lon[placed] @ [1, 1j], return_inverse=True, return_counts=True)
    if len(counts) < _LEAST_PILE:
        return lat_lon
    next_most, most = np.sort(counts)[-2:]
    if most < max(_LEAST_PILE, _PILE_SHARE * len(placed), _PILE_OVER_NEXT * next_most):
        return lat_lon
    pile = placed[members == counts.argmax()]
    opening = f"{most:,} of the {counted(len(table), 'row')} have the same position, as in row {table.rows[pile[0]]}"
    addresses = table.matching(_ADDRESSES)
    if addresses and table.text(addresses[0]).gather(pile).n_unique() > most / 2:
        table.warn(f"{opening}, though their {addresses[0]} differs. It is taken for a default, and they for unplaced.")
        return np.where(np.isin(np.arange(len(table)), pile)[:, None], np.nan, lat_lon)
    table.warn(f"{opening}. If that is a default for calls that could not be placed, empty those cells.")
    return lat_lon


def places_of(table: Table, spec: LogSpec, places: Points, crs: str | None, calls: Indices) -> Indices:
    """By call, the place that it names, or else the nearest to its position; −1 if it has neither.

    `calls` gives each row's call, of whose rows any one may have the position.
    """
    found = np.full(len(table), -1)
    if header := table.find("place", PLACES, spec.place):
        named = table.text(header).is_not_null().to_numpy()
        found = Labels(places.ids, "place").locate(table, header, named).astype(np.int64)
    lat_lon = positions_of(table, spec, crs) if (found < 0).any() else None
    if lat_lon is None and not header:
        raise InputError(
            f"{table.label} does not say where the calls are. Give it a column `place`, or `lat` and `lon`, or name "
            f"yours: log = {table.mapping('place', '…')}."
        )
    rows = np.empty(0, np.int64)
    if lat_lon is not None:
        rows = np.flatnonzero((found < 0) & np.isfinite(lat_lon).all(axis=1) & lat_lon.any(axis=1))
        found[rows] = _nearest(lat_lon[rows], places, table)
    by_call = np.full(calls.max() + 1, -1)
    placed = np.flatnonzero(found >= 0)[::-1]
    by_call[calls[placed]] = found[placed]
    if far := int((by_call[np.unique(calls[rows])] < 0).sum()):
        table.warn(f"left out, as far from every place: {counted(far, 'call')}.")
    if unplaced := int((by_call < 0).sum()) - far:
        table.warn(f"left out, without a position: {counted(unplaced, 'call')} of {len(by_call):,}.")
    return by_call


def stations_of(table: Table, spec: LogSpec, sites: Points) -> Indices | None:
    """By row, the site from which the vehicle came; −1 if that is unknown. None without such a column."""
    header = columns.find(table, "station", spec.station, lambda each: int(_sites_named(table, each, sites).max()) >= 0)
    if header is None:
        return None
    found, text = _sites_named(table, header, sites), table.text(header)
    if len(others := text.filter(pl.Series(found < 0)).drop_nulls()):
        report = table.warn if len(others) > (found >= 0).sum() else table.inform
        report(
            f"{header} is no site in {counted(len(others), 'row')}, most often {others.mode().sort()[0]!r}. "
            "Their station is left unknown, as a neighbour's would be."
        )
    return found


def _sites_named(table: Table, header: str, sites: Points) -> Indices:
    """By what today's list calls them, since station 7 is not tract 7, then by id, and then by name."""
    text = table.text(header)
    exact = Labels(sites.ids, "site").positions(text).astype(np.int64)
    as_listed = _by_any_spelling(text, sites.other_ids)
    loose = _by_any_spelling(text, [*zip((*sites.ids, *sites.names), 2 * [*range(len(sites))], strict=True)])
    return np.where(as_listed >= 0, as_listed, np.where(exact >= 0, exact, loose))


def _by_any_spelling(text: pl.Series, sites: Sequence[tuple[str, int]]) -> Indices:
    """Whatever the case or the leading zeros, where that fits one site alone."""
    spellings = pl.DataFrame(list(sites), {"key": pl.String, "site": pl.Int64}, orient="row")
    spellings = spellings.with_columns(_loosely(spellings["key"])).unique().filter(pl.col("key").is_unique())
    found = _loosely(text).replace_strict(spellings["key"], spellings["site"], default=-1, return_dtype=pl.Int64)
    return found.fill_null(-1).to_numpy()


def _loosely(text: pl.Series) -> pl.Series:
    return text.str.to_lowercase().str.replace(r"^(\D*)0*(\d+)(?:\.0)?$", "${1}${2}")


def _nearest(lat_lon: Floats, places: Points, table: Table) -> Indices:
    from scipy.spatial import KDTree

    if places.lat_lon is None or not len(known := np.flatnonzero(np.isfinite(places.lat_lon).all(axis=1))):
        raise InputError(f"{table.label} has coordinates, and the places have none. Give the places `lat` and `lon`.")
    tree = KDTree(unit_vectors(places.lat_lon[known]))
    gap = tree.query(tree.data, 2)[0][:, 1].max() if len(known) > 1 else 0.0
    reach = max(_FAR_KM / EARTH_RADIUS_KM, 2 * gap)
    distances, nearest = tree.query(unit_vectors(lat_lon))
    is_near = distances <= reach
    if 2 * is_near.sum() < len(is_near):
        swapped = (tree.query(unit_vectors(lat_lon[:, ::-1]))[0] <= reach).mean() > 0.5
        remedy = "Latitude and longitude look swapped." if swapped else "Check that it is this region's log."
        raise InputError(
            f"{table.label}: most calls are over {reach * EARTH_RADIUS_KM:.0f} km from every place. {remedy}"
        )
    return np.where(is_near, known[nearest], -1)
