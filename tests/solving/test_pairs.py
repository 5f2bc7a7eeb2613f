"""Every pair of an objective, a rule, a hazard, a backup and a command: brute force's answer, or a refusal of both."""

import math
import tempfile
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import highspy
import numpy as np
import pytest
from hypothesis import given, settings

from robust_design import InfeasibleError, InputError, evaluate, relocate, solve, sweep
from robust_design.hazards.draws import Draws, Mixture, Stream
from robust_design.model.hazard import Hazard
from robust_design.questions.export import export_model
from robust_design.questions.question import Question
from robust_design.report import write_evaluation, write_result, write_sweep
from robust_design.settings import Settings
from tests.solving.brute import Case, reachable, sites_of, towns_case
from tests.solving.test_brute_force import SEEDS
from tests.solving.test_standards import fewest_by_trying, with_groups

# At most one of each of these three goes into a run.
OBJECTIVES = ["worst", "regret", "mean", "cvar", "longest"]
BACKUPS = ["backup", "busy"]
COMMANDS = ["solve", "exact", "radial", "no-prove", "resume", "relocate", "sweep", "evaluate", "export"]
OTHERS = ["within", "fewest", "reach", "normal-day-limit", "lose", "groups", "fixed sites", "max_time", "hazards"]
PAIRS = [
    pair
    for pair in combinations([*OBJECTIVES, *BACKUPS, *OTHERS, *COMMANDS], 2)
    if not any(set(pair) <= set(kind) for kind in (OBJECTIVES, BACKUPS, COMMANDS))
]
REFUSED = {
    ("regret", "lose"),
    ("mean", "lose"),
    ("cvar", "lose"),
    ("lose", "no-prove"),
    ("longest", "within"),
    ("longest", "fewest"),
    ("regret", "fewest"),
    ("fewest", "normal-day-limit"),
    ("fewest", "evaluate"),
    ("normal-day-limit", "evaluate"),
}
SITES, STATIONS, LISTED, DRAWS = 7, 3, 2, 12


@dataclass
class OneOf:
    """A hazard whose few events brute force knows."""

    scenarios: tuple
    title, words, reroutes, changes_demand = "event", "one of a few events", True, False

    def draw(self, random, count):
        return random.integers(len(self.scenarios), size=(count, 1))

    def event(self, lot):
        return self.scenarios[lot[0]]


class Posed:
    """A tiny problem with some features: what the product is given, and each design's value by trying it."""

    def __init__(self, features, seed):
        self.features = features
        self.case = self._case(seed)
        self.problem = self.case.problem
        self.goal, self.own = self._goal(), {}
        if "backup" in features:
            self.case.shares = self.own["backup"] = (0.75, 0.25)
        if "busy" in features:
            self.own["busy"], self.case.shares = 0.05, (20 / 21, 1 / 21)
        if "hazards" in features:
            self._draw_all_but_the_first_scenarios()
        if "fewest" in features:
            self.own |= {"fewest": True, "share": 0.7}

    def _case(self, seed):
        case = towns_case(seed, SITES, STATIONS, scenarios=5 if "hazards" in self.features else 3)
        order = np.random.default_rng(seed).permutation(SITES)
        changes = {"current": np.isin(np.arange(SITES), order[:STATIONS])}
        if "fixed sites" in self.features:
            changes |= {"required": np.arange(SITES) == order[0], "forbidden": np.arange(SITES) == order[-1]}
        if "max_time" in self.features:
            changes["max_time"] = 14.0
        case.problem = replace(case.problem, **changes)
        return with_groups(case, seed) if "groups" in self.features else case

    def _goal(self):
        goals = {name: {"objective": name} for name in OBJECTIVES} | {
            "within": {"within": 16},
            "fewest": {"within": 16},
            "reach": {"reach": 19},
            "normal-day-limit": {"normal_day_limit": 0.15},
            "lose": {"lose": 1},
        }
        usual = "cvar" if "hazards" in self.features and not {"lose", "fewest"} & self.features else "worst"
        goal = {"objective": usual, "alpha": 0.6}
        for feature in self.features:
            goal |= goals.get(feature, {})
        return goal

    def _draw_all_but_the_first_scenarios(self):
        case, scenarios = self.case, self.problem.scenarios
        self.problem = replace(self.problem, scenarios=scenarios[:LISTED], hazards=(Hazard(OneOf(scenarios[LISTED:])),))
        lots = Mixture(self.problem).lots(Draws(0, Stream.SOLVE, 0, DRAWS))
        # The listed events are drawn too, as a second hazard.
        counts = np.bincount([(LISTED, 1)[hazard] + event for hazard, event in lots], minlength=len(scenarios))
        kept = (np.arange(len(scenarios)) < LISTED) | (counts > 0)
        sample = replace(case.problem, probabilities=counts[kept] / DRAWS)
        self.case = Case(sample, case.times[kept], case.weights[kept], case.shares)
        self.own["draws"] = DRAWS

    def may_be(self, design):
        if "relocate" not in self.features:
            return True
        base = np.where(self.problem.required[:, None], np.inf, self.case.times[0])
        homes = np.flatnonzero(self.problem.current).tolist()
        return len(design) >= len(homes) and reachable(base, homes, design, 1, 1e300, relays=False)

    def values(self):
        if "fewest" in self.features:
            goal = {name: value for name, value in self.goal.items() if name != "within"}
            return fewest_by_trying(self.case, goal, self.may_be, self.goal["within"], self.own["share"])[1]
        values = self.case.values(**self.goal)
        return {design: value for design, value in values.items() if value < math.inf and self.may_be(design)}

    @property
    def keywords(self):
        return self.goal | self.own | ({"test_draws": 40} if self.problem.hazards else {})


def designed(posed, command, folder):
    problem, keywords = posed.problem, posed.keywords
    if command == "sweep":
        axis = (
            {"share": [keywords.pop("share"), 0.1]} if "fewest" in keywords else {"stations": [STATIONS - 1, STATIONS]}
        )
        curve = sweep(problem, **keywords, **axis)
        write_sweep(problem, curve, folder)
        if curve.points[-1].result is None:
            raise InfeasibleError
        return curve.points[-1].result
    if command == "resume":
        solve(problem, checkpoint=folder / "checkpoint", gap=0.5, **keywords)
    more = {
        "exact": {"method": "exact"},
        "radial": {"method": "radial"},
        "no-prove": {"prove": False},
        "resume": {"checkpoint": folder / "checkpoint", "resume": True},
        "relocate": {"max_moves": 1},
    }
    result = (relocate if command == "relocate" else solve)(problem, **keywords, **more.get(command, {}))
    write_result(problem, result, folder)
    return result


def check_design(posed, command, folder):
    result, values = designed(posed, command, folder), posed.values()
    optimum = min(values.values())
    assert result.objective == pytest.approx(values[sites_of(result.stations)], abs=1e-6)
    assert result.bound is None or result.bound <= optimum + 1e-6
    if command != "no-prove" or result.status == "optimal":
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-6))


def check_evaluation(posed, _, folder):
    # It scores any design, so brute force is asked without the standard.
    values = posed.case.values(**{name: value for name, value in posed.goal.items() if name != "reach"})
    design = max(values, key=values.get, default=None)
    evaluation = evaluate(posed.problem, list(map(str, design or range(STATIONS))), **posed.keywords)
    write_evaluation(posed.problem, evaluation, folder)
    assert design is None or evaluation.objective == pytest.approx(values[design], abs=1e-6)


def check_export(posed, _, folder):
    export_model(Question.afresh(posed.problem, None, Settings(**posed.goal, **posed.own)), folder / "model.mps")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(folder / "model.mps"))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        raise InfeasibleError
    values = posed.values()
    optimum = len(next(iter(values))) if "fewest" in posed.features else min(values.values())
    assert highs.getObjectiveValue() == pytest.approx(optimum, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("pair", PAIRS, ids=" + ".join)
@settings(max_examples=2)
@given(seed=SEEDS)
def test_a_pair_is_answered_or_refused_by_name(pair, seed):
    # Hypothesis starts each pair at the same seed.
    posed = Posed(set(pair), seed + PAIRS.index(pair))
    command = pair[1] if pair[1] in COMMANDS else "solve"
    check = {"evaluate": check_evaluation, "export": check_export}.get(command, check_design)
    with tempfile.TemporaryDirectory() as folder:
        if pair in REFUSED:
            with pytest.raises(InputError) as refusal:
                check(posed, command, Path(folder))
            assert all(name in str(refusal.value) for name in pair)
            return
        try:
            check(posed, command, Path(folder))
        except InfeasibleError:
            assert not posed.values()
