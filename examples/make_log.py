"""Make the example's log. Every call in it is invented, and so are its times.

python examples/make_log.py
"""

import csv
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from robust_design import read_problem

FOLDER = Path(__file__).parents[1] / "robust_design" / "example"
START = datetime(2025, 1, 6)
DAYS, CALLS = 56, 2000
SCALES = {"RED": 1.5, "GREEN": 1.9}
"""A mean journey is 2 + scale × straight minutes ^ 0.85."""


def main() -> None:
    problem, random = read_problem(FOLDER / "problem.toml"), np.random.default_rng(0)
    stations = np.flatnonzero(problem.current)
    by_hour = 1.5 - np.cos((np.arange(24) - 3) * np.pi / 12)
    hours = 24 * random.integers(DAYS, size=CALLS) + random.choice(24, CALLS, p=by_hour / by_hour.sum())
    towns = random.choice(len(problem.places), CALLS, p=problem.weights / problem.weights.sum())
    free_from, rows = np.zeros(len(stations)), []
    for received, town in zip(np.sort(60 * (hours + random.random(CALLS))), towns, strict=True):
        priority = random.choice(list(SCALES), p=[0.4, 0.6])
        dispatched = received + random.gamma(4, 0.3 if priority == "RED" else 0.5)
        times = problem.times[stations, town]
        sent = np.where(free_from <= dispatched, times, np.inf).argmin()
        departed = dispatched + random.gamma(6, 0.2)
        arrived = departed + (2 + SCALES[priority] * times[sent] ** 0.85) * random.lognormal(-0.03, 0.25)
        free_from[sent] = arrived + random.gamma(5, 6)
        moments = [
            START + timedelta(seconds=round(60 * minute))
            for minute in (received, dispatched, departed, arrived, free_from[sent])
        ]
        rows.append([*moments, problem.places.ids[town], priority, problem.sites.ids[stations[sent]]])
    header = ["received", "dispatched", "departed", "arrived", "cleared", "place", "priority", "station"]
    with (FOLDER / "made-up-calls.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


if __name__ == "__main__":
    main()
