"""How large the search's table starts, and how large it may grow."""

_TABLE_CELLS = 80_000_000
"""Entries × scenarios, at 8 bytes each. The search holds up to about four copies."""
_VECTOR = 8


def first_depth(sites: int, places: int, stations: int, scenarios: int) -> int:
    """A list starts with the sites of about six stations' areas, or of as few as one where memory is short."""
    affordable = _TABLE_CELLS // (2 * places * (1 if scenarios == 1 else _VECTOR))
    return min(sites, 4 + max(sites // stations, min(6 * sites // stations, affordable)))


def scenario_room(entries: int) -> int:
    """How many scenarios may be active in a table of so many entries."""
    return max(2 * _VECTOR, _TABLE_CELLS // entries)
