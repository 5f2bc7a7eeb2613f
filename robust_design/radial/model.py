"""The models of Kvet and Janáček, "Robust Emergency System Design using Reengineering Approach" (ICORES 2020).

y(i) is 1 where a station stands, and x(R) is 1 when none stands in the set of sites R. With R(j, u, s) the
sites within radius s of place j in scenario u, the radial min-max model is

    minimise h
    x(R) + Σ { y(i) : i ∈ R } ≥ 1                      every R
    Σ y(i) = p − |F1|
    Σ_j weight(j) Σ_s step(s) · x(R(j, u, s)) ≤ h      every u

The reengineering model is the same for one scenario, with m(t, i) = 1 when the station at t moves to i:

    Σ { y(t) : t ∈ L } ≥ p − w
    Σ_i m(t, i) = 1          every t ∈ L, over the i within D of t
    Σ_t m(t, i) ≤ y(i)       every i

They are kept small in four ways. Radii are a place's distinct times, up to the table's cap. Fixed sites have
no variable. Equal sets share one x across places and scenarios. And a set's row extends that of a subset:
x(R) + the y that are new in R ≥ x(the subset).
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from robust_design.arrays import Indices
from robust_design.moves import MoveRules
from robust_design.search.table import FREE, OPEN, Table, entry_rows


def radial_model(table: Table, status: Indices, stations: int, rules: MoveRules | None, scale: float = 1) -> Any:
    """The model of a table that lists free sites only. Its objective is the table's times `scale`."""
    model = _design_model(status, stations, rules)
    lanes = np.flatnonzero(table.limits[0] > 0)
    sets = _Sets(table, status)
    costs = [sets.costs_in(int(lane)) for lane in lanes]

    model.x = pyo.Var(range(len(sets.chain)), bounds=(0, 1))
    x, y = list(model.x.values()), dict(model.y.items())
    model.cover = pyo.ConstraintList()
    for number, (subset, new_sites) in enumerate(sets.chain):
        terms = [x[number], *(y[site] for site in new_sites)]
        if subset is not None:
            terms.append(MonomialTermExpression((-1, x[subset])))
        model.cover.add((1 if subset is None else 0, LinearExpression(terms), None))

    totals = [
        LinearExpression(
            [(least - float(table.offsets[0, lane])) * scale]
            + [MonomialTermExpression((step * scale, x[number])) for number, step in steps.items()]
        )
        for lane, (least, steps) in zip(lanes, costs, strict=True)
    ]
    _minimise(model, totals, table.limits[0, lanes].tolist())
    return model


def covering_model(
    covers: Sequence[Indices], status: Indices, stations: int, rules: MoveRules | None, near: Indices
) -> Any:
    """A design with a station in each of the sets, and for preference at the sites in `near`."""
    model = _design_model(status, stations, rules)
    require_covers(model, covers, status)
    model.objective = pyo.Objective(expr=sum(model.y[site] for site in set(model.y) - set(near.tolist())))
    return model


def require_covers(model: Any, covers: Sequence[Indices], status: Indices) -> None:
    model.route = pyo.ConstraintList()
    for cover in covers:
        _require(model.route, sum(_station(model, status, site) for site in cover) >= 1, model)


def _design_model(status: Indices, stations: int, rules: MoveRules | None) -> Any:
    model = pyo.ConcreteModel("robust_design")
    model.y = pyo.Var(np.flatnonzero(status == FREE).tolist(), domain=pyo.Binary)
    # Pyomo takes no row without a variable, so a row of fixed sites that fails asks this to be 1.
    model.never = pyo.Var(bounds=(0, 0))
    model.count = pyo.Constraint(expr=model.never + sum(model.y.values()) == stations - int((status == OPEN).sum()))
    if rules is None:
        return model

    pairs = [(int(t), int(site)) for t, site in np.argwhere(rules.reach & (status >= FREE))]
    model.m = pyo.Var(pairs, bounds=(0, 1))
    leaving: list[list[Any]] = [[] for _ in rules.homes]
    arriving = defaultdict(list)
    for t, site in pairs:
        leaving[t].append(model.m[t, site])
        arriving[site].append(model.m[t, site])
    model.moves = pyo.ConstraintList()
    for moves in leaving:
        _require(model.moves, sum(moves) == 1, model)
    for site, moves in arriving.items():
        model.moves.add(sum(moves) <= _station(model, status, site))
    if rules.relays:
        kept = sum(_station(model, status, home) for home in rules.homes)
    else:
        kept = sum(model.m[t, home] for t, home in enumerate(rules.homes.tolist()) if (t, home) in model.m)
    _require(model.moves, kept >= len(rules.homes) - rules.max_moves, model)
    return model


def _station(model: Any, status: Indices, site: int) -> Any:
    return model.y[int(site)] if status[site] == FREE else int(status[site] == OPEN)


def _require(rows: Any, relation: Any, model: Any) -> None:
    if relation is not True:
        rows.add(model.never >= 1 if relation is False else relation)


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


class _Sets:
    """The distinct sets of sites that lie within some radius of some row, numbered as they are met."""

    def __init__(self, table: Table, status: Indices) -> None:
        self._table, self._rows = table, entry_rows(table)
        self._bits = {site: 1 << k for k, site in enumerate(np.flatnonzero(status == FREE).tolist())}
        self._numbers: dict[int, int] = {}
        self.chain: list[tuple[int | None, list[int]]] = []
        """For each set, the number of a subset and the sites that it adds to it."""

    def costs_in(self, lane: int) -> tuple[float, dict[int, float]]:
        """A scenario's total as a constant, plus a cost for each set that holds no station."""
        table = self._table
        costs, caps = table.costs[:, lane], table.caps[:, lane]
        kept = np.flatnonzero(costs < caps[self._rows])
        kept = kept[np.lexsort((costs[kept], self._rows[kept]))]
        rows, costs = self._rows[kept], costs[kept]
        last = np.diff(rows, append=-1) != 0
        steps = np.where(last, caps[rows], np.roll(costs, -1)) - costs

        by_set: dict[int, float] = defaultdict(float)
        members, subset, new_sites = 0, None, []
        for site, step, ends_row in zip(table.sites[kept].tolist(), steps.tolist(), last.tolist(), strict=True):
            members |= self._bits[site]
            new_sites.append(site)
            if step > 0:
                number = self._numbers.setdefault(members, len(self.chain))
                if number == len(self.chain):
                    self.chain.append((subset, new_sites))
                by_set[number] += step
                subset, new_sites = number, []
            if ends_row:
                members, subset, new_sites = 0, None, []
        least = caps.copy()
        np.minimum.at(least, rows, costs)
        return float(least.sum()), by_set
