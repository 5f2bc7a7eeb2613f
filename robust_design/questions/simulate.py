"""The way in: `simulate`."""

import time
from collections.abc import Iterable, Sequence

import numpy as np

from robust_design.choices import DEFAULT_CALLS, MAX_VEHICLES, Phase
from robust_design.context import RunContext, check_is_problem
from robust_design.errors import InputError
from robust_design.events import Listener, Phases, ending
from robust_design.grid import Grid
from robust_design.grid.tasks import Tasks
from robust_design.model.arrays import Indices
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Scenario
from robust_design.questions.trust import trust_in_fleet
from robust_design.result import Seconds
from robust_design.scoring.assignment import site_positions
from robust_design.settings import CheckedCalls, Settings, as_list, checked_thresholds
from robust_design.simulation.calibration.validation import validation_of
from robust_design.simulation.figures import fields_of
from robust_design.simulation.records import Simulation
from robust_design.simulation.study import USUAL_THRESHOLDS, Experiment, Study
from robust_design.wording import closest, shown


def simulate(
    problem: ProblemData,
    stations: Sequence[str] | str,
    *,
    calls: int | None = None,
    seed: int = 0,
    scenario: str | None = None,
    thresholds: Iterable[float] | float | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
) -> Simulation:
    """The public `simulate`, in `replay.py`, can also read another log."""
    check_is_problem(problem)
    context, started = RunContext(grid=grid, listener=listener), time.monotonic()
    options, settings = CheckedCalls.checked(calls=calls), Settings.checked(seed=seed)
    limits = list(USUAL_THRESHOLDS) if thresholds is None else checked_thresholds(thresholds)
    sites, disruption = _sites(problem, stations), _scenario(problem, scenario)
    tasks = Tasks(context.grid, context.listener)
    phase, notes = Phases(tasks.emit), []
    if calls is not None and problem.calls and problem.calls.log is not None:
        notes.append("The log is replayed whole. --calls only sets how often, where something in it is left to chance.")
    with ending(tasks.emit), phase(Phase.SIMULATE):
        study = Study.of(
            problem,
            disruption,
            sites,
            Experiment(options.calls or DEFAULT_CALLS, settings.seed, limits, keeps_calls=True),
            tasks,
        )
        is_of_today = disruption is problem.base and np.array_equal(np.sort(sites), problem.todays_vehicles)
        validation = validation_of(problem, study, is_of_today)
        trust = trust_in_fleet(problem, validation, tasks)
    seconds = time.monotonic() - started
    return Simulation(
        **fields_of(problem, study),
        scenario=disruption.name,
        validation=validation,
        trust=trust,
        seconds=Seconds(total=seconds, read=0, solve=seconds, phases=phase.seconds),
        grid=tasks.use,
        notes=notes,
    )


def _sites(problem: ProblemData, stations: Sequence[str] | str) -> Indices:
    if not isinstance(stations, str):
        sites = np.array(site_positions(problem, as_list(stations)))
    elif stations != "current":
        raise InputError(f"stations is {stations!r}. Give a list of site ids, or 'current'.")
    elif not len(sites := problem.todays_vehicles):
        raise InputError("No site has a vehicle today. Give the sites a column `vehicles`, or `current`.")
    if len(sites) > MAX_VEHICLES:
        raise InputError(f"There are {len(sites):,} vehicles, past the limit of {MAX_VEHICLES:,}. Simulate a region.")
    return sites


def _scenario(problem: ProblemData, name: str | None) -> Scenario:
    named = {scenario.name: scenario for scenario in problem.scenarios}
    if name is not None and name not in named:
        raise InputError(f"There is no scenario {shown(name)}. The nearest name is {closest(str(name), named)!r}.")
    return problem.base if name is None else named[name]
