"""A call log's rows as calls. No other column is looked at, and no row outlives the reading but as these numbers."""

import re

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.calls import dates
from robust_design.inputs.calls.priorities import read_priorities
from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.coordinates import POSITION_NAMES, read_lat_lon
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.durations import durations_in
from robust_design.inputs.reading import Reading
from robust_design.inputs.spec.calls import MOST_MINUTES, CallsSpec, LogSpec
from robust_design.model import units
from robust_design.model.arrays import Floats, Indices
from robust_design.model.calls import CallLog
from robust_design.model.geometry import EARTH_RADIUS_KM, unit_vectors
from robust_design.model.points import Points
from robust_design.wording import counted

_PLACES = ("place_id", "zone_id")
_UNITS = ("", "_min", "_minutes", "_s", "_sec", "_seconds")
_DURATIONS = tuple(f"duration{unit}" for unit in _UNITS)
_RESPONSES = tuple(f"{name}{unit}" for name in ("response", "response_time") for unit in _UNITS)
_EXPECTED = ("time", "date", "place", "priority", *dates.TIMES, *_PLACES, *_DURATIONS, *POSITION_NAMES)
_FAR_KM = 25
"""A call is outside the region if no place is so near, nor within twice the widest gap between two places."""


def read_log(spec: CallsSpec, reading: Reading, places: Points, crs: str | None) -> tuple[CallLog, tuple[str, ...]]:
    """The calls, and the names of their priorities."""
    assert spec.log is not None
    columns, faults = spec.log, Faults()
    with reading.table(columns, _EXPECTED, "calls") as table:
        moments = faults.attempt(dates.read_moments, table, columns)
        where = faults.attempt(_places, table, columns, places, crs)
        ranked = faults.attempt(read_priorities, table, columns, spec.priorities)
        durations = faults.attempt(_minutes, table, table.find("duration", _DURATIONS, columns.duration))
        responses = faults.attempt(_minutes, table, table.find("response", _RESPONSES, columns.response))
        faults.raise_any()
        assert moments and ranked and where is not None and durations is not None and responses is not None
        kept = np.flatnonzero(where >= 0)
        if not len(kept):
            raise InputError(f"{table.label}: no call has a position in the region. Check its places or coordinates.")
        if spec.duration is None and len(unknown := kept[np.isnan(durations[kept])]):
            raise InputError(
                f"{table.where(unknown[0])}: the call has no duration. Give the mean minutes from arrival until a "
                "vehicle is free again under [calls], such as duration = 45."
            )
    kept = kept[np.argsort(moments.instants[kept], kind="stable")]
    # To the millisecond, which undoes the rounding of minutes since 1970.
    minutes = np.round((moments.instants[kept] - moments.instants[kept[0]]) * 60_000) / 60_000
    log = CallLog(
        minutes=minutes,
        week_minutes=moments.week_minutes[kept],
        places=where[kept],
        priorities=ranked[0][kept],
        durations=durations[kept],
        responses=responses[kept],
        left_out=len(table) - len(kept),
    )
    return log, ranked[1]


def _places(table: Table, spec: LogSpec, places: Points, crs: str | None) -> Indices:
    """By row, the place that it names, or else the nearest to its position; −1 if it has neither."""
    found = np.full(len(table), -1)
    if header := table.find("place", _PLACES, spec.place):
        named = table.text(header).is_not_null().to_numpy()
        found = Labels(places.ids, "place").locate(table, header, named).astype(np.int64)
    lat_lon = read_lat_lon(table, spec, crs, is_export=True) if (found < 0).any() else None
    if lat_lon is None and not header:
        raise InputError(
            f"{table.label} does not say where the calls are. Give it a column `place`, or `lat` and `lon`, or name "
            f"yours: log = {table.mapping('place', '…')}."
        )
    far = 0
    if lat_lon is not None:
        rows = np.flatnonzero((found < 0) & np.isfinite(lat_lon).all(axis=1) & lat_lon.any(axis=1))
        found[rows] = _nearest(lat_lon[rows], places, table)
        far = int((found[rows] < 0).sum())
    if far:
        table.warn(f"left out, as far from every place: {counted(far, 'call')}.")
    if unplaced := int((found < 0).sum()) - far:
        table.warn(f"left out, without a position: {counted(unplaced, 'call')} of {len(table):,}.")
    return found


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


def _minutes(table: Table, header: str | None) -> Floats:
    """A column of spans of time: numbers, in the unit that its header names, or h:mm:ss. NaN where it is empty."""
    if header is None:
        return np.full(len(table), np.nan)
    if (written := durations_in(table, [header])) is not None:
        values = written[:, 0]
        short = table.text(header).str.contains(r"^\d+:\d+$").fill_null(False).to_numpy()
        # 1:05 could be 65 minutes or 65 seconds. Both are likely here, so only the header can tell.
        remedy = "Write hours, minutes and seconds, as in 0:08:30, in every row, or minutes in every row."
        table.refuse(short & (not re.search("h:m|m:s", header.lower())), header, "is not a span of time", remedy)
    else:
        word = re.findall(r"[^\W_]+", header.lower())[-1]
        values = table.numbers(header) * (units.conversion(word, "min") if units.kind_of(word) == "time" else 1)
    table.refuse(values < 0, header, "is negative", "Mend it, or leave the cell empty.")
    table.refuse(values > MOST_MINUTES, header, "is too long", "Give minutes, or end the header in the unit: `_s`.")
    return values
