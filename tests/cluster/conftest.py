import pytest
from robust_design_cluster import open_grid

from tests.cluster import tasks
from tests.cluster.support import PATIENCE


@pytest.fixture(autouse=True)
def no_named_cluster(monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)


@pytest.fixture(scope="package")
def ray():
    """One embedded Ray with two workers."""
    with open_grid("ray", "local", workers=2) as grid:
        grid.submit(tasks.pid).result(PATIENCE)
        yield grid
