"""The one way in: `solve`, and `relocate`, which is the same run under limits on moves."""

from pathlib import Path
from typing import Any

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.choices import Method, Objective, Phase
from robust_design.conclusion import conclude
from robust_design.deadline import Deadline
from robust_design.errors import InfeasibleError, InputError, NoDesignError
from robust_design.events import Listener, RunEnded
from robust_design.grid import Grid
from robust_design.moves import MoveRules, default_move_time, move_times_note
from robust_design.optima import own_optima, solve_scenarios
from robust_design.problem import Problem
from robust_design.radial.rounds import solve_radial
from robust_design.reengineering.approach import Approach
from robust_design.result import Result
from robust_design.run import Run
from robust_design.search.compiling import compile_kernels, kernels_are_cached
from robust_design.search.tree import search
from robust_design.settings import Settings
from robust_design.start import find_first, polish


def solve(
    problem: Problem,
    *,
    stations: int | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
    checkpoint: Path | str | None = None,
    resume: bool = False,
    read_seconds: float = 0.0,
    **settings: Any,
) -> Result:
    """Find the design with the least objective, and prove it if the deadline allows.

    `settings` are the fields of `Settings`: `method`, `time_limit`, `objective` and so on. `stations`
    overrides the problem's number. Tasks run on `grid`, by default one at a time in this process, and
    `listener` hears the run's events. Progress is saved to the file `checkpoint`, from which `resume`
    goes on. `read_seconds` were spent before the call, and count against the time limit.

    On Ctrl-C the best design so far is returned, with `stop` set to `interrupted`.
    """
    checked = Settings.checked(**settings)
    problem = problem.with_stations(stations)
    return carry_out(Run(problem, checked, None, grid, listener, checkpoint, resume, read_seconds))


def relocate(
    problem: Problem,
    *,
    stations: int | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
    checkpoint: Path | str | None = None,
    resume: bool = False,
    read_seconds: float = 0.0,
    **settings: Any,
) -> Result:
    """The best design within `max_moves` moves of today's stations, none longer than `max_move_time`.

    A limit that is left out does not apply. `stations` above today's number adds new ones, anywhere.
    The other arguments are those of `solve`.
    """
    problem, checked, rules = relocation(problem, stations, Settings.checked(**settings))
    return carry_out(Run(problem, checked, rules, grid, listener, checkpoint, resume, read_seconds))


def relocation(problem: Problem, stations: int | None, settings: Settings) -> tuple[Problem, Settings, MoveRules]:
    today = np.flatnonzero(problem.current)
    if not len(today):
        raise InputError("No site is marked as a station today. Add a column `current` with 1 for each of them.")
    if stations is not None and stations < len(today):
        raise InputError(
            f"There are {len(today)} stations today, and relocating closes none, so it cannot end with {stations}. "
            f"Ask for at least {len(today)}, or solve for {stations} afresh."
        )
    problem = problem.with_stations(stations or len(today))
    if settings.method is Method.REENGINEERING:
        # Today's stations are the baseline already, and the limits on moves are the answer's own.
        settings = settings.model_copy(update={"method": Method.EXACT, "prove": True})
    return (problem, settings, MoveRules.around(problem, today, settings.max_moves, settings.max_move_time, False))


def carry_out(run: Run, hint: Indices | None = None) -> Result:
    """Take a run through its phases to its result, whatever ends it."""
    outcome = "error"
    try:
        interrupted = False
        try:
            _phases(run, hint)
        except KeyboardInterrupt:
            outcome, interrupted = "interrupted", True
            if not len(run.best.design):
                raise
        finally:
            run.tasks.cancel()
        run.save()
        result = conclude(run, interrupted)
        outcome = result.stop.value
        return result
    except (InfeasibleError, NoDesignError) as error:
        outcome = "infeasible" if isinstance(error, InfeasibleError) else "no_design"
        raise
    finally:
        run.tasks.emit(RunEnded(outcome))


def _phases(run: Run, hint: Indices | None) -> None:
    best, settings, deadline = run.best, run.settings, run.deadline
    _start(run, hint)
    plain = len(run.problem.scenarios) == 1 and best.rules is None
    if not plain:
        _baseline(run, deadline.share(0.1 if settings.prove else 0.3))
    if settings.method is Method.RADIAL:
        with run.phase(Phase.RADIAL):
            polish(best, settings.seed, deadline.share(0.1), effort=30_000_000)
            solve_radial(best, "radial", deadline)
        return
    if run.approach is not None:
        _reengineer(run, run.approach)
    if settings.prove or run.approach is None:
        with run.phase(Phase.SEARCH):
            search(best, settings.seed, deadline)
    if plain and settings.method is Method.REENGINEERING:
        # With no other scenario to plan for, the baseline is the answer.
        run.approach = _approach(run, best.design, best.totals, best.proved)
        run.approach.reduced = best


def _start(run: Run, hint: Indices | None) -> None:
    """Get a fair design at once, so that there is an answer whenever the run is stopped."""
    best, problem, settings, saved = run.best, run.problem, run.settings, run.saved
    find_first(best, run.problem.sites.positions_of(saved.stations) if saved else hint, run.deadline)
    if settings.objective is Objective.REGRET:
        # Until a scenario's optimum is found, this design's own total is the best that is known for it.
        run.measure_regret(np.fmin(best.totals, run.optima), not np.isnan(run.optima).any())
    if saved and saved.bound is not None:
        best.raise_bound(saved.bound)
    if not kernels_are_cached():
        with run.phase(Phase.COMPILE):
            run.announce("Compiling the search for this machine. This takes about ten seconds, and happens only once.")
            compile_kernels()
    compile_kernels()
    if not run.goal_is_exact:
        with run.phase(Phase.OPTIMA):
            # Without every optimum nothing can be proven, so they may take most of the time.
            share = run.deadline.share(0.85)
            run.measure_regret(*own_optima(problem, settings, run.tasks, best.design, share, run.optima))
    with run.phase(Phase.START):
        run.watch()
        if problem.current.any():
            run.compare("today", np.flatnonzero(problem.current))
        if best.rules is not None and (note := move_times_note(problem)):
            run.note(note)
        if saved:
            names = set(saved.active)
            best.lists.activate((u for u, s in enumerate(problem.scenarios) if s.name in names), run.deadline)
        # However short the deadline, a first guess is not worth returning unpolished.
        polish(best, settings.seed, Deadline(max(run.deadline.left, 0.3)), rounds=2)


def _baseline(run: Run, share: Deadline) -> None:
    """The ordinary p-median: the paper's baseline L, and what every method's answer is compared with."""
    best, saved = run.best, run.saved and run.saved.reengineering
    with run.phase(Phase.BASELINE):
        if saved:
            design, proved = run.problem.sites.positions_of(saved.baseline), saved.proved
        else:
            # The share counts from the task's start, which may wait for the grid's.
            call = run.tasks.share(run.problem), [0], run.settings.within, best.design, share.left, run.deadline
            if run.deadline.passed:
                return
            solved = run.tasks.run("baseline", solve_scenarios, *call, patience=share.left + 60)
            if not solved:
                return
            design, proved = solved[0].design, solved[0].proved
        totals = run.compare("ordinary", design)
    if not proved:
        run.note("The ordinary p-median was not proven in its share of the time; the best one found stands in.")
    if totals is not None and run.settings.method is Method.REENGINEERING:
        run.approach = approach = _approach(run, design, totals, proved)
        if saved and (saved.max_moves, saved.max_move_time) == (approach.max_moves, approach.max_move_time):
            approach.restore_plans(run.problem, saved.plans)


def _approach(run: Run, baseline: Indices, totals: Floats, proved: bool) -> Approach:
    problem, moves, reach = run.problem, run.settings.max_moves, run.settings.max_move_time
    moves = max(1, problem.stations // 4) if moves is None else moves
    return Approach(baseline, totals, proved, moves, default_move_time(problem) if reach is None else reach)


def _reengineer(run: Run, approach: Approach) -> None:
    prove, wanted = run.settings.prove, len(run.problem.scenarios) - 1
    if note := move_times_note(run.problem):
        run.note(note)
    with run.phase(Phase.PLANS):
        approach.plan(run.best, run.deadline.share(0.2 if prove else 0.6))
    if len(approach.plans) < wanted:
        run.note(f"{len(approach.plans)} of {wanted} scenario plans were made in their share of the time, worst first.")
    with run.phase(Phase.REDUCED):
        approach.solve_reduced(run.best, run.settings.seed, run.deadline.share(0.1 if prove else 1))
    if approach.reduced is None and not run.deadline.passed:
        run.note("The sites in the plans make no design that reaches every place in every scenario.")
