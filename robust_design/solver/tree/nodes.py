"""The nodes of the search tree."""

from dataclasses import dataclass
from typing import NamedTuple

from robust_design.model.arrays import Indices
from robust_design.solver.bound.lagrangian import Multipliers


class Branch(NamedTuple):
    side: int
    """0 opens the site and 1 shuts it."""
    site: int
    change: float
    """How far that moves the site's ȳ."""


@dataclass(frozen=True, eq=False)
class Node:
    """The designs that agree with `status`. None of them is better than `bound`."""

    bound: float
    status: Indices
    start: Multipliers
    branch: Branch | None = None
    """The one that made it."""

    def __lt__(self, other: "Node") -> bool:
        return self.bound < other.bound
