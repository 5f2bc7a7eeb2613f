"""Small random cost tables, and what a design pays in them, worked out densely."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from robust_design.jit import lanes_for
from robust_design.model.design_space import DesignSpace
from robust_design.solver.table.cost_table import CostTable, make_table


@dataclass
class Toy:
    table: CostTable
    dense: np.ndarray  # [rows, sites, lanes], with the cap where a site is not listed
    designs: DesignSpace

    def paid(self, design):
        return np.array(
            [costs[:need].sum(axis=0) for costs, need in zip(self.ranked(design), self.table.needs, strict=True)]
        )

    def last(self, design):
        return self.ranked(design)[np.arange(len(self.dense)), self.table.needs - 1]

    def ranked(self, design):
        missing = np.repeat(self.table.caps[:, None], 3, axis=1)
        return np.sort(np.concatenate([self.dense[:, list(design)], missing], axis=1), axis=1)

    def value(self, design):
        totals = self.paid(design).sum(axis=0) - self.table.offsets[0]
        if (totals[self.table.is_allowance[0] > 0] > 0).any():
            return np.inf
        limits = self.table.limits[0]
        return min(level + limits @ np.maximum(totals - level, 0) for level in totals)

    def values(self):
        everything = combinations(range(len(self.designs.status)), self.designs.stations)
        return {design: self.value(design) for design in everything if self.designs.allows(np.array(design))}


def toy(seed, plain=True):
    """Rows of any length from none to all, some fixed sites, and one lane, one vector or several.

    Unless it is `plain`, rows need up to three stations, and a spare lane is an allowance that half of all keep.
    """
    random = np.random.default_rng(seed)
    rows, sites = int(random.integers(1, 10)), int(random.integers(4, 9))
    scenarios = int(random.choice([1, 3, 8, 19]))
    lanes = lanes_for(scenarios)
    weights = random.integers(0, 4, (rows, 1)) * np.ones(lanes)
    caps = 30 * weights
    listed = random.random((rows, sites)) < random.random((rows, 1)) * 1.3
    costs = random.integers(0, 30, (rows, sites, lanes)) * weights[:, None]
    limit = 1.0 if random.random() < 0.5 else min(1, random.choice([1, 2.5]) / scenarios)
    row, site = np.nonzero(listed)
    table = make_table(
        row,
        site,
        costs[listed],
        caps=caps,
        weights=weights,
        limits=np.where(np.arange(lanes) < scenarios, limit, 0.0),
        offsets=np.zeros(lanes),
        site_count=sites,
    )
    status = np.zeros(sites, np.int8)
    status[random.permutation(sites)[:2]] = random.integers(0, 2), -random.integers(0, 2)
    stations = int(random.integers(1, (status == 0).sum())) + int((status == 1).sum())
    case = Toy(table, np.where(listed[..., None], costs, caps[:, None]), DesignSpace(stations, status))
    if not plain:
        table.needs[:] = random.integers(1, 4, rows)
        if lanes > scenarios:
            table.offsets[0, -1] = np.median([case.paid(design)[:, -1].sum() for design in case.values()]) + 1e-9
            table.is_allowance[0, -1] = 1
    return case
