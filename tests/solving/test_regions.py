"""The exact LP and the bound by regions, against brute force on maps that are built to have gaps."""

import itertools
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from robust_design import Problem, solve
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.questions.question import Question
from robust_design.settings import Settings
from robust_design.solver.accelerators.regions import bound as region_bound
from robust_design.solver.accelerators.regions.bound import RegionBound
from robust_design.solver.accelerators.regions.counts import cheapest_counts
from robust_design.solver.accelerators.regions.cuts import solve_by_cuts
from robust_design.solver.accelerators.regions.prices import Flat, Prices
from robust_design.solver.accelerators.regions.turns import Regions
from robust_design.solver.factory import ACCELERATORS, new_search
from robust_design.solver.swaps import local_search
from robust_design.solver.tree.root import Root
from tests.solving.brute import Case
from tests.solving.test_brute_force import SEEDS, holds_to


def rings(seed):
    """Times [sites, places] and a number of stations. Each place is near two sites of a ring of three or five.

    The LP opens half of every site of such a ring. A few places join two rings.
    """
    random = np.random.default_rng(seed)
    sizes = random.permutation([3, 3, 3, 5])[: random.integers(2, 5)]
    starts, count = np.append(0, sizes.cumsum()), sizes.sum()
    pairs = [
        (start + k, start + (k + 1) % size) for start, size in zip(starts, sizes, strict=False) for k in range(size)
    ]
    pairs += [random.choice(count, 2, replace=False) for _ in range(random.integers(4))]
    times = random.integers(12, 20, (count, len(pairs))).astype(float)
    for place, pair in enumerate(pairs):
        times[list(pair), place] = random.integers(0, 3, 2)
    times = times * random.choice([1, 1e4, 0.137]) + random.choice([0, 0, 1e-3]) * random.random(times.shape)
    return times, int(random.integers(len(sizes), count // 2 + 2))


def totals_of(times, stations):
    designs = np.array(list(itertools.combinations(range(len(times)), stations)))
    return designs, times[designs].min(axis=1).sum(axis=1)


def rooted(times, stations, design):
    question = Question.afresh(Problem.from_arrays(times, stations=stations), None, Settings())
    search = new_search(question.instance, Tasks(None))
    search.refine(design, search.offer(design, Deadline()), Deadline())
    return search, Root(search)


def textbook_lp(times, stations):
    sites, places = times.shape
    served = np.hstack([np.zeros((places, sites)), np.tile(np.eye(places), sites)])
    if_open = np.hstack([-np.repeat(np.eye(sites), places, axis=0), np.eye(times.size)])
    count = np.append(np.ones(sites), np.zeros(times.size))
    costs = np.append(np.zeros(sites), times)
    ends = [*np.ones(places), stations]
    return linprog(costs, if_open, np.zeros(times.size), np.vstack([served, count]), ends, (0, 1)).fun


@settings(max_examples=60)
@given(seed=SEEDS)
def test_cuts_reach_the_textbook_lp_from_any_radii(seed):
    times, stations = rings(seed)
    order = times.argsort(axis=0).T
    rows = np.repeat(np.arange(times.shape[1]), len(times))
    caps, free = 2 * times.max(axis=0), np.ones(len(times), bool)
    flat = Flat(rows, order.ravel(), times[order.ravel(), rows], caps, free, stations)
    start = Prices(flat, caps * np.random.default_rng(seed).random(len(caps)))
    prices = Prices(flat, solve_by_cuts(start, 10**6, Deadline()).radii)
    assert prices.bound == pytest.approx(textbook_lp(times, stations), rel=1e-6, abs=1e-6 * times.max())
    designs, totals = totals_of(times, stations)
    for site in range(len(times)):
        has_it = (designs == site).any(axis=1)
        least = [totals[which].min(initial=np.inf) for which in (has_it, ~has_it)]
        assert (prices.branch_bounds[:, site] <= np.array(least) + 1e-9 * times.max()).all()


@pytest.mark.parametrize("stalls", [0, 1000], ids=["probing", "not probing"])
def test_regions_alone_close_gaps_that_the_lp_leaves_and_never_pass_the_optimum(stalls, monkeypatch):
    monkeypatch.setattr(region_bound, "_STALLS_BEFORE_PROBING", stalls)
    gaps = closed = 0
    for seed in range(80):
        times, stations = rings(seed)
        designs, totals = totals_of(times, stations)
        search, root = rooted(times, stations, designs[np.argsort(totals)[len(totals) // 2]])
        bounds = []
        search.best.raise_bound = bounds.append
        # Better designs are withheld, so that a bound past the best of them would show.
        search.offer = lambda design, deadline: None
        with patch.object(local_search, "improved", lambda table, designs, design, *_: design):
            RegionBound(search, root, 0).run(Deadline())
        finite = [bound for bound in bounds if bound < np.inf]
        assert max(finite) <= totals.min() * (1 + 1e-9) + 1e-12
        if textbook_lp(times, stations) < 0.99 * totals.min():
            gaps += 1
            closed += max(finite) > 0.999 * totals.min()
    assert gaps > 30 and closed == gaps


def test_regions_that_are_too_large_are_left_out_and_the_bound_stays_true():
    left_open = 0
    for seed in range(20):
        times, stations = rings(seed)
        designs, totals = totals_of(times, stations)
        search, root = rooted(times, stations, designs[np.argsort(totals)[len(totals) // 2]])
        search.offer = lambda design, deadline: None
        with patch.object(region_bound, "_LARGEST_REGION", -1), patch.object(region_bound, "solve_region") as solver:
            work = RegionBound(search, root, 0)
            work.run(Deadline())
        solver.assert_not_called()
        assert work.has_ended
        assert search.best.bound <= totals.min() * (1 + 1e-9) + 1e-12
        left_open += search.best.bound < 0.99 * totals.min()
    assert left_open > 5


def regions_at_once():
    return patch.dict(ACCELERATORS, regions=Regions(least_stations=1, widest_gap=np.inf, first_due=0))


def ring_case(seed, objective):
    """A problem of one scenario whose root leaves a gap, which only then falls to the regions."""
    times, stations = rings(seed)
    case = Case(Problem.from_arrays(times, stations=stations), times[None], np.ones((1, times.shape[1])))
    return case, lambda listener: solve(case.problem, method="exact", objective=objective, listener=listener)


@pytest.mark.usefixtures("with_and_without_swaps")
def test_a_search_that_turns_to_regions_at_once_proves_the_optimum():
    with regions_at_once(), patch.object(RegionBound, "run", autospec=True, side_effect=RegionBound.run) as turns:
        for seed in range(60):
            objective = ["worst", "mean"][seed % 2]
            case, run = ring_case(seed, objective)
            holds_to(case.values(objective), case, run)
    assert turns.call_count > 5


@given(parts=st.lists(st.lists(st.integers(0, 3), min_size=1, max_size=6), min_size=1, max_size=4), data=st.data())
def test_stations_are_shared_out_at_the_least_sum(parts, data):
    stations = data.draw(st.integers(0, sum(len(part) - 1 for part in parts)))
    ways = [way for way in itertools.product(*(range(len(part)) for part in parts)) if sum(way) == stations]
    sums = {way: sum(part[count] for part, count in zip(parts, way, strict=True)) for way in ways}
    preferred = data.draw(st.sampled_from(ways))
    *floors, rest = (np.array(part, float) for part in parts)
    least, counts = cheapest_counts(floors, rest, stations, preferred, 1e-9)
    assert least == sums[tuple(counts)] == min(sums.values())
    assert tuple(counts) == preferred or sums[preferred] > least
