"""Solving under hazards: exact on the sample, and honest about all the events that were not in it."""

import json
from itertools import combinations

import numpy as np
import pytest

from robust_design import InputError, Result, evaluate, relocate, solve
from robust_design.events import DrawsScored, PhaseStarted, TaskChanged
from robust_design.grid.inline import InlineGrid
from robust_design.hazards import estimates, fresh
from robust_design.hazards.draws import Draws, Mixture, Stream
from robust_design.report import write_evaluation, write_result
from robust_design.report.files.named import with_named_scenarios
from robust_design.report.text import wording
from tests.applied import times_in, weights_in
from tests.solving.test_stopping import interrupt_on

OUTAGES, AREAS, SLOWDOWNS = 'kind = "outages"', 'kind = "areas", radius = 1.2', 'kind = "slowdowns", size = 2'
LISTED = 'scenarios = "listed.csv"\nmax_time = 30'
DESIGNS = list(combinations(range(16), 3))


def totals_of(problem, events):
    """[designs, events]"""
    columns = []
    for event in events:
        columns.append(
            times_in(problem, event, np.arange(16))[np.array(DESIGNS)].min(axis=1) @ weights_in(problem, event)
        )
    return np.column_stack(columns)


def drawn(problem, seed, stream, count):
    mixture = Mixture(problem)
    lots = mixture.lots(Draws(seed, stream, 0, count))
    distinct = list(dict.fromkeys(lots))
    return totals_of(problem, map(mixture.event, distinct))[:, [distinct.index(lot) for lot in lots]]


def tail_mean(totals, share):
    return np.sort(totals)[..., -round(share * totals.shape[-1]) :].mean(axis=-1)


def row_of(problem, ids):
    return DESIGNS.index(tuple(sorted(problem.sites.positions_of(ids))))


@pytest.mark.parametrize("on", ["lines", "roads"])
@pytest.mark.parametrize(
    ("objective", "method", "share"),
    [(None, "reengineering", 0.1), ("mean", "exact", 1), ("cvar", "radial", 0.1), ("worst", "reengineering", None)],
)
def test_the_sample_is_solved_exactly_and_the_test_is_of_other_draws(town, on, objective, method, share):
    problem = town(OUTAGES, AREAS, SLOWDOWNS, 'kind = "surges"', on=on, keys=LISTED)
    result = solve(problem, objective=objective, method=method, draws=40, test_draws=200, seed=3)

    sample, test = drawn(problem, 3, Stream.SOLVE, 40), drawn(problem, 3, Stream.TEST, 200)
    listed = totals_of(problem, problem.scenarios)
    values = tail_mean(sample, share) if share else np.hstack([listed, sample]).max(axis=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(values.min()))
    assert list(result.totals.values())[:3] == pytest.approx(listed[row_of(problem, result.stations)])
    assert list(result.totals)[:3] == ["base", "snow", "fire"]
    for name in ("design", "ordinary", "today"):
        totals = test[row_of(problem, (result if name == "design" else getattr(result, name)).stations)]
        estimate = getattr(result.test, name)
        wanted = tail_mean(totals, share or 0.1), totals.mean(), np.sort(totals)[189], totals.max()
        assert (estimate.objective, estimate.mean, estimate.p95, estimate.worst) == pytest.approx(wanted)
    again = evaluate(problem, result.stations, objective=objective, draws=40, test_draws=200, seed=3)
    assert (again.objective, again.test.design) == (pytest.approx(result.objective), result.test.design)
    assert Result.model_validate_json(result.model_dump_json()) == result


def every_slowdown(problem):
    """The hazard's events, each as often as its chance: two of the four largest towns, at three factors each."""
    largest, events = np.argsort(-problem.weights)[:4].tolist(), problem.hazards[0].events
    return [events.event((*pair, *factors)) for pair in combinations(largest, 2) for factors in np.ndindex(3, 3)]


@pytest.mark.parametrize(("objective", "share"), [("mean", 1), ("cvar", 1 / 3)])
def test_the_intervals_cover_the_truth_about_19_times_in_20(town, objective, share):
    problem = town(SLOWDOWNS)
    truth = tail_mean(totals_of(problem, every_slowdown(problem)), share)
    design = problem.sites.ids_at(np.argsort(-problem.weights)[:3])
    own, behind = truth[row_of(problem, design)], truth[0] - truth[row_of(problem, design)]
    goal = {"objective": objective, "alpha": 1 - share, "draws": 1, "test_draws": 600}
    tests = [evaluate(problem, design, seed=seed, **goal).test for seed in range(300)]
    assert 0.92 <= np.mean([test.design.low <= own <= test.design.high for test in tests]) <= 0.98
    assert 0.92 <= np.mean([test.today.behind.low <= behind <= test.today.behind.high for test in tests]) <= 0.98


def test_the_floor_is_under_the_true_optimum_and_near_it(town):
    problem = town(SLOWDOWNS, stations=3)
    truth = tail_mean(totals_of(problem, every_slowdown(problem)), 1 / 3)
    results = [solve(problem, alpha=2 / 3, method="exact", test_draws=10, seed=seed) for seed in range(6)]
    floors = np.array([result.test.floor for result in results])
    assert (floors <= truth.min() * (1 + 1e-9)).sum() >= 5
    assert floors.min() > 0.97 * truth.min()
    assert all(result.sample.draws >= 300 for result in results)
    assert all(truth[row_of(problem, result.stations)] < 1.005 * truth.min() for result in results)


@pytest.mark.parametrize("on", ["lines", "roads"])
def test_the_figures_do_not_depend_on_the_workers(town, on, monkeypatch):
    monkeypatch.setattr(fresh, "_TASK_CELLS", 0)
    monkeypatch.setattr(fresh, "_ARCS_PER_TASK", 1000)
    problem = town(AREAS, SLOWDOWNS, on=on, keys="max_time = 30")
    one, three = (solve(problem, draws=30, test_draws=700, grid=InlineGrid(workers)) for workers in (1, 3))
    assert one.test.floor is not None
    assert (one.objective, one.test) == (three.objective, three.test)


def test_many_draws_are_summed_up_in_batches_with_no_loss_that_matters():
    totals = np.random.default_rng(0).lognormal(size=(2, 150_000))
    whole, parcelled = estimates.Tally(2, 0.1), estimates.Tally(2, 0.1)
    whole.add(totals)
    for part in np.array_split(totals, 37, axis=1):
        parcelled.add(part)
        assert parcelled._waiting.shape[1] <= 20_000
    first, second = whole.estimates()
    assert [first, second] == parcelled.estimates()
    assert abs(first.objective - tail_mean(totals[0], 0.1)) < 0.1 * (first.high - first.low)
    assert (first.mean, first.worst) == pytest.approx((totals[0].mean(), totals[0].max()))


@pytest.mark.parametrize("phase", ["sample", "floor", "plans", "search", "test"])
def test_ctrl_c_gives_a_design_with_its_figures_and_the_run_resumes(town, tmp_path, phase):
    problem, file = town(AREAS, SLOWDOWNS, keys="max_time = 30"), tmp_path / "checkpoint.json"
    goal = {"checkpoint": file, "test_draws": 100, "normal_day_limit": 0.05, "alpha": 0.5}
    stopped = solve(problem, listener=interrupt_on(lambda event: event == PhaseStarted(phase)), **goal)
    assert stopped.stop in ("interrupted", "proved")
    assert (stopped.test is None) == (phase == "test")
    assert stopped.objective == pytest.approx(
        evaluate(problem, stopped.stations, draws=stopped.sample.draws, alpha=0.5).objective
    )

    events = []
    resumed = solve(problem, resume=True, listener=events.append, **goal)
    assert (resumed.status, resumed.sample.draws) == ("optimal", json.loads(file.read_text())["sample"]["draws"])
    assert resumed.test.floor is not None
    assert (TaskChanged("sample", "submitted") in events) == (phase in ("sample", "floor"))
    assert sum(event.count for event in events if isinstance(event, DrawsScored)) >= 100
    with pytest.raises(InputError, match="the draws differ"):
        solve(problem, resume=True, seed=1, **goal)


def test_the_papers_method_plans_for_the_listed_scenarios_and_the_worst_draws(town):
    result = solve(town(SLOWDOWNS, keys=LISTED), draws=200, test_draws=0)
    steps = result.reengineering
    assert (result.test, steps.plans_made, steps.plans_wanted) == (None, 12, 12)
    assert {"snow", "fire", result.ordinary.worst_scenario} <= set(steps.plans) <= set(result.totals)


def test_a_place_without_a_route_in_a_fresh_draw_is_counted_and_gives_no_mean(town):
    problem = town('kind = "outages", chance = 0.01', SLOWDOWNS)
    test = evaluate(problem, ["00"], draws=5).test
    assert 0 < test.design.no_route < 0.003
    assert (test.design.objective, test.design.mean, test.design.worst) == (None, None, None)
    assert test.today.objective > 0


def test_the_summary_says_what_is_covered_and_warns_of_no_gain(town, tmp_path):
    problem = town(OUTAGES, 'kind = "surges", chance = 2', keys=LISTED)
    result = relocate(problem, max_moves=0, draws=50, test_draws=300)
    text = " ".join(wording.answer(with_named_scenarios(problem, result), result))
    assert "planned for 50 events drawn at random (50%: demand" in text
    assert "25%: one of 16 sites closed; 25%: one of the 2 listed disruptions" in text
    assert "In 300 fresh events" in text and "the total is an estimated" in text
    assert "The worst loss of one station is that of" in text
    assert "in the 50 draws that it is planned for" in text
    assert "gains nothing" in wording.warnings(town(SLOWDOWNS), result)[0]
    assert "gains nothing" in write_result(problem, result, tmp_path / "out")[-1].read_text()
    assert not wording.warnings(town(SLOWDOWNS), solve(town(SLOWDOWNS), draws=100))
    page = write_evaluation(problem, evaluate(problem, "current", lose=1, test_draws=50), tmp_path / "out")[-1]
    assert "the loss of any 1 station" in page.read_text()


@pytest.mark.parametrize("on", ["lines", "roads"])
def test_a_response_model_holds_in_every_draw(town, on):
    """A fixed turnout and a factor everywhere keep the best design, and change every total alike."""
    doubled = ", ".join(f'"{row}{column}" = 2' for row in range(4) for column in range(4))
    hazards = OUTAGES, SLOWDOWNS, *(['kind = "roads"'] if on == "roads" else [])
    asked = {"draws": 30, "test_draws": 200, "seed": 3}
    plain = town(*hazards, on=on, keys="max_time = 30")
    keys = f"max_time = 92\nresponse = {{ turnout = 2, scale = 1.5, spread = 0.3, by_place = {{ {doubled} }} }}"
    travel, responses = solve(plain, **asked), solve(town(*hazards, on=on, keys=keys), **asked)
    turnout = 2 * plain.weights.sum()
    assert (responses.status, responses.objective) == ("optimal", pytest.approx(turnout + 3 * travel.objective))
    assert responses.test.today.mean == pytest.approx(turnout + 3 * travel.test.today.mean)
