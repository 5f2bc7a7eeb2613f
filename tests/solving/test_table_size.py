import pytest

from benchmarks.families import generate
from robust_design import solve
from robust_design.jit import lanes_for
from robust_design.solver import relaxation
from robust_design.solver.table import sizes


@pytest.mark.parametrize("scenarios", [0, 5, 60])
@pytest.mark.parametrize("objective", ["worst", "mean"])
def test_no_table_passes_the_cap_and_the_bound_stays_honest(monkeypatch, scenarios, objective):
    problem = generate(120, scenarios=scenarios, per_station=60)
    optimum = solve(problem, objective=objective, method="exact").objective
    made, fill = [], relaxation.fill_table
    monkeypatch.setattr(relaxation, "fill_table", lambda *a: made.append(table := fill(*a)) or table)
    monkeypatch.setattr(sizes, "MOST_COSTS", 120 * 30 * (8 if scenarios else 1))

    result = solve(problem, objective=objective, method="exact", work_limit=0.05)

    assert 0 < max(table.costs.size for table in made) <= sizes.MOST_COSTS
    assert result.bound <= optimum <= result.objective
    assert any("fit in memory" in note for note in result.notes)


@pytest.mark.parametrize("scenarios", [1, 11, 1001])
@pytest.mark.parametrize(("sites", "stations"), [(8000, 2), (100_000, 1), (25_000, 500)])
def test_the_first_table_of_a_large_problem_is_under_the_cap(sites, stations, scenarios):
    entries = sites * sizes.first_depth(sites, sites, stations, scenarios)
    assert entries * lanes_for(min(scenarios, sizes.scenario_room(entries))) <= sizes.MOST_COSTS
