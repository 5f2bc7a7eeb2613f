"""Designs under a response model, against trying every design."""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.stats import lognorm

from robust_design import InfeasibleError, evaluate, relocate, solve
from robust_design.model.response import Noise, ResponseModel, Timing
from robust_design.model.times.scaled import with_place_factors
from tests.solving.brute import Case, random_case, reachable, towns_case
from tests.solving.test_brute_force import METHODS, SEEDS, holds_to

GOALS = [{"objective": name, "alpha": 0.6} for name in ("worst", "regret", "mean", "cvar")]
GOALS += [{"lose": 1}, {"lose": 2}, {"normal_day_limit": 0.03}]


@dataclass
class Modelled(Case):
    kinds: tuple = ()
    """(share, fixed minutes, scale, power, spread) for each priority"""

    def expected(self, times):
        return sum(share * (fixed + scale * times**power) for share, fixed, scale, power, _ in self.kinds)

    def late(self, times, within):
        chances = 0
        for share, fixed, scale, power, spread in self.kinds:
            journeys = scale * np.where(np.isinf(times) | (times == 0), 1, times) ** power
            own = lognorm.sf(within - fixed, spread, scale=journeys * math.exp(-(spread**2) / 2))
            chances += share * np.where(np.isinf(times), 1, np.where(times == 0, fixed > within, own))
        return chances

    def totals(self, design, within=None):
        missing = np.full((len(self.times), len(self.shares), self.times.shape[2]), np.inf)
        nearest = np.sort(np.concatenate([self.times[:, list(design)], missing], axis=1), axis=1)[:, : len(self.shares)]
        max_time = self.problem.max_time
        if within is None:
            costs = np.minimum(self.expected(nearest), max_time or np.inf)
        else:
            costs = np.where(np.isinf(nearest) & (max_time is None), np.inf, self.late(nearest, within))
        costs = (costs * np.array(self.shares)[:, None]).sum(axis=1)
        return (np.where(self.weights > 0, costs, 0) * self.weights).sum(axis=1)

    def longest(self, design, lose=0):
        return tuple(self.expected(time) for time in super().longest(design, lose))

    @property
    def usual(self):
        return float(self.expected(np.median(self.times[np.isfinite(self.times)]))) * 0.9001


def modelled(case, seed, shares=(1.0,), neighbourhoods=True):
    random, problem = np.random.default_rng([seed, 1]), case.problem
    size = float(case.times[np.isfinite(case.times)].mean()) or 1.0
    power = float(random.choice([0.5, 1]))
    kinds = tuple(
        (share, random.uniform(0, 0.3) * size, random.uniform(0.5, 1.5) * size ** (1 - power), power, spread)
        for share, spread in random.choice([[(1, 0.3), (0, 1)], [(0.3, 0.2), (0.7, 0.6)]]).tolist()
        if share
    )
    timings = tuple(Timing(fixed / 2, fixed / 2, 0, scale, power, Noise(s)) for _, fixed, scale, power, s in kinds)
    model = ResponseModel(timings, tuple("ab"[: len(kinds)]), tuple(kind[0] for kind in kinds), backup=shares)
    factors = random.choice([0.7, 1, 1.4] if neighbourhoods and seed % 2 else [1.0], len(problem.places))
    problem = replace(problem, response=model, travel=with_place_factors(problem.travel, factors))
    return Modelled(problem, case.times * factors, case.weights, shares, kinds)


@pytest.mark.usefixtures("with_and_without_swaps")
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=50)
@given(SEEDS, st.sampled_from([(1.0,), (1.0,), (0.8, 0.2)]), st.sampled_from(GOALS), st.booleans())
def test_each_method_proves_the_least_expected_response_and_the_fewest_late_calls(method, seed, shares, goal, late):
    case = modelled(random_case(seed, largest=7), seed, shares)
    assume(case.problem.stations >= goal.get("lose", 0) + len(shares))
    goal = goal | {"within": case.usual if late else None}
    asked = {"method": method, **goal}
    holds_to(case.values(**goal), case, lambda hear: solve(case.problem, listener=hear, **asked), goal["within"])


@settings(max_examples=40)
@given(SEEDS, st.booleans())
def test_the_longest_time_and_the_reach_are_of_the_expected_response(seed, is_reach):
    case = modelled(random_case(seed, largest=7), seed)
    goal = {"reach": 1.3 * case.usual} if is_reach else {"objective": "longest"}
    best = min(case.values(**goal).values(), default=math.inf)
    if best == math.inf:
        with pytest.raises(InfeasibleError):
            solve(case.problem, **goal)
        return
    result = solve(case.problem, **goal)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


@settings(max_examples=20)
@given(SEEDS, st.sampled_from([0.6, 0.8, 0.9]))
def test_the_fewest_stations_count_each_calls_chance(seed, share):
    case = modelled(towns_case(seed, 8, 2, scenarios=seed % 3), seed)
    within, allowed = 0.8 * case.usual, (1 - share) * case.weights[0].sum()
    enough = [
        count
        for count in range(1, 9)
        if any(case.totals(design, within).max() <= allowed for design in combinations(range(8), count))
    ]
    assume(enough)
    result = solve(case.problem, fewest=True, within=within, share=share)
    assert len(result.stations) == result.fewest_bound == enough[0]


@settings(max_examples=15)
@given(SEEDS)
def test_a_move_takes_its_travel_time_whatever_the_model_and_the_neighbourhood(seed):
    plain = towns_case(seed, 10, 3)
    case = modelled(plain, seed | 1)
    problem, within = replace(case.problem, current=np.arange(10) < 3), case.usual
    values = case.values(within=within)
    values = {d: value for d, value in values.items() if reachable(plain.times[0], range(3), d, 2, 15, False)}
    asked = {"max_moves": 2, "max_move_time": 15, "within": within}
    result = holds_to(values, case, lambda hear: relocate(problem, listener=hear, **asked), within)
    assert all(move.time == plain.times[0, int(move.origin), int(move.to)] for move in result.moves)


def test_an_evaluation_reads_responses_everywhere():
    case = modelled(towns_case(5, 12, 3), 5, (0.7, 0.3))
    design, weight = (1, 4, 7), case.weights[0].sum()
    normal = evaluate(case.problem, list(map(str, design)), thresholds=[case.usual]).scenarios["base"]
    assert normal.mean == pytest.approx(case.totals(design)[0] / weight)
    assert normal.longest == pytest.approx(case.longest(design)[0])
    assert list(normal.within.values()) == pytest.approx([1 - case.totals(design, case.usual)[0] / weight])
    assert case.totals(design, normal.p90)[0] / weight == pytest.approx(0.1, abs=1e-5)
