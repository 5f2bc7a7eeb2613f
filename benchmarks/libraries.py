"""The standard p-median test sets, against their published optima."""

import json
import math
import subprocess
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

from benchmarks.cases import FOLDER, ORLIB, case, optimum, published, tsplib
from benchmarks.measuring import check, table, timed
from benchmarks.released import ROOT, script_in

_SECONDS = 20
_LONG_SECONDS = 120
_PEER_SECONDS = 5
_PEER_ROWS = {"rl1304": 10, "vm1748": 50, "pcb3038": 100, "fl3795": 500, "rl5934": 1000}
_LARGE = ("usa13509", "sw24978")
_SCRIPT = """
import json, resource, sys, time
import numpy as np
from robust_design import Problem, solve

def problem_of(path):
    text = open(path).read().split("NODE_COORD_SECTION")[1].split("EOF")[0]
    xy = np.array(text.split(), float).reshape(-1, 3)[:, 1:]
    return Problem.from_points(xy, resolution=1, rounding="down")

seconds, rows = json.loads(sys.argv[1])
solve(Problem.from_arrays(np.random.default_rng(0).random((20, 20)), stations=3), method="radial")
solve(Problem.from_arrays(np.random.default_rng(0).random((120, 120))), stations=30, method="exact", time_limit=2)
for path, stations in rows:
    problem, started = problem_of(path), time.perf_counter()
    result = solve(problem, stations=stations, method="exact", time_limit=seconds)
    taken, mib = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps([result.status == "optimal", taken, result.objective, result.bound, mib]))
"""


def orlib():
    runs = {name.split("/")[1]: timed(case(name), optimum(name), method="exact") for name in ORLIB}
    proven = sum(result.status == "optimal" for result, _ in runs.values())
    slowest = sorted(runs, key=lambda name: -runs[name][1])[:3]
    return (
        f"OR-Library: {proven} of 40 proven, in {sum(seconds for _, seconds in runs.values()):.1f} s together. "
        f"The slowest: {', '.join(f'{name} {runs[name][1]:.1f} s' for name in slowest)}."
    )


def tsp():
    rows = [row for row in published() if row.is_proven and row.instance not in _LARGE]

    def run(part):
        argument = json.dumps([_SECONDS, [(str(FOLDER / "tsplib" / f"{r.instance}.tsp"), r.stations) for r in part]])
        output = subprocess.run(**script_in(ROOT, _SCRIPT, argument), check=True, capture_output=True).stdout
        return dict(zip(part, map(json.loads, output.splitlines()), strict=True))

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(run, [rows[::2], rows[1::2]])
    by_instance = defaultdict(list)
    for row in rows:
        outcome = (first | second)[row]
        check(*outcome[2:4], row.optimum)
        by_instance[row.instance].append((row, outcome))
    lines = [_line(name, runs) for name, runs in by_instance.items()]
    lines.append(_line("all", [run for runs in by_instance.values() for run in runs]))
    columns = ["rows", "proven", "sooner than published, or in 2 s", "published / ours", "largest gap"]
    return table(["instance", *columns], lines)


def largest():
    """The two largest instances, and the rows that the paper left open: a process each, two at a time."""

    def run(row):
        argument = json.dumps([_LONG_SECONDS, [(str(FOLDER / "tsplib" / f"{row.instance}.tsp"), row.stations)]])
        output = subprocess.run(**script_in(ROOT, _SCRIPT, argument), check=True, capture_output=True).stdout
        is_proven, seconds, objective, bound, mib = json.loads(output)
        # An open row's design is only known to exist, and may be beaten.
        check(objective if row.is_proven else row.optimum, bound, row.optimum)
        gap = "proven" if is_proven else f"{100 * (1 - bound / objective):.3f} %"
        theirs = f"{row.seconds:,.0f}" if row.is_proven else "open"
        return [
            row.instance,
            row.stations,
            f"{objective - row.optimum:+.0f}",
            gap,
            f"{seconds:.0f}",
            theirs,
            f"{mib:.0f}",
        ]

    with ThreadPoolExecutor(2) as pool:
        lines = list(pool.map(run, [row for row in published() if row.instance in _LARGE or not row.is_proven]))
    return table(["instance", "p", "objective less theirs", "gap", "seconds", "published", "MiB"], lines)


def against_fasterpam():
    import kmedoids

    lines = []
    for instance, stations in _PEER_ROWS.items():
        problem, best, _ = next(row for row in tsplib(instance) if row[0].stations == stations)
        matrix, theirs, started = problem.times, [], time.perf_counter()
        while time.perf_counter() - started < _PEER_SECONDS:
            loss = kmedoids.fasterpam(matrix, stations, random_state=len(theirs), n_cpu=1).loss
            theirs.append((time.perf_counter() - started, loss))
        history = timed(problem, best, method="exact", time_limit=_PEER_SECONDS)[0].history
        ours = [(step.seconds, step.objective) for step in history]
        cells = []
        for wanted in (theirs[0][1], min(loss for _, loss in theirs)):
            seconds = [next((f"{at:.2f}" for at, loss in side if loss <= wanted), "not yet") for side in (theirs, ours)]
            cells += [f"{100 * (wanted / best - 1):.2f} %", *seconds]
        lines.append([f"{instance}, {stations}", *cells])
    sides = ["FasterPAM, s", "`exact`, s"]
    return table(["instance, p", "its first design", *sides, f"its best in {_PEER_SECONDS} s", *sides], lines)


def _line(name, runs):
    proven = [(row, outcome[1]) for row, outcome in runs if outcome[0]]
    ratios = [row.seconds / seconds for row, seconds in proven]
    sooner = sum(seconds < max(row.seconds, 2) for row, seconds in proven)
    mean = f"{math.exp(sum(map(math.log, ratios)) / len(ratios)):.1f}×" if ratios else ""
    gap = max(1 - (outcome[3] or 0) / outcome[2] for _, outcome in runs)
    return [name, len(runs), len(proven), sooner, mean, f"{100 * gap:.3f} %"]
