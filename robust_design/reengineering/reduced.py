"""The reduced model IR(U, F1, F0): the whole problem, with the sites fixed on which all plans agree."""

from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.events import Notice, SitesFixed
from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Indices
from robust_design.model.rules import FREE, OPEN, SHUT
from robust_design.settings import Settings
from robust_design.solver.allowances import find_admitted
from robust_design.solver.search import Search
from robust_design.solver.start import polish
from robust_design.solver.tree.finishing import solve_what_the_bound_leaves
from robust_design.solver.tree.frontier import branch_and_bound

_MOST_LANES = 48
"""Past this, building the model takes longer than the search takes to solve it."""


def start_reduced(whole: Search, status: Indices, hint: Indices, deadline: Deadline) -> Search | None:
    """The model with a first design, if it has one. Its designs go on to `whole`; its bound says nothing of that."""
    whole.tasks.emit(SitesFixed(*(int((status == state).sum()) for state in (OPEN, SHUT, FREE))))
    reduced = whole.of(whole.instance.with_status(status))
    reduced.best.on_change = lambda: whole.take_from(reduced)
    try:
        find_admitted(reduced, [hint], deadline)
    except InfeasibleError:
        has_standard = whole.objective.standards or whole.objective.allowances is not None
        wanted = "keeps the rules" if has_standard else "reaches every place in every scenario"
        whole.tasks.emit(Notice(f"The sites in the plans make no design that {wanted}."))
        return None
    except NoDesignError:
        return None
    return reduced


def solve_reduced(reduced: Search, settings: Settings, deadline: Deadline) -> None:
    """On HiGHS where it is the answer. As a step towards a proof it goes to the search, which is quicker."""
    seed = settings.seed
    polish(reduced, seed, deadline, effort=3_000_000, rounds=8)
    if settings.prove or reduced.objective.counts_losses or len(reduced.active) > _MOST_LANES:
        branch_and_bound(reduced, seed, deadline)
    else:
        solve_what_the_bound_leaves(reduced, "reduced", seed, deadline)
