import pytest

from benchmarks.cases import REGIONS, case, optimum
from robust_design import evaluate, relocate, solve

pytestmark = pytest.mark.usefixtures("cases")


@pytest.mark.parametrize("kind", ["problem", "roads"])
@pytest.mark.parametrize("region", REGIONS)
def test_the_default_method_proves_each_regions_optimum(region, kind):
    name = f"slovakia/{region}/{kind}.toml"
    result = solve(case(name))
    assert (result.status, result.objective) == ("optimal", optimum(name))
    assert result.objective <= result.reengineering.objective


@pytest.mark.parametrize("name", ["san-francisco", *(f"orlib/pmed{k}" for k in (1, 2, 5, 6, 10, 15, 22, 30, 40))])
def test_published_p_medians_are_proven(name):
    result = solve(case(f"{name}/problem.toml"))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum(f"{name}/problem.toml"), rel=1e-12)


def test_edmonton_runs_from_its_streets():
    problem = case("edmonton/problem.toml")
    people = problem.weights.sum()

    best, moved = solve(problem), relocate(problem, max_moves=3, max_move_time=10)

    assert best.status == moved.status == "optimal"
    assert best.objective / people == pytest.approx(3.303, abs=5e-4)
    assert best.objective < moved.objective < evaluate(problem, "current").objective
    assert len(moved.moves) == 3
