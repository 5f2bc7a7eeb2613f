"""A first design that keeps the objective's allowances, or the proof that there is none."""

from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Floats, Indices
from robust_design.solver.compiling import compile_kernels
from robust_design.solver.search import Search
from robust_design.solver.start import find_first, polish
from robust_design.solver.tree.frontier import branch_and_bound


class OverAllowanceError(InfeasibleError):
    """No design keeps the allowances. The caller knows what they stand for, and can say it better."""

    def __init__(self, totals: Floats, proved: bool) -> None:
        super().__init__("No design can exist: none keeps the limit on its totals.")
        self.totals = totals
        """Of the design that comes nearest."""
        self.proved = proved
        """Whether none comes nearer."""


def find_admitted(search: Search, hints: list[Indices], deadline: Deadline, exact: bool = True) -> None:
    """`find_first`, under allowances too: a search for the least excess over them ends once there is none."""
    objective = search.objective
    first = hints[0] if hints else None
    if objective.allowances is None:
        find_first(search, first, deadline, exact)
        return
    excess = search.of(search.instance.with_objective(objective.of_excess()))
    find_first(excess, first, deadline, exact)
    for hint in hints[1:]:
        if not objective.admits(excess.best.totals):
            excess.offer(hint, deadline)
    if not objective.admits(excess.best.totals):
        compile_kernels()
        polish(excess, 0, deadline)
        if exact:
            branch_and_bound(excess, 0, deadline)
    if objective.admits(excess.best.totals):
        search.take_from(excess)
        # The excess leaves out the worst loss, which may have an allowance too.
        if not len(search.best.design):
            raise NoDesignError("No design was found that keeps the limit after a loss, though one may exist.")
    elif excess.best.bound:
        raise OverAllowanceError(excess.best.totals, excess.best.proved)
    else:
        raise NoDesignError("No design within the limit was found in time, though one may exist. Allow more time.")
