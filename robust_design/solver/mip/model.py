"""The models of Kvet and Janáček, "Robust Emergency System Design using Reengineering Approach" (ICORES 2020).

y(i) is 1 where a station stands, and x(R) is 1 when none stands in the set of sites R. With R(j, u, s) the
sites within radius s of place j in scenario u, the radial min-max model is

    minimise h
    x(R) + Σ { y(i) : i ∈ R } ≥ 1                      every R
    Σ y(i) = p − |F1|
    Σ_j weight(j) Σ_s step(s) · x(R(j, u, s)) ≤ h      every u

The reengineering model is the same for one scenario, with the rows of `MoveLimits`. Every rule brings its own.
Where a place needs k stations, x(R) counts those that R lacks, and its row has k for 1. An allowance is one more row.

They are kept small in four ways. Radii are a place's distinct times, up to the table's cap. Fixed sites have
no variable. Equal sets share one x across places and scenarios. And a set's row extends that of a subset:
x(R) + the y that are new in R ≥ x(the subset).
"""

import math
from collections import defaultdict
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from robust_design.model.arrays import Floats, Indices
from robust_design.model.design_space import DesignSpace
from robust_design.model.rules import FREE, OPEN, Row
from robust_design.solver.table.cost_table import CostTable, entry_rows


def radial_model(table: CostTable, designs: DesignSpace, scale: float = 1) -> Any:
    """The model of a table that is narrowed to the designs' status. Its objective is the table's times `scale`."""
    model = _design_model(designs)
    lanes = np.flatnonzero(table.limits[0] + table.is_allowance[0] > 0)
    sets = _Sets(table, designs.status)
    costs = [sets.costs_in(int(lane)) for lane in lanes]

    model.x = pyo.Var(range(len(sets.chain)), bounds=lambda _, number: (0, sets.chain[number].need))
    x, y = list(model.x.values()), dict(model.y.items())
    model.cover = pyo.ConstraintList()
    for number, (need, subset, new_sites) in enumerate(sets.chain):
        terms = [x[number], *(y[site] for site in new_sites)]
        if subset is not None:
            terms.append(MonomialTermExpression((-1, x[subset])))
        model.cover.add((need - (0 if subset is None else sets.chain[subset].need), LinearExpression(terms), None))

    totals = [
        LinearExpression(
            [(least - float(table.offsets[0, lane])) * scale]
            + [MonomialTermExpression((step * scale, x[number])) for number, step in steps.items()]
        )
        for lane, (least, steps) in zip(lanes, costs, strict=True)
    ]
    counted = table.limits[0, lanes] > 0
    model.budget = pyo.ConstraintList()
    for total in compress(totals, ~counted):
        model.budget.add(total + model.zero <= 0)
    _minimise(model, list(compress(totals, counted)), table.limits[0, lanes[counted]].tolist())
    return model


def nearest_design_model(designs: DesignSpace, near: Indices) -> Any:
    """Any design that keeps the rules, for preference at the sites in `near`."""
    model = _design_model(designs)
    model.objective = pyo.Objective(expr=sum(model.y[site] for site in set(model.y) - set(near.tolist())))
    return model


def cover_model(designs: DesignSpace) -> Any:
    """Any design of at most so many stations, where more could break no rule. HiGHS reduces this form far more."""
    model = _design_model(designs)
    model.count.set_value(model.count.body <= model.count.upper)
    model.objective = pyo.Objective(expr=model.count.body)
    return model


def minimise_stations(model: Any, designs: DesignSpace, least: int) -> None:
    """In place of a model's objective, and of its number of stations."""
    fixed = int((designs.status == OPEN).sum())
    model.count.set_value(model.count.body >= least - fixed)
    model.objective.expr = model.count.body + fixed


def minimise_longest(model: Any, designs: DesignSpace, waits: list[tuple[Floats, int]], most: float) -> None:
    """In place of a model's objective. Each wait is the times from all sites, and the stations that it needs.

    z(r) is 1 if some wait is longer than the radius r, and the radii run up to `most`, which no wait passes.
    """
    usable = designs.usable
    radii = np.unique([0, most, *(time for times, _ in waits for time in times[usable].tolist() if time < most)])
    model.z = pyo.Var(range(len(radii) - 1), domain=pyo.Binary)
    model.longest = pyo.ConstraintList()
    for k in range(1, len(radii) - 1):
        model.longest.add(model.z[k] <= model.z[k - 1])
    free = dict(model.y.items())
    for times, need in waits:
        # The last radius before each of its own times is the only one that can bind.
        for time in np.unique(np.append(times[usable][times[usable] < most], most)).tolist():
            nearer = usable[times[usable] < time].tolist()
            if time > 0:
                stations = sum(free.get(site, 1) for site in nearer)
                model.longest.add(need * model.z[int(radii.searchsorted(time)) - 1] + stations >= need)
    model.objective.expr = model.zero + sum(step * model.z[k] for k, step in enumerate(np.diff(radii).tolist()))


def _design_model(designs: DesignSpace) -> Any:
    """The y of the free sites, with the rows for their number and for each rule."""
    status = designs.status
    free = np.flatnonzero(status == FREE).tolist()
    model = pyo.ConcreteModel("robust_design")
    model.y = pyo.Var(free, domain=pyo.Binary)
    # Pyomo takes no row without a variable, and a row of fixed sites would have none.
    model.zero = pyo.Var(bounds=(0, 0))
    model.auxiliary = pyo.VarList(bounds=(0, 1))
    model.rules = pyo.ConstraintList()

    def add(rows: list[Row]) -> None:
        auxiliaries: dict[tuple[int, ...], Any] = defaultdict(model.auxiliary.add)
        for row in rows:
            fixed = sum(factor for site, factor in row.sites.items() if status[site] == OPEN)
            terms = [(factor, model.y[site]) for site, factor in row.sites.items() if status[site] == FREE]
            terms += [(factor, auxiliaries[key]) for key, factor in row.auxiliaries.items()]
            body = LinearExpression([MonomialTermExpression(term) for term in terms or [(1, model.zero)]])
            least, most = (end - fixed if math.isfinite(end) else None for end in (row.least, row.most))
            model.rules.add(body == least if least == most else (least, body, most))

    model.count = pyo.Constraint(expr=LinearExpression([*model.y.values(), model.zero]) == designs.to_place)
    for rule in designs.rules:
        add(rule.rows(status))
    return model


def _minimise(model: Any, totals: list[Any], limits: list[float]) -> None:
    """The dual form of the largest Σ λ · total: h, plus each limit times the total's excess over h."""
    if sum(limits) <= 1 + 1e-12:
        model.objective = pyo.Objective(expr=sum(w * total for w, total in zip(limits, totals, strict=True)))
        return
    model.h = pyo.Var()
    model.excess = pyo.Var([u for u, limit in enumerate(limits) if limit < 1], bounds=(0, None))
    model.total = pyo.ConstraintList()
    for u, total in enumerate(totals):
        model.total.add(total <= model.h + (model.excess[u] if limits[u] < 1 else 0))
    model.objective = pyo.Objective(expr=model.h + sum(limits[u] * z for u, z in model.excess.items()))


class _Set(NamedTuple):
    need: int
    """The stations that are wanted in it, beside those that are fixed open."""
    subset: int | None
    new_sites: list[int]
    """What it adds to the subset."""


class _Sets:
    """The distinct sets of sites that lie within some radius of some row, numbered as they are met."""

    def __init__(self, table: CostTable, status: Indices) -> None:
        self._table, self._rows = table, entry_rows(table)
        self._bits = {site: 1 << k for k, site in enumerate(np.flatnonzero(status == FREE).tolist())}
        self._numbers: dict[tuple[int, int], int] = {}
        self.chain: list[_Set] = []

    def costs_in(self, lane: int) -> tuple[float, dict[int, float]]:
        """A scenario's total as a constant, plus a cost for each station that a set lacks."""
        table = self._table
        costs, caps = table.costs[:, lane], table.caps[:, lane]
        kept = np.flatnonzero(costs < caps[self._rows])
        kept = kept[np.lexsort((costs[kept], self._rows[kept]))]
        rows, costs = self._rows[kept], costs[kept]
        last = np.diff(rows, append=-1) != 0
        steps = np.where(last, caps[rows], np.roll(costs, -1)) - costs

        by_set: dict[int, float] = defaultdict(float)
        members, opened, subset, new_sites = 0, 0, None, []
        entries = zip(
            table.sites[kept].tolist(), table.needs[rows].tolist(), steps.tolist(), last.tolist(), strict=True
        )
        for site, need, step, ends_row in entries:
            if site in self._bits:
                members |= self._bits[site]
                new_sites.append(site)
            else:
                opened += 1
            if step > 0 and need > opened:
                number = self._numbers.setdefault((members, need - opened), len(self.chain))
                if number == len(self.chain):
                    self.chain.append(_Set(need - opened, subset, new_sites))
                by_set[number] += step
                subset, new_sites = number, []
            if ends_row:
                members, opened, subset, new_sites = 0, 0, None, []
        least = caps.copy()
        np.minimum.at(least, rows, costs)
        return float((least * table.needs).sum()), by_set
