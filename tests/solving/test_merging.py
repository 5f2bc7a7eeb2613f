"""Merging two designs, against brute force over the designs that lie between them."""

from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robust_design import solve
from robust_design.grid.deadline import Deadline
from robust_design.solver.tree import frontier, merging, root
from tests.solving.brute import random_case
from tests.solving.test_brute_force import SEEDS, holds_to
from tests.solving.test_regions import regions_at_once, ring_case, rings, rooted, totals_of


@contextmanager
def merging_eagerly():
    with (
        patch.object(merging, "_LEAST_STATIONS", 1),
        patch.object(root, "_LARGE", 0),
        patch.multiple(frontier, _DEAR_ROOT=0, _LEAST_AREA=0),
        regions_at_once(),
    ):
        yield


def test_two_designs_give_the_best_that_keeps_their_common_sites_and_adds_only_theirs():
    beats_both = 0
    for seed in range(60):
        times, stations = rings(seed)
        designs, totals = totals_of(times, stations)
        parents = np.random.default_rng(seed).choice(len(designs), 2, replace=False)
        first, second = designs[parents]
        common = np.intersect1d(first, second)
        is_between = np.isin(designs, [*first, *second]).all(axis=1)
        is_between &= np.isin(designs, common).sum(axis=1) == len(common)
        search, start = rooted(times, stations, first)
        for design in designs[is_between]:
            search.refine(design, search.offer(design, Deadline()), Deadline())

        with patch.object(merging, "_MOST_NODES", 10_000):
            child, _ = merging.merged(start.whole, first, second, start.node, 1e-7 * totals.min(), Deadline())

        assert set(common) <= set(child) <= {*first, *second}
        assert times[child].min(axis=0).sum() == pytest.approx(totals[is_between].min(), rel=1e-6)
        beats_both += totals[is_between].min() < 0.99 * totals[parents].min()
    assert beats_both > 20


@pytest.mark.usefixtures("with_and_without_swaps")
@settings(max_examples=80)
@given(seed=SEEDS, objective=st.sampled_from(["worst", "mean", "regret"]))
def test_a_search_that_merges_at_every_chance_keeps_the_rules_and_proves_the_optimum(seed, objective):
    case = random_case(seed)

    def run(listener):
        return solve(case.problem, method="exact", objective=objective, listener=listener)

    with merging_eagerly():
        holds_to(case.values(objective), case, run)


@pytest.mark.usefixtures("with_and_without_swaps")
def test_and_so_it_does_on_rings():
    with merging_eagerly(), patch.object(root, "merged", side_effect=merging.merged) as merges:
        for seed in range(40):
            case, run = ring_case(seed, "worst")
            holds_to(case.values(), case, run)
    assert merges.call_count > 5
