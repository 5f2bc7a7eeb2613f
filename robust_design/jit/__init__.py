"""What all kernels share: how they are compiled and cached (`decorators.py`), and vector operations (`lanes.py`)."""

WIDTH = 8
"""Scenarios in one vector. It stands here so that a table can be sized without loading Numba."""


def lanes_for(scenarios: int) -> int:
    """The columns of a table with so many scenarios: one, or whole vectors."""
    return 1 if scenarios == 1 else -(-scenarios // WIDTH) * WIDTH
