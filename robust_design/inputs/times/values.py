"""What the cells of a table of times mean."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from robust_design import limits
from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.no_route import is_scaled_marker
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.durations import are_days, durations_in
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.points import Points

_NO_SITES = 'Sites that are not places need a table of their own, with a column id: sites = "sites.csv".'


def how_to_ignore(table: Table) -> str:
    return f"Or leave such ids out: {table.mapping('ignore_unknown', True)}."


class Ends(NamedTuple):
    """The ids are always known. The points have nothing more where their table has faults."""

    sites: Labels
    places: Labels
    site_points: Points
    place_points: Points


class Values(NamedTuple):
    times: Floats
    """inf for no route"""
    unit: str | None = None
    """If the way that they are written shows it."""


def time_values(table: Table, headers: Sequence[str], unit: str | None) -> Values:
    """[rows, headers]. `unit` is the one that the user states."""
    written = durations_in(table, headers, unit)
    values = table.matrix(headers) if written is None else written
    table.refuse_cells(values < 0, headers, "is negative", "Correct it, or leave it empty for no route.")
    if table.headers[-1] in headers:
        remedy = "The line ends early: is the file cut off? For no route, write NA."
        table.refuse(table.short, table.headers[-1], "is missing", remedy)
    with_no_route(values, table.warn)
    if written is None and unit is None and are_days(values):
        table.warn("the times look like a spreadsheet's durations, which are parts of a day, and are read so.")
        return Values(np.rint(values * 86_400), "s")
    return Values(values, None if written is None else "min")


def with_no_route(values: Floats, warn: Callable[[str], None]) -> Floats:
    if (marked := is_scaled_marker(values)).any():
        warn(f"{values[marked][0]:.12g} is a routing tool's number for no route, and is read so.")
    values[marked | ~(values < limits.NO_ROUTE_FROM)] = np.inf
    return values


def located(table: Table, header: str, labels: Labels, ignore_unknown: bool, faults: Faults) -> Indices:
    """The position of each row's site or place; -1 for an unknown one."""
    faults.attempt(table.ids, header)
    ids = table.text(header)
    positions = labels.positions(ids)
    unknown: Flags = (positions < 0) & ids.is_not_null().to_numpy()
    if ignore_unknown and unknown.any() and not unknown.all():
        table.inform(f"left out {int(unknown.sum()):,} of the rows, whose {header} is not a known {labels.kind}.")
    elif unknown.any():
        advice = how_to_ignore(table)
        if unknown.all():
            advice = _NO_SITES if labels.kind == "site" else ""
        faults.attempt(labels.locate, table, header, unknown, advice)
    return positions
