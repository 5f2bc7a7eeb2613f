"""A few designs that are nearly as good as the best, and clearly different from it and from each other."""

import math

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Floats, Indices
from robust_design.model.rules import FREE, SHUT
from robust_design.solver.incumbent import Incumbent
from robust_design.solver.search import Search
from robust_design.solver.table.cost_table import sites_near
from robust_design.solver.tree.spaces import SearchSpace, space_of

NEARLY = 1.01
_DIFFERENT = 0.1
"""The least share of their stations in which two designs differ."""
_TRIES = 3
_EFFORT = 0.25
"""Of a descent from a fair design, since this one starts next door to the best."""
_MOST_PRICED = 48
"""Stations whose move next door is scored."""


def alternatives(search: Search, count: int, seed: int, deadline: Deadline) -> list[Incumbent]:
    """Each holds one, scored on the true times. They are what swaps find, and others may exist."""
    if not count or not search.active or deadline.passed or not search.has_time_for_table(deadline):
        return []
    random = np.random.default_rng(seed)
    stations, prices = _cheapest_to_move(search, deadline)
    found: list[Incumbent] = []
    too_dear: set[bytes] = set()
    for _ in range(count + 2):
        if len(found) == count or deadline.passed or not len(stations):
            break
        # Noise gives each alternative other stations, and those that an earlier one moved come later.
        moved = sum((~np.isin(stations, each.design) for each in found), np.zeros(len(stations)))
        order = stations[np.argsort(prices * random.lognormal(0, 0.5, len(prices)) * 5**moved)]
        design = np.sort(_without_some(search, order, too_dear, seed, deadline)).astype(np.int64)
        differences = [len(np.setdiff1d(design, each.design)) for each in (search.best, *found)]
        if min(differences) < max(1, _DIFFERENT * len(design)):
            continue
        if (totals := search.score(design, deadline)) is None:
            break
        scored = Incumbent(search.instance)
        scored.consider(design, totals)
        if scored.value <= NEARLY * search.best.value:
            found.append(scored)
        else:
            search.refine(design, totals, deadline)
    return sorted(found, key=lambda each: each.value)


def _cheapest_to_move(search: Search, deadline: Deadline) -> tuple[Indices, Floats]:
    """Of the stations that serve least, about what it costs to move each one next door."""
    problem, design, whole = search.problem, search.best.design, space_of(search)
    served = np.bincount(problem.travel.nearest(design, 1).positions[:, 0], problem.weights, len(design))
    stations = design[np.argsort(served, kind="stable")]
    stations = stations[search.designs.status[stations] == FREE][: max(_MOST_PRICED, len(design) // 3)]
    prices: list[float] = []
    pricing = deadline.share(0.3)
    for station in stations.tolist():
        status = whole.designs.status.copy()
        status[station] = SHUT
        value = (
            NEARLY * search.best.value if pricing.passed else whole.value(_next_door(whole.with_status(status), design))
        )
        prices.append(max(value - search.best.value, 1e-5 * search.best.value))
    return stations, np.array(prices)


def _without_some(search: Search, stations: Indices, too_dear: set[bytes], seed: int, deadline: Deadline) -> Indices:
    """Shut ever more of the stations, a batch at a time, for as long as swaps make up for it.

    `too_dear` gathers each status at which they did not, so that it is tried once.
    """
    whole = space_of(search)
    status, design = whole.designs.status, search.best.design
    batch = math.ceil(_DIFFERENT * len(design))
    for _ in range(_TRIES):
        if not len(stations) or deadline.passed:
            break
        trial = status.copy()
        trial[stations[:batch]] = SHUT
        stations = stations[batch:]
        space = whole.with_status(trial)
        if trial.tobytes() not in too_dear and space.designs.allows(start := _next_door(space, design)):
            swapped = space.improved(start, int(space.descent_effort * _EFFORT), seed, deadline)
            if space.value(swapped) <= NEARLY * search.best.value:
                status, design = trial, swapped
                continue
        too_dear.add(trial.tobytes())
        batch = math.ceil(batch / 2)
    return design


def _next_door(space: SearchSpace, design: Indices) -> Indices:
    """The design with each shut station at a site near it."""
    table, designs = space.table, space.designs
    scores = np.zeros(len(designs.status))
    scores[design] = 3
    for site in design[designs.status[design] == SHUT].tolist():
        near = sites_near(table, site)
        scores[near[(designs.status[near] == FREE) & (scores[near] == 0)][:1]] = 2
    return designs.top_sites(scores)
