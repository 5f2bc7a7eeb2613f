"""Shared by the tests that start processes."""

import itertools
import os
import subprocess
import sys
import time
import uuid
from contextlib import suppress

import numpy as np
import psutil

from robust_design import Problem

COMMAND = [sys.executable, "-m", "robust_design_cli"]
PATIENCE = 120


def wait_for(condition):
    end = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.05)
    return value


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


class Family:
    """The processes that a test starts and all that they start, known by a mark in their environment."""

    def __init__(self, **variables):
        self._mark = uuid.uuid4().hex
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        # Without SPT_NOENV, a worker's new title overwrites the environment that the system shows.
        self.environment = inherited | {"TEST_FAMILY": self._mark, "SPT_NOENV": "1"} | variables

    def start(self, command, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        return subprocess.Popen([str(word) for word in command], env=self.environment, **options)

    def members(self):
        everyone = psutil.process_iter(["environ"])
        return [p for p in everyone if (p.info["environ"] or {}).get("TEST_FAMILY") == self._mark]

    def kill(self):
        while members := self.members():
            for process in members:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            psutil.wait_procs(members, timeout=0.1)


class Sabotaged:
    """A real grid, on which `replace` may swap a call for another, and `note` sees each task end."""

    def __init__(self, grid, replace, note=lambda future: None):
        self._grid, self._replace, self._note = grid, replace, note

    def __getattr__(self, name):
        return getattr(self._grid, name)

    def submit(self, *call):
        future = self._grid.submit(*self._replace(call))
        future.add_done_callback(self._note)
        return future


def random_problem(sites=12, places=30, scenarios=8, stations=4, seed=0):
    """A problem, and its optimum by brute force."""
    random = np.random.default_rng(seed)
    times = random.integers(1, 40, (sites, places)) * random.choice([1, 1, 1, 3], (scenarios, 1, places))
    weights = random.integers(1, 50, places)
    designs = itertools.combinations(range(sites), stations)
    optimum = min((times[:, list(design)].min(axis=1) @ weights).max() for design in designs)
    return Problem.from_arrays(times, weights, stations), optimum


def write_problem(folder, times, weights, stations, scenarios=0):
    """A problem file for `times` [sites, places], in whose scenarios a fifth of the places are slowed."""
    random = np.random.default_rng(1)
    places = [f"p{place}" for place in range(len(weights))]
    rows = [",".join(["site", *places])]
    rows += [",".join([f"s{site}", *map(str, row)]) for site, row in enumerate(times)]
    (folder / "times.csv").write_text("\n".join(rows))
    (folder / "places.csv").write_text("\n".join(["id,weight", *map("{},{}".format, places, weights)]))
    (folder / "sites.csv").write_text("\n".join(["id", *(f"s{site}" for site in range(len(times)))]))
    keys = f'stations = {stations}\nplaces = "places.csv"\nsites = "sites.csv"\ntimes = "times.csv"\n'
    factors = np.where(random.random((scenarios + 1, len(places))) < 0.2, 3, 1)
    factors[0] = 1
    if scenarios:
        changes = [f"storm {scenario},place,p{place},,3" for scenario, place in np.argwhere(factors > 1)]
        (folder / "scenarios.csv").write_text("\n".join(["scenario,change,id,to,factor", *changes]))
        keys += 'scenarios = "scenarios.csv"\n'
    (folder / "problem.toml").write_text(keys)
    return folder / "problem.toml", factors


def write_endless_problem(folder):
    """Times without geometry leave a gap that no search closes within a test."""
    random = np.random.default_rng(0)
    return write_problem(folder, random.integers(1, 1000, (200, 200)), random.integers(1, 9, 200), 15, 5)[0]
