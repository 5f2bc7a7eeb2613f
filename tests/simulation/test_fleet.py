from collections import Counter
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest

from robust_design import Fleet, InfeasibleError, InputError, fleet, simulate, sweep
from robust_design.events import CallsSimulated
from robust_design.model.scenario import Changes, Scenario
from robust_design.simulation.demand import Demand
from tests.simulation.problems import log_of, with_random_calls
from tests.solving.test_stopping import interrupt_on

ROAD = np.array([0, 4, 9, 15, 22])
QUICK = {"calls": 60_000, "work_limit": 0.15}


def town(stations=4, calls=None, **keys):
    """A city at one end of a road, and four villages along it."""
    calls = calls or {"per_hour": 2.4, "duration": 30}
    return with_random_calls(abs(ROAD[:, None] - ROAD), [12, 1, 1, 1, 3], stations=stations, keys=keys, **calls)


@pytest.mark.parametrize("within", [None, 8])
def test_it_finds_the_best_of_all_placements_with_several_at_a_site(within):
    problem = town()

    def value(ids):
        response = simulate(problem, ids, calls=60_000, seed=9).response
        return response.mean if within is None else 1 - response.within["8"]

    best = min(map(value, combinations_with_replacement("01234", 4)))
    found = fleet(problem, 4, within=within, **QUICK)
    assert value(found.vehicles) <= best * 1.01
    assert len(set(found.vehicles)) < 4
    assert found.objective == pytest.approx(best, rel=0.05)
    assert found.ordinary.behind.low > 0
    assert (found.status, Fleet.model_validate_json(found.model_dump_json())) == ("estimate", found)


def test_it_keeps_every_rule():
    assert len(set(fleet(town(stations=1), 5, **QUICK).vehicles)) == 1
    ruled = fleet(town(required=[3], forbidden=[0]), 4, **QUICK).vehicles
    assert "3" in ruled and "0" not in ruled
    today = replace(town(current=[2, 3, 4]), vehicles=np.array([0, 0, 1, 2, 1]))
    for vehicles, moves in ((None, 0), (None, 1), (5, 0), (3, 1)):
        found = fleet(today, vehicles, max_moves=moves, **QUICK)
        kept = sum((Counter(found.vehicles) & Counter("2334")).values())
        assert (
            (len(found.vehicles), found.moves)
            == (vehicles or 4, moves)
            == (vehicles or 4, min(vehicles or 4, 4) - kept)
        )
        assert found.today.vehicles == list("2334")
    with pytest.raises(InfeasibleError, match="take 2 moves"):
        fleet(replace(today, forbidden=np.arange(5) == 3), max_moves=1)


def test_hazards_draw_vehicles_away_from_a_site_that_is_often_closed():
    problem = replace(town(), scenarios=(Scenario("base"), Scenario("flood", sites=Changes.of({0: np.inf}))))
    calm, wary = fleet(problem, 4, **QUICK), fleet(problem, 4, hazard_share=0.8, **QUICK)
    assert calm.vehicles.count("0") >= 2 > wary.vehicles.count("0")
    assert calm.disrupted is None and "--hazard-share" in calm.notes[0]
    truth = simulate(problem, wary.vehicles, scenario="flood").response.mean
    assert wary.disrupted.value == pytest.approx(truth, rel=0.04)


def test_with_a_log_it_learns_from_the_first_calls_and_reports_on_the_last():
    log = log_of(np.arange(400) * 60, [4] * 300 + [0] * 100, [10] * 400)
    found = fleet(town(calls={"log": log}), 1, **QUICK)
    assert (found.vehicles, found.calls, found.response.mean, found.source) == (["4"], 100, 22, "log")


def test_calls_like_a_log_keep_its_hours_and_their_places():
    days = np.arange(28)[:, None] * 1440
    minutes = np.sort((days + np.array([*range(120, 180, 20), *range(840, 900, 5)])).ravel())
    log = log_of(minutes, (minutes % 1440 > 720).astype(int), np.full(len(minutes), 7.0))
    calls = Demand(town(calls={"log": log}).calls, np.ones(5), np.ones(5)).drawn(30_000, np.random.default_rng(0)).calls
    hours = calls.minutes // 60 % 24
    assert (np.diff(calls.minutes) >= 0).all() and set(hours) == {2, 14}
    assert (calls.places == (hours == 14)).all()
    assert np.mean(hours == 14) == pytest.approx(0.8, abs=0.01)
    assert 30_000 / (np.ptp(calls.minutes) / 1440) == pytest.approx(15, rel=0.05)


def test_a_sweep_says_how_many_are_needed():
    points = sweep(town(), vehicles=[5, 1, 3], **QUICK).points
    assert [point.vehicles for point in points] == [1, 3, 5]
    assert points[0].result.response.overloaded
    assert points[1].result.response.low > points[2].result.response.high
    with pytest.raises(InputError, match="no use for --lose"):
        sweep(town(), vehicles=[2, 3], lose=1)


def test_ctrl_c_gives_the_best_so_far_and_a_seed_repeats_a_run():
    stopped = fleet(town(), 4, listener=interrupt_on(lambda event: isinstance(event, CallsSimulated)), **QUICK)
    assert (stopped.stop, len(stopped.vehicles)) == ("interrupted", 4)
    assert fleet(town(), 4, seed=2, **QUICK).response == fleet(town(), 4, seed=2, **QUICK).response
