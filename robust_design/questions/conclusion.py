"""The result of a run, at whatever point it ended."""

from dataclasses import astuple, replace
from functools import reduce
from typing import NamedTuple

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
from robust_design.questions.findings import Findings
from robust_design.questions.naming import Named
from robust_design.questions.run import Run
from robust_design.questions.sampled.testing import on_fresh_draws
from robust_design.questions.trust import doubts_about, trust_in_design
from robust_design.reengineering.algorithm import Steps, fixing
from robust_design.reengineering.baseline import Baseline
from robust_design.result import Comparison, Move, Reengineering, Result, Seconds, Step, finite
from robust_design.scoring.comparison import comparison
from robust_design.scoring.standards import farthest_place
from robust_design.solver.alternatives import NEARLY
from robust_design.solver.incumbent import Incumbent
from robust_design.solver.search import Search

_MOST_STEPS = 200
"""Of the history."""


class _Verdict(NamedTuple):
    answer: Incumbent
    value: float
    bound: float | None
    gap: float | None
    stop: Stop


def conclude(run: Run, found: Findings, history: list[Step]) -> Result:
    search, problem, steps = found.search, found.question.problem, found.steps
    objective = search.objective
    answer, value, bound, gap, stop = _verdict(run, found)
    if found.question.is_ordinary:
        steps = replace(steps, baseline=Baseline(answer.design, answer.proved, answer.totals), reduced=search)
    baseline = steps.baseline
    has_steps = run.settings.method is Method.REENGINEERING and baseline is not None and baseline.totals is not None

    scored = {"design": (answer.design, answer.totals)}
    if baseline and baseline.totals is not None:
        scored["ordinary"] = baseline.design, baseline.totals
    if found.today_totals is not None:
        scored["today"] = np.flatnonzero(problem.current), found.today_totals
    others = [each for each in found.alternatives if each.value <= NEARLY * answer.value]
    others = [each for each in others if not np.array_equal(each.design, answer.design)]
    deadline = Deadline(0) if run.interrupted else run.deadline

    def compare(design: Indices, totals: Floats, with_worst_loss: bool = True) -> Comparison:
        loss = search.instance.loss_of(design)
        compared = comparison(problem, objective, design, totals, loss, run.tasks, deadline, with_worst_loss)
        if found.longest is None:
            return compared
        return compared.model_copy(update={"objective": finite(found.longest.time_of(design))})

    compared = {key: compare(*each) for key, each in scored.items()}
    fresh = None
    if found.sampling:
        designs = {key: design for key, (design, _) in scored.items()}
        fresh = on_fresh_draws(run, designs, answer.value, found.sampling.floor)
        stop = Stop.INTERRUPTED if run.interrupted and stop is not Stop.PROVED else stop
    worst = int(np.argmax(answer.totals - objective.offsets))
    farthest = farthest_place(found.question.trips, answer.design) if found.longest else None
    worst = farthest[0] if farthest else worst
    worst_of_others = [totals.argmax() for totals in (*(t for _, t in scored.values()), *(o.totals for o in others))]
    named = Named(problem, found.sample, answer.totals, [worst, *steps.plans, *worst_of_others])
    own = compared["design"]
    shared = reduce(np.intersect1d, [each.design for each in (answer, *others)])
    seconds, read = run.seconds, run.context.read_seconds
    history = history[:: len(history) // _MOST_STEPS + 1]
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
        fewest_bound=int(found.fewest.bound) if found.fewest else None,
        alternatives=[named.trimmed(compare(each.design, each.totals, with_worst_loss=False)) for each in others],
        shared=problem.sites.ids_at(shared) if others else [],
        sample=named.use,
        test=fresh,
        seconds=Seconds(total=seconds, read=read, solve=seconds - read, phases=run.phase.seconds),
        grid=run.tasks.use,
        reengineering=_reengineering(search, steps) if has_steps else None,
        moves=_moves(problem, search.designs.moves, answer.design) if search.designs.moves else None,
        ordinary=named.trimmed(compared["ordinary"]) if "ordinary" in compared else None,
        today=named.trimmed(compared["today"]) if "today" in compared else None,
        problem=problem.name,
        unit=problem.unit_as_read,
        trust=trust_in_design(run.asked.problem, run.settings),
        settings=run.settings,
        search_nodes=run.nodes,
        active_scenarios=len(search.active),
        history=[*history, Step(seconds=seconds, objective=value, bound=bound)],
        notes=[*run.notes, *doubts_about(problem, run.settings)],
        version=__version__,
    )


def _verdict(run: Run, found: Findings) -> _Verdict:
    """Which design answers, and how sure that is. What weakens the claim goes into the run's notes."""
    best, reduced = found.best, _finished_reduced_model(found)
    # The paper's method answers with the reduced model's design, but a resumed run never gives back what it had.
    answer = reduced if reduced and not (found.resumed and best.value < reduced.value) else best
    value, bound, gap = astuple(found.progress)
    if answer is not best or not found.objective_is_exact:
        value, bound, gap = answer.value, None, None
    if not found.objective_is_exact:
        run.note("Some scenarios' own optima are not proven, so the regret shown may be too low.")
    if found.sample and found.has_fewer_draws:
        run.note(
            f"Only {found.sample.draws:,} of the {run.settings.draws:,} draws could be made and solved in the time."
        )
    if not _keeps_true_limit(found, answer.totals):
        run.note("The limit on the normal day is measured from the best ordinary design found, which is not proven.")
    stop = _stop(run, found, answer, reduced is not None)
    if stop is Stop.TIME_LIMIT and (waited := run.tasks.use.waited_seconds) > run.seconds / 4:
        run.note(f"The run spent {waited:.0f} of its {run.seconds:.0f} seconds waiting for cores.")
    claimed = found.resumed.claimed_bound(best, value) if found.resumed and answer is best else None
    if claimed is not None and claimed > (bound or 0):
        bound, gap = claimed, 1 - claimed / value
        run.note(
            "The bound is that of the checkpoint, which is from an earlier release and has no checksum. "
            "It counts as a proof only once a run has reached it again."
        )
    return _Verdict(answer, value, bound, gap, stop)


def _keeps_true_limit(found: Findings, totals: Floats) -> bool:
    """Whether the normal day is within its limit of the true p-median, which is no better than its bound."""
    limit = found.question.settings.normal_day_limit
    if found.ordinary is None or limit is None:
        return True
    return bool(totals[0] <= (1 + limit) * found.ordinary.bound * MARGIN)


def _finished_reduced_model(found: Findings) -> Incumbent | None:
    """The reduced model's best, if that is all that was asked for and was solved to the end from every plan."""
    reduced = found.steps.reduced
    if found.question.settings.prove or found.best.proved or reduced is None:
        return None
    return reduced.best if reduced.best.proved and found.steps.has_every_plan else None


def _stop(run: Run, found: Findings, answer: Incumbent, method_finished: bool) -> Stop:
    settings, steps = run.settings, found.steps
    is_exact = found.objective_is_exact and _keeps_true_limit(found, answer.totals)
    is_exact &= (found.fewest is None or found.fewest.proved) and not found.has_fewer_draws
    if (found.longest or found.best).proved and is_exact:
        return Stop.PROVED
    if run.interrupted:
        return Stop.INTERRUPTED
    is_out_of_time = run.deadline.passed or found.search.lacked_time or found.has_fewer_draws
    limit = Stop.TIME_LIMIT if is_out_of_time or settings.work_limit is None else Stop.WORK_LIMIT
    if not is_exact:
        return limit
    if found.longest:
        return Stop.GAP if (found.progress.gap or 0) <= settings.gap else limit
    if method_finished:
        return Stop.DONE
    if found.search.settled:
        return Stop.GAP
    last = steps.reduced if steps.reduced and not settings.prove else found.search
    plans_cut_short = found.has_reengineered and not settings.prove and not steps.has_every_plan
    return (
        limit if is_out_of_time or last.lacked_time or last.work >= run.deadline.work or plans_cut_short else Stop.DONE
    )


def _reengineering(whole: Search, steps: Steps) -> Reengineering:
    assert steps.baseline is not None and steps.baseline.totals is not None
    problem = whole.problem
    saved, status, ids = SavedSteps.of(steps, problem), fixing(steps, whole), problem.sites.ids_at
    return Reengineering(
        baseline=saved.baseline,
        baseline_objective=finite(steps.baseline.totals.max()),
        forced=ids(np.flatnonzero(status == OPEN)),
        forbidden=ids(np.flatnonzero(status == SHUT)),
        objective=steps.reduced.best.value if steps.reduced else None,
        stations=ids(steps.reduced.best.design) if steps.reduced else [],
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
