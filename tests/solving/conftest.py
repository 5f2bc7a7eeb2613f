import pytest

from robust_design.solver.losses import loss_swaps
from robust_design.solver.swaps import local_search
from robust_design.solver.table import sizes


@pytest.fixture(params=["as shipped", "no swaps, short lists"])
def with_and_without_swaps(request, monkeypatch):
    """Swapping solves a small problem by itself, and would hide a bound that cuts off the optimum."""
    if request.param != "as shipped":
        monkeypatch.setattr(local_search, "improved", lambda table, designs, design, *_: design)
        monkeypatch.setattr(loss_swaps, "improved", lambda table, designs, design, *_: design)
        monkeypatch.setattr(sizes, "first_depth", lambda *_: 1)
