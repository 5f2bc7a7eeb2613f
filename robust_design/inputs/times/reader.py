"""Recognising the shape and the unit of a file of times."""

import re

from robust_design.errors import InputError
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.cells import header_key
from robust_design.inputs.formats.tables.reader import read_table_or_json
from robust_design.inputs.reading import Reading
from robust_design.inputs.spec.problem_file import TimesSpec
from robust_design.inputs.times import columns, long
from robust_design.inputs.times.doubts import check_times
from robust_design.inputs.times.services import service_times
from robust_design.inputs.times.values import Ends
from robust_design.inputs.times.wide import wide_times
from robust_design.model import units
from robust_design.model.arrays import Floats
from robust_design.wording import listed

_LONG_COLUMNS = (("site", *long.SITE), ("place", *long.PLACE), ("time", *columns.TIME))
_EXPECTED = [name for names in _LONG_COLUMNS for name in names]


def read_times(
    spec: TimesSpec, reading: Reading, ends: Ends, unit: str | None, usual_unit: str | None = None
) -> tuple[Floats, str]:
    """The times [sites, places] and their unit: `unit`, or else minutes unless the file holds distances.

    The file is taken to be in `usual_unit` if its spec states none.
    """
    spec = spec.model_copy(update={"unit": spec.unit or usual_unit})
    source = read_table_or_json(spec, reading.folder, _EXPECTED, "times")
    if isinstance(source, Table):
        label = source.label
        reading.files += source.files
        try:
            times, found = _table_times(source, spec, ends, unit)
        finally:
            reading.notes += source.notes
    else:
        reading.files += filter(None, [spec.path(reading.folder)])
        label, found = spec.file, spec.unit or "s"
        times = service_times(source, label, ends.site_points, ends.place_points, reading)
    del source
    reading.notes += check_times(times, label, ends.sites, ends.places)
    found = found or unit or "min"
    unit = unit or ("min" if units.kind_of(found) == "time" else found)
    try:
        multiple, fraction = units.ratio(found, unit)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    if multiple != fraction:
        times *= multiple
        times /= fraction
        reading.inform(f"{label}: turned from {found} into {unit}.")
    return times, unit


def _table_times(table: Table, spec: TimesSpec, ends: Ends, unit: str | None) -> tuple[Floats, str | None]:
    """The times, and their unit if the table or the user gives it."""
    if not _is_long(table, spec, ends.sites, ends.places):
        values = wide_times(table, spec, ends.sites, ends.places)
        return values.times, values.unit or spec.unit
    values, header = long.long_times(table, spec, ends, unit)
    return values.times, values.unit or spec.unit or _unit_shown(table, header, unit)


def _is_long(table: Table, spec: TimesSpec, sites: Labels, places: Labels) -> bool:
    if spec.place or spec.time:
        return True
    is_id = (sites.header_positions(table.headers) >= 0) | (places.header_positions(table.headers) >= 0)
    roles = [bool(table.matching(names)) for names in _LONG_COLUMNS]
    if all(roles) or (sum(roles) == 2 and not is_id.any()):
        return True
    # Headers with digits are probably ids that were written another way, which the wide reader explains.
    if is_id.any() or any(map(str.isdigit, "".join(table.unused[1:]))):
        return False
    raise InputError(
        f"{table.label}: the headers {listed(table.headers, 20)} are neither site, place and time, nor "
        f'ids of places. Name the columns: times = {{ file = "{table.label}", site = "…", place = "…", '
        'time = "…" }.'
    )


def _unit_shown(table: Table, header: str, unit: str | None) -> str | None:
    """The unit that the header or the exporting tool implies."""
    state = f"state the file's own unit, as in times = {table.mapping('unit', 's')}"
    if long.is_qneat3(table):
        found = "s" if unit and units.kind_of(unit) == "time" else "m"
        table.warn(f"QNEAT3 writes metres or seconds; these are taken as {found}. If they are not, {state}.")
        return found
    last = re.findall(r"[^\W_]+", header.lower())[-1:]
    is_distance = re.search("dist|length", header, re.IGNORECASE)
    # "time (m)" may well mean minutes.
    if last and units.kind_of(last[0]) and (last[0] != "m" or is_distance):
        return last[0]
    if is_distance and unit is None:
        table.warn(f'{header} is taken as minutes. If it is not, name its unit at the top, such as unit = "km".')
    from_r5 = header_key(header).startswith("traveltime") and table.matching(["from_id"])
    if from_r5 and unit and units.kind_of(unit) and not unit.lower().startswith("min"):
        table.warn(f"the times are taken as {unit}, but r5py and r5r write minutes. To convert them, {state}.")
    return None
