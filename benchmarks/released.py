"""This checkout against the last release, which is unpacked from git. It guards a change, and goes into no page."""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from benchmarks.cases import FOLDER, ORLIB, REGIONS, path_of
from benchmarks.measuring import table

RELEASE = "51fa2ad"
ROOT = Path(__file__).parents[1]
ROUNDS = 2
# Only public names, so that it runs on both. The first pass loads all that the others need.
SCRIPT = """
import json, sys, time
from robust_design import read_problem, solve

regions, graphs = ([read_problem(path) for path in paths] for paths in json.loads(sys.argv[1]))
solve(regions[0], method="radial")
seconds = {}
for name, problems, method, seeds in (
    ("the eight regions, `exact`", regions, "exact", 3),
    ("the eight regions, default", regions, "reengineering", 2),
    ("the eight regions, `radial`", regions, "radial", 1),
    ("OR-Library, `exact`", graphs, "exact", 3),
):
    started = time.perf_counter()
    for problem in problems:
        for seed in range(seeds):
            assert solve(problem, method=method, seed=seed).status == "optimal"
    seconds[name] = (time.perf_counter() - started) / seeds
print(json.dumps(seconds))
"""


@contextmanager
def release():
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield folder


def script_in(checkout, script, *arguments):
    """The keywords of a subprocess that imports the library from this checkout."""
    return {"args": [sys.executable, "-P", "-c", script, *arguments], "env": os.environ | {"PYTHONPATH": str(checkout)}}


def against_release():
    with release() as folder, ThreadPoolExecutor(2) as pool:
        rounds = [list(pool.map(_seconds, (folder, ROOT))) for _ in range(ROUNDS)]
    rows = []
    for method in rounds[0][0]:
        then, now = (min(seconds[method] for seconds in side) for side in zip(*rounds, strict=True))
        rows.append([method, f"{then:.2f}", f"{now:.2f}", f"{now / then:.2f}"])
    return table(["together", "released, s", "now, s", "now / released"], rows)


def _seconds(checkout):
    paths = [[str(FOLDER / path_of(name)) for name in names] for names in (REGIONS, ORLIB)]
    process = script_in(checkout, SCRIPT, json.dumps(paths))
    return json.loads(subprocess.run(**process, check=True, capture_output=True).stdout)
