"""Which designs are allowed.

A rule says whether a design keeps it, what its rows in a model are, and its digest. That is enough for every
method to be right: a bound that ignores a rule is still a bound, and no design is taken that breaks one.
"""

import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from robust_design.model.arrays import Indices

FREE, OPEN, SHUT = 0, 1, -1
"""The values of a status array, which has one for each site."""


@dataclass(frozen=True)
class Row:
    """least ≤ Σ coefficient × y(site) + Σ coefficient × auxiliary ≤ most, where y is 1 at a station.

    An auxiliary is a variable from 0 to 1 that belongs to the rule, under any key.
    """

    sites: dict[int, float] = field(default_factory=dict)
    auxiliaries: dict[tuple[int, ...], float] = field(default_factory=dict)
    least: float = -math.inf
    most: float = math.inf


class Rule(Protocol):
    def allows(self, design: Indices) -> bool:
        """Whether a design, given as its sites, keeps the rule."""

    def rows(self, status: Indices) -> list[Row]:
        """Rows that exactly the allowed designs can satisfy, among those that agree with `status`."""

    def digest(self) -> tuple[object, ...]:
        """All that the rule depends on. Part of the checkpoint's format."""


@dataclass(frozen=True, eq=False)
class Quota:
    """Between `least` and `most` of the stations stand at these sites."""

    sites: Indices
    least: int = 1
    most: float = math.inf

    @property
    def key(self) -> tuple[bytes, int, float]:
        """Equal for equal quotas."""
        return self.sites.astype(np.int32).tobytes(), self.least, self.most

    def allows(self, design: Indices) -> bool:
        return bool(self.least <= np.isin(design, self.sites).sum() <= self.most)

    def rows(self, status: Indices) -> list[Row]:
        return [Row(dict.fromkeys(self.sites.tolist(), 1.0), least=self.least, most=self.most)]

    def digest(self) -> tuple[object, ...]:
        return "quota", self.sites, self.least, self.most


class Standard(Protocol):
    """A rule that is made of so many covers that they are written down only as designs break them."""

    def allows(self, design: Indices) -> bool: ...

    def covers(self, design: Indices, usable: Indices) -> list[Quota]:
        """Some of its covers among the usable sites. If the design breaks the rule, it breaks one of these."""

    def digest(self) -> tuple[object, ...]:
        """All that the standard depends on, beside the problem. Part of the checkpoint's format."""
