"""The profit of every site at given radii, from the times themselves, where no table could list them all."""

from typing import NamedTuple

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call, Tasks
from robust_design.model.arrays import Flags, Floats, Indices, Singles, slices
from robust_design.model.costs import PlaceCost
from robust_design.model.problem import ProblemData
from robust_design.scoring.disruption import Disruption

_PATCHES = 48
"""More would each look at fewer places, but each costs a pass over all of them."""
_STEPS_PER_PAIR = 5


class Patch(NamedTuple):
    """Sites that lie near each other."""

    sites: Indices
    floors: Singles | None = None
    """[places] once it is known, what none of them can beat, for a unit of weight"""


class Pricing:
    """For a problem of one scenario."""

    def __init__(self, problem: ProblemData, cost: PlaceCost, sites: Indices, tasks: Tasks) -> None:
        self._problem = problem
        self._cost = cost
        self._tasks = tasks
        self.work = 0
        probes = np.random.default_rng(0).choice(np.flatnonzero(problem.weights), _PATCHES)
        nearest = problem.travel.between(sites, np.unique(probes)).argmin(axis=1)
        self._patches = [Patch(sites[nearest == probe]) for probe in np.unique(nearest)]

    def profits(self, radii: Floats, wanted: Flags, deadline: Deadline) -> Floats | None:
        """[sites] Σ over places of weight × max(0, radius − cost) for the wanted sites, and −inf for others.

        None if the deadline came first. A site that is not wanted now will never be again.
        """
        problem = self._tasks.share("problem", self._problem)
        patches = [patch._replace(sites=patch.sites[wanted[patch.sites]]) for patch in self._patches]
        patches = [patch for patch in patches if len(patch.sites)]
        calls = [Call(price_patch, problem, self._cost, patch, radii) for patch in patches]
        if (answers := self._tasks.run_all("score", calls, deadline)) is None:
            return None
        profits = np.full(len(problem.sites), -np.inf)
        for answer in answers:
            profits[answer.patch.sites] = answer.profits
            self.work += _STEPS_PER_PAIR * answer.pairs
        self._patches = [answer.patch for answer in answers]
        return profits


class Priced(NamedTuple):
    patch: Patch
    profits: Floats
    pairs: int


def price_patch(problem: ProblemData, cost: PlaceCost, patch: Patch, radii: Floats) -> Priced:
    """The task. `radii` [places] are for a unit of weight."""
    disruption = Disruption(problem, problem.scenarios[0])
    floors = patch.floors
    if floors is None:
        # Rounded down, so that no place is passed over that has a site within its radius.
        floors = np.nextafter(cost.of(disruption.least_times(patch.sites)).astype(np.float32), np.float32(0))
    places = np.flatnonzero(floors < radii)
    weights, radii = disruption.weights[places], radii[places]
    profits = np.zeros(len(patch.sites))
    for part in slices(len(patch.sites), disruption.routes.tile_pairs // max(len(places), 1)) if len(places) else ():
        gains = cost.of(disruption.times(patch.sites[part], places))
        np.subtract(radii, gains, out=gains)
        # Not by BLAS, whose threads would crowd the other tasks.
        profits[part] = np.einsum("sp,p->s", np.maximum(gains, 0, out=gains), weights)
    return Priced(Patch(patch.sites, floors), profits, len(patch.sites) * len(places))
