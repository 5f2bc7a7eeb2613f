"""Sifting, which serves few stations among many sites, forced on problems small enough for brute force."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robust_design import Problem, solve
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.model import design_space
from robust_design.model.costs import TravelTime
from robust_design.solver.accelerators import sifting
from robust_design.solver.accelerators.pricing import Pricing
from robust_design.solver.factory import ACCELERATORS
from robust_design.solver.tree import root
from tests.solving.brute import Case, random_case, towns_case
from tests.solving.test_brute_force import SEEDS, holds_to


@pytest.fixture
def always_sifting(monkeypatch):
    tiny = sifting.Sifting(
        least_area=0, least_entries=0, core=1, newcomers=1, sampled_places=2, least_places_to_sample=4
    )
    monkeypatch.setitem(ACCELERATORS, "sifting", tiny)


def normal_day(case):
    problem = replace(case.problem, scenarios=case.problem.scenarios[:1], probabilities=None)
    return Case(problem, case.times[:1], case.weights[:1])


@pytest.mark.usefixtures("with_and_without_swaps", "always_sifting")
@settings(max_examples=60)
@given(seed=SEEDS, kind=st.sampled_from(["mixed", "towns", "regret"]))
def test_sifting_loses_no_optimum(seed, kind):
    case = towns_case(seed, 20, 1 + seed % 3) if kind == "towns" else random_case(seed, largest=12)
    # Under regret each scenario's own optimum is sifted, with its factors.
    case, goal = (case, {"objective": "regret"}) if kind == "regret" else (normal_day(case), {})
    holds_to(case.values(**goal), case, lambda listener: solve(case.problem, method="exact", listener=listener, **goal))


@pytest.mark.usefixtures("with_and_without_swaps", "always_sifting")
def test_sifting_that_is_cut_short_claims_no_more_than_it_knows(monkeypatch):
    rounds, solve_core, cut_short = [], sifting._Rounds._solve_core, 0
    monkeypatch.setattr(sifting._Rounds, "_solve_core", lambda *a: rounds.append(1) or solve_core(*a))
    for seed in range(20):
        case = towns_case(seed, 24, 3)
        optimum = min(case.values().values())
        rounds.clear()
        result = solve(case.problem, method="exact", work_limit=[1e-6, 3e-5, 1e-4, 3e-4][seed % 4])
        assert (result.bound or 0) <= optimum <= result.objective
        assert result.status != "optimal" or result.objective == optimum
        cut_short += bool(rounds) and result.stop == "work_limit"
    assert cut_short


def test_a_wide_problem_is_proven_without_a_table_of_all_its_sites(monkeypatch):
    points = np.random.default_rng(1).normal(size=(1200, 2)) * 1000
    problem, listed, solve_core = Problem.from_points(points, resolution=1), [], sifting._Rounds._solve_core
    monkeypatch.setattr(sifting._Rounds, "_solve_core", lambda *a: listed.append(a[0].core.sum()) or solve_core(*a))
    sifted = solve(problem, stations=3)
    monkeypatch.delitem(ACCELERATORS, "sifting")
    whole = solve(problem, stations=3)
    assert 0 < max(listed) < 100
    assert (sifted.status, sifted.objective) == (whole.status, whole.objective) == ("optimal", whole.bound)


@settings(max_examples=40)
@given(seed=SEEDS)
def test_pricing_passes_over_no_place_within_a_radius(seed):
    case, random = random_case(seed, largest=12), np.random.default_rng(seed)
    problem = replace(case.problem, scenarios=case.problem.scenarios[-1:], probabilities=None)
    costs, sites = np.minimum(case.times[-1], problem.max_time or np.inf), np.arange(len(problem.sites))
    pricing = Pricing(problem, TravelTime(problem.max_time), sites, Tasks(None))
    for wanted in (sites >= 0, sites % 2 == 0):
        radii = random.choice(np.append(costs[np.isfinite(costs)], 0), costs.shape[1]) * (1 + 1e-9)
        expected = np.where(wanted, np.maximum(radii - costs, 0) @ case.weights[-1], -np.inf)
        assert pricing.profits(radii, wanted, Deadline()) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.usefixtures("with_and_without_swaps")
@settings(max_examples=30)
@given(seed=SEEDS, objective=st.sampled_from(["worst", "mean", "cvar", "regret"]))
def test_a_short_list_of_scenarios_may_be_active_from_the_start(seed, objective):
    case = random_case(seed, largest=12)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(design_space, "_DENSE", 0)
        patch.setattr(root, "_LARGE", 0)
        values = case.values(objective=objective)
        holds_to(values, case, lambda heard: solve(case.problem, method="exact", objective=objective, listener=heard))
