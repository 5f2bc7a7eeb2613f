import pytest

from robust_design import evaluate
from robust_design.model.scenario import Changes, Scenario
from robust_design.report.figures import number, percent
from robust_design.report.text.wording import answer, gap_text
from robust_design.result import Move
from robust_design.settings import Settings
from tests.report.samples import comparison_of, problem_of, result_of, valley

ORDINARY = "the ordinary design (the p-median, which plans for a normal day only)"

NEVER_CHECKED = (
    "The model has never been checked against real calls, and real times may be far longer. "
    "To check it, give a log with real response times under [calls], and run `calibrate`."
)


def said(problem, stations, settings=None, **fields):
    return answer(problem, result_of(problem, list(stations), settings, **fields))


def test_the_answer_gives_the_stations_the_service_the_gain_its_cost_and_the_proof():
    problem = valley()
    assert said(problem, "ad", ordinary=comparison_of(problem, ["b", "d"])) == [
        "Place 2 stations, at Ash and Dale.",
        "On a normal day the mean travel time is 4.40 minutes, and no other scenario is worse.",
        f"Compared with {ORDINARY}, the worst case is 67.6% better (4.40 against 13.60 minutes),"
        " and a normal day is 2.80 minutes worse.",
        "It is planned for the 2 listed disruptions, one event at a time. Any other event is not planned for.",
        "The worst loss of one station is that of Ash: the mean travel time is then 13.60 minutes,"
        " which is worse than anything planned for. --lose 1 plans for it.",
        NEVER_CHECKED,
        "This is proven: no design with 2 stations has a better worst case.",
    ]


def test_a_single_scenario_has_no_worst_case():
    problem = valley(scenarios=[], current=["a"])
    assert said(problem, "b", ordinary=comparison_of(problem, ["b"])) == [
        "Place 1 station, at Birch.",
        "That keeps none of today's 1, opens 1 (Birch) and gives up 1 (Ash).",
        "The mean travel time is 3.20 minutes.",
        "Compared with today's 1 station, at 6.40 minutes, that is 3.20 minutes better.",
        "It is planned for a normal day only, and no disruption at all.",
        NEVER_CHECKED,
        "This is proven: no design with 1 station does better.",
    ]


def test_another_unit_is_not_called_minutes():
    assert said(valley(unit="m"), "ac")[1] == (
        "On a normal day the mean distance is 3.40 m; in the worst of the 3 scenarios (snow) it is 5.40 m."
    )


def test_within_speaks_of_the_share_reached():
    problem, settings = valley(), {"within": 5}
    sentences = said(problem, "ac", settings, ordinary=comparison_of(problem, ["b", "c"], **settings))
    assert "share of demand reached within 5 minutes is 90.0%" in sentences[1]
    assert "70.0 percentage points better (90.0% against 20.0%), and a normal day is the same" in sentences[2]


@pytest.mark.parametrize(
    ("settings", "aim", "value"),
    [
        ({"objective": "mean"}, "average over the scenarios", "4.07 minutes"),
        ({"objective": "cvar", "alpha": 0.5}, "average over the worst 50% of outcomes", "4.73 minutes"),
        ({"objective": "mean", "within": 5}, "average over the scenarios", "90.0%"),
    ],
)
def test_the_proof_is_claimed_only_for_the_objective_that_was_minimised(settings, aim, value):
    sentences = said(valley(), "ac", settings)
    assert sentences[2] == f"Its {aim} is {value}."
    assert sentences[-1].endswith(f"has a better {aim}.")


def test_under_regret_the_worst_scenario_is_still_the_slowest():
    result = result_of(valley(), ["a", "c"], objective=120, worst_scenario="base")
    sentences = answer(valley(), result.model_copy(update={"settings": Settings(objective="regret")}))
    assert "(snow) it is 5.40 minutes" in sentences[1]
    assert sentences[2].startswith("Its largest regret is 1.20 minutes")


def test_a_surge_is_averaged_over_its_own_demand_and_compared_by_totals():
    surge = Scenario("fair", demand=Changes.of({3: 11}))
    problem = valley(scenarios=[surge, *valley().scenarios[1:]])
    sentences = said(problem, "ac", ordinary=comparison_of(problem, ["b", "d"]))
    assert "(fair) it is 6.70 minutes" in sentences[1]
    assert "1.5% better (1,340 against 1,360 weighted minutes)" in sentences[2]


def test_moves_are_listed_and_the_proof_keeps_to_their_limits():
    moves = [Move(origin="b", to="a", time=4), Move(origin=None, to="c", time=None)]
    sentences = said(valley(current=["b", "d"]), "acd", {"max_moves": 1, "max_move_time": 5}, moves=moves)
    assert sentences[0] == ("Move 1 of today's 2 stations: Birch to Ash (4 minutes away). Add 1 station, at Cedar.")
    assert "within the limits (at most 1 move, none longer than 5 minutes)" in sentences[-1]


def test_no_move_is_an_answer_too():
    assert said(valley(current=["a", "d"]), "ad", moves=[])[0] == "Keep today's 2 stations, at Ash and Dale."


def test_a_rival_that_leaves_a_place_out_is_not_given_a_figure():
    assert said(valley(current=["b"]), "ad")[3] == (
        "With today's 1 station, some demand cannot be reached at all in scenario flood."
    )


@pytest.mark.parametrize(
    ("stop", "gap", "settings", "ending"),
    [
        (
            "time_limit",
            0.01231,
            {},
            "time ran out first. No design with 2 stations can improve the worst case by more than 1.3%.",
        ),
        ("interrupted", None, {}, "the run was interrupted. A better design may exist."),
        ("done", None, {"prove": False}, "no proof was asked for. A better design may exist."),
    ],
)
def test_an_unproven_design_says_so_and_why(stop, gap, settings, ending):
    last = said(valley(), "ad", settings, status="feasible", stop=stop, gap=gap)[-1]
    assert last == f"This is not proven to be the best: {ending}"


def test_stations_that_share_a_name_are_told_apart():
    problem = problem_of([[1], [2]], names=["Lehota", "Lehota"])
    assert said(problem, "B")[0] == "Place 1 station, at Lehota (B)."


def test_an_evaluation_names_the_station_that_matters_most():
    problem = valley(current=["a", "c"])
    sentences = answer(problem, evaluate(problem, "current"))
    assert sentences[0] == "Today's network has 2 stations, at Ash and Cedar."
    assert sentences[-4].endswith("missed most is Cedar: without it the worst case is 92.6% worse.")


def test_rounding_never_flatters():
    assert [gap_text(gap) for gap in (0.01, 0.01001, 0.000123, 0.1)] == ["1%", "1.1%", "0.013%", "10%"]
    assert [percent(share) for share in (0.99996, 1, 0.00004, 0)] == ["99.996%", "100%", "0.004%", "0%"]
    assert [number(value) for value in (0.0012, 3.456, 12345.6)] == ["0.0012", "3.46", "12,346"]
