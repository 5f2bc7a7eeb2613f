"""Problems unlike the regions, and how time and memory grow with size."""

import multiprocessing
import re
from pathlib import Path

from benchmarks.families import FAMILIES, generate
from benchmarks.measuring import outcome, table, timed
from robust_design.solver.compiling import compile_kernels

CAP = 40
SEED = 100
"""Not one on which the search was tuned."""


def families():
    rows = []
    cases = [(name, generate(250, seed=SEED, **family), {}) for name, family in FAMILIES.items()]
    for name, goal in {"mean": {"objective": "mean"}, "coverage": {"within": 5}}.items():
        cases.append((name, cases[0][1], goal))
    for name, problem, goal in cases:
        exact, ours = timed(problem, method="exact", time_limit=CAP, **goal)
        known = exact.objective if exact.status == "optimal" else None
        radial, theirs = timed(problem, known, method="radial", time_limit=CAP, **goal)
        rows.append([name, f"{ours:.2f}", outcome(exact), f"{theirs:.2f}", outcome(radial), f"{theirs / ours:.1f}×"])
    return table(["family", "`exact`, s", "outcome", "`radial`, s", "outcome", "ratio"], rows)


def growth():
    sizes = [(300, 10), (3000, 10), (300, 100), (300, 1000)]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        runs = pool.starmap(_to_one_percent, sizes, chunksize=1)
    rows = [
        [f"{size:,}", f"{count:,}", state, f"{seconds:.1f}", f"{seconds / runs[0][1]:.0f}×", f"{memory:.0f}"]
        for (size, count), (state, seconds, memory) in zip(sizes, runs, strict=True)
    ]
    return table(["places and sites", "scenarios", "outcome", "seconds", "against the first", "peak memory, MiB"], rows)


def _to_one_percent(size, scenarios):
    compile_kernels()
    result, seconds = timed(generate(size, scenarios, SEED), method="exact", gap=0.01, time_limit=60)
    # getrusage would report the parent's peak, which a new process inherits.
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return outcome(result), seconds, int(peak) / 1024
