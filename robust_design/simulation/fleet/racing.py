"""The search's task: move one vehicle at a time, for as long as simulation shows a gain.

A move is played on the very calls of the present placement, so most of the noise cancels. It is dropped as soon as
it looks worse, which most do after a few thousand calls, and only close ones get all the calls. With few calls
in all, luck lets some poor moves through, as heat does in annealing; each stage has more.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Floats, Indices
from robust_design.simulation.fleet.rules import FleetRules
from robust_design.simulation.fleet.testbed import Blocks, SimulatedFleet, Testbed

STEPS_PER_CALL = 20
"""In the vector steps by which work is counted."""
_FIRST_BLOCKS = 4
_HOPE = 0.7
"""A move goes on while it is behind by less than so many standard errors."""
_NEAR = 8
"""Sites near its own that a vehicle tries, and likewise sites near random calls."""
_FAR = 6


class Stage(NamedTuple):
    blocks: int
    passes: int
    """The most times that every vehicle is tried. Each pass has new calls."""


class Raced(NamedTuple):
    placement: Indices
    calls: int


def race(
    testbed: Testbed, rules: FleetRules, start: Indices, stages: list[Stage], seed: list[int], deadline: Deadline
) -> Raced:
    """`start` and the answer are positions in `testbed.sites`."""
    random, placement, calls = np.random.default_rng(seed), start, 0
    for stage in stages:
        for _ in range(stage.passes):
            if deadline.passed or calls * STEPS_PER_CALL >= deadline.work:
                return Raced(placement, calls)
            trial = SimulatedFleet(
                testbed, placement, Blocks(testbed, stage.blocks, testbed.block_size(len(start)), random)
            )
            moved = _one_pass(trial, _moves(testbed, trial, random), rules, testbed, stage.blocks, deadline)
            placement, calls = trial.placement, calls + trial.calls
            if not moved:
                break
    return Raced(placement, calls)


def costs_of(testbed: Testbed, placements: list[Indices], blocks: int, seed: list[int]) -> Floats:
    """The task that compares placements: [placements, blocks] on the same calls."""
    calls = Blocks(testbed, blocks, testbed.block_size(len(placements[0])), np.random.default_rng(seed))
    return np.array([SimulatedFleet(testbed, placement, calls).costs(range(blocks)) for placement in placements])


def _one_pass(
    trial: SimulatedFleet,
    moves: Iterator[tuple[list[int], int]],
    rules: FleetRules,
    testbed: Testbed,
    blocks: int,
    deadline: Deadline,
) -> int:
    present, made = trial.costs(range(blocks)), 0
    for vehicles, site in moves:
        if deadline.passed:
            break
        before = trial.placement[vehicles]
        trial.placement[vehicles] = site
        costs = _if_better(trial, present) if rules.allows(testbed.sites[trial.placement]) else None
        if costs is None:
            trial.placement[vehicles] = before
        else:
            present, made = costs, made + 1
    return made


def _if_better(trial: SimulatedFleet, present: Floats) -> Floats | None:
    """The trial's costs in every block, unless it falls behind on the way."""
    costs = np.empty(0)
    while len(costs) < len(present):
        stop = min(len(present), max(_FIRST_BLOCKS, 2 * len(costs)))
        costs = np.append(costs, trial.costs(range(len(costs), stop)))
        changes = costs - present[:stop]
        # Hope shrinks with the blocks that are left to make up the loss.
        hope = _HOPE * math.sqrt(changes.var() / (stop - 1) * (1 - stop / len(present)))
        if changes.mean() >= hope:
            return None
    return costs


def _moves(testbed: Testbed, trial: SimulatedFleet, random: np.random.Generator) -> Iterator[tuple[list[int], int]]:
    """(vehicles, their new site), as the placement stands when each is asked for."""
    times, rates, placement = testbed.times[0], testbed.demands[0].per_hour, trial.placement
    # Sites need not be places, so two are near if the same place is soon reached from both.
    home = np.where(rates > 0, times, np.inf).argmin(axis=1)
    for vehicle in random.permutation(len(placement)).tolist():
        near = np.argsort(times[:, home[placement[vehicle]]], kind="stable")[: 2 * _NEAR + 1]
        near = random.choice(near, min(_NEAR, len(near)), replace=False)
        at_calls = times[:, random.choice(len(rates), _FAR, p=rates / rates.sum())].argmin(axis=0)
        others = random.choice(placement, _FAR // 2)
        for site in dict.fromkeys([*near.tolist(), *at_calls.tolist(), *others.tolist()]):
            if site != placement[vehicle]:
                yield [vehicle], site
        # Where no further station is allowed, one of several vehicles cannot leave alone.
        together = np.flatnonzero(placement == placement[vehicle]).tolist()
        if len(together) > 1 and vehicle == together[0]:
            yield from ((together, site) for site in near.tolist() if site != placement[vehicle])
