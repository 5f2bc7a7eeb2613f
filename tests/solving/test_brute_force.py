import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robust_design import InfeasibleError, Problem, relocate, solve
from robust_design.events import Progress
from tests.solving.brute import Case, random_case, reachable, sites_of

SEEDS = st.integers(0, 2**31)
METHODS = ["reengineering", "exact", "radial"]


def holds_to(values, case, run, within=None):
    """The run proves the least of `values`, or says that there is no design; no bound on the way passes it."""
    optimum, events = min(values.values(), default=math.inf), []
    if optimum == math.inf:
        with pytest.raises(InfeasibleError):
            run(events.append)
        return None
    result = run(events.append)
    design = sites_of(result.stations)
    noise = 1e-8 * max(case.totals(design, within).max(), optimum)
    assert (result.status, result.stop, result.gap) == ("optimal", "proved", 0)
    assert result.objective == pytest.approx(optimum, abs=noise)
    assert values[design] == pytest.approx(optimum, abs=noise)
    listed = [result.totals[scenario.name] for scenario in case.problem.scenarios]
    assert listed == pytest.approx(case.totals(design, within), abs=noise)
    assert all(event.bound <= optimum + noise for event in events if isinstance(event, Progress) and event.bound)
    return result


@pytest.mark.usefixtures("with_and_without_swaps")
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=150)
@given(seed=SEEDS)
def test_each_method_proves_the_least_worst_total(method, seed):
    case = random_case(seed)
    holds_to(case.values(), case, lambda listener: solve(case.problem, method=method, listener=listener))


@pytest.mark.usefixtures("with_and_without_swaps")
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=60)
@given(
    seed=SEEDS,
    objective=st.sampled_from(["worst", "regret", "mean", "cvar"]),
    alpha=st.sampled_from([0, 0.5, 0.8, 0.99]),
    covering=st.booleans(),
)
def test_each_method_proves_each_objective(method, seed, objective, alpha, covering):
    case = random_case(seed)
    within = float(np.median(case.times[np.isfinite(case.times)])) * 0.7001 if covering else None
    goal = {"objective": objective, "alpha": alpha, "within": within}
    holds_to(
        case.values(**goal),
        case,
        lambda listener: solve(case.problem, method=method, listener=listener, **goal),
        within,
    )


@pytest.mark.usefixtures("with_and_without_swaps")
@pytest.mark.parametrize("method", ["exact", "radial"])
@settings(max_examples=80)
@given(
    seed=SEEDS, moves=st.integers(0, 3), added=st.integers(0, 1), objective=st.sampled_from(["worst", "regret", "cvar"])
)
def test_relocate_proves_the_best_design_within_the_limits(method, seed, moves, added, objective):
    case = random_case(seed, square=True, largest=7)
    random, problem = np.random.default_rng(seed), case.problem
    homes = random.permutation(len(problem.sites))[: max(1, problem.stations - added)].tolist()
    problem = replace(problem, current=np.isin(np.arange(len(problem.sites)), homes))
    reach = float(np.median(problem.times[np.isfinite(problem.times)]))
    base = np.where(problem.required[:, None], np.inf, problem.times)
    values = {
        design: value
        for design, value in case.values(objective, 0.6).items()
        if reachable(base, homes, design, moves, reach, relays=False)
    }
    options = {"stations": problem.stations, "max_moves": moves, "max_move_time": reach, "method": method}

    result = holds_to(
        values, case, lambda listener: relocate(problem, listener=listener, objective=objective, alpha=0.6, **options)
    )

    if result:
        shifts = [move for move in result.moves if move.origin is not None]
        assert len(shifts) <= moves
        assert all(move.time == problem.times[int(move.origin), int(move.to)] <= reach for move in shifts)
        stayed = set(homes) - {int(move.origin) for move in shifts}
        assert sites_of([*stayed, *(move.to for move in result.moves)]) == sites_of(result.stations)


@pytest.fixture(params=["on HiGHS alone", "after fixing"])
def both_ways_to_plan(request, monkeypatch):
    if request.param == "on HiGHS alone":
        monkeypatch.setattr("robust_design.solver.tree.finishing.settle", lambda *_: None)


@pytest.mark.usefixtures("with_and_without_swaps", "both_ways_to_plan")
@settings(max_examples=60)
@given(seed=SEEDS, moves=st.integers(0, 3))
def test_each_step_of_the_papers_method_is_optimal(seed, moves):
    case = random_case(seed, square=True, largest=7)
    problem, values = case.problem, case.values()
    if min(values.values()) == math.inf:
        return
    reach = float(np.median(problem.times[np.isfinite(problem.times)]))

    result = solve(problem, prove=False, max_moves=moves, max_move_time=reach)

    steps, totals = result.reengineering, {design: case.totals(design) for design in values}
    baseline = sites_of(steps.baseline)
    assert totals[baseline][0] == pytest.approx(min(total[0] for total in totals.values()))
    assert (steps.baseline_objective or math.inf) == pytest.approx(values[baseline] or math.inf)
    base = np.where(problem.required[:, None], np.inf, problem.times)
    allowed = [design for design in totals if reachable(base, baseline, design, moves, reach, relays=True)]
    assert list(steps.plans) == [scenario.name for scenario in problem.scenarios[1:]]
    for u, plan in enumerate(steps.plans.values(), start=1):
        assert sites_of(plan.stations) in allowed
        least = min(totals[design][u] for design in allowed)
        assert plan.total == (None if least == math.inf else pytest.approx(least))
        assert totals[sites_of(plan.stations)][u] == pytest.approx(least)

    plans = [set(sites_of(plan.stations)) for plan in steps.plans.values()] or [set(baseline)]
    always, ever = set.intersection(*plans), set.union(*plans)
    assert set(sites_of(steps.forced)) == always
    assert set(sites_of(steps.forbidden)) == set(range(len(problem.sites))) - ever
    reduced = min(value for design, value in values.items() if always <= set(design) <= ever)
    assert steps.objective == (None if reduced == math.inf else pytest.approx(reduced))
    if result.status == "optimal":
        assert result.objective == pytest.approx(min(values.values()))
    elif reduced < math.inf:
        assert (result.objective, result.bound, result.stop) == (steps.objective, None, "done")


@pytest.mark.usefixtures("with_and_without_swaps")
@pytest.mark.parametrize("method", ["exact", "radial"])
@pytest.mark.parametrize("heavy", [1e5, 1e6, 1e9])
@pytest.mark.parametrize("shortest", [0, 1])
def test_a_city_beside_hamlets_does_not_blur_the_last_unit(method, heavy, shortest):
    for seed in range(12):
        random = np.random.default_rng(seed)
        times = random.integers(shortest, 4, (3, 9, 12)).astype(float)
        weights = np.where(random.random(12) < 0.25, heavy, random.integers(1, 4, 12))
        case, events = Case(Problem.from_arrays(times, weights, 3), times, np.tile(weights, (3, 1))), []
        optimum = min(case.values().values())

        result = solve(case.problem, method=method, listener=events.append)

        assert all(event.bound <= optimum for event in events if isinstance(event, Progress) and event.bound)
        assert result.objective == optimum
