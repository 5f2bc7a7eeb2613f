"""A cost or a rule that the library has never seen is proven by every method, with no other change."""

import math
from dataclasses import dataclass
from typing import get_type_hints

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robust_design import InfeasibleError, solve
from robust_design.context import RunContext
from robust_design.model.rules import Quota
from robust_design.questions.checkpoints.fingerprints import fingerprint
from robust_design.questions.pipeline import answer
from robust_design.questions.question import Question
from robust_design.settings import Keywords, Settings
from tests.solving.brute import Case, random_case

pytestmark = pytest.mark.usefixtures("with_and_without_swaps")
METHODS = st.sampled_from(["reengineering", "exact", "radial"])


@dataclass(frozen=True)
class Lateness:
    standard: float
    threshold = None
    shares = (1.0,)

    def of(self, times):
        return np.maximum(times - self.standard, 0)

    def granularity(self, of_times):
        return 0.0

    def digest(self):
        return "lateness", self.standard


@settings(max_examples=40)
@given(st.integers(0, 2**31), METHODS)
def test_a_new_cost(seed, method):
    case = random_case(seed, plain=True)
    if case.problem.max_time:
        return
    standard = float(np.median(case.times))
    optimum = min(Case(case.problem, np.maximum(case.times - standard, 0), case.weights).values().values())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("robust_design.model.objective.place_cost", lambda *_: Lateness(standard))
        result = solve(case.problem, method=method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@settings(max_examples=60)
@given(st.integers(0, 2**31), METHODS, st.integers(0, 2))
def test_a_new_rule(seed, method, count):
    case = random_case(seed)
    district = np.arange(0, len(case.problem.sites), 2)
    values = [value for design, value in case.values().items() if sum(site % 2 == 0 for site in design) == count]
    plain, question = (Question(case.problem, Settings(method=method)) for _ in range(2))
    vars(question)["designs"] = plain.designs.with_rules(Quota(district, count, count))

    assert fingerprint(question) != fingerprint(plain)
    if min(values, default=math.inf) == math.inf:
        with pytest.raises(InfeasibleError):
            answer(question, RunContext())
    else:
        result = answer(question, RunContext())
        assert (result.status, result.objective) == ("optimal", pytest.approx(min(values)))


def test_the_typed_keywords_are_the_settings():
    assert set(get_type_hints(Keywords)) == set(Settings.model_fields)
