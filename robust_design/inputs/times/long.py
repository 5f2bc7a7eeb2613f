"""A table with a row for each pair of site and place."""

import re

import numpy as np

from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.cells import header_key
from robust_design.inputs.formats.tables.unused import Hint, note_unused
from robust_design.inputs.spec.problem_file import TimesSpec
from robust_design.inputs.times import columns
from robust_design.inputs.times.values import Ends, Values, located, time_values
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.wording import counted

SITE = (
    *("site_id", "from_id", "from", "origin_name", "origin_id", "origin_oid", "origin", "source", "source_id"),
    *("station", "station_id", "facility", "facility_id"),
)
PLACE = (
    *("place_id", "to_id", "to", "destination_name", "destination_id", "destination_oid", "destination"),
    *("dest", "dest_id", "target", "target_id", "demand_id"),
)
_OTHER_TIME = Hint(
    r"\b(time|duration|minutes|seconds|peak)\b", "other travel times", 'To use it, write time = "{}".', is_warning=False
)


def is_qneat3(table: Table) -> bool:
    return len(table.matching(["network_cost", "total_cost"])) == 2


def long_times(table: Table, spec: TimesSpec, ends: Ends, unit: str | None) -> tuple[Values, str]:
    """The times [sites, places], and the header of their column. `unit` is the problem's."""
    faults, sites, places = Faults(), ends.sites, ends.places
    site_header = faults.attempt(table.require, "site", SITE, spec.site)
    place_header = faults.attempt(table.require, "place", PLACE, spec.place)
    time_header = faults.attempt(columns.time_header, table, spec.time, spec.unit or unit)
    faults.raise_any()
    assert site_header and place_header and time_header
    if spec.time is None and not is_qneat3(table):
        note_unused(table, [_OTHER_TIME])
    column = faults.attempt(time_values, table, [time_header], spec.unit)
    site, place = _pairs(table, (site_header, place_header), spec, ends, faults)
    if column is None:
        faults.raise_any()
    assert column is not None
    values = column.times[:, 0]
    if is_qneat3(table):
        itself = (table.text(site_header) == table.text(place_header)).fill_null(False).to_numpy()
        faults.attempt(_review_qneat3, table, values, itself)
    # Rows with an unknown id all land in one spare entry.
    spare = len(sites) * len(places)
    pairs = np.where((site < 0) | (place < 0), spare, site.astype(np.int64) * len(places) + place)
    times = np.full(spare + 1, np.inf)
    times[pairs[::-1]] = values[::-1]

    def both_rows(row: int) -> str:
        other = int(np.flatnonzero((pairs == pairs[row]) & (values != values[row]))[0])
        pair = f"{sites.ids[int(site[row])]!r} to {places.ids[int(place[row])]!r}"
        return (
            f"The pair {pair} has {values[other]:g} in row {table.rows[other]} and {values[row]:g} in row "
            f"{table.rows[row]}. Keep one."
        )

    clash = (times[pairs] != values) & (pairs != spare)
    faults.attempt(table.refuse, clash, time_header, "is a second time for its pair", both_rows)
    faults.raise_any()
    return Values(times[:spare].reshape(len(sites), len(places)), column.unit), time_header


def _review_qneat3(table: Table, values: Floats, itself: Flags) -> None:
    """Fill in the time from a point to itself, where some versions give only the network cost."""
    parts = table.matching(["entry_cost", "network_cost", "exit_cost", "total_cost"])
    if len(parts) != 4:
        return
    entry, network, exit_, total = map(table.numbers, parts)
    values[itself & np.isinf(values) & (network == 0)] = 0
    if odd := int((np.abs(entry + network + exit_ - total) > 1e-3 * total + 1e-3).sum()):
        table.warn(f"in {counted(odd, 'row')} the entry, network and exit costs do not sum to the total cost.")
    if (entry + exit_ > network)[~itself].sum() > (~itself).sum() / 2:
        table.warn("most of the cost is the way to and from the network. Do the points lie near its roads?")


def _pairs(
    table: Table, headers: tuple[str, str], spec: TimesSpec, ends: Ends, faults: Faults
) -> tuple[Indices, Indices]:
    """Each row's site and place."""
    first, second = headers
    is_mapped = spec.site is not None or spec.place is not None
    counts_rows = _counts_rows(table, first) or _counts_rows(table, second)
    way_back = "the ids show that it runs from the places to the sites. Each time is used for the way back."
    if counts_rows and not is_mapped and (named := columns.named_pairs(table, ends.site_points, ends.place_points)):
        if named[2]:
            table.warn(way_back)
        return named[0], named[1]
    if not (counts_rows or is_mapped) and columns.runs_from_places(table, first, second, ends.sites, ends.places):
        table.warn(way_back)
        first, second = second, first
    return (
        _ends(table, first, spec.site is not None, ends.sites, spec, faults),
        _ends(table, second, spec.place is not None, ends.places, spec, faults),
    )


def _counts_rows(table: Table, header: str) -> bool:
    from_arcgis = not is_qneat3(table) and any(header_key(name).startswith("total") for name in table.headers)
    return from_arcgis and bool(re.fullmatch(r"(origin|destination) ?o?id", header, re.IGNORECASE))


def _ends(table: Table, header: str, mapped: bool, labels: Labels, spec: TimesSpec, faults: Faults) -> Indices:
    """Each row's site or place. ArcGIS's OriginID and DestinationID count rows; its names are the ids."""
    if not _counts_rows(table, header):
        return located(table, header, labels, spec.ignore_unknown, faults)
    if mapped:
        table.warn(f"{header} is read as ids, as mapped. In an ArcGIS export it counts rows: then drop the mapping.")
        return located(table, header, labels, spec.ignore_unknown, faults)
    numbers = table.numbers(header)
    valid = (numbers >= 1) & (numbers <= len(labels)) & (numbers == np.floor(numbers))
    complaint = f"is not a row number from 1 to {len(labels):,}"
    remedy = f"Export the names too, or if these are ids, write {table.mapping(labels.kind, header)}."
    faults.attempt(table.refuse, ~valid, header, complaint, remedy)
    table.warn(
        f"{header} is read as ArcGIS's row number: 1 is the first {labels.kind}, {labels.ids[0]!r}. "
        f"The {labels.kind}s must be in the order in which they were loaded there."
    )
    return np.where(valid, numbers - 1, -1).astype(np.int64)
