"""`lose` and `normal_day_limit`, against trying every design and every loss."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from robust_design import InfeasibleError, InputError, Problem, evaluate, relocate, solve, sweep
from robust_design.solver import scenario_optima
from robust_design.solver.accelerators import clusters
from tests.solving.brute import random_case, reachable, sites_of, towns_case
from tests.solving.test_brute_force import METHODS, SEEDS, holds_to

LIMITS = st.sampled_from([0, 0.01, 0.1, 0.5])


def some_threshold(case):
    return float(np.median(case.times[np.isfinite(case.times)])) * 0.7001


@pytest.mark.usefixtures("with_and_without_swaps")
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=70)
@given(seed=SEEDS, lose=st.integers(1, 3), covering=st.booleans(), limit=st.none() | LIMITS)
def test_each_method_proves_the_design_that_is_best_after_any_loss(method, seed, lose, covering, limit):
    case = random_case(seed)
    assume(case.problem.stations > lose)
    within = some_threshold(case) if covering else None
    goal = {"lose": lose, "within": within, "normal_day_limit": limit}
    result = holds_to(
        case.values(**goal),
        case,
        lambda listener: solve(case.problem, method=method, listener=listener, **goal),
        within,
    )
    if result:
        left = set(sites_of(result.stations)) - set(sites_of(result.lost))
        assert len(left) == case.problem.stations - lose
        assert case.totals(left, within)[0] == pytest.approx(case.worst_loss(sites_of(result.stations), lose, within))
        assert result.totals[result.worst_scenario] == result.objective


@pytest.mark.usefixtures("with_and_without_swaps")
def test_branching_on_clusters_loses_no_design(monkeypatch):
    monkeypatch.setattr(clusters.ClusterBrancher, "_promise", lambda *_: 0.0)
    split, parts = clusters.ClusterBrancher._split, []
    monkeypatch.setattr(clusters.ClusterBrancher, "_split", lambda *a: parts.extend(found := split(*a)) or found)
    for seed in range(16):
        case, lose = towns_case(seed, 13, 5, scenarios=seed % 3), 1 + seed % 3
        holds_to(case.values(lose=lose), case, lambda hear, c=case, k=lose: solve(c.problem, lose=k, listener=hear))
    assert sum(bool(node.start.sparse) and bool(node.start.dense) for node in parts) > 10


@pytest.mark.usefixtures("with_and_without_swaps")
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=70)
@given(SEEDS, LIMITS, st.sampled_from(["worst", "regret", "mean", "cvar"]), st.booleans())
def test_each_method_proves_the_best_design_within_the_limit(method, seed, limit, objective, covering):
    case = random_case(seed)
    within = some_threshold(case) if covering else None
    goal = {"objective": objective, "alpha": 0.6, "within": within, "normal_day_limit": limit}
    holds_to(
        case.values(**goal),
        case,
        lambda listener: solve(case.problem, method=method, listener=listener, **goal),
        within,
    )


@pytest.mark.usefixtures("with_and_without_swaps")
def test_a_limit_that_binds_is_proven_where_the_search_must_branch():
    binding = 0
    for seed in range(12):
        case = towns_case(seed, 15, 4, scenarios=12)
        values = case.values(normal_day_limit=0.04)
        binding += min(values.values()) > min(case.values().values())
        holds_to(values, case, lambda hear, c=case: solve(c.problem, normal_day_limit=0.04, listener=hear))
    assert binding >= 6


@pytest.mark.usefixtures("with_and_without_swaps")
@settings(max_examples=60)
@given(SEEDS, st.integers(0, 3), st.integers(0, 1), st.none() | LIMITS)
def test_both_go_with_limits_on_moves(seed, moves, lose, limit):
    case = towns_case(seed, 8, 3, scenarios=seed % 4)
    homes = np.random.default_rng(seed).permutation(8)[:3].tolist()
    problem = replace(case.problem, current=np.isin(np.arange(8), homes))
    goal = {"lose": lose, "normal_day_limit": limit}
    values = {d: v for d, v in case.values(**goal).items() if reachable(problem.times, homes, d, moves, 20, False)}
    holds_to(values, case, lambda hear: relocate(problem, max_moves=moves, max_move_time=20, listener=hear, **goal))


@given(SEEDS, st.integers(1, 4), st.booleans())
def test_evaluate_is_exact(seed, lose, covering):
    case = random_case(seed)
    design, within = next(case.designs()), some_threshold(case) if covering else None
    assume(len(design) > lose)
    worst = max(case.worst_loss(design, lose, within), case.totals(design, within).max())
    if worst == math.inf:
        with pytest.raises(InfeasibleError, match="no station of this design has a route"):
            evaluate(case.problem, list(map(str, design)), lose=lose, within=within)
        return
    evaluation = evaluate(case.problem, list(map(str, design)), lose=lose, within=within)
    assert evaluation.objective == pytest.approx(worst) == evaluation.totals[evaluation.worst_scenario]
    assert evaluation.worst_loss.total == pytest.approx(case.worst_loss(design, 1, within))
    if len(design) > lose + 1:
        without = max(case.worst_loss(design[1:], lose, within), case.totals(design[1:], within).max())
        assert evaluation.losses[str(design[0])].objective == (None if without == math.inf else pytest.approx(without))


def test_a_limit_that_cannot_be_kept_names_the_least_that_can():
    problem = Problem.from_arrays([[1, 1], [1, 2], [3, 3]], stations=1, current=[2], site_ids=["a", "b", "c"])
    with pytest.raises(InfeasibleError, match=r"within 5% .* least that can be had is --normal-day-limit 2\."):
        relocate(problem, max_moves=0, normal_day_limit=0.05)
    assert relocate(problem, max_moves=0, normal_day_limit=2).stations == ["c"]


def test_nothing_is_called_optimal_while_the_p_median_is_in_doubt(monkeypatch):
    case = towns_case(0, 15, 4, scenarios=12)
    monkeypatch.setattr(scenario_optima, "branch_and_bound", lambda *_: None)
    result = solve(case.problem, normal_day_limit=0.04, method="exact")
    assert result.status == "feasible"
    assert result.bound <= min(case.values(normal_day_limit=0.04).values())
    assert any("not proven" in note and "limit" in note for note in result.notes)


def test_a_sweep_over_limits_runs_from_the_p_median_to_the_free_optimum():
    case = towns_case(0, 15, 4, scenarios=12)
    curve = sweep(case.problem, normal_day_limit=[5, 0, 0.04])
    assert (curve.over, [point.normal_day_limit for point in curve.points]) == ("normal_day_limit", [0, 0.04, 5])
    optima = [min(case.values(normal_day_limit=limit).values()) for limit in (0, 0.04, None)]
    assert [point.result.objective for point in curve.points] == optima


@pytest.mark.parametrize("goal", [{"lose": 1}, {"normal_day_limit": 0.04}])
def test_a_checkpoint_knows_them(tmp_path, goal):
    problem, file = towns_case(0, 15, 4, scenarios=12).problem, tmp_path / "checkpoint.json"
    first = solve(problem, checkpoint=file, **goal)
    again = solve(problem, checkpoint=file, resume=True, method="exact", **goal)
    assert (again.status, again.objective, again.search_nodes) == ("optimal", first.objective, 0)
    for other in ({}, {name: 2 * value for name, value in goal.items()}):
        with pytest.raises(InputError, match="another problem"):
            solve(problem, checkpoint=file, resume=True, **other)


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ({"lose": 4}, "leaves none of the 4 stations"),
        ({"lose": 9}, "lose is 9.* 8"),
        ({"lose": 1, "objective": "mean"}, "--lose .* --objective mean"),
        ({"lose": 1, "prove": False}, "--no-prove .* --lose"),
        ({"normal_day_limit": -0.1}, "normal_day_limit is -0.1"),
        ({"draws": 10}, "--draws .* has none"),
        ({"test_draws": 10}, "--test-draws .* has none"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(goal, words):
    with pytest.raises(InputError, match=words):
        solve(towns_case(0, 8, 4).problem, **goal)
