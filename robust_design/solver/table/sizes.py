"""How large the cost table starts, and how large it may grow. `check` estimates memory from the same figures."""

from robust_design.jit import WIDTH, lanes_for

MOST_COSTS = 80_000_000
"""Entries × lanes."""
_FIRST_SHARE = 4
"""The first table takes at most one part in so many, which leaves room for longer lists and more scenarios."""
_AREAS = 6
"""A list starts with the sites of so many stations' areas: in a good design few places look further."""
_ROOMY = 2_000_000
"""Past so many entries a list starts with fewer areas, and grows where it must."""
_SPARE_SITES = 4
# The search holds the table, a narrowed copy, and a workspace for the bound, in which about half is touched.
_BYTES_PER_COST = 20
_BYTES_PER_ENTRY = 64
# Roughly, to fill a table and go through it a few times. A row that pays for several stations must rank them.
_SECONDS_PER_COST = 3e-8
_SECONDS_PER_RANKED_COST = 8e-8


def least_lanes(scenarios: int) -> int:
    """The lanes for which room is always kept."""
    return 1 if scenarios == 1 else WIDTH


def first_depth(sites: int, places: int, stations: int, scenarios: int, spare: int = 0) -> int:
    """How many sites each place lists at first. Where memory is short, one station's area comes before room to grow.

    A place that must look past `spare` stations lists their areas too.
    """
    area = sites // stations
    most = MOST_COSTS // (places * least_lanes(scenarios))
    wanted = max(_SPARE_SITES + area, min(_SPARE_SITES + max(_AREAS, 2 * spare + 3) * area, most // _FIRST_SHARE))
    wanted = min(wanted, max(_SPARE_SITES + int((2.5 + 2 * spare) * area), _ROOMY // places))
    return max(1, min(sites, most, wanted))


def entry_room(scenarios: int, active: int) -> int:
    """How many entries a table with so many active scenarios may have."""
    return MOST_COSTS // max(least_lanes(scenarios), lanes_for(max(active, 1)))


def scenario_room(entries: int) -> int:
    """How many scenarios may be active in a table of so many entries."""
    return max(1, MOST_COSTS // entries // WIDTH * WIDTH)


def seconds_per_lane(entries: int, is_ranked: bool) -> float:
    return entries * (_SECONDS_PER_RANKED_COST if is_ranked else _SECONDS_PER_COST)


def search_bytes(sites: int, places: int, stations: int, scenarios: int) -> int:
    """About what one search takes with its first lists, if as many scenarios matter as there is room for."""
    entries = places * first_depth(sites, places, stations, scenarios)
    lanes = lanes_for(min(scenarios, scenario_room(entries)))
    return entries * (_BYTES_PER_ENTRY + _BYTES_PER_COST * lanes)
