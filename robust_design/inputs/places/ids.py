"""Which column names the places or the sites."""

import re

import numpy as np
import polars as pl

from robust_design.inputs.formats.coordinates import POSITION_NAMES
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.cells import header_key
from robust_design.inputs.formats.words import words_of
from robust_design.inputs.spec.problem_file import SitesSpec
from robust_design.wording import shown

IDS = {
    "place": ("place_id", "place", "zone_id", "demand_id"),
    "site": ("site_id", "site", "station_id", "facility_id"),
}
CODES = ("code", "geoid", "identifier", "kód", "node_id", "node")
NAMES = ("label", "town", "municipality", "village", "city", "station", "facility", "názov", "název", "obec")
ROW_NUMBERS = ("fid", "objectid", "objectid_1", "ogc_fid", "oid")
_LOCALITIES = ("town", "municipality", "village", "city", "obec")
"""The name of a place, but only a part of a station's address."""
_NUMBER = "(?:no|nr|num|number|numero|nummer|cislo|id|code)"
_STATION = "(?:fire|ems|ambulance|rescue|feuer|rettungs)?(?:station|stn|sta|house|hall|squad|caserne|wache|kazerne)"
_STATION_NUMBER = re.compile(
    rf"{_NUMBER}?(?:de)?(?:{_STATION}|estacion|stanica|stanice){_NUMBER}?|(?:base|post|site|facility|depot){_NUMBER}"
)
_OF_AN_ID = re.compile(rf"(?:^| ){_NUMBER}$|^{_NUMBER} de |\w(?:uid|geoid)$|^fips")
_OF_A_NAME = re.compile(r"name|facility|station|address|\bnom\b")
_OF_A_QUANTITY = re.compile(
    r"\b(weights?|pop\w*|demand|calls|people|residents|inhabitants|cost|capacity|load|bays|vehicles|ambulances"
    r"|current|group|district|minutes|time|area|year|count|zip\w*|post\w*|phone|street|address)\b"
)


def id_header(table: Table, spec: SitesSpec, kind: str, may_be_numbered: bool) -> str | None:
    """None if the rows are numbered, which a table of times would not know."""
    usual = (*IDS[kind], *CODES, "name", *NAMES, *ROW_NUMBERS[:2])
    if spec.id is not None:
        if spec.id or table.unnamed or not may_be_numbered:
            return table.require("id", usual, spec.id)
        table.inform("no column is the id, so the rows are numbered from 1.")
        return None
    first = next(iter(table.headers), None)
    if first in table.unnamed and not table.matching(["id", *IDS[kind], *CODES]):
        # A data frame's index is its ids, unless it only numbers the rows.
        index = table.text(first).drop_nulls()
        if not index.str.contains(r"^(0|[1-9]\d*)$").all():
            return table.require("id", mapped=first)
    found = next(iter(table.matching(["id", *usual])), None)
    if found is None and not may_be_numbered:
        return table.require("id", usual)
    if better := _better_than(table, found, may_be_numbered):
        return table.require("id", mapped=better)
    header = table.require("id", usual) if found else None
    if header is None:
        table.inform("no column is the id, so the rows are numbered from 1.")
    _warn_of_other_numbers(table, header, kind)
    return header


def station_numbers(table: Table) -> list[str]:
    return [header for header in table.headers if _STATION_NUMBER.fullmatch(header_key(header))]


def other_ids(table: Table) -> list[str]:
    """The columns that could be the id, the likeliest first."""
    named = [header for header in table.headers if _OF_AN_ID.search(words_of(header)) and not _is_quantity(header)]
    worded = [
        header for header in table.headers if _OF_A_NAME.search(words_of(header)) and not table.has_numbers(header)
    ]
    likely = (*station_numbers(table), *named, *table.matching([*NAMES, *ROW_NUMBERS]), *worded)
    return [header for header in dict.fromkeys(likely) if is_distinct(table, header)]


def is_distinct(table: Table, header: str) -> bool:
    return table.text(header).drop_nulls().n_unique() == len(table)


def _is_quantity(header: str) -> bool:
    return bool(_OF_A_QUANTITY.search(words_of(header)))


def _better_than(table: Table, found: str | None, may_be_numbered: bool) -> str | None:
    """A column to take in place of the one with a usual name, where the values speak against that one."""
    numbers = [header for header in station_numbers(table) if is_distinct(table, header)]
    if found and found in table.matching(_LOCALITIES) and not is_distinct(table, found):
        better, reason = other_ids(table), f"{found} is not different in every row"
    elif found and found in table.matching(["name", *NAMES]) and not is_distinct(table, found):
        better, reason = numbers, f"{found} is not different in every row"
    elif found is None or (found in table.matching(ROW_NUMBERS) and may_be_numbered):
        better, reason = numbers, f"{found or 'the number of a row'} is no station's number"
    else:
        return None
    if not better:
        return None
    table.warn(f"{better[0]} is taken as the id, since {reason}. Say so with {table.mapping('id', better[0])}.")
    return better[0]


def _warn_of_other_numbers(table: Table, header: str | None, kind: str) -> None:
    """Where a number is one row's id and stands in another row, a user who names it may mean that other row."""
    ids = table.text(header) if header else pl.Series(np.arange(1, len(table) + 1)).cast(pl.String)
    # A number that many rows share is that of the station that serves them.
    rivals = [name for name in station_numbers(table) if table.text(name).n_unique() >= len(table) / 2]
    if header is None or header in table.matching(ROW_NUMBERS):
        left_out = table.matching([*POSITION_NAMES, "x", "y", *ROW_NUMBERS])
        others = table.unused[:50] if kind == "site" else table.unused[:1]
        others = [name for name in others if name not in left_out and not _is_quantity(name)]
        rivals += [name for name in (*other_ids(table), *others) if name not in left_out and is_distinct(table, name)]
    for rival in rivals:
        numbers = table.text(rival).str.replace(r"^0+(\d)", "$1")
        if len(clashes := ((numbers != ids) & numbers.is_in(ids.drop_nulls().implode())).fill_null(False).arg_true()):
            row, source = clashes[0], f"its {header}" if header else "its row's number"
            table.warn(
                f"the {kind} whose {rival} is {shown(numbers[row])} has the id {shown(ids[row])}, {source}. To name "
                f'them by {rival}, write {table.mapping("id", rival)}. If not, write id = "{header or ""}".'
            )
            return
