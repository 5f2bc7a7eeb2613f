"""The improvement task: swaps from the best design, from a rounding of ȳ, or from the end of a dive."""

from dataclasses import dataclass

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Floats, Indices
from robust_design.model.rules import FREE, OPEN, SHUT
from robust_design.solver.bound.lagrangian import Ascent
from robust_design.solver.tree.merging import merged, suits_merging
from robust_design.solver.tree.nodes import Node
from robust_design.solver.tree.spaces import SearchSpace

_STARTS = {"best": 0.2, "rounding": 0.2, "dive": 0.6}
_UNLIKELY = 0.005
"""Half of the attempts leave out the sites with a ȳ under this, and the others only those that are proven shut."""
_IN_A_DIVE = Ascent(iterations=100, step_size=0.2, smoothing=0.02)
_DIVE_STEP = 0.15
"""The share of the undecided stations that a dive opens at a time."""


@dataclass(frozen=True, eq=False)
class Attempt:
    design: Indices
    """The best one."""
    value: float
    cutoff: float
    root: Node
    """Its status is what the root's bound leaves for better designs."""
    fractional: Floats
    effort: int
    seed: int


def improve(whole: SearchSpace, attempt: Attempt, deadline: Deadline) -> Indices | None:
    """A design that the table puts under the cutoff, if one is found."""
    random = np.random.default_rng(attempt.seed)
    start = random.choice(list(_STARTS), p=list(_STARTS.values()))
    # Under a rule, ȳ may point at sites that no allowed design can use.
    by_fraction = not whole.designs.rules and random.random() < 0.5
    left_out = attempt.fractional < _UNLIKELY if by_fraction else attempt.root.status == SHUT
    left_out[attempt.design] = False
    status = np.where(left_out & (whole.designs.status == FREE), SHUT, whole.designs.status)
    space = whole.narrowed(status)

    design = attempt.design
    if start != "best":
        if start == "dive":
            scores = _dive(space, attempt, random, deadline)
        else:
            scores = attempt.fractional + 0.3 * random.random(len(status)) * (attempt.fractional > 0.02)
        rounded = space.designs.top_sites(scores)
        if space.designs.allows(rounded):
            design = rounded
    # A fresh start pays more than a long walk, so swapping gets a third of the effort.
    steps = attempt.effort // 3 + space.descent_effort
    design = space.improved(design, steps, attempt.seed, deadline)
    if suits_merging(whole):
        # The sites that were left out may hold a better neighbour of a station.
        design = whole.improved(design, whole.descent_effort, attempt.seed, deadline)
        design, _ = merged(whole, attempt.design, design, attempt.root, attempt.value - attempt.cutoff, deadline)
    return design if whole.value(design) <= attempt.cutoff else None


def _dive(space: SearchSpace, attempt: Attempt, random: np.random.Generator, deadline: Deadline) -> Floats:
    """ȳ once it is nearly whole, after opening its likeliest sites a few at a time and raising the bound anew.

    Unlike one rounding, this lets the rest of the design make up for the scenarios that each choice hurts.
    """
    lagrangian = space.lagrangian()
    status = space.designs.status.copy()
    start, fractional, target = attempt.root.start, attempt.fractional, attempt.value
    while not deadline.passed and lagrangian.work < 4 * attempt.effort:
        free = status == FREE
        undecided = np.flatnonzero(free & (fractional > 0.05) & (fractional < 0.95))
        if not len(undecided):
            break
        # A little noise makes each dive take another way.
        likeliest = undecided[np.argsort(0.08 * random.random(len(undecided)) - fractional[undecided])]
        status[likeliest[: 1 + int(_DIVE_STEP * fractional[undecided].sum())]] = OPEN
        status[free & (fractional > 0.99)] = OPEN
        if space.designs.with_status(status).only_design() is not None:
            return fractional + (status == OPEN)
        lagrangian.start_from(start)
        bound = lagrangian.ascend(status, target, target, _IN_A_DIVE)
        if bound > target:
            return fractional + (status == OPEN)
        fractional = lagrangian.fractional_design(status)
        start = lagrangian.multipliers(fractional)
        # Steps shrink as the bound nears their target, so that keeps the root's gap ahead of it.
        target = max(target, bound + attempt.value - attempt.root.bound)
    return fractional
