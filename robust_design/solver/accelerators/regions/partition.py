"""Regions around a core of sites.

A row that has a core site within its radius belongs to a region, and rows that share one belong to the same. A region
holds all the sites that its rows list. A site in several regions gives each an equal part of its reduced cost, and
each may open it or not by itself, which can only lower the excess. Only one of them counts it as a station.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.solver.accelerators.regions.prices import Prices


@dataclass(frozen=True, eq=False)
class Region:
    """Its entries name its own rows and sites by position."""

    rows: Indices
    sites: Indices
    entry_rows: Indices
    entry_sites: Indices
    costs: Floats
    """[entries] less the row's radius"""
    caps: Floats
    """[rows] likewise"""
    reduced: Floats
    """[sites] its part"""
    counted: Flags
    """[sites]"""

    @property
    def key(self) -> tuple[bytes, ...]:
        """The same for the same region of another partition, under the same prices and reach."""
        return self.rows.tobytes(), self.reduced.tobytes(), self.counted.tobytes()

    @cached_property
    def site_costs(self) -> Floats:
        """[sites] the excess that opening each adds, beside what the rows pay."""
        return self.reduced + np.bincount(self.entry_sites, np.maximum(-self.costs, 0), len(self.sites))

    def excess(self, opened: Flags) -> float:
        paid, listed = self.caps.copy(), opened[self.entry_sites]
        np.minimum.at(paid, self.entry_rows[listed], self.costs[listed])
        return float(paid.sum() + self.site_costs[opened].sum() - np.minimum(self.reduced, 0).sum())


def regions_around(core: Flags, disputed: Flags, prices: Prices, reach: float) -> list[Region]:
    """A row's excess counts up to `reach`, and it lists no site past that. A disputed site joins its regions."""
    flat = prices.flat
    rows, sites = len(flat.caps), len(core)
    costs = flat.costs - prices.radii[flat.rows]
    is_link = prices.is_near & core[flat.sites]
    is_inside = np.bincount(flat.rows, is_link, rows) > 0
    is_listed = is_inside[flat.rows] & (costs < reach)
    links = np.flatnonzero(is_link | (is_listed & disputed[flat.sites]))
    graph = coo_array((np.ones(len(links)), (flat.rows[links], rows + flat.sites[links])), (rows + sites,) * 2)
    region_of = np.full(rows, -1)
    region_of[flat.rows[links]] = connected_components(graph, directed=False)[1][flat.rows[links]]

    entries = np.flatnonzero(is_listed)
    labels = region_of[flat.rows[entries]]
    holders = np.bincount(np.unique(labels * sites + flat.sites[entries]) % sites, minlength=sites)
    # A site counts in the region of the row for which it saves most.
    order = np.argsort(costs[entries], kind="stable")
    held, first = np.unique(flat.sites[entries[order]], return_index=True)
    counted_in = np.full(sites, -1)
    counted_in[held] = labels[order[first]]

    regions = []
    order = np.argsort(labels, kind="stable")
    for own in np.split(entries[order], np.flatnonzero(np.diff(labels[order])) + 1) if len(entries) else ():
        own_rows, entry_rows = np.unique(flat.rows[own], return_inverse=True)
        own_sites, entry_sites = np.unique(flat.sites[own], return_inverse=True)
        caps = np.minimum(flat.caps[own_rows] - prices.radii[own_rows], reach)
        reduced = prices.reduced[own_sites] / holders[own_sites]
        counted = counted_in[own_sites] == region_of[own_rows[0]]
        regions.append(Region(own_rows, own_sites, entry_rows, entry_sites, costs[own], caps, reduced, counted))
    return regions


def with_neighbours(sites: Flags, prices: Prices) -> Flags:
    """These, and the sites that are within the radius of a row together with one of them."""
    rows, near = prices.flat.rows[prices.is_near], prices.flat.sites[prices.is_near]
    is_touched = np.bincount(rows, sites[near], len(prices.radii)) > 0
    return sites | (np.bincount(near, is_touched[rows], len(sites)) > 0)
