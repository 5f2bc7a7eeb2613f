"""Each kernel against dense arithmetic. `test_bounds_checked` runs this file again with every index checked."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.jit import WIDTH
from robust_design.jit.decorators import CHECKS_BOUNDS
from robust_design.model.moves import MoveLimits
from robust_design.questions.question import Question
from robust_design.settings import Settings
from robust_design.solver.bound.lagrangian import Ascent, Lagrangian, Multipliers, fixed
from robust_design.solver.bound.lane_choice import choose_lanes
from robust_design.solver.factory import new_search
from robust_design.solver.losses import adversary
from robust_design.solver.swaps import local_search
from robust_design.solver.swaps.state import swap_state
from robust_design.solver.swaps.walk import walk
from robust_design.solver.table.cost_table import narrowed, row_costs, table_value, wide
from robust_design.solver.tree.spaces import space_of
from tests.kernels.tables import toy
from tests.solving.brute import towns_case

SEEDS = st.integers(0, 2**31)


def raised(case, designs, target):
    lagrangian = Lagrangian(case.table, designs, 5.0)
    start = Multipliers.near(case.table, designs.top_sites(np.zeros(len(designs.status))))
    for _ in range(4):
        lagrangian.start_from(start)
        bound = lagrangian.ascend(designs.status, target + 1, np.inf, Ascent(80, 0.3, 0.1))
        start = lagrangian.multipliers(lagrangian.fractional_design(designs.status))
    return lagrangian, bound


@given(SEEDS, st.booleans())
def test_a_table_prices_every_design_and_a_narrowed_one_agrees(seed, plain):
    case = toy(seed, plain)
    narrow = narrowed(case.table, case.designs.status)
    for design, value in case.values().items():
        assert row_costs(case.table, np.array(design)) == pytest.approx(case.paid(design))
        assert table_value(narrow, np.array(design)) == pytest.approx(value)


@given(SEEDS, st.booleans())
def test_no_bound_passes_the_designs_that_it_speaks_of(seed, plain):
    case = toy(seed, plain)
    values, status = case.values(), case.designs.status
    lagrangian, bound = raised(case, case.designs, min(values.values()))

    assert bound <= min(values.values()) + 1e-9
    for site in np.flatnonzero(status == 0):
        if_open, if_shut = lagrangian.branch_bounds[:, site]
        assert if_open <= min(value for design, value in values.items() if site in design) + 1e-9
        assert if_shut <= min(value for design, value in values.items() if site not in design) + 1e-9
    assert lagrangian.fractional_design(status).sum() == pytest.approx(case.designs.stations)


@pytest.mark.parametrize("plain", [True, False])
def test_the_bound_mostly_reaches_the_optimum(plain):
    cases = [toy(seed, plain) for seed in range(60)]
    optima = np.array([min(case.values().values()) for case in cases])
    bounds = np.array([raised(case, case.designs, best)[1] for case, best in zip(cases, optima, strict=True)])
    assert np.mean(bounds >= 0.95 * optima) > 0.8


@given(SEEDS, st.booleans())
def test_a_walk_keeps_its_books(seed, plain):
    case = toy(seed, plain)
    start = np.array(next(iter(case.values())))
    state = swap_state(case.table, case.designs, start, np.random.default_rng(seed).random(400))

    least = walk(wide(case.table), case.table, state, len(start) + 1, 2.0, 1.0, 5000)

    assert case.designs.allows(state.best)
    assert least == pytest.approx(case.value(state.best), abs=1e-4)
    assert state.first == pytest.approx(case.last(state.design))
    gains = np.maximum(state.first[:, None] - case.dense, 0).sum(axis=0)
    assert state.gain == pytest.approx(gains)


@pytest.mark.parametrize("plain", [True, False])
def test_swaps_mostly_get_from_the_worst_design_to_the_best(plain):
    reached = 0
    for seed in range(60):
        case = toy(seed, plain)
        values = case.values()
        worst = np.array(max(values, key=values.get))
        found = local_search.improved(case.table, case.designs, worst, 100_000, seed, Deadline())
        reached += case.value(found) == pytest.approx(min(values.values()))
    assert reached >= 55


@settings(max_examples=50)
@given(SEEDS, st.integers(0, 2))
def test_both_keep_to_limits_on_moves(seed, most):
    case = toy(seed)
    homes = np.array(next(iter(case.values())))
    times = np.random.default_rng(seed).random((len(homes), len(case.designs.status)))
    times[np.arange(len(homes)), homes] = 0
    moves = MoveLimits(homes=homes, times=times, reach=times < 0.7, max_moves=most, relays=False)
    designs = case.designs.with_moves(moves)
    optimum = min(value for design, value in case.values().items() if designs.allows(np.array(design)))

    assert designs.allows(local_search.improved(case.table, designs, homes, 50_000, seed, Deadline()))
    if designs.only_design() is None:
        assert raised(case, designs, optimum)[1] <= optimum + 1e-9


@given(SEEDS, st.integers(1, 4))
def test_the_adversary_finds_the_worst_loss(seed, count):
    random = np.random.default_rng(seed)
    stations, needs = count + int(random.integers(0, 5)), random.integers(1, random.integers(2, 5), 12)
    depth = needs.max() + count
    slots = np.array(
        [[*random.permutation(stations)[: random.integers(9)], *[stations] * depth][:depth] for _ in needs]
    )
    costs = np.sort(random.integers(0, 9, slots.shape)).astype(float)

    def total(lost):
        return sum(row[~np.isin(own, lost)][:need].sum() for row, own, need in zip(costs, slots, needs, strict=True))

    found, lost = adversary.worst_slots(adversary.adversary_for(slots, costs, needs, stations, count))
    assert found == pytest.approx(max(map(total, combinations(range(stations), count))))
    assert total(lost) == pytest.approx(found)
    assert len(set(lost)) == count


def test_the_adversary_goes_on_where_it_was_stopped(monkeypatch):
    random = np.random.default_rng(0)
    slots = np.array([random.permutation(12)[:5] for _ in range(300)])
    arguments = slots, np.sort(random.random(slots.shape)), np.ones(300), 12, 4
    whole = adversary.worst_slots(adversary.adversary_for(*arguments))
    monkeypatch.setattr(adversary, "_ROWS_PER_CALL", 0)
    assert adversary.worst_slots(adversary.adversary_for(*arguments))[0] == whole[0]


@pytest.mark.parametrize("count", [1, 2])
def test_against_losses_the_swaps_find_the_best_design_and_the_bound_stays_under_it(count):
    for seed in range(6):
        case = towns_case(seed, 12, 4, scenarios=seed % 2)
        values, question = case.values(lose=count), Question(case.problem, Settings(lose=count))
        search = new_search(question.instance, Tasks(None))
        worst = np.array(max(values, key=values.get))
        search.refine(worst, search.offer(worst, Deadline()), Deadline())
        search.relaxed.activate([seed % 2], Deadline())
        space = space_of(search)
        assert space.value(worst) == values[tuple(worst)]
        assert values[tuple(space.improved(worst, 20_000_000, seed, Deadline()))] == min(values.values())

        lagrangian, start = space.lagrangian(), Multipliers.near(space.table, worst)
        for _ in range(10):
            lagrangian.start_from(start)
            bound = lagrangian.ascend(space.designs.status, min(values.values()), np.inf, Ascent(80, 0.2, 0.05))
            start = lagrangian.multipliers(lagrangian.fractional_design(space.designs.status))
        assert min(case.values().values()) * 0.9 < bound <= min(values.values())


def test_the_lanes_chosen_hold_the_scenario_that_is_served_worst():
    wide = (case for case in map(toy, range(999)) if case.table.limits.sum() == 19)
    case = next(each for each in wide if each.paid(next(iter(each.values()))).sum(axis=0)[:19].argmax() >= WIDTH)
    design = next(iter(case.values()))
    fractional = np.isin(np.arange(len(case.designs.status)), design).astype(float)
    lanes, _ = choose_lanes(case.table, np.arange(WIDTH), np.eye(WIDTH)[0], fractional)
    assert {0, case.paid(design).sum(axis=0)[:19].argmax()} <= set(lanes)
    assert len(lanes) == WIDTH


def test_fixing_takes_the_side_that_is_left():
    status, bounds = np.zeros(3, np.int8), np.array([[9.0, 1, 1], [1, 9, 1]])
    assert fixed(status, bounds, 5).tolist() == [-1, 1, 0]
    assert fixed(status, bounds, 0) is None


@pytest.mark.skipif(not CHECKS_BOUNDS, reason="without the checks this would write past an array")
@pytest.mark.parametrize("array", ["gain", "order"])
def test_an_array_that_is_too_short_is_caught(array):
    case = next(case for case in map(toy, range(99)) if wide(case.table))
    lagrangian = Lagrangian(case.table, case.designs, 5.0)
    workspace = lagrangian._workspace
    lagrangian._workspace = workspace._replace(**{array: getattr(workspace, array)[:1]})
    lagrangian.start_from(Multipliers.near(case.table, np.array(next(iter(case.values())))))
    with pytest.raises(IndexError):
        lagrangian.ascend(case.designs.status, 100.0, np.inf, Ascent(5, 0.1, 0.1))
