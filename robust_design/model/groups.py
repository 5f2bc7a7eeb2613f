"""Districts, and the rule on how many stations each has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robust_design.model.arrays import Indices
from robust_design.model.rules import Row


@dataclass(frozen=True, eq=False)
class Groups:
    """Each site and each place is in one group. The last group has no name, and holds those that are in no other."""

    names: tuple[str, ...]
    of_sites: Indices
    of_places: Indices | None
    """None where the places do not say."""
    least: Indices
    """[groups + 1]"""
    most: Indices
    """[groups + 1] no more than it has sites"""

    @property
    def binds(self) -> bool:
        return bool(self.least.any() or (self.most < self.counts(np.arange(len(self.of_sites)))).any())

    def counts(self, sites: Indices) -> Indices:
        """[groups + 1]"""
        return np.bincount(self.of_sites[sites], minlength=len(self.least))

    def allows(self, design: Indices) -> bool:
        counts = self.counts(design)
        return bool(((self.least <= counts) & (counts <= self.most)).all())

    def rows(self, status: Indices) -> list[Row]:
        members = [np.flatnonzero(self.of_sites == group).tolist() for group in range(len(self.names))]
        limits = zip(members, self.least.tolist(), self.most.tolist(), strict=False)
        return [Row(dict.fromkeys(sites, 1.0), least=least, most=most) for sites, least, most in limits]

    def digest(self) -> tuple[object, ...]:
        return "groups", self.of_sites, self.least, self.most

    def reordered(self, ranked: Indices) -> Indices:
        """Sites from the best down, with those first that a group needs, and those last that it has no room for."""
        groups = self.of_sites[ranked]
        by_group = np.argsort(groups, kind="stable")
        earlier = np.empty(len(ranked), int)
        earlier[by_group] = np.arange(len(ranked)) - np.searchsorted(groups[by_group], groups[by_group])
        urgency = (earlier >= self.least[groups]).astype(int) + (earlier >= self.most[groups])
        return ranked[np.argsort(urgency, kind="stable")]


class Districts(NamedTuple):
    """The groups of the places, for figures by district. They hold no rule, and the sites need have none."""

    names: tuple[str, ...]
    of_places: Indices
    """Past the last name for a place in none."""

    @classmethod
    def of(cls, members: Sequence[str | None] | None) -> "Districts | None":
        if not (names := tuple(dict.fromkeys(filter(None, members or ())))):
            return None
        positions = {name: position for position, name in enumerate(names)}
        return cls(names, np.array([positions.get(name or "", len(names)) for name in members or ()]))
