"""A table with a row for each site and a column for each place, or the other way round."""

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.cells import header_key
from robust_design.inputs.formats.tables.layout import TOTAL_WORDS
from robust_design.inputs.spec.problem_file import TimesSpec
from robust_design.inputs.times.values import Values, how_to_ignore, located, time_values
from robust_design.wording import counted, listed, shown

_MOST_SHOWN = 5


def wide_times(table: Table, spec: TimesSpec, sites: Labels, places: Labels) -> Values:
    """The times [sites, places], matched by label."""
    straight, turned = _fit(table, spec, sites, places), _fit(table, spec, places, sites)
    is_turned = turned[0] > straight[0]
    down, across = (places, sites) if is_turned else (sites, places)
    id_header = table.require(down.kind, mapped=(turned if is_turned else straight)[1])
    if is_turned:
        table.warn("the ids show that places run down and sites across, so it is read that way round.")
    elif turned[0] == straight[0] and header_key(id_header) in ("place", "destination", "to"):
        table.warn(f"the first header is {shown(id_header)}, but each row is read as the times from a site.")
    faults = Faults()
    headers = _time_headers(table, spec, id_header, across, faults)
    rows = located(table, id_header, down, spec.ignore_unknown, faults)
    faults.attempt(table.unique_ids, id_header)
    found = faults.attempt(time_values, table, headers, spec.unit) if headers else None
    faults.raise_any()
    if found is None:
        raise InputError(f"{table.label}: no header is a {across.kind}. They are {listed(table.headers)}.")
    columns, values = across.header_positions(headers), found.times
    if (rows < 0).any():
        rows, values = rows[rows >= 0], values[rows >= 0]
    times = np.full((len(sites), len(places)), np.inf)
    (times.T if is_turned else times)[np.ix_(rows, columns)] = values
    return Values(times, found.unit)


def _fit(table: Table, spec: TimesSpec, down: Labels, across: Labels) -> tuple[int, str]:
    """How many labels are known when the table is read this way round, and the column of row labels."""
    known = across.header_positions(table.headers) >= 0
    others = [header for header, is_known in zip(table.headers, known, strict=True) if not is_known]
    if spec.site:
        others = [table.require("site", mapped=spec.site)]
    candidates = [*others[:3], *others[-1:]] or table.headers[:1]

    def fit(header: str) -> tuple[int, bool]:
        found = down.positions(table.text(header))
        return len(np.unique(found[found >= 0])), not any(map(str.isdigit, header))

    best = max(candidates, key=fit)
    return int(known.sum()) + fit(best)[0], best


def _time_headers(table: Table, spec: TimesSpec, id_header: str, across: Labels, faults: Faults) -> list[str]:
    """The headers that are ids. Any other column of numbers is a fault."""
    positions = dict(zip(table.headers, across.header_positions(table.headers).tolist(), strict=True))
    known = {header for header, position in positions.items() if position >= 0}
    if id_header in known:
        faults.add(f"{table.label} has no column of ids. Put each row's id in a first column, headed `site`.")
    headers = [header for header in table.headers if header != id_header]
    numbers: dict[int, int] = {}
    for number, header in enumerate(table.headers, 1):
        if header in known and (first := numbers.setdefault(positions[header], number)) != number:
            faults.add(f"{table.label}: columns {first} and {number} are both {shown(header)}. Keep one.")
    extra = [header for header in headers if header not in known]
    index = table.headers[0] if table.headers[0] in table.unnamed else None
    unknown = [
        header
        for header in extra
        if not (spec.ignore_unknown or header == index or header_key(header) in TOTAL_WORDS)
        and table.has_numbers(header)
    ]
    for header in unknown[:_MOST_SHOWN]:
        advice = f"{across.hint(header)} {how_to_ignore(table)}"
        faults.add(f"{table.label}: the header {shown(header)} is not a known {across.kind}. {advice}")
    if len(unknown) > _MOST_SHOWN:
        faults.add(f"{table.label}: and {counted(len(unknown) - _MOST_SHOWN, 'more header')} like that.")
    if extra and not unknown:
        table.inform(f"left out the columns that name no {across.kind}: {listed(extra)}.")
    return [header for header in headers if header in known]
