"""`[response]` in the problem file, and the simulator under it."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from robust_design import InputError, Problem, evaluate, simulate, solve
from robust_design.model.scenario import Changes, Scenario
from robust_design.simulation.demand import Demand
from tests.inputs.helpers import has
from tests.simulation.made_up import made_up

TOWNS = {
    "id": ["a", "b", "c"],
    "lat": [49.0, 49.03, 49.08],
    "lon": [18.0] * 3,
    "weight": [5, 3, 2],
    "current": [1, 0, 0],
}
CALLS = {"per_hour": 1e-3, "duration": 1, "turnout": 2, "priorities": ["high", "low"], "priority_shares": [1, 3]}
MODEL = {
    "handling": {"high": 0.5, "low": 2},
    "start": 1,
    "scale": {"high": 1.5, "low": 2.5},
    "power": 0.7,
    "spread": 0.4,
}
EXTRAS = {
    "noise": [[0, -2], [0.3, -0.5], [0.9, 1], [1, 4]],
    "noise_offset": 1,
    "by_hour": [0.8] * 12 + [1.3] * 12,
    "calls_by_hour": [1] * 12 + [3] * 12,
    "by_place": {"b": 1.5},
}


def towns(calls=CALLS, **keys):
    return Problem.from_frames(places=pl.DataFrame(TOWNS), speed_kmh=60, calls=calls, **keys)


@pytest.mark.parametrize("model", [MODEL, MODEL | EXTRAS, MODEL | {"spread": 0}])
def test_with_no_queue_the_simulator_and_the_evaluation_give_the_same_responses(model):
    problem = towns(response=model)
    played = simulate(problem, "current", calls=300_000, thresholds=[6, 12]).response
    worked_out = evaluate(problem, "current", thresholds=[6, 12]).scenarios["base"]
    assert (played.mean, played.p90) == pytest.approx((worked_out.mean, worked_out.p90), rel=0.01)
    assert played.within == pytest.approx(worked_out.within, abs=0.004)


def test_the_mean_is_that_of_the_formula_with_the_turnout_of_the_calls():
    times = towns().times[0] ** 0.7 @ [0.5, 0.3, 0.2]
    expected = 0.25 * (0.5 + 2 + 1 + 1.5 * times) + 0.75 * (2 + 2 + 1 + 2.5 * times)
    assert evaluate(towns(response=MODEL), "current").scenarios["base"].mean == pytest.approx(expected)


def test_a_vehicle_that_is_off_the_run_leaves_the_call_to_the_next():
    found = simulate(towns(response={"absent": 0.25}), ["a", "c"], calls=100_000)
    # With both off the run, the nearest goes all the same.
    assert found.by_place["a"].mean == pytest.approx(2 + 0.25 * 0.75 * towns().times[2, 0], rel=0.02)


def test_without_a_model_a_standard_says_that_it_leaves_out_the_turnout():
    has(" ".join(solve(towns(), within=5).notes), "leaves out the turnout of 2 min")
    assert "turnout" not in " ".join(solve(towns(response={}), within=5).notes)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"scale": {"high": 1, "middle": 2}}, ["'middle'", "no priority"]),
        ({"scale": {"high": 1}}, ["no value for the priority 'low'"]),
        ({"power": 0}, ["power"]),
        ({"backup": [0.2, 0.8]}, ["do not rise"]),
        ({"noise": [[0, 1], [1, 0]]}, ["both rising"]),
        ({"by_hour": [1, 2]}, ["by_hour"]),
    ],
)
def test_a_faulty_model_is_refused(model, words):
    with pytest.raises(InputError) as caught:
        towns(response=model)
    has(str(caught.value), *words)


def test_more_demand_brings_calls_at_times_of_their_own(tmp_path):
    problem = made_up(tmp_path, 3000, per_hour=1)
    places = np.arange(len(problem.places))
    calls = Demand(problem.calls, problem.weights, np.full(len(places), 1.5)).replay(np.random.default_rng(0)).calls
    assert len(calls.minutes) == pytest.approx(4500, rel=0.03)
    assert (np.diff(calls.minutes) == 0).mean() < 0.005

    growth = Scenario("growth", demand=Changes(places, np.full(len(places), 1.5)))
    grown = simulate(
        replace(problem, scenarios=(problem.base, growth)),
        ["c30", "c39", "c105", "c156", "c165"],
        scenario="growth",
        calls=30_000,
    )
    as_many = simulate(made_up(tmp_path, 9000, per_hour=1.5), grown.vehicles)
    assert grown.response.mean == pytest.approx(as_many.response.mean, rel=0.03)
