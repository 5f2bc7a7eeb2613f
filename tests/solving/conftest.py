import pytest

from robust_design import start
from robust_design.search import improving, lists, root


@pytest.fixture(params=["as shipped", "no swaps, short lists"])
def with_and_without_swaps(request, monkeypatch):
    """Swapping solves a small problem by itself, and would hide a bound that cuts off the optimum."""
    if request.param != "as shipped":
        for module in (start, root, improving):
            monkeypatch.setattr(module, "improved", lambda table, status, rules, design, *_: design)
        monkeypatch.setattr(lists, "first_depth", lambda *_: 1)
