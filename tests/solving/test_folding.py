"""A mean whose scenarios are folded into one lane, against brute force."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robust_design import solve
from robust_design.grid.tasks import Tasks
from robust_design.questions.question import Question
from robust_design.settings import Settings
from robust_design.solver.accelerators import folding
from robust_design.solver.factory import new_search
from robust_design.solver.table import sizes
from robust_design.solver.table.cost_table import table_value
from tests.solving.brute import Case, random_case
from tests.solving.test_brute_force import SEEDS, holds_to


def without_reroutes(case):
    kept = [u for u, scenario in enumerate(case.problem.scenarios) if not scenario.reroutes]
    likely = case.problem.probabilities
    problem = replace(
        case.problem,
        scenarios=tuple(case.problem.scenarios[u] for u in kept),
        probabilities=None if likely is None else likely[kept] / likely[kept].sum(),
    )
    return Case(problem, case.times[kept], case.weights[kept])


def goal_of(case, covering):
    within = float(np.median(case.times[np.isfinite(case.times)])) * 0.7001 if covering else None
    return {"objective": "mean", "within": within}


@pytest.mark.usefixtures("with_and_without_swaps")
@settings(max_examples=120)
@given(seed=SEEDS, covering=st.booleans(), entries=st.sampled_from([1, 100, 10**6]))
def test_a_folded_mean_is_proven_however_coarse_its_patterns(seed, covering, entries):
    case = without_reroutes(random_case(seed))
    goal = goal_of(case, covering)
    with patch.object(sizes, "scenario_room", lambda entries: 1), patch.object(folding, "_MOST_ENTRIES", entries):
        run = lambda listener: solve(case.problem, method="exact", listener=listener, **goal)  # noqa: E731
        holds_to(case.values(**goal), case, run, goal["within"])


@settings(max_examples=150)
@given(seed=SEEDS, covering=st.booleans(), entries=st.sampled_from([1, 100, 10**6]))
def test_the_folded_table_never_overstates_and_with_room_is_exact(seed, covering, entries):
    case = without_reroutes(random_case(seed))
    goal = goal_of(case, covering)
    question = Question.afresh(case.problem, None, Settings(**goal))
    with patch.object(sizes, "scenario_room", lambda entries: 0), patch.object(folding, "_MOST_ENTRIES", entries):
        relaxed = new_search(question.instance, Tasks(None)).relaxed
        table = relaxed.table
    assert isinstance(relaxed, folding.FoldedProblem)
    for design, true in case.values(**goal).items():
        value = table_value(table, np.array(design))
        assert value <= true * (1 + 1e-12)
        if entries == 10**6 and not covering and true < np.inf:
            assert value == pytest.approx(true, rel=1e-3)
