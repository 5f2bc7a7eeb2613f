"""Whether points and polygons are places, sites, today's stations or flooded areas."""

from robust_design.errors import InputError
from robust_design.inputs.check.roles import Recognised, Role
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.cells import header_key
from robust_design.inputs.places import ids, points
from robust_design.wording import counted

_MOST_ROWS_AS_PLACES = 5000
"""More rows than this, without a weight, are addresses or calls, and are summed on a grid."""
_DISTRICTS = r"district|territor|battalion|precinct|first due|\bwards?\b|(service|response) (area|zone)"
_OUTLINES = rf"{_DISTRICTS}|boundar|catchment|coverage|\b(area|zone)s?\b"
_OF_A_STATION = r"(?i)station|caserne|wache|kazerne|fire ?(house|hall)|rescue squad"
_AS_SITES = "it is taken as the only possible sites. If these are today's stations, write today in place of sites."
_NOT_STATIONS = r"hospital|clinic|hydrant|school"


def judge_points(entry: Recognised, table: Table, kind: str | None, is_placed: bool) -> None:
    weights = points.weight_headers(table)
    is_district = entry.name_has(_DISTRICTS)
    if kind == "polygon" and entry.is_named(Role.AREAS) and not (is_district or weights):
        doubt = "each polygon is taken as an area that a hazard closes. If not, delete its [[hazards]]."
        entry.take_as(Role.AREAS, "polygons, taken as flooded areas", doubt)
        return
    has_id = _choose_id(entry, table, is_placed)
    entry.has_stations = bool(table.matching(["current", *points.CURRENT]))
    is_of_people = entry.is_named(Role.PLACES) or (kind == "polygon" and entry.name_has(_OUTLINES))
    is_stations = entry.is_named(Role.SITES) or entry.is_named(Role.TODAY)
    is_stations = is_stations or (not weights and len(table) <= _MOST_ROWS_AS_PLACES and _lists_stations(table))
    if entry.is_named(Role.NODES) and is_placed and not weights:
        entry.take_as(Role.NODES, "the positions of the roads' nodes")
    elif entry.name_has(_NOT_STATIONS) and not (
        weights or is_of_people or entry.name_has(f"{_OF_A_STATION}|sites|bases")
    ):
        entry.why = "neither stations nor places, going by the name. If vehicles stand there, name it as today"
    elif (entry.has_stations and not weights) or (is_stations and not is_of_people):
        _as_stations(entry, table)
    elif is_placed or has_id:
        entry.take_as(Role.PLACES, counted(len(table), "place"))
        if weights:
            entry.keys["weight"] = weights[0]
        if len(weights) > 1 and not table.matching(["weight"]):
            entry.doubts.append(f'{weights[0]} is taken as the weight. For another, write weight = "{weights[1]}".')
        if not weights and len(table) > _MOST_ROWS_AS_PLACES and is_placed:
            entry.keys = {"grid_km": 1}
            entry.why = f"{len(table):,} rows, summed on a grid"


def settle(entries: list[Recognised], polygons: list[Recognised]) -> None:
    """The roles that depend on the other files. The best entry for each role comes first."""

    def having(*roles: Role) -> list[Recognised]:
        return [entry for entry in entries if entry.role in roles]

    if not having(Role.PLACES, Role.CALLS) and (lists := having(Role.SITES) or having(Role.TODAY)):
        doubt = "no file holds towns, tracts or calls, so these points are the places to be reached. Add such a file."
        lists[0].take_as(Role.PLACES, f"{counted(lists[0].rows or 0, 'place')}, as no other file holds any", doubt)
    # Of several tables of points, the one with weights, or else the longest, is the places.
    places = sorted(having(Role.PLACES), key=lambda entry: (not _has_demand(entry), -(entry.rows or 0)))
    if having(Role.CALLS) and places and not _has_demand(places[0]) and places[0].name_has(_DISTRICTS):
        for entry in places:
            entry.take_as(Role.UNUSED, "the calls say more of the demand")
        places = []
    # Districts are no sites, and nor is a second count of the people.
    spare = [entry for entry in places[1:] if entry not in polygons and "grid_km" not in entry.keys]
    if spare and not having(Role.SITES) and not (spare[-1].is_named(Role.PLACES) and _has_demand(spare[-1])):
        spare[-1].take_as(
            Role.SITES, f"{counted(spare[-1].rows or 0, 'point')}, taken as the possible sites", _AS_SITES
        )
        spare[-1].keys = {key: value for key, value in spare[-1].keys.items() if key == "id"}
    # Times from every place to every other have the places for its sites.
    count = places[0].rows if places else None
    is_square = any(count and each.rows in (count, count**2) for each in having(Role.TIMES))
    lists = [entry for entry in having(Role.TODAY) if not is_square or entry.rows == count]
    if having(Role.TIMES) and not having(Role.SITES) and lists:
        doubt = "it is taken as the sites of the table of times. If all are stations today, name it as today too."
        doubts = [] if lists[0].has_stations else [doubt]
        lists[0].take_as(Role.SITES, counted(lists[0].rows or 0, "possible site"), *doubts)
    for entry in having(Role.SITES) if having(Role.TODAY) else ():
        entry.doubts = [doubt for doubt in entry.doubts if doubt != _AS_SITES or not entry.is_named(Role.SITES)]
    # Of several layers of lines, the one that is called roads comes first.
    entries.sort(key=lambda entry: entry.role is Role.ROADS and not entry.is_named(Role.ROADS))
    entries.sort(key=lambda entry: places.index(entry) if entry in places else 0)


def _has_demand(entry: Recognised) -> bool:
    return "weight" in entry.keys or "grid_km" in entry.keys


def _choose_id(entry: Recognised, table: Table, is_placed: bool) -> bool:
    """Whether the rows have names."""
    if table.matching(points.ID_NAMES):
        return True
    distinct = [header for header in table.headers[:200] if ids.is_distinct(table, header)]
    numbers = [header for header in ids.station_numbers(table) if header in distinct]
    if named := numbers or [header for header in distinct if header_key(header).endswith("id")]:
        entry.keys["id"] = named[0]
    elif is_placed and table.headers[:1] == distinct[:1] != [] and not table.has_numbers(distinct[0]):
        # A first column of words, no two alike, names the rows whatever its header is.
        entry.keys["id"] = distinct[0]
    return "id" in entry.keys


def _lists_stations(table: Table) -> bool:
    """By a column of their numbers, or by their names."""
    numbers = [header for header in ids.station_numbers(table) if ids.is_distinct(table, header)]
    if any(not header_key(header).startswith(("base", "post", "site")) for header in numbers):
        return True
    texts = (table.text(header) for header in table.headers[:20] if table.is_text(header))
    return any(column.str.contains(_OF_A_STATION).sum() > len(table) / 2 for column in texts)


def _are_all_current(table: Table) -> bool:
    try:
        return bool(table.flags(table.matching(["current", *points.CURRENT])[0]).all())
    except InputError:
        return False  # `check` reports it.


def _as_stations(entry: Recognised, table: Table) -> None:
    """A list that does not call itself one of possible sites is of the stations that there are."""
    if points.has_statuses(table) or (entry.has_stations and not _are_all_current(table)):
        entry.take_as(Role.SITES, counted(len(table), "possible site"))
    elif not entry.has_stations and entry.is_named(Role.SITES) and not entry.name_has(r"today|existing|current"):
        entry.take_as(Role.SITES, counted(len(table), "possible site"), _AS_SITES)
    else:
        doubt = (
            f"it is taken as today's {counted(len(table), 'station')}, and others may be chosen in their place. "
            "If it lists the possible sites, write sites in place of today."
        )
        entry.take_as(Role.TODAY, f"today's {counted(len(table), 'station')}", doubt)
