"""A country and a city, each on one core, two problems at a time."""

import json
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.cases import FOLDER
from benchmarks.measuring import table
from benchmarks.released import ROOT, script_in

_SCRIPT = """
import json, resource, sys, time
import numpy as np
import robust_design
from robust_design import Problem, read_problem, solve

solve(Problem.from_arrays(np.random.default_rng(0).random((20, 20)), stations=3), method="radial")
path, command, settings = json.loads(sys.argv[1])
started = time.perf_counter()
result = getattr(robust_design, command)(read_problem(path), **settings)
seconds, mib = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(json.dumps([result.status == "optimal", result.objective, result.bound, seconds, mib]))
"""
_COLUMNS = ["objective", "gap", "s", "MiB"]


def country():
    few, many = (FOLDER / "slovakia" / "all" / name for name in ("problem.toml", "many-1000.toml"))
    minute = {"time_limit": 60}
    with tempfile.TemporaryDirectory() as folder:
        return _table_of(
            {
                "10 scenarios": (few, "solve", {}),
                "the same, `-p 30`": (few, "solve", minute | {"stations": 30}),
                "`relocate --max-moves 20`": (few, "relocate", minute | {"max_moves": 20}),
                "every single outage": (with_scenarios(few, folder, "--kind", "outages"), "solve", minute),
                "1,000 scenarios": (many, "solve", {}),
                "the same, `mean`": (many, "solve", {"objective": "mean"}),
            }
        )


def city():
    edmonton = FOLDER / "edmonton" / "problem.toml"
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        dense = _copy(edmonton, first)
        nodes = pl.read_csv(dense.with_name("nodes.csv")).select("id")
        nodes.with_columns(weight=1).write_csv(dense.with_name("places.csv"))
        chosen = np.sort(np.random.default_rng(0).choice(len(nodes), 5000, replace=False))
        nodes[chosen].write_csv(dense.with_name("sites.csv"))
        disrupted = with_scenarios(edmonton, second, "--kind", "areas", "--kind", "busiest", "--count", "50")
        return _table_of(
            {
                "all 51,331 nodes as places, 5,000 as sites": (dense, "solve", {}),
                "200 tracts, 50 `areas` and 50 `busiest` scenarios": (disrupted, "solve", {}),
            }
        )


def _copy(problem, folder):
    shutil.copytree(problem.parent, folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
    Path(folder).chmod(0o700)
    return Path(folder, problem.name)


def with_scenarios(problem, folder, *options):
    problem = _copy(problem, folder)
    lines = [line for line in problem.read_text("utf-8").splitlines() if not line.startswith("scenarios")]
    problem.write_text("\n".join(lines), "utf-8")
    command = [sys.executable, "-m", "robust_design_cli", "scenarios", problem, *options]
    subprocess.run([*command, "--out", problem.with_name("made.csv")], check=True, capture_output=True)
    problem.write_text("\n".join(['scenarios = "made.csv"', *lines]), "utf-8")
    return problem


def _table_of(runs):
    def row(name):
        path, *rest = runs[name]
        process = script_in(ROOT, _SCRIPT, json.dumps([str(path), *rest]))
        return [name, *_cells(*json.loads(subprocess.run(**process, check=True, capture_output=True).stdout))]

    with ThreadPoolExecutor(2) as pool:
        return table(["problem", *_COLUMNS], list(pool.map(row, runs)))


def _cells(is_proven, objective, bound, seconds, mib):
    gap = "proven" if is_proven else "no bound" if bound is None else f"{100 * (1 - bound / objective):.2g} %"
    return f"{objective:.0f}", gap, f"{seconds:.0f}", f"{mib:.0f}"
