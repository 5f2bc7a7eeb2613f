"""The designs that are searched, with the table for them and the kernels that suit the objective."""

from dataclasses import dataclass, replace
from typing import Self

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Floats, Indices
from robust_design.model.design_space import DesignSpace
from robust_design.solver.bound.lagrangian import Ascent, Lagrangian
from robust_design.solver.losses import annealing, loss_swaps
from robust_design.solver.losses.loss_bound import LossLagrangian
from robust_design.solver.search import Search
from robust_design.solver.swaps import local_search
from robust_design.solver.table.cost_table import CostTable, narrowed, table_value

_MARGIN = 0.04
"""A radius's room to grow in one ascent, as a share of the typical time at which lists end."""
_ANNEALING_STEPS = 200_000
"""For each station: about as far as one descent gets."""


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """It goes to the grid once, and not with each node."""

    table: CostTable
    designs: DesignSpace
    margin: float
    """How far a radius may grow in one ascent, as a time."""

    @property
    def has_one_total(self) -> bool:
        return self.table.limits.size == 1

    def lagrangian(self) -> Lagrangian:
        return Lagrangian(self.table, self.designs, self.margin)

    @property
    def ascents(self) -> tuple[Ascent, Ascent]:
        """At a node, and in a trial of a branch."""
        # A child starts from its parent's multipliers, so it needs few iterations and a long memory.
        at_a_node = Ascent(iterations=100, step_size=0.2, smoothing=0.015)
        return at_a_node, Ascent(iterations=50, step_size=0.1, smoothing=0.02)

    def value(self, design: Indices) -> float:
        """The design's objective by the table: never above the true one."""
        return table_value(self.table, design)

    def improved(self, design: Indices, effort: int, seed: int, deadline: Deadline) -> Indices:
        return local_search.improved(self.table, self.designs, design, effort, seed, deadline)

    @property
    def descent_effort(self) -> int:
        """Enough for `improved` to get from a fair design to a good one."""
        return local_search.descent_effort(self.table)

    def with_status(self, status: Indices) -> Self:
        """Fewer designs on the same table, where too little is to be done for `narrowed` to pay."""
        return replace(self, designs=self.designs.with_status(status))

    def narrowed(self, status: Indices, ceilings: Floats | None = None) -> Self:
        table = narrowed(self.table, status, ceilings)
        return replace(self, table=table, designs=self.designs.with_status(status))


@dataclass(frozen=True, eq=False)
class LossSpace(SearchSpace):
    """Under `--lose`. The table's first lane is the normal day."""

    lose: int

    def lagrangian(self) -> LossLagrangian:
        return LossLagrangian(self.table, self.designs, self.margin, self.lose)

    @property
    def ascents(self) -> tuple[Ascent, Ascent]:
        # Some lanes are new at every node, so an ascent has far to go. With several stations lost, the best
        # design is far above the bound too, and steps that aim at it must be shorter.
        if self.lose == 1:
            return Ascent(120, 0.15, 0.02), Ascent(60, 0.15, 0.02)
        return Ascent(80, 0.07, 0.03), Ascent(50, 0.07, 0.03)

    def value(self, design: Indices) -> float:
        return annealing.value_with_losses(self.table, design, self.lose)

    def improved(self, design: Indices, effort: int, seed: int, deadline: Deadline) -> Indices:
        return loss_swaps.improved(self.table, self.designs, design, self.lose, effort, seed, deadline)

    @property
    def descent_effort(self) -> int:
        return _ANNEALING_STEPS * self.designs.stations

    def narrowed(self, status: Indices, ceilings: Floats | None = None) -> Self:
        # An open station may be lost, so a list ends only where there are enough to spare.
        table = self.table
        space = replace(self, table=table._replace(needs=table.needs + self.lose))
        space = SearchSpace.narrowed(space, status, ceilings)
        return replace(space, table=space.table._replace(needs=table.needs))


def space_of(search: Search) -> SearchSpace:
    """All the search's designs, on its present table."""
    table, objective = search.relaxed.table, search.objective
    places = slice(table.place_rows)
    typical = table.caps[places].sum() / max(table.weights[places].sum(), 1e-300)
    # A cost that is a single step has the whole of it for a margin.
    margin = 1.0 if search.instance.is_covering else _MARGIN * typical
    if objective.counts_losses:
        return LossSpace(table, search.designs, margin, objective.lose)
    return SearchSpace(table, search.designs, margin)
