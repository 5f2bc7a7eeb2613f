"""A mean over more scenarios than a table has lanes for, folded into one lane.

Under a mean every scenario's weight is fixed, so the objective is a plain sum over places and scenarios. A place sees
only what happens to itself and to the sites near it, and most scenarios look alike from there. Each such pattern
becomes one row, which weighs as much as all its scenarios together. In a pattern that would weigh too little for
a row of its own, a site keeps the least factor that it ever has, which can only understate a cost.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from robust_design.choices import Criterion
from robust_design.events import Notice
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.model.arrays import Floats, Indices
from robust_design.model.objective import Loss, Objective
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import scaled
from robust_design.scoring.disruption import Factors
from robust_design.solver.instance import Instance
from robust_design.solver.relaxation import RelaxedProblem, Relaxer
from robust_design.solver.table import sizes
from robust_design.solver.table.cost_table import CostTable, make_table
from robust_design.solver.table.filling import Lane
from robust_design.solver.table.lists import ListedTimes, SiteLists

_MOST_ENTRIES = 6_000_000
_AREAS = 3
"""The list of a pattern other than the likeliest has the sites of so many stations' areas, and a few more."""
_SPARE_SITES = 6
_STRICTER = 4
"""Each further site must split off so many times the weight, since the nearest matter most."""
_SAMPLED_PLACES = 60
_MOST_FACTORS = 100_000_000
"""Scenarios × (sites + places)."""


class Folding(Relaxer):
    def applies(self, instance: Instance) -> bool:
        """Where the scenarios fit, they stay lanes, whose lists can grow until the design is proven."""
        problem, objective = instance.problem, instance.objective
        if objective.criterion is not Criterion.MEAN or objective.allowances is not None or objective.standards:
            return False
        count, places = len(problem.scenarios), int(np.count_nonzero(problem.weights))
        entries = places * sizes.first_depth(len(instance.designs.usable), places, problem.stations, count)
        return (
            sizes.scenario_room(entries) < count <= _MOST_FACTORS // (len(problem.sites) + len(problem.places))
            and len(objective.cost.shares) == 1
            and not any(scenario.reroutes for scenario in problem.scenarios)
        )

    def relax(self, instance: Instance, tasks: Tasks) -> RelaxedProblem:
        return FoldedProblem(instance, tasks)


class _Column(NamedTuple):
    """The factors of one site or place."""

    values: Floats
    """The distinct ones, rising."""
    codes: Indices
    """[scenarios] positions in `values`"""

    @classmethod
    def of(cls, factors: Floats) -> "_Column":
        values, codes = np.unique(factors, return_inverse=True)
        return cls(values, codes.astype(np.int32))


class _Rows(NamedTuple):
    """Some rows of one place, with lists of one length."""

    sites: Indices
    times: Floats
    """[rows, sites + 1] the last is a time that no unlisted site can beat"""
    weights: Floats


class FoldedProblem(RelaxedProblem):
    """Its table is made once. A design that the table flatters is still scored, and so settled, on the true times."""

    @property
    def active(self) -> list[int]:
        return list(range(len(self._problem.scenarios)))

    @property
    def table(self) -> CostTable:
        if self._table is None:
            self._tasks.emit(Notice("More scenarios matter than fit in memory, so a small gap may stay."))
            self.lanes = [Lane(0)]
            folder = _Folder(self._problem, self._objective, self._lists, self._base)
            self._table = _table_of(folder.rows(), self._objective, len(self._problem.sites))
        return self._table

    def activate(self, scenarios: Iterable[int], deadline: Deadline, as_allowances: bool = False) -> bool:
        return False

    def deepen(self, rows: Indices, horizon: float = np.inf) -> bool:
        return False

    def refine(self, design: Indices, totals: Floats, loss: Loss, best: float, deadline: Deadline) -> bool:
        return False


class _Folder:
    def __init__(self, problem: ProblemData, objective: Objective, lists: SiteLists, base: ListedTimes) -> None:
        self._lists = lists
        self._base = base
        self._factors = factors = Factors(problem, problem.scenarios)
        self._weights = factors.weights().T * objective.limits
        self._of_site = cache(lambda site: _Column.of(factors.by_site[site]))
        self._least = factors.by_site.min(axis=1)
        self._quickest = self._least[lists.usable].min()
        self._short = _SPARE_SITES + _AREAS * len(lists.usable) // problem.stations

    def rows(self) -> list[_Rows]:
        """As finely as there is room for, going by a sample of the places."""
        count = len(self._lists.places)
        sample = range(0, count, -(-count // _SAMPLED_PLACES))
        # Rows are shared out by the root of a place's weight.
        roots = np.sqrt(self._weights.sum(axis=1)[self._lists.places])
        lightest = 1e-8 * roots * roots.mean()
        while (lightest < roots**2).any():
            entries = sum(part.times.size for row in sample for part in self._of_place(row, lightest[row]))
            if entries * count <= min(_MOST_ENTRIES, sizes.MOST_COSTS) * len(sample):
                break
            lightest *= 3
        return [part for row in range(count) for part in self._of_place(row, lightest[row])]

    def _of_place(self, row: int, lightest: float) -> Iterator[_Rows]:
        lists, factors = self._lists, self._factors
        place, entries = lists.places[row], slice(lists.starts[row], lists.starts[row + 1])
        sites, times = lists.sites[entries], np.append(self._base.listed[entries], self._base.beyond[row])
        columns = [_Column.of(factors.by_place[place]), *map(self._of_site, sites[: self._short].tolist())]
        near = len(columns) - 1
        # No factor but a closure changes a time of 0.
        for rank in np.flatnonzero(times[:near] == 0):
            columns[1 + rank] = _Column.of(np.where(np.isinf(factors.by_site[sites[rank]]), np.inf, 1.0))
        patterns, weights = _patterns(columns, self._weights[place], lightest)
        for part, depth in ((slice(1), len(sites)), (slice(1, None), near)):
            at_sites = np.tile(np.append(self._least[sites[:depth]], self._quickest), (len(weights[part]), 1))
            at_sites[:, :near] = patterns[part, 1:]
            yield _Rows(sites[:depth], scaled(scaled(times[: depth + 1], at_sites), patterns[part, :1]), weights[part])


def _patterns(columns: Sequence[_Column], weights: Floats, lightest: float) -> tuple[Floats, Floats]:
    """[patterns, columns] factors that are no more than those of the scenarios that each stands for, and its weight.

    Scenarios are told apart by one column after another. Those that would make a pattern lighter than `lightest`
    take the column's least factor. The heaviest pattern comes first.
    """
    labels = np.zeros(len(weights), np.int64)
    patterns = np.array([[column.values[0] for column in columns]])
    for position, column in enumerate(columns):
        if (count := len(column.values)) > 1:
            keys = labels * count + column.codes
            keys = np.where(np.bincount(keys, weights)[keys] < lightest, labels * count, keys)
            is_used = np.bincount(keys) > 0
            labels = (is_used.cumsum() - 1)[keys]
            parents, codes = np.divmod(np.flatnonzero(is_used), count)
            patterns = patterns[parents]
            patterns[:, position] = column.values[codes]
            lightest *= _STRICTER
    shares = np.bincount(labels, weights).astype(float)
    order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    return patterns[order], shares[order]


def _table_of(parts: Sequence[_Rows], objective: Objective, site_count: int) -> CostTable:
    by_part = [objective.cost.of(part.times) for part in parts]
    # No route is the business of the incumbent, which takes no design that leaves a place without one.
    ceiling = 2 * max(each.max(where=np.isfinite(each), initial=0) for each in by_part) + 1
    counts, sites, costs, caps = [], [], [], []
    for part, each in zip(parts, by_part, strict=True):
        each = np.minimum(each, ceiling) * part.weights[:, None]
        # A slowed site moves down its list, or off it.
        order = np.argsort(each[:, :-1], axis=1, kind="stable")
        listed = np.take_along_axis(each, order, axis=1)
        is_kept = listed < each[:, -1:]
        counts.append(is_kept.sum(axis=1))
        sites.append(part.sites[order[is_kept]])
        costs.append(listed[is_kept])
        caps.append(each[:, -1])
    lengths = np.concatenate(counts)
    return make_table(
        np.repeat(np.arange(len(lengths), dtype=np.int32), lengths),
        np.concatenate(sites),
        np.concatenate(costs)[:, None],
        caps=np.concatenate(caps)[:, None],
        weights=np.concatenate([part.weights for part in parts])[:, None],
        limits=np.ones(1),
        offsets=np.zeros(1),
        site_count=site_count,
    )
