"""The columns of a log that look as if they matter, and were not used."""

from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.unused import Hint, note_unused
from robust_design.inputs.spec.calls import LogSpec

_LIKE = {
    ("arrived", "response"): (r"\b(arriv\w*|on scene|attendance|response)\b", "the real response times"),
    ("cleared", "duration"): (r"\b(clear\w*|available|duration|on task|committed)\b", "how long a vehicle is busy"),
    ("dispatched",): (r"\b(dispatch\w*|mobili[sz]\w*)\b.*\b(time|date|at)\b", "when a vehicle was sent"),
    ("priority",): (r"\b(priority|urgency|triage|acuity|severity)\b", "the priorities"),
    ("station",): (r"\bstation\b(?! (area|ground|district))", "the station that went"),
}
"""By the roles that would tell the same."""


def note_unused_columns(table: Table, spec: LogSpec) -> None:
    """A role that has its column, or that the user has turned off, needs no hint."""
    hints = []
    for roles, (pattern, meaning) in _LIKE.items():
        if not any(table.has_taken(role) or getattr(spec, role) is not None for role in roles):
            keys = " or ".join(f'{role} = "{{0}}"' for role in roles)
            hints.append(Hint(pattern, meaning, f"To use it, add to the log: {keys}.", is_warning=False))
    note_unused(table, hints)
