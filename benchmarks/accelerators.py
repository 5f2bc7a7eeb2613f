"""Each accelerator on problems to which it applies, with and without it."""

import json
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor

from benchmarks.at_scale import with_scenarios
from benchmarks.cases import FOLDER, path_of
from benchmarks.measuring import table
from benchmarks.released import ROOT, script_in

_SECONDS = 20
_SCRIPT = """
import json, sys, time
from dataclasses import replace
from benchmarks.cases import tsplib
from benchmarks.families import generate
from robust_design import read_problem, solve
from robust_design.solver.factory import ACCELERATORS

off, source, settings = json.loads(sys.argv[1])
ACCELERATORS.pop(off, None)
solve(generate(40), method="radial", lose=settings.get("lose"))
problem = read_problem(source) if source.endswith(".toml") else next(tsplib(source))[0]
if "lose" in settings:
    problem = replace(problem, scenarios=problem.scenarios[:1])
started = time.perf_counter()
result = solve(problem, method="exact", alternatives=0, **settings)
print(json.dumps([result.status == "optimal", time.perf_counter() - started, result.objective, result.bound or 0]))
"""


def accelerators():
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        rows = []
        for name, label, source, settings in _runs(folder):
            arguments = [[off, str(source), settings | {"time_limit": _SECONDS}] for off in (None, name)]
            on, off = pool.map(_outcome, arguments)
            if max(on[3], off[3]) > min(on[2], off[2]) * (1 + 1e-8):
                raise SystemExit(f"Wrong answer on {label}: {on} and {off} contradict each other.")
            rows.append([name, label, _cell(*on), _cell(*off)])
            print(*rows[-1], sep=" | ", flush=True)
    return table(["accelerator", "problem", "with it", "without"], rows)


def _runs(folder):
    def points(name, instance, stations):
        return name, f"{instance}, {stations} stations", instance, {"stations": stations}

    def region(name, code, key, value):
        return name, f"{code}, `--{key} {value}`", FOLDER / path_of(code), {key: value}

    country = FOLDER / "slovakia" / "all" / "many-1000.toml"
    many = with_scenarios(FOLDER / path_of("ZA"), folder, "--count", "10000", "--size", "11", "--seed", "1")
    return [
        *(points("sifting", *each) for each in [("rl1304", 5), ("fl3795", 20), ("rl5934", 10)]),
        ("folding", "ZA, 10,000 scenarios, `mean`", many, {"objective": "mean"}),
        ("folding", "Slovakia, 1,000 scenarios, `mean`", country, {"objective": "mean"}),
        *(region("dominance", code, "within", 10) for code in ("BB", "KE", "PO", "ZA")),
        *(region("clusters", code, "lose", lose) for code, lose in [("BA", 2), ("NR", 2), ("BA", 3), ("NR", 3)]),
        *(points("regions", *each) for each in [("rl1304", 300), ("d2103", 100), ("fl3795", 500), ("rl5934", 1000)]),
    ]


def _outcome(arguments):
    process = script_in(ROOT, _SCRIPT, json.dumps(arguments))
    return json.loads(subprocess.run(**process, check=True, capture_output=True).stdout)


def _cell(is_proven, seconds, objective, bound):
    return f"proven in {seconds:.1f} s" if is_proven else f"gap {100 * (1 - bound / objective):.2g} %"
