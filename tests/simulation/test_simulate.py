"""The simulator against queueing theory, and against a SimPy model of the same rules."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.simpy_model import response_times
from robust_design import InfeasibleError, InputError, Simulation, simulate, solve
from robust_design.grid.inline import InlineGrid
from robust_design.model.scenario import Changes, Scenario
from robust_design.report.text import wording
from robust_design.simulation import study
from robust_design.simulation.dispatch import dispatch_for, move_vehicle
from tests.simulation.problems import log_of, with_random_calls


def erlang_c(servers, load):
    last = load**servers / math.factorial(servers) / (1 - load / servers)
    return last / (last + sum(load**k / math.factorial(k) for k in range(servers)))


@pytest.mark.parametrize(("servers", "load"), [(1, 0.5), (3, 2.4), (10, 8)])
def test_one_station_without_travel_waits_as_erlang_says(servers, load):
    response = simulate(with_random_calls([[0]], per_hour=load * 2, duration=30), ["0"] * servers).response
    chance = erlang_c(servers, load)
    assert (
        abs(response.mean - chance * 30 / (servers - load)) < 2 * (response.high - response.mean) < 0.1 * response.mean
    )
    assert response.waited == pytest.approx(chance, abs=0.008)
    assert response.busy["0"] == pytest.approx(load / servers, abs=0.005)
    assert response.within["8"] == pytest.approx(1 - chance * math.exp(-8 * (servers - load) / 30), abs=0.008)
    assert response.p90 == pytest.approx(math.log(chance / 0.1) * 30 / (servers - load), rel=0.06)


def test_the_interval_covers_the_true_mean_about_19_times_in_20():
    problem, truth = with_random_calls([[0]], per_hour=3, duration=30), erlang_c(3, 1.5) * 30 / 1.5
    responses = [simulate(problem, ["0"] * 3, calls=30_000, seed=seed).response for seed in range(150)]
    assert 0.9 <= np.mean([response.low <= truth <= response.high for response in responses]) <= 0.99


@pytest.mark.parametrize(("servers", "load", "calls"), [(1, 0.9, 2000), (5, 4.5, 2000), (2, 1.4, 300)])
def test_and_so_it_does_for_a_short_run_under_a_heavy_load(servers, load, calls, monkeypatch):
    monkeypatch.setattr(study, "_SPARE_REPLICATIONS", (100, 100))
    problem = with_random_calls([[0]], per_hour=2 * load, duration=30)
    truth = erlang_c(servers, load) * 30 / (servers - load)
    responses = [simulate(problem, ["0"] * servers, calls=calls, seed=seed).response for seed in range(120)]
    assert np.mean([each.low <= truth <= each.high for each in responses if not each.overloaded]) >= 0.91


def test_priorities_wait_as_cobham_says():
    problem = with_random_calls(
        [[0]], per_hour=4.8, duration=30, priorities=("red", "green"), priority_shares=(0.25, 0.75)
    )
    groups, first = simulate(problem, ["0"] * 3).by_priority, erlang_c(3, 2.4) * 10 / (1 - 0.2)
    assert (groups["red"].mean, groups["green"].mean) == pytest.approx((first, first / (1 - 0.8)), rel=0.04)


def test_three_vehicles_have_the_workloads_of_the_hypercube():
    ranks = np.array([[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0]]).T
    problem = with_random_calls(ranks * 1e-9, [0.5, 0.25, 0.35, 0.4], per_hour=90, duration=1)
    busy = simulate(problem, ["0", "1", "2"], calls=2_000_000).response.busy
    assert list(busy.values()) == pytest.approx([0.5574, 0.4734, 0.4693], abs=0.002)


@given(st.integers(0, 2**31))
def test_a_log_gives_what_the_simpy_model_gives(seed):
    random, count = np.random.default_rng(seed), 80
    times = random.integers(0, 9, (4, 5)).astype(float)
    times[1:][random.random((3, 5)) < 0.3] = np.inf
    vehicles = [*random.integers(0, 4, random.integers(4)).tolist(), 0]
    minutes = random.exponential(random.choice([2, 12]), count).cumsum()
    log = log_of(minutes, random.integers(0, 5, count), random.exponential(15, count), random.integers(0, 3, count))
    problem = with_random_calls(times, log=log, turnout=1.5, priorities=("a", "b", "c"))

    found = simulate(problem, list(map(str, vehicles)), thresholds=[7.7])

    calls = list(zip(log.minutes, log.places, log.priorities, log.durations, strict=True))
    responses = np.array(response_times(times[vehicles].T.tolist(), 1.5, calls))
    response = found.response
    assert (found.calls, response.low, response.high) == (count, response.mean, response.mean)
    assert (response.mean, response.p90) == pytest.approx((responses.mean(), np.sort(responses)[71]))
    assert response.within == pytest.approx({"7.7": np.mean(responses <= 7.7)})
    assert found.by_priority["a"].mean == pytest.approx(responses[log.priorities == 0].mean())
    assert Simulation.model_validate_json(found.model_dump_json()) == found


def test_a_vehicle_that_comes_free_with_a_call_takes_it_and_a_tie_goes_to_the_first_listed():
    problem = with_random_calls([[2], [2], [9]], log=log_of([0, 12], [0, 0], [10, 10]))
    assert simulate(problem, ["1", "0", "2"]).response.busy == {"1": 1, "0": 0, "2": 0}


@given(st.integers(0, 2**31))
def test_moving_a_vehicle_ranks_it_as_a_new_fleet_would(seed):
    random = np.random.default_rng(seed)
    travel = random.choice([0, 1, 2, np.inf], (5, 7))
    fleet, vehicle = dispatch_for(travel, np.zeros((1, 7)), 0, 1), int(random.integers(5))
    travel[vehicle] = random.choice([0, 1, 2, np.inf], 7)
    move_vehicle(fleet, vehicle, travel[vehicle])
    assert (fleet.order == dispatch_for(travel, np.zeros((1, 7)), 0, 1).order).all()


@pytest.mark.parametrize(("times", "per_hour"), [([[0, 0], [0, 0]], 4.1), ([[0, 200], [200, 0]], 2.5)])
def test_a_fleet_that_cannot_keep_up_gets_no_mean(times, per_hour):
    """The second would cope if each vehicle stayed at home, but a queue sends them across."""
    found = simulate(with_random_calls(times, per_hour=per_hour, duration=30), ["0", "1"], calls=50_000)
    assert (found.response.overloaded, found.response.mean, found.by_place) == (True, None, {})


def test_a_scenario_closes_stations_and_raises_demand():
    problem = with_random_calls([[1, 5], [5, 1]], per_hour=0.001, duration=1)
    closed = Scenario("fire", sites=Changes.of({0: np.inf}), demand=Changes.of({0: 3}))
    problem = replace(problem, scenarios=(problem.base, closed))
    found = simulate(problem, ["0", "1"], scenario="fire", calls=100_000)
    assert (found.response.mean, found.response.busy["0"]) == (pytest.approx(4, abs=0.03), 0)
    with pytest.raises(InfeasibleError, match="'fire' no vehicle has a route"):
        simulate(problem, ["0"], scenario="fire")
    cut = simulate(replace(problem, max_time=7), ["0"], scenario="fire", calls=100).response
    assert (cut.mean, cut.cut_off, cut.within["15"]) == (7, 1, 0)
    with pytest.raises(InputError, match="nearest name is 'fire'"):
        simulate(problem, ["0"], scenario="fir")


def test_seconds_become_minutes_and_the_workers_change_nothing():
    problem = with_random_calls([[60, 300]], per_hour=0.2, duration=20, keys={"unit": "s"})
    one, three = (simulate(problem, ["0"] * 4, calls=600_001, grid=InlineGrid(count)) for count in (1, 3))
    assert (one.calls, one.response, one.grid.tasks > 1) == (600_001, three.response, True)
    assert one.response.mean == pytest.approx(3, abs=0.02)


def test_a_design_comes_with_its_simulated_response():
    problem = with_random_calls([[0]], per_hour=1, duration=30)
    result = solve(problem)
    assert result.response.mean == pytest.approx(30, rel=0.05)
    assert "the simulated mean response time is" in " ".join(wording.answer(problem, result))
    with pytest.raises(InputError, match=r"Add \[calls\]"):
        simulate(replace(problem, calls=None), ["0"])
