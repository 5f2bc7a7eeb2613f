"""`simulate` as callers know it. It can read another log, and so stands above the readers."""

import os
from collections.abc import Iterable, Sequence

from robust_design.context import check_is_problem
from robust_design.events import Listener
from robust_design.grid import Grid
from robust_design.model.problem import ProblemData
from robust_design.questions import simulate as question
from robust_design.simulation.records import Simulation


def simulate(
    problem: ProblemData,
    stations: Sequence[str] | str,
    *,
    calls: int | None = None,
    seed: int = 0,
    scenario: str | None = None,
    thresholds: Iterable[float] | float | None = None,
    log: str | os.PathLike[str] | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
) -> Simulation:
    """Play the problem's calls against a vehicle at each of `stations`, which may repeat, or be "current".

    A log is replayed whole. Otherwise `calls` random ones count, a million by default. `scenario` names a listed
    disruption to play them in. `thresholds` are the minutes for the shares reached, by default 4, 8 and 15.
    `log` names another log of the same layout, to replay in place of the problem's own.
    """
    check_is_problem(problem)
    notes = []
    if log is not None:
        from robust_design.inputs import with_other_log

        known, problem = len(problem.notes), with_other_log(problem, log)
        notes = [note.text for note in problem.notes[known:] if note.level == "warning"]
    found = question.simulate(
        problem,
        stations,
        calls=calls,
        seed=seed,
        scenario=scenario,
        thresholds=thresholds,
        grid=grid,
        listener=listener,
    )
    return found.model_copy(update={"notes": [*notes, *found.notes]})
