"""A kernel is compiled again when its own subject changes, and only then."""

from pathlib import Path

from robust_design.jit.decorators import sources_of
from robust_design.simulation import dispatch
from robust_design.solver.losses import annealing


def sources(module):
    return {f"{file.parent.name}/{file.name}" for file in sources_of(Path(module.__file__))}


def test_the_solver_and_the_simulator_share_only_the_compilers_own_files():
    assert {name.split("/")[0] for name in sources(annealing) & sources(dispatch)} == {"jit"}


def test_helpers_count_however_far_down_they_lie():
    assert {"losses/annealing.py", "swaps/state.py", "bound/group_prices.py", "jit/lanes.py"} <= sources(annealing)
