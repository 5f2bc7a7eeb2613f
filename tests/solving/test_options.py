"""Each option is declared once, and every front end has it, refuses it, or words it from that declaration."""

import inspect
import pickle

import pytest
import typer
from robust_design_cli.main import build_app
from robust_design_cli.workbench import fields

import robust_design
from robust_design import InfeasibleError, InputError, Problem, evaluate, relocate, solve
from robust_design.context import RunContext
from robust_design.messages import Setting, as_flag, flag
from robust_design.options import OWN_OPTIONS, SWEPT, options_of, settings_of
from robust_design.requests import REQUESTS, SweepRequest
from robust_design.result import SweepPoint
from robust_design.settings import Settings

OTHER_VALUES = {"method": "exact", "prove": False, "objective": "mean", "backup": [1], "fewest": True}


@pytest.fixture
def problem():
    return Problem.from_arrays([[0, 2, 9], [9, 3, 0], [5, 5, 5]], [84, 10, 6], 1)


@pytest.mark.parametrize("command", OWN_OPTIONS)
def test_the_command_line_and_python_have_every_option(command):
    flags = {name for each in typer.main.get_command(build_app()).commands[command].params for name in each.opts}
    assert {flag(name) for name in options_of(command) if name != "stations"} <= flags
    if function := getattr(robust_design, command, None):
        assert set(options_of(command)) - {"scenarios"} <= set(inspect.signature(function).parameters)


@pytest.mark.parametrize("command", REQUESTS)
@pytest.mark.parametrize("name", Settings.model_fields)
def test_a_request_takes_a_setting_that_it_uses_and_refuses_any_other(command, name):
    is_whole = "int" in str(Settings.model_fields[name].annotation)
    settings = {name: OTHER_VALUES.get(name, 1 if is_whole else 0.5)}
    own = {"out": "model.lp"} if command == "export" else {}
    if name in settings_of(command):
        assert REQUESTS[command].checked(settings=settings, **own).settings == Settings(**settings)
    else:
        with pytest.raises(InputError, match=f"{command} has no use for {flag(name)}"):
            REQUESTS[command].checked(settings=settings, **own)


def test_a_sweep_keeps_a_limit_that_is_given_as_a_setting(problem):
    sweep = SweepRequest.checked(settings={"reach": 5}, stations=[1]).run(problem, RunContext())
    assert (sweep.points[0].reach, sweep.points[0].result.stations) == (5, ["2"])
    with pytest.raises(InputError, match="as a list, and as a setting"):
        SweepRequest.checked(settings={"reach": 5}, reach=[6])


def test_a_sweeps_points_have_room_for_all_that_is_swept():
    assert set(SWEPT) - {"vehicles"} <= set(SweepPoint.model_fields)


def test_evaluate_says_which_settings_it_left_out(problem):
    assert evaluate(problem, ["0"], max_moves=1).notes == ["evaluate has no use for max_moves, and left it out."]


def test_each_front_end_words_a_refusal_in_its_own_way(problem):
    far = Problem.from_arrays([[0, 2, 9]], [80, 4, 16])
    with pytest.raises(InfeasibleError) as caught:
        solve(far, fewest=True, within=3, share=0.9)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.settings == [Setting("share", 0.84)]
    assert error.worded(as_flag).endswith("is --share 0.84.")
    assert fields.described(error).endswith("is 84% as the share to be reached.")

    with pytest.raises(InputError, match=r"^gap is 2") as caught:
        solve(problem, gap=2)
    assert caught.value.worded(as_flag).startswith("--gap is 2")
    assert fields.described(caught.value).startswith("The gap to stop at is 200%")


def test_braces_in_a_users_text_stay_text(problem):
    with pytest.raises(InputError) as caught:
        solve(problem, method="{0}{x}")
    assert caught.value.worded(as_flag).startswith("--method is '{0}{x}'")


@pytest.mark.parametrize("run", [relocate, lambda *a, **k: robust_design.sweep(*a, max_moves=1, **k).points[0].result])
def test_the_fewest_stations_from_today_leave_room_for_the_required_sites(run):
    problem = Problem.from_arrays([[0, 2, 9], [9, 3, 0], [5, 5, 5]], stations=2, required=[0, 1], current=[0])
    result = run(problem, fewest=True, within=9)
    assert (result.status, result.stations) == ("optimal", ["0", "1"])
