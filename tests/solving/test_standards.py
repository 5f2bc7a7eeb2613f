"""Each standard and rule, alone and together with the others, against trying every design."""

import math
from dataclasses import replace

import highspy
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from robust_design import InfeasibleError, InputError, Problem, evaluate, read_problem, relocate, solve, sweep
from robust_design.events import PhaseEnded, Progress
from robust_design.example import write_example
from robust_design.model.groups import Groups
from robust_design.model.rules import SHUT
from robust_design.questions.export import export_model
from robust_design.questions.question import Question
from robust_design.report import write_result, write_sweep
from robust_design.report.text import wording
from robust_design.settings import Settings
from robust_design.solver.accelerators.dominance import Dominance
from tests.solving.brute import random_case, reachable, sites_of, towns_case
from tests.solving.test_brute_force import METHODS, SEEDS, holds_to
from tests.solving.test_losses import some_threshold
from tests.solving.test_stopping import interrupt_on

EXTRAS = ["reach", "groups", "lose", "backup", "normal_day_limit", "moves"]


def with_groups(case, seed):
    random, count = np.random.default_rng(seed), len(case.problem.sites)
    of_sites = random.integers(0, 3, count)
    sizes = np.bincount(of_sites, minlength=3)
    least = np.append(np.minimum(random.integers(0, [2, 3]), sizes[:2]), 0)
    most = np.append(np.minimum(least[:2] + random.integers(0, 3, 2), sizes[:2]), sizes[2])
    return replace(case, problem=replace(case.problem, groups=Groups(("North", "South"), of_sites, None, least, most)))


def posed(seed, extras, is_towns):
    """A case, the keywords that brute force shares with the product, its own further ones, and a test for moves."""
    case = towns_case(seed, 9, 3, scenarios=seed % 4) if is_towns else random_case(seed, "moves" in extras, largest=7)
    case = with_groups(case, seed) if "groups" in extras else case
    goal, own, may_be = {}, {}, lambda _: True
    if "reach" in extras:
        goal["reach"] = float(np.quantile(case.times[np.isfinite(case.times)], 0.45)) * 1.0001
    if "lose" in extras:
        assume(case.problem.stations > 1)
        goal["lose"] = 1
    if "normal_day_limit" in extras:
        goal["normal_day_limit"] = 0.15
    if "backup" in extras:
        case.shares = own["backup"] = (0.75, 0.25)
    if "moves" in extras:
        homes = np.random.default_rng(seed).permutation(len(case.problem.sites))[: case.problem.stations].tolist()
        case.problem = replace(case.problem, current=np.isin(np.arange(len(case.problem.sites)), homes))
        base, own["max_moves"] = np.where(case.problem.required[:, None], np.inf, case.problem.times), 1

        def may_be(design):
            return len(design) >= len(homes) and reachable(base, homes, design, 1, 1e300, relays=False)

    return case, goal, own, may_be


def run(case, own, **goal):
    return (relocate if "max_moves" in own else solve)(case.problem, **own, **goal)


@pytest.mark.usefixtures("with_and_without_swaps")
@settings(max_examples=150)
@given(
    SEEDS,
    st.sampled_from(METHODS),
    st.sampled_from(["worst", "regret", "cvar", "longest", "longest"]),
    st.sets(st.sampled_from(EXTRAS), max_size=3),
    st.booleans(),
)
def test_any_objective_under_any_rules(seed, method, objective, extras, is_towns):
    assume("lose" not in extras or objective in ("worst", "longest"))
    case, goal, own, may_be = posed(seed, extras, is_towns)
    goal |= {"objective": objective, "alpha": 0.6}
    values = {design: value for design, value in case.values(**goal).items() if may_be(design)}

    result = holds_to(values, case, lambda listener: run(case, own, method=method, listener=listener, **goal))

    for other in result.alternatives if result else ():
        assert values[sites_of(other.stations)] == pytest.approx(other.objective, abs=1e-6)
        assert other.objective <= 1.01 * result.objective
        assert set(result.shared) <= set(other.stations) != set(result.stations)
    if result and objective == "longest":
        assert (
            evaluate(
                case.problem, result.stations, objective="longest", lose=goal.get("lose"), backup=own.get("backup")
            ).objective
            == result.objective
        )
        totals = case.values(**goal | {"objective": "worst"})
        tied = min(totals[design] for design, value in values.items() if value <= result.objective)
        assert max(result.totals.values()) == pytest.approx(tied)


def fewest_by_trying(case, goal, may_be, within, share):
    """The least number of stations, and each such design's objective."""
    problem = case.problem
    for count in range(max(1 + goal.get("lose", 0), problem.required.sum()), (~problem.forbidden).sum() + 1):
        sized, allowed = (
            replace(case, problem=problem.with_stations(int(count))),
            (1 - share + 1e-12) * case.weights.sum(axis=1),
        )
        values = {
            design: value
            for design, value in sized.values(within=within, **goal).items()
            if value < math.inf and may_be(design) and (sized.totals(design, within) <= allowed).all()
            if sized.worst_loss(design, goal.get("lose", 0), within) <= allowed[0]
        }
        if values:
            return count, values
    return None, {}


@pytest.mark.usefixtures("with_and_without_swaps")
@settings(max_examples=200)
@given(
    SEEDS,
    st.sampled_from(METHODS),
    st.sampled_from([1, 0.9, 0.6]),
    st.sets(st.sampled_from(["reach", "groups", "lose", "backup", "moves"]), max_size=2),
    st.booleans(),
)
def test_the_fewest_stations_and_the_best_of_those(seed, method, share, extras, is_towns):
    case, goal, own, may_be = posed(seed, extras, is_towns)
    within = some_threshold(case) * 1.3
    count, values = fewest_by_trying(case, goal, may_be, within, share)
    goal |= {"fewest": True, "within": within, "share": share, "method": method}
    result = holds_to(values, case, lambda listener: run(case, own, listener=listener, **goal), within)
    assert result is None or len(result.stations) == result.fewest_bound == count


@pytest.mark.usefixtures("with_and_without_swaps")
def test_groups_and_reach_where_the_search_must_branch():
    for seed in range(4):
        case = with_groups(towns_case(seed, 15, 5, scenarios=10), seed)
        for goal in ({}, {"reach": 16}, {"objective": "longest"}):
            holds_to(
                case.values(**goal),
                case,
                lambda hear, c=case, g=goal: solve(c.problem, method="exact", listener=hear, **g),
            )


@settings(max_examples=50)
@given(
    SEEDS,
    st.sampled_from(["longest", "fewest", "worst"]),
    st.sets(st.sampled_from(EXTRAS[:5]), max_size=2),
    st.booleans(),
)
def test_highs_solves_the_exported_model_to_the_same(tmp_path_factory, seed, aim, extras, is_towns):
    assume(aim != "fewest" or "normal_day_limit" not in extras)
    case, goal, own, may_be = posed(seed, extras, is_towns)
    if aim == "fewest":
        within, share = some_threshold(case) * 1.3, (1, 0.8)[seed % 2]
        optimum = fewest_by_trying(case, goal, may_be, within, share)[0] or math.inf
        goal |= {"fewest": True, "within": within, "share": share}
    else:
        goal["objective"] = aim
        optimum = min(case.values(**goal).values(), default=math.inf)
    assume(optimum < math.inf)
    path = tmp_path_factory.mktemp("model") / "model.mps"
    export_model(Question.afresh(case.problem, None, Settings(**goal, **own)), path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum, rel=1e-6, abs=1e-5)


@settings(max_examples=150)
@given(SEEDS, st.booleans(), st.sampled_from(["worst", "mean"]))
def test_shutting_dominated_sites_loses_no_optimum(seed, is_towns, objective):
    case = towns_case(seed, 11, 3, scenarios=seed % 4) if is_towns else random_case(seed)
    within = some_threshold(case)
    question = Question.afresh(case.problem, None, Settings(within=within, objective=objective))
    status = Dominance().fixed(question.instance)
    values = case.values(within=within, objective=objective)
    left = [value for design, value in values.items() if (status[list(design)] != SHUT).all()]
    assert min(left) == pytest.approx(min(values.values()))


def test_of_sites_that_reach_the_same_places_one_is_kept():
    question = Question.afresh(road(), None, Settings(within=10))
    status = Dominance().fixed(question.instance)
    assert np.flatnonzero(status == SHUT).tolist() == [0, 5]


def road(stations=2, **keys):
    """Six villages, ten minutes apart."""
    where, ids = np.arange(6) * 10, list("ABCDEF")
    return Problem.from_arrays(abs(where[:, None] - where), None, stations, site_ids=ids, place_ids=ids, **keys)


def grouped(problem, least, most):
    groups = Groups(("West", "East"), np.array([0, 0, 0, 1, 1, 1]), None, np.array([*least, 0]), np.array([*most, 0]))
    return replace(problem, groups=groups)


@pytest.mark.parametrize(
    ("problem", "goal", "parts"),
    [
        (
            road(1),
            {"reach": 10},
            ["--reach 10 cannot be kept with 1 station", "30 min is the least", "2 stations are needed", "'A'", "'F'"],
        ),
        (
            road(required=["A"], forbidden=["C"]),
            {"reach": 10},
            ["--reach 10 and the required sites cannot", "20 min is", "3 stations are"],
        ),
        (
            grouped(road(), (2, 0), (3, 3)),
            {"reach": 10},
            ["--reach 10 and the limits of the groups", "3 stations are needed"],
        ),
        (grouped(road(), (2, 1), (3, 3)), {}, ["3 stations are needed for the least of every group"]),
        (grouped(road(3), (0, 0), (1, 1)), {}, ["room for 2 stations"]),
        (grouped(road(forbidden=["A", "B"]), (2, 0), (3, 3)), {}, ["'West' needs 2 stations, and has 1 allowed site"]),
        (
            road(forbidden=["E", "F"]),
            {"fewest": True, "within": 10},
            ["the place 'F' further than 10 min", "--share 0.8333"],
        ),
    ],
)
def test_when_no_design_exists_it_says_what_collides_and_what_can_be_had(problem, goal, parts):
    with pytest.raises(InfeasibleError) as caught:
        solve(problem, **goal)
    assert not [part for part in parts if part not in str(caught.value)], caught.value


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ({"fewest": True}, "--fewest needs a standard"),
        ({"share": 0.9}, "--share .* --fewest"),
        ({"fewest": True, "within": 5, "stations": 2}, "--fewest .* -p"),
        ({"fewest": True, "within": 5, "normal_day_limit": 0}, "--normal-day-limit .* --fewest"),
        ({"objective": "longest", "within": 5}, "longest .* --within"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(goal, words):
    with pytest.raises(InputError, match=words):
        solve(road(), **goal)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    write_example(folder)
    lines = (folder / "towns.csv").read_text(encoding="utf-8").splitlines()
    rows = [f"{line},{'<East>' if float(line.split(',')[3]) > 19.1 else 'West'}" for line in lines[1:]]
    (folder / "towns.csv").write_text("\n".join([f"{lines[0]},group", *rows]), encoding="utf-8")
    with (folder / "problem.toml").open("a") as file:
        file.write('[groups]\n"<East>" = { min = 6 }\n')
    return read_problem(folder / "problem.toml")


@pytest.mark.parametrize(
    "goal", [{"objective": "longest"}, {"fewest": True, "within": 30, "share": 0.97}, {"reach": 28}]
)
def test_ctrl_c_checkpoints_and_reports(example, goal, tmp_path):
    file, whole = tmp_path / "checkpoint.json", solve(example, **goal)
    stop = interrupt_on(
        lambda event: isinstance(event, Progress) or (event.__class__ is PhaseEnded and event.phase == "standard")
    )
    stopped = solve(example, checkpoint=file, listener=stop, **goal)
    assert example.groups.allows(example.sites.positions_of(stopped.stations))
    resumed = solve(example, checkpoint=file, resume=True, **goal)
    assert (resumed.status, resumed.objective, len(resumed.stations)) == (
        "optimal",
        whole.objective,
        len(whole.stations),
    )
    with pytest.raises(InputError, match="another problem"):
        solve(example, checkpoint=file, resume=True)

    files = {
        path.name: path.read_text("utf-8-sig", "replace") for path in write_result(example, whole, tmp_path / "out")
    }
    assert "By district" in files["report.html"] and "<East>" not in files["report.html"]
    assert ("Who is further than" in files["report.html"]) == ("objective" not in goal)
    assert sum(float(line.split(",")[5]) for line in files["districts.csv"].splitlines()[1:]) == example.weights.sum()


def test_sweeps_over_standards(example, tmp_path):
    shares = sweep(example, fewest=True, within=30, share=[0.9, 1])
    assert (shares.over, shares.points[0].stations < shares.points[1].stations) == ("share", True)
    reaches = sweep(example, reach=[5, 25, 60])
    assert "is the least that 11 stations can promise" in reaches.points[0].reason
    assert reaches.points[1].result.objective > reaches.points[2].result.objective == solve(example).objective
    longest = sweep(example, objective="longest", stations=[8, 12])
    for curve, words in (
        (shares, "stations that are needed"),
        (reaches, "Every place within"),
        (longest, "Longest time"),
    ):
        assert words in write_sweep(example, curve, tmp_path)[-1].read_text(encoding="utf-8")


def test_a_run_offers_different_designs_that_are_nearly_as_good():
    case = towns_case(2, 150, 15, scenarios=5)
    result = solve(case.problem, method="exact")
    designs = [set(each.stations) for each in (result, *result.alternatives)]
    assert len(designs) >= 3
    assert all(len(one - other) >= 2 for one in designs for other in designs if one is not other)
    assert all(case.totals(sites_of(design)).max() <= 1.01 * result.objective for design in designs)
    assert set(result.shared) == set.intersection(*designs)
    assert not solve(case.problem, method="exact", alternatives=0).alternatives


def test_a_gap_in_coverage_is_given_in_demand():
    problem = road()
    result = solve(problem, within=5).model_copy(
        update={"status": "feasible", "stop": "time_limit", "bound": 0, "gap": 1}
    )
    assert wording.answer(problem, result)[-1].endswith("by more than 4 of the demand (66.7% of all).")
