"""The columns of places and sites that look as if they matter, and were not used."""

from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.unused import Hint, note_unused
from robust_design.inputs.spec.problem_file import PlacesSpec, SitesSpec

_WEIGHT = Hint(
    r"\b(pop|population|demand|calls|incidents|residents|households|risk)\b",
    "another weight",
    'To use it, write weight = "{}".',
    is_warning=False,
)
_CURRENT = Hint(
    r"\b(today|current|currently|existing|exists|has station|is station)\b",
    "today's stations",
    'To use it, add current = "{}". If not, add current = "".',
)
_IN_USE = Hint(
    r"\b(status|active|inactive|closed|(is|in) (open|use|service)|operational|decommissioned|proposed|planned)\b"
    r"|^open$|\b(end date|date fin|ferme\w*)\b",
    "which are in use",
    "Every row counts, so delete any that should not.",
)
_STATUS = Hint(
    r"\b(required|fixed|mandatory|locked|must|forbidden|excluded?|eligible|allowed|candidate)\b",
    "which sites must or may not be chosen",
    'Write required or forbidden in a column `status`. If not, add status = "".',
)
_VEHICLES = Hint(
    r"\b(vehicles|ambulances|engines|pumps|units|trucks|crews|fleet)\b",
    "today's vehicles",
    'To use it, add vehicles = "{}".',
    is_warning=False,
)
_GROUP = Hint(
    r"\b(district|region|borough|county|battalion)\b", "districts", 'To use it, add group = "{}".', is_warning=False
)
_LIMITS = Hint(
    r"\b(costs?|capacity|bays|load)\b", "what a site costs or can take", "It changes no answer.", is_warning=False
)


def note_unused_columns(table: Table, spec: SitesSpec, as_sites: bool) -> None:
    """A role that has its column, or that the user has turned off, needs no hint."""
    by_role = {"weight": _WEIGHT} if isinstance(spec, PlacesSpec) and table.has_taken("weight") else {}
    open_roles = {"group": _GROUP}
    if as_sites:
        open_roles |= {"current": _CURRENT, "status": _STATUS, "vehicles": _VEHICLES}
    by_role |= {role: hint for role, hint in open_roles.items() if not table.has_taken(role)}
    hints = [hint for role, hint in by_role.items() if getattr(spec, role) is None]
    if as_sites:
        hints.append(_LIMITS)
    # A column that says the same of every row tells none of them apart.
    alike = [header for header in table.unused if len(table) > 1 and table.text(header).n_unique() == 1]
    if as_sites and spec.status is None and not table.has_taken("current"):
        note_unused(table, [_IN_USE], but=alike)
    note_unused(table, hints)
