"""The improvement task: swaps from the best design, from a rounding of ȳ, or from the end of a dive."""

from dataclasses import dataclass

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.deadline import Deadline
from robust_design.search.bound import Relaxation
from robust_design.search.branching import Node, Space, only_design
from robust_design.search.swaps import descent_effort, improved, top_sites
from robust_design.search.table import FREE, OPEN, SHUT, narrowed, table_value


@dataclass(frozen=True, eq=False)
class Attempt:
    design: Indices
    """The best one."""
    best: float
    cutoff: float
    root: Node
    """Its status is what the root's bound leaves for better designs."""
    openness: Floats
    effort: int
    seed: int


def improve(space: Space, attempt: Attempt, deadline: Deadline) -> Indices | None:
    """A design that the table puts under the cutoff, if one is found."""
    random, rules, openness = np.random.default_rng(attempt.seed), space.rules, attempt.openness
    recipe = random.choice(["best", "rounding", "dive"], p=[0.2, 0.2, 0.6])
    unlikely = openness < 0.005 if rules is None and random.random() < 0.5 else attempt.root.status == SHUT
    unlikely[attempt.design] = False
    status = np.where(unlikely & (space.status == FREE), SHUT, space.status)
    table, design = narrowed(space.table, status), attempt.design
    if recipe != "best":
        if recipe == "dive":
            relaxation = Relaxation(table, space.stations, rules, space.margin)
            scores = _dive(relaxation, status, space.stations, attempt, random, deadline)
        else:
            scores = openness + 0.3 * random.random(len(status)) * (openness > 0.02)
        rounded = top_sites(scores, status, space.stations)
        if rules is None or rules.origins(rounded) is not None:
            design = rounded
    # A fresh start pays more than a long walk, so swapping gets a third of the effort.
    steps = attempt.effort // 3 + descent_effort(table)
    design = improved(table, status, rules, design, steps, attempt.seed, deadline)
    return design if table_value(table, design) <= attempt.cutoff else None


def _dive(
    relaxation: Relaxation,
    status: Indices,
    stations: int,
    attempt: Attempt,
    random: np.random.Generator,
    deadline: Deadline,
) -> Floats:
    """ȳ once it is nearly whole, after opening its likeliest sites a few at a time and raising the bound anew.

    Unlike one rounding, this lets the rest of the design make up for the scenarios that each choice hurts.
    """
    status, start, openness, target = status.copy(), attempt.root.start, attempt.openness, attempt.best
    while not deadline.passed and relaxation.work < 4 * attempt.effort:
        free = status == FREE
        torn = np.flatnonzero(free & (openness > 0.05) & (openness < 0.95))
        if not len(torn):
            break
        likeliest = torn[np.argsort(0.08 * random.random(len(torn)) - openness[torn])]
        status[likeliest[: 1 + int(0.15 * openness[torn].sum())]] = OPEN
        status[free & (openness > 0.99)] = OPEN
        if only_design(status, stations) is not None:
            return openness + (status == OPEN)
        relaxation.start_from(start)
        bound = relaxation.ascend(status, target, target, 100, 0.2, 0.02)
        if bound > target:
            return openness + (status == OPEN)
        openness = relaxation.openness(status)
        start = relaxation.multipliers(openness)
        target = max(target, bound + attempt.best - attempt.root.bound)
    return openness
