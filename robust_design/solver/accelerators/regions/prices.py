"""A table of one scenario, and what some radii make of it.

Give each row j a radius r(j), and let site i save s(i) = Σ_j max(0, r(j) − cost(i, j)). With a price π on a station,
a site's reduced cost is ρ(i) = π − s(i). Then a design y of p stations costs exactly

    Σ_j r(j) − p π + Σ_i min(0, ρ(i))                          the bound
    + Σ_i |ρ(i)|, over the sites that go against its sign      and the excess: that of the sites,
    + Σ_j [paid(j) − r(j) + Σ_i y(i) max(0, r(j) − cost(i, j))]  and that of the rows.

No term of the excess is negative, so a floor under any separate parts of it adds to the bound.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.design_space import DesignSpace
from robust_design.model.rules import FREE
from robust_design.solver.table.cost_table import CostTable, entry_rows


@dataclass(frozen=True, eq=False)
class Flat:
    """A plain p-median over the free sites. No design has a total that is less than it pays here."""

    rows: Indices
    """[entries] rising"""
    sites: Indices
    costs: Floats
    """[entries] rising within a row, and under its cap"""
    caps: Floats
    """[rows]"""
    free: Flags
    """[sites]"""
    to_place: int

    @classmethod
    def of(cls, table: CostTable, designs: DesignSpace) -> "Flat":
        """From a table of one lane that is narrowed to the designs' status."""
        rows, costs, caps = entry_rows(table), table.costs[:, 0], table.caps[:, 0]
        listed = np.flatnonzero(costs < caps[rows])
        if (np.diff(costs[listed])[np.diff(rows[listed]) == 0] < 0).any():
            listed = listed[np.lexsort((costs[listed], rows[listed]))]
        return cls(rows[listed], table.sites[listed], costs[listed], caps, designs.status == FREE, designs.to_place)

    def least(self, among: Flags | slice = slice(None)) -> Floats:
        """[rows] the least cost among some entries, or the cap."""
        least = self.caps.copy()
        np.minimum.at(least, self.rows[among], self.costs[among])
        return least


class Prices:
    """Any radii give a true bound. It is worked out here, and so owes nothing to a solver's tolerances."""

    def __init__(self, flat: Flat, radii: Floats) -> None:
        self.flat = flat
        self.radii = np.clip(radii, flat.least(), flat.caps)
        self.savings = np.maximum(self.radii[flat.rows] - flat.costs, 0)
        """[entries]"""
        by_site = np.bincount(flat.sites, self.savings, len(flat.free))
        ranked = np.sort(by_site[flat.free])[::-1]
        price = ranked[flat.to_place - 1 : flat.to_place + 1].mean()
        self.reduced: Floats = np.where(flat.free, price - by_site, 0)
        self.bound = float(self.radii.sum() - ranked[: flat.to_place].sum())

    @property
    def branch_bounds(self) -> Floats:
        """[(open, shut), sites]"""
        return self.bound + np.maximum([self.reduced, -self.reduced], 0)

    @cached_property
    def is_near(self) -> Flags:
        """[entries] whether the site is within the row's radius, or on it."""
        return self.flat.costs <= self.radii[self.flat.rows] * (1 + 1e-6)
