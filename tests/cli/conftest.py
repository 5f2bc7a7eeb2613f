import itertools
import json
from dataclasses import dataclass

import numpy as np
import pytest
from robust_design_cli.main import run

from robust_design.example import write_example
from tests.cluster.support import Family, write_problem


@dataclass
class Ended:
    status: int
    output: str
    errors: str

    @property
    def json(self):
        assert self.status == 0, self.errors
        return json.loads(self.output)


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs a command line in this process."""
    for name in ("RAY_ADDRESS", "FORCE_COLOR", "ROBUST_DESIGN_PUSHGATEWAY"):
        monkeypatch.delenv(name, raising=False)

    def command(*words):
        capsys.readouterr()
        return Ended(run([str(word) for word in words]), *capsys.readouterr())

    return command


@pytest.fixture
def family():
    """Starts real processes, and kills what is left of them."""
    family = Family()
    yield family
    family.kill()


@pytest.fixture
def example(tmp_path):
    return write_example(tmp_path / "demo")[0]


class Small:
    """A problem file that brute force can solve."""

    def __init__(self, folder):
        random = np.random.default_rng(3)
        times, self._weights = random.integers(1, 30, (8, 20)), random.integers(1, 9, 20)
        self.file, factors = write_problem(folder, times, self._weights, stations=3, scenarios=4)
        self._times = times * factors[:, None, :]

    def totals(self, design):
        return self._times[:, list(design)].min(axis=1) @ self._weights

    def optimum(self, stations=3, measure=np.max):
        return min(measure(self.totals(design)) for design in itertools.combinations(range(8), stations))


@pytest.fixture
def small(tmp_path):
    return Small(tmp_path)
