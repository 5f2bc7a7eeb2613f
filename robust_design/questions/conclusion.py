"""The result of a run, at whatever point it ended."""

from collections.abc import Callable
from dataclasses import astuple, replace
from functools import reduce

import numpy as np

from robust_design import __version__
from robust_design.choices import Method, Status, Stop
from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Floats, Indices
from robust_design.model.costs import MARGIN
from robust_design.model.moves import MoveLimits
from robust_design.model.problem import ProblemData
from robust_design.model.rules import OPEN, SHUT
from robust_design.questions.checkpoints.file import SavedSteps
from robust_design.questions.naming import Named
from robust_design.questions.run import Run
from robust_design.reengineering.algorithm import Steps, fixing
from robust_design.reengineering.baseline import Baseline
from robust_design.result import Comparison, FreshDraws, Move, Reengineering, Result, Seconds, Step, finite
from robust_design.scoring.comparison import comparison
from robust_design.scoring.standards import farthest_place
from robust_design.solver.alternatives import NEARLY
from robust_design.solver.incumbent import Incumbent

_MOST_STEPS = 200
"""Of the history."""


def conclude(run: Run, test: Callable[[Run, dict[str, Indices], float], FreshDraws | None]) -> Result:
    """`test` scores the designs on fresh draws, given the answer's objective."""
    incumbent, problem, steps = run.incumbent, run.problem, run.steps
    objective = incumbent.objective
    reduced = _finished_reduced_model(run)
    # The paper's method answers with the reduced model's design, but a resumed run never gives back what it had.
    answer = reduced if reduced and not (run.saved and incumbent.value < reduced.value) else incumbent
    bound, gap = (incumbent.bound, incumbent.gap) if answer is incumbent and run.objective_is_exact else (None, None)
    value = answer.value
    if run.longest:
        value, bound, gap = astuple(run.progress)
    if not run.objective_is_exact:
        run.note("Some scenarios' own optima are not proven, so the regret shown may be too low.")
    if not _keeps_true_limit(run, answer.totals):
        run.note("The limit on the normal day is measured from the best ordinary design found, which is not proven.")
    stop = _stop(run, answer, reduced is not None)
    if stop is Stop.TIME_LIMIT and (waited := run.tasks.use.waited_seconds) > run.seconds / 4:
        run.note(f"The run spent {waited:.0f} of its {run.seconds:.0f} seconds waiting for cores.")
    if run.question.is_ordinary:
        steps = replace(steps, baseline=Baseline(answer.design, answer.proved, answer.totals), reduced=answer)
    baseline = steps.baseline
    has_steps = run.settings.method is Method.REENGINEERING and baseline is not None and baseline.totals is not None

    scored = {"design": (answer.design, answer.totals)}
    if baseline and baseline.totals is not None:
        scored["ordinary"] = baseline.design, baseline.totals
    if run.today_totals is not None:
        scored["today"] = np.flatnonzero(problem.current), run.today_totals
    others = [each for each in run.alternatives if each.value <= NEARLY * answer.value]
    others = [each for each in others if not np.array_equal(each.design, answer.design)]
    deadline = Deadline(0) if run.interrupted else run.deadline

    def compare(design: Indices, totals: Floats, with_worst_loss: bool = True) -> Comparison:
        loss = incumbent.loss_of(design)
        found = comparison(problem, objective, design, totals, loss, run.tasks, deadline, with_worst_loss)
        return found.model_copy(update={"objective": finite(run.longest.time_of(design))}) if run.longest else found

    compared = {key: compare(*each) for key, each in scored.items()}
    fresh = None
    if run.sample:
        fresh = test(run, {key: design for key, (design, _) in scored.items()}, answer.value)
        stop = Stop.INTERRUPTED if run.interrupted and stop is not Stop.PROVED else stop
    worst = int(np.argmax(answer.totals - objective.offsets))
    farthest = farthest_place(run.question.trips, answer.design) if run.longest else None
    worst = farthest[0] if farthest else worst
    worst_of_others = [totals.argmax() for totals in (*(t for _, t in scored.values()), *(o.totals for o in others))]
    named = Named(problem, run.sample, answer.totals, [worst, *steps.plans, *worst_of_others])
    own = compared["design"]
    seconds, read = run.seconds, run.context.read_seconds
    history = run.history[:: len(run.history) // _MOST_STEPS + 1]
    return Result(
        status=Status.OPTIMAL if stop is Stop.PROVED else Status.FEASIBLE,
        stop=stop,
        method=run.settings.method,
        objective=value,
        bound=bound,
        gap=gap,
        stations=own.stations,
        worst_scenario=own.worst_scenario if objective.lose and not farthest else problem.scenarios[worst].name,
        totals=named.totals(answer.loss),
        cut_off=named.trimmed(own).cut_off,
        lost=own.lost,
        worst_loss=own.worst_loss,
        farthest=farthest[1] if farthest else None,
        fewest_bound=int(run.fewest.bound) if run.fewest else None,
        alternatives=[named.trimmed(compare(each.design, each.totals, with_worst_loss=False)) for each in others],
        shared=problem.sites.ids_at(reduce(np.intersect1d, [each.design for each in (answer, *others)]))
        if others
        else [],
        sample=named.use,
        test=fresh,
        seconds=Seconds(total=seconds, read=read, solve=seconds - read, phases=run.phase.seconds),
        grid=run.tasks.use,
        reengineering=_reengineering(incumbent, steps) if has_steps else None,
        moves=_moves(problem, incumbent.designs.moves, answer.design) if incumbent.designs.moves else None,
        ordinary=named.trimmed(compared["ordinary"]) if "ordinary" in compared else None,
        today=named.trimmed(compared["today"]) if "today" in compared else None,
        problem=problem.name,
        unit=problem.unit,
        settings=run.settings,
        search_nodes=run.nodes,
        active_scenarios=len(incumbent.active),
        history=[*history, Step(seconds=seconds, objective=value, bound=bound)],
        notes=run.notes,
        version=__version__,
    )


def _keeps_true_limit(run: Run, totals: Floats) -> bool:
    """Whether the normal day is within its limit of the true p-median, which is no better than its bound."""
    if run.ordinary is None or run.settings.normal_day_limit is None:
        return True
    return bool(totals[0] <= (1 + run.settings.normal_day_limit) * run.ordinary.bound * MARGIN)


def _has_every_plan(run: Run) -> bool:
    return run.steps.plans.keys() >= set(run.steps.wanted)


def _finished_reduced_model(run: Run) -> Incumbent | None:
    """The reduced model, if it is all that was asked for and was solved to the end from every plan."""
    reduced = run.steps.reduced
    if run.settings.prove or run.incumbent.proved or reduced is None:
        return None
    return reduced if reduced.proved and _has_every_plan(run) else None


def _stop(run: Run, answer: Incumbent, method_finished: bool) -> Stop:
    is_exact = run.objective_is_exact and _keeps_true_limit(run, answer.totals)
    is_exact &= run.fewest is None or run.fewest.proved
    if (run.longest or run.incumbent).proved and is_exact:
        return Stop.PROVED
    if run.interrupted:
        return Stop.INTERRUPTED
    limit = Stop.TIME_LIMIT if run.deadline.passed or run.settings.work_limit is None else Stop.WORK_LIMIT
    if not is_exact:
        return limit
    if run.longest:
        return Stop.GAP if (run.progress.gap or 0) <= run.settings.gap else limit
    if method_finished:
        return Stop.DONE
    if run.incumbent.settled:
        return Stop.GAP
    last = run.steps.reduced if run.steps.reduced and not run.settings.prove else run.incumbent
    plans_cut_short = run.has_reengineered and not run.settings.prove and not _has_every_plan(run)
    return limit if run.deadline.passed or last.work >= run.deadline.work or plans_cut_short else Stop.DONE


def _reengineering(whole: Incumbent, steps: Steps) -> Reengineering:
    assert steps.baseline is not None and steps.baseline.totals is not None
    problem = whole.problem
    saved, status, ids = SavedSteps.of(steps, problem), fixing(steps, whole), problem.sites.ids_at
    return Reengineering(
        baseline=saved.baseline,
        baseline_objective=finite(steps.baseline.totals.max()),
        forced=ids(np.flatnonzero(status == OPEN)),
        forbidden=ids(np.flatnonzero(status == SHUT)),
        objective=steps.reduced.value if steps.reduced else None,
        stations=ids(steps.reduced.design) if steps.reduced else [],
        plans=saved.plans,
        plans_made=len(steps.plans),
        plans_wanted=len(steps.wanted),
        max_moves=steps.max_moves,
        max_move_time=steps.max_move_time,
    )


def _moves(problem: ProblemData, limits: MoveLimits, design: Indices) -> list[Move]:
    ids, origins = problem.sites.ids, limits.origins(design)
    assert origins is not None
    moves = []
    for origin, site in zip(origins.tolist(), design.tolist(), strict=True):
        if origin < 0:
            moves.append(Move(origin=None, to=ids[site], time=None))
        elif limits.homes[origin] != site:
            moves.append(Move(origin=ids[limits.homes[origin]], to=ids[site], time=float(limits.times[origin, site])))
    return moves
