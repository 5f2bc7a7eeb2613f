"""Which column of a log is which, going by the names that dispatch systems give them.

A header is compared without its case, spaces and punctuation, so that `On Scene DtTm` is `onscenedttm`.
"""

import re
from collections.abc import Callable

from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.cells import header_key, without_brackets

STAGES = ("dispatched", "departed", "arrived", "left_scene", "at_hospital", "cleared")
"""The moments after a call comes in, in their order."""

_WHEN = r"(?:date(?:and)?time|dttm|dtm|timestamp|time|date|dt|ts|at|on|utc|local)"
_UNIT = r"(?:in)?(?:ms|s|secs?|seconds|qy|mins?|minutes|h|hrs?|hours)?(?:qy)?"
_FIRST = r"(?:first|1st)?(?:unit|pump|engine|vehicle|appliance)?"
_NUMBER = r"(?:id|no|nr|num|number|key|ref|reference)"


def _moment(events: str) -> str:
    return rf"{_WHEN}?(?:of)?(?:incident|call|event)?{_FIRST}(?:{events}){_WHEN}{{0,2}}"


_PATTERNS = {
    "time": (
        _moment("received|receipt|created?|creation|alarm|reported|pickup|phonepickup|answered"),
        rf"(?:call|incident|event){_WHEN}{{1,2}}|{_WHEN}of(?:call|incident|event)|{_WHEN}",
        _moment("entry|entered|opened|logged"),
    ),
    "date": (r"(?:call|incident|event|alarm|inc|received)?(?:date|day)|dateof(?:call|incident|event)",),
    "dispatched": (_moment("dispatch|dispatched|assigned|assignment|mobili[sz]ed|allocated|alerted|notified"),),
    "departed": (_moment("enroute|departed|departure|mobile|responding|activation|rolling"), "responsedttm"),
    "arrived": (_moment("onscene|atscene|arrived(?:at|on)?(?:scene)?|arrival|inattendance"),),
    "left_scene": (
        _moment("leftscene|leavescene|departscene|departedscene|transporting|tohosp(?:ital)?"),
        "transportdttm",
    ),
    "at_hospital": (
        _moment("athospital|hosp(?:ital)?arrival|arrived?(?:at)?(?:hospital|destination)|atdestination"),
        "hospitaldttm",
    ),
    "cleared": (
        _moment("available|clear|cleared|inservice|backinservice"),
        _moment("close|closed|completed?|finished"),
    ),
    "incident": (rf"(?:ems|cad|fire|master)?(?:incident|inc|call|event){_NUMBER}", "incident"),
    "vehicle": (rf"(?:unit|vehicle|apparatus|appliance|resource)(?:{_NUMBER}|name|code)?|callsign|radioname",),
    "type": (r"(?:unit|vehicle|apparatus|appliance|resource)(?:type|kind|class)",),
    "station": (
        rf"{_FIRST}(?:arriving)?(?:deployed|responding|responded|dispatched|sent)?(?:from)?station(?:{_NUMBER}|name|code)?",
        rf"(?:rescue)?squad{_NUMBER}?|(?:from)?base{_NUMBER}?",
    ),
    "vehicles": (
        r"(?:num|number|no|n)?(?:of)?(?:vehicles|units|pumps|engines|appliances)(?:attending|sent|dispatched)?",
        r"(?:vehicle|unit|pump)count",
    ),
    "response": (
        rf"(?:incident)?response(?:time)?{_UNIT}",
        rf"{_FIRST}(?:arriving)?(?:attendance|response)(?:time)?{_UNIT}|first(?:pump|engine|unit)(?:time)?{_UNIT}",
    ),
    "second_response": (
        rf"(?:second|2nd)(?:unit|pump|engine|vehicle|appliance)?(?:arriving)?(?:attendance|response)?(?:time)?{_UNIT}",
    ),
    "duration": (rf"duration{_UNIT}",),
    "priority": (r"(?:call|incident|dispatch)priority",),
}
"""By role, the likeliest first."""


def candidates(table: Table, role: str) -> list[str]:
    keys = {header: header_key(without_brackets(header) or header) for header in table.headers}
    found = (header for pattern in _PATTERNS[role] for header in table.headers if re.fullmatch(pattern, keys[header]))
    return list(dict.fromkeys([*table.matching([role]), *found]))


def find(table: Table, role: str, mapped: str | None, fits: Callable[[str], bool] = lambda header: True) -> str | None:
    """The column that the user named, or else the first of a usual name that is not taken and whose content `fits`."""
    if mapped is None:
        unused = table.unused
        mapped = next((header for header in candidates(table, role) if header in unused and fits(header)), "")
    return table.find(role, (), mapped)
