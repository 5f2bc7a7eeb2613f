"""The losses that hurt a fractional design most, which are the next lanes for a bound on `--lose`.

A *target* is a set of sites that the adversary can close for a price: one site for 1, or, at a node whose designs
have at most k stations in some cluster of sites, all of that for k. A loss is targets whose prices sum to at
most K. This search is greedy. Whatever it finds is a valid scenario, so it affects speed and never truth.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robust_design.jit.decorators import helper, kernel
from robust_design.jit.lanes import item, keep_loops_rolled
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.solver.table.cost_table import CostTable, entry_rows, make_table

_SOME = 0.02
"""A site with less ȳ is overlooked."""
_FAR_TARGETS = 4
"""Losses far apart simply add, so beside the targets near a loss only the worst few are tried with it."""


class SiteCluster(NamedTuple):
    """Some sites near one another, and a number of stations."""

    sites: tuple[int, ...]
    stations: int


class _Targets(NamedTuple):
    starts: Indices
    """[targets + 1]"""
    sites: Indices
    prices: Indices
    """[targets]"""
    ranked: Indices
    """The targets that may join another, the worst first."""
    losses: Indices
    """[targets, K] out: the targets of the loss that begins with each; −1 past its last"""
    rises: Floats
    """[targets] out: what that loss adds to the total"""


class _Rows(NamedTuple):
    fractional: Floats
    """[sites] ȳ"""
    costs: Floats
    """[rows] with nothing closed"""
    ends: Indices
    """[rows] the first entry that a row does not use then"""
    closed: Indices
    """[sites] by how many targets"""
    seen: Flags
    """[rows] False between two uses"""
    near: Flags
    """[sites] those that the rows of the last loss use"""


class Separator:
    """A fractional design on the normal day, which is a table's first lane."""

    def __init__(self, table: CostTable, fractional: Floats, count: int) -> None:
        places, entries = table.place_rows, table.starts[table.place_rows]
        kept = np.flatnonzero(fractional[table.sites[:entries]] > _SOME)
        self._table = make_table(
            entry_rows(table)[kept],
            table.sites[kept],
            table.costs[kept, :1],
            caps=table.caps[:places, :1],
            weights=table.weights[:places, :1],
            limits=np.ones(1),
            offsets=np.zeros(1),
            site_count=len(fractional),
            needs=table.needs[:places],
        )
        self._count = count
        self._singles = np.flatnonzero(fractional > _SOME)
        closed, ends = np.zeros(len(fractional), np.int64), np.empty(places, np.int64)
        self._rows = _Rows(fractional, np.empty(places), ends, closed, np.zeros(places, bool), closed > 0)
        self.radii = np.empty(places)
        """[place rows] the cost at which each row has the stations that it needs"""
        pay_rows(self._table, self._rows, self._rows.costs, ends, self.radii)
        self.total = float(self._rows.costs.sum())

    def under(self, sites: Sequence[int]) -> tuple[Floats, Floats]:
        """Each place row's cost and radius with these sites closed."""
        closed = np.bincount(np.array(sites, np.int64), minlength=len(self._rows.closed))
        costs, radii = np.empty((2, len(self.radii)))
        pay_rows(self._table, self._rows._replace(closed=closed), costs, np.empty_like(self._rows.ends), radii)
        return costs, radii

    def worst_losses(self, sparse: Sequence[SiteCluster], most: int) -> list[tuple[float, tuple[int, ...]]]:
        """The totals and the sites of so many distinct losses, the worst first. `sparse` clusters are targets."""
        targets = self._grown(sparse, ())
        found: dict[tuple[int, ...], float] = {}
        for first in np.argsort(-targets.rises, kind="stable").tolist():
            parts = [targets.sites[targets.starts[t] : targets.starts[t + 1]] for t in targets.losses[first] if t >= 0]
            found.setdefault(tuple(np.unique(np.concatenate(parts)).tolist()), self.total + targets.rises[first])
            if len(found) == most:
                break
        return [(total, sites) for sites, total in found.items()]

    def totals_if_sparse(self, sparse: Sequence[SiteCluster], candidates: Sequence[SiteCluster]) -> Floats:
        """[candidates] the total of the worst loss with each, if that were a target too."""
        return self.total + self._grown(sparse, candidates).rises[-len(candidates) :]

    def _grown(self, sparse: Sequence[SiteCluster], candidates: Sequence[SiteCluster]) -> _Targets:
        clusters = [*sparse, *candidates]
        sizes = [1] * len(self._singles) + [len(cluster.sites) for cluster in clusters]
        joining = len(self._singles) + len(sparse)
        targets = _Targets(
            starts=np.cumsum([0, *sizes]),
            sites=np.concatenate([self._singles, *(cluster.sites for cluster in clusters)]),
            prices=np.array([1] * len(self._singles) + [cluster.stations for cluster in clusters]),
            ranked=np.empty(0, np.int64),
            losses=np.full((len(sizes), self._count), -1),
            rises=np.empty(len(sizes)),
        )
        grow_losses(self._table, self._rows, targets, 0)
        targets = targets._replace(ranked=np.argsort(-targets.rises[:joining] / targets.prices[:joining]))
        if self._count > 1:
            grow_losses(self._table, self._rows, targets, joining if candidates else 0)
        return targets


@kernel
def pay_rows(table: CostTable, rows: _Rows, costs: Floats, ends: Indices, radii: Floats) -> None:
    """Write each row's cost, end and radius under the sites that are closed."""
    for row in range(len(costs)):
        costs[row], ends[row], radii[row] = _pay(table, rows, row)


@kernel
def grow_losses(table: CostTable, rows: _Rows, targets: _Targets, start: int) -> None:
    """From each target from `start` on, add the `ranked` target that hurts most for as long as the price allows."""
    keep_loops_rolled()
    count = targets.losses.shape[1]
    for first in range(start, len(targets.prices)):
        spent = 0
        size = 0
        joining = first
        while joining >= 0:
            targets.losses[first, size] = joining
            _close(rows, targets, joining, 1)
            spent += targets.prices[joining]
            size += 1
            for site in range(len(rows.near)):
                rows.near[site] = False
            most = _rise(table, rows, targets, first, size, True)
            targets.rises[first] = most
            joining = -1
            far_ones = 0
            for target in targets.ranked:
                if spent + targets.prices[target] > count:
                    continue
                is_near = False
                is_new = False
                for position in range(targets.starts[target], targets.starts[target + 1]):
                    is_near |= rows.near[targets.sites[position]]
                    is_new |= rows.closed[targets.sites[position]] == 0
                far_ones += is_new and not is_near
                if is_new and (is_near or far_ones <= _FAR_TARGETS):
                    targets.losses[first, size] = target
                    _close(rows, targets, target, 1)
                    rise = _rise(table, rows, targets, first, size + 1, False)
                    _close(rows, targets, target, -1)
                    targets.losses[first, size] = -1
                    if rise > most:
                        most = rise
                        joining = target
        for k in range(size):
            _close(rows, targets, targets.losses[first, k], -1)


@helper
def _close(rows: _Rows, targets: _Targets, target: int, change: int) -> None:
    keep_loops_rolled()
    for position in range(targets.starts[target], targets.starts[target + 1]):
        rows.closed[targets.sites[position]] += change


@helper
def _rise(table: CostTable, rows: _Rows, targets: _Targets, loss: int, size: int, mark_near: bool) -> float:
    """What the first targets of a loss, which are closed, add to the total."""
    keep_loops_rolled()
    rise = 0.0
    # Once to sum the rows that use a closed site, and once more to forget that they were seen.
    for summing in (True, False):
        for k in range(size):
            target = targets.losses[loss, k]
            for member in range(targets.starts[target], targets.starts[target + 1]):
                site = targets.sites[member]
                for position in range(item(table.site_starts, site), item(table.site_starts, site + 1)):
                    row = item(table.site_rows, position)
                    if item(table.site_entries, position) >= rows.ends[row]:
                        continue
                    if summing and not rows.seen[row]:
                        cost, end, _ = _pay(table, rows, row)
                        rise += cost - rows.costs[row]
                        for entry in range(item(table.starts, row), end if mark_near else 0):
                            rows.near[item(table.sites, entry)] = True
                    rows.seen[row] = summing
    return rise


@helper
def _pay(table: CostTable, rows: _Rows, row: int) -> tuple[float, int, float]:
    """Fill a row's need from its nearest sites that are not closed. Returns the cost, the end and the radius."""
    keep_loops_rolled()
    wanting = float(table.needs[row])
    cap = table.caps[row, 0]
    paid = 0.0
    for entry in range(item(table.starts, row), item(table.starts, row + 1)):
        site = item(table.sites, entry)
        if rows.closed[site] == 0:
            cost = min(table.costs[entry, 0], cap)
            # ȳ is a running mean, so a need that is all but filled counts as filled.
            if rows.fractional[site] >= wanting - _SOME:
                return paid + wanting * cost, entry + 1, cost
            paid += rows.fractional[site] * cost
            wanting -= rows.fractional[site]
    return paid + wanting * cap, item(table.starts, row + 1), cap
