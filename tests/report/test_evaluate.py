import math
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from robust_design import Evaluation, evaluate
from robust_design.errors import InfeasibleError, InputError, RobustDesignError
from robust_design.events import Counted, RunEnded
from robust_design.grid.inline import InlineGrid
from robust_design.questions.evaluate import scores
from tests.applied import times_in, weights_in
from tests.report.samples import problem_of, random_problem, valley


def served(problem, scenario, design):
    """(weight, time, station) of each place that has weight, the slow way."""
    routes = times_in(replace(problem, max_time=None), scenario, np.arange(len(problem.sites)))
    for place, weight in enumerate(weights_in(problem, scenario)):
        time, site = min(((routes[site, place], site) for site in design), default=(math.inf, None))
        if weight > 0:
            yield weight, min(time, problem.max_time or math.inf), site if time < math.inf else None


def totals_of(problem, design, within):
    def cost(time):
        return time if within is None or time == math.inf else time > within

    return [sum(w * cost(time) for w, time, _ in served(problem, s, design)) for s in problem.scenarios]


def objective_of(totals, objective):
    if math.inf in totals:
        return None
    halves = sorted(totals * 2, reverse=True)
    return {"worst": max(totals), "mean": np.mean(totals), "cvar": np.mean(halves[: len(totals)])}[objective]


def check_service(service, rows):
    whole = sum(weight for weight, _, _ in rows)

    def share(limit):
        return Fraction(sum(weight for weight, time, _ in rows if time <= limit)) / Fraction(whole)

    assert service.mean == pytest.approx(sum(weight * time for weight, time, _ in rows) / whole)
    assert service.p90 == min(time for _, time, _ in rows if share(time) >= Fraction(9, 10))
    assert service.longest == max(time for _, time, _ in rows)
    assert service.within == pytest.approx({"2": float(share(2)), "4.5": float(share(4.5))})


def test_every_figure_matches_brute_force():
    rng, refused = np.random.default_rng(0), 0
    for _ in range(400):
        problem = random_problem(rng)
        design = rng.permutation(len(problem.sites))[: rng.integers(1, len(problem.sites) + 1)].tolist()
        ids = [problem.sites.ids[site] for site in design]
        within, objective = rng.choice([None, None, 2]), str(rng.choice(["worst", "mean", "cvar"]))
        settings = {"thresholds": [4.5, 2], "within": within, "objective": objective, "alpha": 0.5}
        totals = totals_of(problem, design, within)
        if math.inf in totals:
            refused += 1
            with pytest.raises(InfeasibleError, match=problem.scenarios[totals.index(math.inf)].name):
                evaluate(problem, ids, **settings)
            continue
        scored = evaluate(problem, ids, **settings)
        assert list(scored.totals.values()) == pytest.approx(totals)
        assert scored.objective == pytest.approx(objective_of(totals, objective))
        assert scored.totals[scored.worst_scenario] == pytest.approx(max(totals))
        by_scenario = [list(served(problem, scenario, design)) for scenario in problem.scenarios]
        for rows, service in zip(by_scenario, scored.scenarios.values(), strict=True):
            if rows:
                check_service(service, rows)
        for site, station in zip(design, ids, strict=True):
            loads = [sum(weight for weight, _, by in rows if by == site) for rows in by_scenario]
            assert (scored.loads[station].weight, scored.loads[station].peak_weight) == (loads[0], max(loads))
            without = totals_of(problem, set(design) - {site}, within)
            assert scored.losses[station].objective == pytest.approx(objective_of(without, objective))
    assert 20 < refused < 200


def test_regret_is_against_each_scenarios_own_best_design_of_the_same_size():
    problem = valley(stations=3)
    optima = np.min([totals_of(problem, design, None) for design in combinations(range(4), 2)], axis=0)
    regrets = totals_of(problem, [0, 2], None) - optima
    scored = evaluate(problem, ["a", "c"], objective="regret")
    assert scored.objective == regrets.max()
    assert scored.worst_scenario == problem.scenarios[regrets.argmax()].name


def test_batches_on_a_grid_give_the_same_figures(monkeypatch):
    whole, events = evaluate(valley(), ["a", "c"]), []
    monkeypatch.setattr(scores, "_WORK_PER_TASK", 1)
    batched = evaluate(valley(), ["a", "c"], grid=InlineGrid(2), listener=events.append)
    assert (whole.grid.tasks, batched.grid.tasks) == (1, 3)
    assert batched.model_dump(exclude={"seconds", "grid"}) == whole.model_dump(exclude={"seconds", "grid"})
    assert Counted(3, 3) in events
    assert events[-1] == RunEnded("done")


def test_a_batch_that_stays_lost_is_an_error_and_never_a_smaller_worst_case(monkeypatch):
    def out_of_memory(*arguments):
        raise MemoryError

    monkeypatch.setattr(scores, "Design", out_of_memory)
    with pytest.raises(RobustDesignError, match="kept losing"):
        evaluate(valley(), ["a", "c"])


def test_current_means_todays_stations_and_another_design_is_set_beside_them():
    problem = valley(current=["b", "d"])
    today = evaluate(problem, "current")
    assert (today.stations, today.today) == (["b", "d"], None)
    assert evaluate(problem, ["a"]).today.objective == today.objective == 1360


def test_an_evaluation_reads_back_from_its_json():
    scored = evaluate(valley(), ["b", "d"])
    assert scored.losses["d"].objective is None
    assert Evaluation.model_validate_json(scored.model_dump_json()) == scored


@pytest.mark.parametrize(
    ("stations", "options", "message"),
    [
        (["a", "cc"], {}, "'cc' is not a site. The nearest known id is 'c'"),
        (["Birch"], {}, "name of site 'b'"),
        (["a", "a"], {}, "'a' is listed twice"),
        ([1], {}, "not text"),
        ([], {}, "No stations"),
        ("a,b", {}, "list of site ids"),
        ("current", {}, "No site is a station today"),
        (["a"], {"thresholds": [-1]}, "threshold -1"),
        (["a"], {"thresholds": [math.nan]}, "threshold nan"),
        (["a"], {"objektive": "mean"}, "Did you mean 'objective'"),
    ],
)
def test_bad_input_is_explained(stations, options, message):
    with pytest.raises(InputError, match=message):
        evaluate(valley(), stations, **options)


def test_no_route_names_the_place_and_the_scenario():
    events = []
    with pytest.raises(InfeasibleError, match=r"scenario 'flood' .* place 'a' \(Ash\), nor to 3 more"):
        evaluate(valley(), ["b"], listener=events.append)
    assert events[-1] == RunEnded("infeasible")


def test_a_design_against_the_rules_is_scored_with_a_note():
    problem = valley(forbidden=np.array([True, False, False, False]))
    assert evaluate(problem, ["a"]).notes == ["The design uses forbidden sites: a."]


def test_thresholds_follow_the_unit_and_take_in_within():
    assert evaluate(valley(), ["a"], within=10).thresholds == [4, 8, 10, 15]
    assert evaluate(valley(unit="s"), ["a"]).thresholds == [240, 480, 900]
    assert evaluate(valley(unit="km"), ["a"]).thresholds == [5, 10, 20]


def test_a_time_that_equals_a_threshold_but_for_rounding_is_within_it():
    scored = evaluate(problem_of([[0.1 + 0.2]]), ["A"], within=0.3, thresholds=[0.3])
    assert (scored.objective, scored.scenarios["base"].within) == (0, {"0.3": 1})
