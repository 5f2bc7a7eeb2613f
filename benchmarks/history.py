"""Calibrated models against real calls that had no say in them, and what calibrating and planning then cost."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.cases import FOLDER
from benchmarks.measuring import command, table
from robust_design import calibrate, evaluate, read_problem, simulate
from robust_design.inputs import relocated_problem_file
from robust_design.questions.calibrate import held_back_problem, sample_of
from robust_design.report import write_calibration

HISTORY = FOLDER / "history"
CITIES = {
    "london-2017": ("London 2017", 8),
    "virginia-beach": ("Virginia Beach", 10.5),
    "san-francisco": ("San Francisco", 6),
}
REAL_RISE = 1.03
_ENOUGH = 400


def history():
    with tempfile.TemporaryDirectory() as folder:
        return "\n\n".join([_held_back(), _closures(Path(folder)), _costs(Path(folder))])


def _held_back():
    rows = []
    for case, (name, limit) in CITIES.items():
        problem = read_problem(HISTORY / case / "problem.toml")
        found = calibrate(problem, thresholds=[limit]).validation
        areas = np.mean([abs(area.mean.model - area.mean.real) for area in found.by_area.values()])
        groups = {"all": found} | {f"priority {key}": each for key, each in found.by_priority.items()}
        for label, each in groups.items():
            if each.calls >= _ENOUGH:
                model = each.mean.model, each.p90.model, each.within[f"{limit:g}"].model
                off = f"{areas:.2f}" if each is found else ""
                rows.append([f"{name}, {label}", f"{each.calls:,}", *_cells(model, each, limit), off])
        later = held_back_problem(sample_of(problem, 0))
        calls = later.calls.log.places[np.isfinite(later.calls.log.responses)]
        later = replace(later, weights=np.bincount(calls, minlength=len(later.places)).astype(float))
        plain = evaluate(later, "current", thresholds=[limit]).scenarios[later.base.name]
        rows.append(
            [
                f"{name}, by `evaluate`",
                f"{found.calls:,}",
                *_cells((plain.mean, plain.p90, *plain.within.values()), found, limit),
                "",
            ]
        )
    return table(["model / real", "calls", "mean", "90th percentile", "within the standard", "an area is off by"], rows)


def _cells(model, compared, limit):
    share = compared.within[f"{limit:g}"].real
    return [
        *(
            f"{own:.2f} / {pair.real:.2f} ({100 * (own / pair.real - 1):+.1f} %)"
            for own, pair in zip(model, (compared.mean, compared.p90), strict=False)
        ),
        f"{100 * model[2]:.1f} / {100 * share:.1f} % in {limit:g}",
    ]


def _closures(folder):
    """The rise at the places that were nearest to one of the ten, less the rise elsewhere."""
    before = read_problem(HISTORY / "london-2012" / "problem.toml")
    problem = read_problem(write_calibration(before, calibrate(before), folder / "2012")[1])
    closed = pl.read_csv(HISTORY / "london-2012" / "sites.csv").filter(closed_2014=1)["id"].to_list()
    today = problem.sites.ids_at(problem.todays_vehicles)
    nearest = np.array(today)[problem.times[problem.todays_vehicles].argmin(axis=0)]
    grounds = dict(zip(problem.places.ids, np.isin(nearest, closed), strict=True))
    means = []
    for vehicles in (today, [site for site in today if site not in closed]):
        places = simulate(problem, vehicles).by_place
        parts = [
            [(each.mean, each.calls) for key, each in places.items() if grounds[key] == inside]
            for inside in (True, False)
        ]
        means.append([np.average(np.array(part)[:, 0], weights=np.array(part)[:, 1]) for part in parts])
    (inside, outside), (inside_after, outside_after) = means
    rise = inside_after - inside - (outside_after - outside)
    return (
        "Calibrated on London's 2012 alone, closing the ten stations takes the mean in their grounds "
        f"from {inside:.2f} to {inside_after:.2f} minutes.\n"
        f"That rise is {rise:.2f} more than the one elsewhere. In real life it was {REAL_RISE} more."
    )


def _costs(folder):
    rows, source = [], HISTORY / "london-2012" / "problem.toml"
    runs = [command("calibrate", file, "--grid", "inline") for file in (source, _ten_times(source, folder))]
    for run, times in zip(runs, ("", f", {runs[1].seconds / runs[0].seconds:.1f} times as long"), strict=True):
        label = f"`calibrate` on {run.answer['calls']:,} calls"
        rows.append(
            [label, f"{run.answer['validation']['verdict']}{times}", f"{run.seconds:.1f}", f"{run.all_mib:,.0f}"]
        )

    london = read_problem(HISTORY / "london-2017" / "problem.toml")
    file = write_calibration(london, calibrate(london), folder / "2017")[1]
    others = [site for site, is_today in zip(london.sites.ids, london.current, strict=True) if not is_today]
    among_today = file.with_name("today.toml")
    among_today.write_text(relocated_problem_file(file, {f: f for f in read_problem(file).files}, forbidden=others))
    for label, arguments in {
        "one new station of 454, `--within 6`": ("relocate", file, "-p", 103, "--max-moves", 0, "--within", 6),
        "`--fewest --within 8 --share 0.85` among today's": (
            "solve",
            among_today,
            "--fewest",
            "--within",
            8,
            "--share",
            0.85,
        ),
    }.items():
        run = command(*arguments, "--grid", "inline")
        count = len(run.answer["stations"])
        is_proven = run.answer["status"] == "optimal" and run.answer["fewest_bound"] in (None, count)
        rows.append(
            [
                label,
                f"{count} stations, {'proven' if is_proven else 'not proven'}",
                f"{run.seconds:.1f}",
                f"{run.all_mib:,.0f}",
            ]
        )
    return table(["London, the whole command", "outcome", "seconds", "MiB"], rows)


def _ten_times(source, folder):
    """The same half year in ten years running."""
    calls = pl.read_csv(source.with_name("calls.csv"), infer_schema=False)
    years = [calls.with_columns(pl.col("date").str.replace("2012", str(2012 + year))) for year in range(10)]
    pl.concat(years).write_csv(folder / "ten.csv")
    moved = {file: file for file in read_problem(source).files} | {source.with_name("calls.csv"): folder / "ten.csv"}
    (folder / "ten.toml").write_text(relocated_problem_file(source, moved))
    return folder / "ten.toml"
