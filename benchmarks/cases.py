"""The public cases, which are not part of the project, and their known optima."""

import csv
import os
from pathlib import Path

import numpy as np

from robust_design import Problem, read_problem

FOLDER = Path(os.environ.get("ROBUST_DESIGN_CASES", Path(__file__).parents[2] / "shared" / "cases"))
REGIONS = ["BA", "BB", "KE", "NR", "PO", "TN", "TT", "ZA"]


def case(name):
    """A problem by its path under the folder, or a region's main problem by its code."""
    return read_problem(FOLDER / path_of(name))


def path_of(name):
    return f"slovakia/{name}/problem.toml" if name in REGIONS else name


def optimum(name):
    with (FOLDER / "optima.csv").open() as file:
        return next(float(row["optimum"]) for row in csv.DictReader(file) if row["case"] == path_of(name))


def tsplib(instance):
    """Yields (problem, published optimum, published seconds). Distances are Euclidean, rounded down."""
    lines = (FOLDER / "tsplib" / f"{instance}.tsp").read_text().split("NODE_COORD_SECTION")[1].split("EOF")[0]
    points = np.array(lines.split(), float).reshape(-1, 3)
    distances = np.floor(np.hypot(*(points[:, None, axis] - points[None, :, axis] for axis in (1, 2))))
    problem = Problem.from_arrays(distances, unit="m")
    with (FOLDER / "tsplib" / "published.csv").open() as file:
        for row in csv.DictReader(file):
            if row["instance"] == instance:
                yield (
                    problem.with_stations(int(row["stations"])),
                    float(row["optimum"]),
                    float(row["published_seconds"]),
                )
