"""How far an answer can be trusted, in plain sentences. Every answer has one of them, or the warning."""

from collections.abc import Iterable

import numpy as np

from robust_design.model.problem import ProblemData
from robust_design.report.figures import number, percent
from robust_design.result import Pair, Result, Sweep, Trust
from robust_design.simulation.records import FleetSweep, Simulation
from robust_design.wording import counted, joined


def sentences(problem: ProblemData, trust: Trust | None) -> list[str]:
    """None where there is a warning."""
    if trust is None:
        return [
            f"The model has never been checked against real calls, and real times may be far longer. {_how(problem)}"
        ]
    if trust.verdict == "disagrees":
        return []
    if trust.verdict == "too few calls":
        return [f"Only {_calls(trust)} could check the model, which is too few to trust it: {_figures(trust)}."]
    return [f"The model agrees with {_calls(trust)}: {_figures(trust)}."]


def warnings(problem: ProblemData, trust: Trust | None) -> list[str]:
    if trust is None or trust.verdict != "disagrees":
        return []
    remedy = "Run `calibrate`, and plan on the problem that it writes."
    if trust.is_held_back:
        remedy = "The report of `calibrate` shows where it is off."
    elif problem.response is None:
        remedy = f"It knows nothing of what a real response takes beside travel. {remedy}"
    off = f" It is too far off for the priority {joined(trust.priorities_off)}." if trust.priorities_off else ""
    return [f"The model disagrees with {_calls(trust)}: {_figures(trust)}.{off} Do not rely on these times. {remedy}"]


def of_sweep(sweep: Sweep | FleetSweep) -> Trust | None:
    return of_points(point.result for point in sweep.points if point.result)


def of_points(results: Iterable[Result | Simulation]) -> Trust | None:
    """It is of today, and so the same at every point of a sweep."""
    return next((result.trust for result in results if result.trust), None)


def beside_real(mean: Pair, p90: Pair) -> str:
    off = mean.model / mean.real - 1
    error = "" if abs(off) < 0.0005 else f" ({percent(abs(off))} too {'long' if off > 0 else 'short'})"
    return (
        f"a mean of {number(mean.model)} minutes against a real {number(mean.real)}{error}, and nine in ten within"
        f" {number(p90.model)} against {number(p90.real)}"
    )


def _figures(trust: Trust) -> str:
    return f"for today's stations it gives {beside_real(trust.mean, trust.p90)}"


def _calls(trust: Trust) -> str:
    calls = counted(trust.calls, "real call")
    return f"{calls} that had no say in it" if trust.is_held_back else f"{calls} of the log"


def _how(problem: ProblemData) -> str:
    log = problem.calls.log if problem.calls else None
    if log is None or not np.isfinite(log.responses).any():
        return "To check it, give a log with real response times under [calls], and run `calibrate`."
    if not len(problem.todays_vehicles):
        return "To check it, mark today's stations among the sites, and run `calibrate`."
    return "Run `calibrate` to check it."
