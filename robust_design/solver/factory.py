"""Where a search is put together from its parts."""

from robust_design.grid.tasks import Tasks
from robust_design.solver.accelerator import Accelerator
from robust_design.solver.accelerators.clusters import Clusters
from robust_design.solver.accelerators.dominance import Dominance
from robust_design.solver.accelerators.folding import Folding
from robust_design.solver.accelerators.regions.turns import Regions
from robust_design.solver.accelerators.sifting import Sifting
from robust_design.solver.incumbent import Incumbent
from robust_design.solver.instance import Instance
from robust_design.solver.search import Search

ACCELERATORS: dict[str, Accelerator] = {
    "sifting": Sifting(),
    "folding": Folding(),
    "dominance": Dominance(),
    "clusters": Clusters(),
    "regions": Regions(),
}
"""The benchmarks measure each switched off, and one that does not pay has no place here."""


def new_search(instance: Instance, tasks: Tasks, gap: float = 0.0) -> Search:
    return search_with(Incumbent(instance), tasks, gap)


def search_with(best: Incumbent, tasks: Tasks, gap: float = 0.0) -> Search:
    return Search(best, tasks, list(ACCELERATORS.values()), gap)
