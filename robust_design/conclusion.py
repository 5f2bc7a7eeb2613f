"""The result of a run, at whatever point it ended."""

import numpy as np

from robust_design import __version__
from robust_design.arrays import Floats, Indices
from robust_design.choices import Status, Stop
from robust_design.incumbent import Incumbent
from robust_design.moves import MoveRules
from robust_design.problem import Problem
from robust_design.reengineering.approach import Approach
from robust_design.result import Comparison, Move, Reengineering, Result, Seconds, Step, finite
from robust_design.run import Run
from robust_design.search.table import OPEN, SHUT


def conclude(run: Run, interrupted: bool) -> Result:
    best, approach, problem = run.best, run.approach, run.problem
    reduced = _finished_reduced_model(run)
    # The paper's method answers with the reduced model's design, but a resumed run never gives back what it had.
    answer = reduced if reduced and not (run.saved and best.value < reduced.value) else best
    bound, gap = (best.bound, best.gap) if answer is best and run.goal_is_exact else (None, None)
    if not run.goal_is_exact:
        run.note("Some scenarios' own optima are not proven, so the regret shown may be too low.")
    stop = _stop(run, interrupted, reduced is not None)

    names, seconds = [scenario.name for scenario in problem.scenarios], run.seconds
    compared = {name: _comparison(best, *design) for name, design in run.compared.items()}
    if len(names) == 1 and best.rules is None:
        compared["ordinary"] = _comparison(best, answer.design, answer.totals)
    history = run.history[:: len(run.history) // 200 + 1]
    return Result(
        status=Status.OPTIMAL if stop is Stop.PROVED else Status.FEASIBLE,
        stop=stop,
        method=run.settings.method,
        objective=answer.value,
        bound=bound,
        gap=gap,
        stations=problem.sites.ids_at(answer.design),
        worst_scenario=names[int(np.argmax(answer.totals - best.goal.offsets))],
        totals=dict(zip(names, answer.totals.tolist(), strict=True)),
        seconds=Seconds(total=seconds, read=run.read_seconds, solve=seconds - run.read_seconds, phases=run.phases),
        grid=run.tasks.use,
        reengineering=_reengineering(problem, approach) if approach else None,
        moves=_moves(problem, best.rules, answer.design) if best.rules else None,
        ordinary=compared.get("ordinary"),
        today=compared.get("today"),
        problem=problem.name,
        unit=problem.unit,
        settings=run.settings,
        search_nodes=run.nodes,
        active_scenarios=len(best.active),
        history=[*history, Step(seconds=seconds, objective=answer.value, bound=bound)],
        notes=run.notes,
        version=__version__,
    )


def _finished_reduced_model(run: Run) -> Incumbent | None:
    """The reduced model, if it is all that was asked for and was solved to the end from every plan."""
    approach = run.approach
    if run.settings.prove or run.best.proved or approach is None or approach.reduced is None:
        return None
    complete = approach.reduced.proved and len(approach.plans) == len(run.problem.scenarios) - 1
    return approach.reduced if complete else None


def _stop(run: Run, interrupted: bool, method_finished: bool) -> Stop:
    if run.best.proved and run.goal_is_exact:
        return Stop.PROVED
    if interrupted:
        return Stop.INTERRUPTED
    if not run.goal_is_exact:
        return Stop.TIME_LIMIT
    if method_finished:
        return Stop.DONE
    if run.best.settled:
        return Stop.GAP
    plans_cut_short = run.approach is not None and len(run.approach.plans) < len(run.problem.scenarios) - 1
    return Stop.TIME_LIMIT if run.deadline.passed or (plans_cut_short and not run.settings.prove) else Stop.DONE


def _reengineering(problem: Problem, approach: Approach) -> Reengineering:
    status, reduced, ids = approach.fixing(len(problem.sites)), approach.reduced, problem.sites.ids_at
    return Reengineering(
        baseline=ids(approach.baseline),
        baseline_objective=finite(approach.totals.max()),
        forced=ids(np.flatnonzero(status == OPEN)),
        forbidden=ids(np.flatnonzero(status == SHUT)),
        objective=reduced.value if reduced else None,
        stations=ids(reduced.design) if reduced else [],
        plans=approach.named_plans(problem),
        plans_made=len(approach.plans),
        plans_wanted=len(problem.scenarios) - 1,
        max_moves=approach.max_moves,
        max_move_time=approach.max_move_time,
    )


def _comparison(best: Incumbent, design: Indices, totals: Floats) -> Comparison:
    return Comparison(
        stations=best.problem.sites.ids_at(design),
        objective=finite(best.goal.value(totals)),
        base_total=finite(totals[0]),
        worst_total=finite(totals.max()),
        worst_scenario=best.problem.scenarios[int(totals.argmax())].name,
    )


def _moves(problem: Problem, rules: MoveRules, design: Indices) -> list[Move]:
    ids, origins = problem.sites.ids, rules.origins(design)
    assert origins is not None
    return [
        Move(origin=None, to=ids[site], time=None)
        if origin < 0
        else Move(origin=ids[rules.homes[origin]], to=ids[site], time=float(rules.times[origin, site]))
        for origin, site in zip(origins.tolist(), design.tolist(), strict=True)
        if origin < 0 or rules.homes[origin] != site
    ]
