"""What was read from a table of places or sites."""

from dataclasses import dataclass

from robust_design.inputs.formats.labels import Labels
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.points import Points


@dataclass(frozen=True)
class Roles:
    required: Flags
    forbidden: Flags
    current: Flags
    vehicles: Indices | None = None


@dataclass(frozen=True)
class PointTable:
    """A faulty part is None, and its faults are recorded."""

    label: str
    labels: Labels
    points: Points | None
    weights: Floats | None
    roles: Roles | None
    groups: list[str | None] | None = None
    is_numbered: bool = False
    """Whether the ids only count the rows."""
    are_cells: bool = False
    """Whether they are the cells of a grid, whose ids no user has chosen."""
