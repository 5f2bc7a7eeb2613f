"""The columns of roads that look as if they matter, and were not used."""

from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.unused import Hint, note_unused
from robust_design.inputs.roads.edge_tags import EdgeTags
from robust_design.inputs.spec.roads import RoadsSpec

SPEED = r"speed|\b(spd|mph|kph|kmh|vmax|vitesse|tempo)\b|spdlim|postedspe|geschwind|velocidad"
_TIME = Hint(
    r"\b(minutes|seconds)\b|(travel|drive|driving) ?(time|mins?\b|secs?\b)",
    "the roads' times",
    'To use it, add time = "{}".',
)
_SPEED = Hint(SPEED, "the roads' speeds", 'To use it, add speed = "{}", and its speed_unit. If not, add speed = "".')
_LEVEL = Hint(
    r"z ?lev|\b(level|lvl|elev|layer|grade sep\w*|overpass)\b",
    "the levels of overpasses",
    'Name those of a line\'s two ends with from_level = "{}", to_level = "…". If not, add from_level = "".',
    is_warning=False,
)
_BRIDGE = Hint(r"bridge", "bridges", 'To keep them open in a flood, add bridge = "{}".', is_warning=False)
_CLOSED = Hint(
    r"\b(closed|status|private|access|passable|dri?ve?able|proposed|built)\b",
    "roads that cannot be driven",
    "Every row counts as a road, so delete any that are not.",
    is_warning=False,
)
_CLASS = Hint(
    r"class|\b(road|rd|rw|street|route) ?type\b|\b(cfcc|fcc|frc)\b",
    "the kinds of road",
    "Paths and railways count as roads, so delete any that there are.",
    is_warning=False,
)


def note_unused_columns(table: Table, spec: RoadsSpec, tags: EdgeTags, by_vertices: bool) -> None:
    hints = [_CLOSED]
    if not (table.has_taken("speed") or table.has_taken("time") or table.has_taken("reverse")):
        hints += [hint for hint, key in ((_TIME, spec.time), (_SPEED, spec.speed)) if key != ""]
    if by_vertices and spec.overpasses and "" not in (spec.from_level, spec.to_level):
        hints += [] if table.has_taken("from_level") else [_LEVEL]
    if spec.bridge is None and not table.has_taken("bridge"):
        hints.append(_BRIDGE)
    if tags.is_drawn and not tags.has_classes:
        hints.append(_CLASS)
    note_unused(table, hints, but=tags.headers)
