"""The improvement task: one try at a better design, from the best one or from a rounding of ȳ."""

from dataclasses import dataclass

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.deadline import Deadline
from robust_design.search.branching import Space
from robust_design.search.swaps import descent_effort, improved, top_sites
from robust_design.search.table import FREE, SHUT, narrowed, table_value


@dataclass(frozen=True, eq=False)
class Attempt:
    design: Indices
    """The best one."""
    cutoff: float
    fixed: Indices
    """The status that the root's bound leaves for better designs."""
    openness: Floats
    effort: int
    seed: int


def improve(space: Space, attempt: Attempt, deadline: Deadline) -> Indices | None:
    """A design that the table puts under the cutoff, if one is found."""
    random, rules = np.random.default_rng(attempt.seed), space.rules
    design, status, openness = attempt.design, space.status.copy(), attempt.openness
    if random.random() < 0.5:
        shaken = openness + 0.3 * random.random(len(status)) * (openness > 0.02)
        rounded = top_sites(shaken, attempt.fixed, space.stations)
        if rules is None or rules.origins(rounded) is not None:
            design = rounded
    unlikely = openness < 0.005 if rules is None and random.random() < 0.5 else attempt.fixed == SHUT
    unlikely[design] = False
    status[unlikely & (status == FREE)] = SHUT
    table = narrowed(space.table, status)
    design = improved(table, status, rules, design, attempt.effort + descent_effort(table), attempt.seed, deadline)
    return design if table_value(table, design) <= attempt.cutoff else None
