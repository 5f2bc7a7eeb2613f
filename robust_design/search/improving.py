"""The improvement task: one try at a better design, by one of a few recipes in turn."""

from dataclasses import dataclass, replace

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.deadline import Deadline
from robust_design.search.branching import Node, Space
from robust_design.search.swaps import descent_effort, improved, top_sites
from robust_design.search.table import FREE, SHUT, narrowed, table_value, writable


@dataclass(frozen=True, eq=False)
class Attempt:
    number: int
    design: Indices
    best: float
    cutoff: float
    root: Node
    openness: Floats
    effort: int
    seed: int


def improve(space: Space, attempt: Attempt, deadline: Deadline) -> Indices | None:
    """A design that the table puts under the cutoff, if one is found."""
    space = replace(space, table=writable(space.table))
    random = np.random.default_rng(attempt.seed)
    design, status = attempt.design, space.status.copy()
    if attempt.number % 2:
        rounded = top_sites(
            attempt.openness + 0.3 * random.random(len(status)) * (attempt.openness > 0.02),
            attempt.root.status,
            space.stations,
        )
        if space.rules is None or space.rules.origins(rounded) is not None:
            design = rounded
    unlikely = (
        attempt.openness < 0.005
        if attempt.number % 4 < 2 and space.rules is None
        else attempt.root.status == SHUT
    )
    unlikely[design] = False
    status[unlikely & (status == FREE)] = SHUT
    table = narrowed(space.table, status)
    design = improved(
        table, status, space.rules, design, attempt.effort + descent_effort(table), attempt.seed, deadline
    )
    return design if table_value(table, design) <= attempt.cutoff else None
