"""A cost or a rule that the library has never seen is proven by every method, with no other change."""

import math
import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robust_design import InfeasibleError, Problem, solve, sweep
from robust_design.context import RunContext
from robust_design.model.rules import Quota
from robust_design.questions.checkpoints.fingerprints import fingerprint
from robust_design.questions.question import Question
from robust_design.questions.solve import answer
from robust_design.report import write_result, write_sweep
from robust_design.settings import Settings
from tests.solving.brute import Case, random_case

pytestmark = pytest.mark.usefixtures("with_and_without_swaps")
METHODS = st.sampled_from(["reengineering", "exact", "radial"])


def contributed_cost():
    """The very class that the contributing page shows."""
    page = (Path(__file__).parents[2] / "docs" / "contributing.md").read_text(encoding="utf-8")
    names = {"__name__": __name__}
    exec(textwrap.dedent(re.search(r"```python\n(.*?)```", page, re.S)[1]), names)
    return names["Lateness"]


Lateness = contributed_cost()


@settings(max_examples=40)
@given(st.integers(0, 2**31), METHODS)
def test_a_new_cost(seed, method):
    case = random_case(seed, plain=True)
    if case.problem.max_time:
        return
    standard = float(np.median(case.times))
    optimum = min(Case(case.problem, np.maximum(case.times - standard, 0), case.weights).values().values())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("robust_design.model.costs.place_cost", lambda *_: Lateness(standard))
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


def test_a_new_cost_has_its_own_name_in_every_file(monkeypatch, tmp_path):
    problem = Problem.from_arrays([[[0, 4, 9], [9, 3, 0]], [[0, 8, 9], [9, 7, 0]]], [10, 5, 5], stations=1)
    monkeypatch.setattr("robust_design.model.costs.place_cost", lambda *_: Lateness(6))

    write_result(problem, solve(problem), tmp_path / "one")
    write_sweep(problem, sweep(problem, stations=[1, 2]), tmp_path / "curve")

    page, curve = ((tmp_path / name / "report.html").read_text(encoding="utf-8") for name in ("one", "curve"))
    assert "the mean lateness past 6 minutes is 0.75 minutes" in page
    assert "mean lateness past 6 minutes" in curve
    assert not re.search("mean travel time|the p-median, which", page + curve, re.I)
    assert "base_mean_lateness" in (tmp_path / "curve" / "sweep.csv").read_text()


@dataclass(frozen=True)
class OneOf:
    sites: tuple

    def allows(self, design):
        return bool(set(self.sites) & set(design.tolist()))

    def covers(self, design, usable):
        return [Quota(np.intersect1d(self.sites, usable))]

    def digest(self):
        return "one of", self.sites


def test_a_new_standard_is_part_of_the_fingerprint():
    problem = Problem.from_arrays([[0, 4, 9], [9, 3, 0], [5, 5, 5]], stations=1)
    questions = [Question(problem, Settings(method="exact")) for _ in range(3)]
    for question, sites in zip(questions[1:], [(1,), (2,)], strict=True):
        vars(question)["objective"] = question.objective.with_standard(OneOf(sites))
    assert len({fingerprint(question).exact for question in questions}) == 3
    assert answer(questions[2], RunContext()).stations == ["2"]
