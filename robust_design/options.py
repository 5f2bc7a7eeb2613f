"""Every option of a computing command, declared once.

Python's keywords, the requests, the command line, sweeps and the workbench's page are all made from these classes.
`settings.py` turns them into Pydantic models. They are plain here, so that `--help` loads nothing heavy.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_args, get_type_hints

from annotated_types import Ge, Gt, Le, Lt, MaxLen

from robust_design import choices
from robust_design.choices import Criterion, Method

_SEARCHES = ("solve", "relocate", "sweep")
_MODELS = (*_SEARCHES, "export")
_SCORES = (*_MODELS, "evaluate")
_GOAL, _CHANCE, _METHOD = "What is minimised", "Chance", "How it is solved"
_SAME_CALLS = "The same seed gives the same calls."


@dataclass(frozen=True, eq=False)
class Option:
    label: str
    """What a page calls it."""
    metavar: str
    help: str
    commands: tuple[str, ...] = ()
    """For a setting, the commands that use it. The others refuse it."""
    topic: str | None = None
    """Its heading in `--help`."""
    help_in: Mapping[str, str] = field(default_factory=dict)
    """By command, where it means something narrower there."""
    swept: str | None = None
    """If `sweep` takes a list of it, the help for that."""
    is_share: bool = False
    """Whether a page gives it in per cent."""


class SettingOptions:
    """What shapes an answer, and is stored with it."""

    method: Annotated[
        Method,
        Option(
            "the method",
            "NAME",
            "reengineering: a plan for each scenario, a reduced model, then the search. "
            "exact: the search alone. radial: the whole model on HiGHS.",
            _SEARCHES,
            _METHOD,
        ),
    ] = Method.REENGINEERING
    prove: Annotated[
        bool, Option("the proof", "", "--no-prove stops reengineering at the reduced model.", _SEARCHES, _METHOD)
    ] = True
    objective: Annotated[
        Criterion | None,
        Option(
            "the aim",
            "NAME",
            "A scenario's total is weight times travel time, summed over the places. worst: the largest "
            "total. regret: the largest excess over a scenario's own optimum. mean: the mean total. "
            "cvar: the mean of the worst totals. longest: the longest time to any place.  "
            "[default: worst, or cvar with hazards]",
            _SCORES,
            _GOAL,
        ),
    ] = None
    alpha: Annotated[
        float,
        Ge(0),
        Lt(1),
        Option(
            "the share of the days that are not counted as bad",
            "A",
            "cvar takes the worst 1 - A share of the scenarios.",
            _SCORES,
            _GOAL,
            is_share=True,
        ),
    ] = choices.DEFAULT_ALPHA
    within: Annotated[
        float | None,
        Ge(0),
        Option(
            "the time that counts as in time",
            "T",
            "Count the weight not reached within the time T as the total.",
            (*_SCORES, "fleet"),
            _GOAL,
            {"fleet": "Look for the fewest calls that take over T minutes."},
        ),
    ] = None
    backup: Annotated[
        tuple[Annotated[float, Ge(0)], ...] | None,
        MaxLen(choices.MAX_SHARES),
        Option(
            "the backup shares",
            "LIST",
            "The shares of the calls that the nearest stations answer: 0.8,0.15,0.05.",
            _SCORES,
            _GOAL,
        ),
    ] = None
    busy: Annotated[
        float | None,
        Ge(0),
        Le(choices.MAX_BUSY),
        Option(
            "the share of the time that a vehicle is busy",
            "Q",
            "Those shares, for vehicles that are busy this share of the time.",
            _SCORES,
            _GOAL,
            is_share=True,
        ),
    ] = None
    lose: Annotated[
        int | None,
        Ge(0),
        Le(choices.MAX_LOST),
        Option(
            "the number of stations lost",
            "K",
            "worst also covers a normal day with any K stations lost.",
            _SCORES,
            _GOAL,
        ),
    ] = None
    normal_day_limit: Annotated[
        float | None,
        Ge(0),
        Option(
            "the limit on a normal day",
            "F",
            "A normal day may be this much worse than the p-median's: 0.02 is 2%.",
            _MODELS,
            _GOAL,
            swept="How much worse a normal day may be: 0:0.1:0.02 is 0 to 10%.",
            is_share=True,
        ),
    ] = None
    reach: Annotated[
        float | None,
        Ge(0),
        Option(
            "the longest time allowed",
            "T",
            "On a normal day every place must have a station within T.",
            _SCORES,
            _GOAL,
            swept="Times within which every place must be: 20:30:5.",
        ),
    ] = None
    fewest: Annotated[
        bool,
        Option(
            "the search for the fewest stations",
            "",
            "Find the fewest stations that reach the demand --within T.",
            _MODELS,
            _GOAL,
        ),
    ] = False
    share: Annotated[
        float | None,
        Gt(0),
        Le(1),
        Option(
            "the share to be reached",
            "S",
            "The share of the demand that --fewest must reach.  [default: 1]",
            _MODELS,
            _GOAL,
            swept="Shares of the demand for --fewest: 0.9,0.95,1.",
            is_share=True,
        ),
    ] = None
    alternatives: Annotated[
        int,
        Ge(0),
        Le(20),
        Option(
            "the number of alternatives",
            "N",
            "Offer up to N clearly different designs within 1% of the best.",
            ("solve", "relocate"),
            _METHOD,
        ),
    ] = choices.DEFAULT_ALTERNATIVES
    draws: Annotated[
        int | None,
        Ge(1),
        Le(choices.MAX_DRAWS),
        Option(
            "the number of events planned for",
            "N",
            "The size of the sample of the hazards.  [default: it grows while that gives a better design]",
            _SCORES,
            _CHANCE,
        ),
    ] = None
    test_draws: Annotated[
        int | None,
        Ge(0),
        Le(choices.MAX_TEST_DRAWS),
        Option(
            "the number of fresh events",
            "N",
            "Fresh draws to report on.  [default: 10,000 where time allows]",
            (*_SEARCHES, "evaluate"),
            _CHANCE,
        ),
    ] = None
    max_moves: Annotated[
        int | None,
        Ge(0),
        Option(
            "the number that may move",
            "W",
            "The most stations that a scenario's plan moves.  [default: a quarter of them]",
            (*_SEARCHES, "fleet"),
            _METHOD,
            {
                "relocate": "The most stations to move.  [default: any]",
                "fleet": "The most of today's vehicles to move.  [default: any]",
            },
            swept="Limits on how many of today's stations move: 1:5.",
        ),
    ] = None
    max_move_time: Annotated[
        float | None,
        Ge(0),
        Option(
            "the longest move",
            "D",
            "The longest move in a plan.  [default: 5 minutes]",
            _SEARCHES,
            _METHOD,
            {"relocate": "The longest move, as a travel time.  [default: any]"},
            swept="Limits on the travel time of a move: 15,30.",
        ),
    ] = None
    time_limit: Annotated[
        float,
        Gt(0),
        Option(
            "the time for the search",
            "S",
            "End after S seconds in all, with the best design so far.",
            (*_SEARCHES, "evaluate", "fleet"),
            _METHOD,
            {
                "evaluate": "For regret, the seconds in which to find each scenario's own optimum.",
                "fleet": "End after S seconds in all, with the best placement so far.",
            },
        ),
    ] = choices.DEFAULT_TIME_LIMIT
    work_limit: Annotated[
        float | None,
        Gt(0),
        Option(
            "the limit on work",
            "W",
            "End each solve of the run after W units of work, about a second each. Unlike time, work repeats.",
            (*_SEARCHES, "evaluate", "fleet"),
            _METHOD,
            {"fleet": "End after W units of work, about a second each."},
        ),
    ] = None
    gap: Annotated[
        float,
        Ge(0),
        Le(1),
        Option("the gap to stop at", "G", "Stop at this relative gap: 0.01 is 1%.", _SEARCHES, _METHOD, is_share=True),
    ] = 0.0
    seed: Annotated[
        int,
        Ge(0),
        Option(
            "the seed",
            "N",
            "A seed repeats the draws and, with one worker, the design.",
            (*_SCORES, "simulate", "fleet", "calibrate"),
            _CHANCE,
            {"simulate": _SAME_CALLS, "fleet": _SAME_CALLS, "calibrate": "The same seed gives the same model."},
        ),
    ] = 0


class CountOptions:
    stations: Annotated[
        int | None,
        Option(
            "the number of stations",
            "N",
            "How many stations, in place of the problem file's number.",
            help_in={
                "relocate": "How many stations. More than today's adds new ones.",
                "fleet": "The most sites to use, in place of the problem file's number.",
            },
            swept="Numbers of stations: 20:40, 20:40:5 or 20,25,40.",
        ),
    ] = None


class ThresholdOptions:
    thresholds: Annotated[
        list[float] | None, Option("the thresholds", "LIST", "Give the share reached within these times: 8,15.")
    ] = None


class GivenDesignOptions(ThresholdOptions):
    stations: Annotated[
        list[str] | str,
        Option(
            "the stations",
            "DESIGN",
            "Site ids such as a,b,c; a file that lists them; a result.json; or current, for today's.",
            help_in={
                "simulate": "A site id for each vehicle, such as a,a,b; a file that lists them; a result.json; "
                "or current."
            },
        ),
    ] = "current"


class CallOptions:
    calls: Annotated[
        int | None,
        Ge(1),
        Le(choices.MAX_CALLS),
        Option("the number of calls", "N", "How many random calls to report on.  [default: a million]"),
    ] = None


class EvaluateOptions(GivenDesignOptions):
    scenarios: Annotated[
        Path | None, Option("the scenario table", "FILE", "A scenario table to use in place of the problem's.")
    ] = None


class SimulateOptions(CallOptions, GivenDesignOptions):
    scenario: Annotated[str | None, Option("the scenario", "NAME", "Play the calls in this listed disruption.")] = None
    log: Annotated[
        Path | None, Option("the log", "FILE", "Another log of the same layout, to replay in place of the problem's.")
    ] = None


class FleetOptions(CallOptions, CountOptions):
    vehicles: Annotated[
        int | None,
        Ge(1),
        Le(choices.MAX_VEHICLES),
        Option(
            "the number of vehicles",
            "N",
            "How many to place.  [default: as many as today]",
            swept="Numbers of vehicles to place by simulation: 20:40:5.",
        ),
    ] = None
    hazard_share: Annotated[
        float | None,
        Ge(0),
        Le(1),
        Option(
            "the share of the time that a disruption is under way",
            "H",
            "For a fleet, the share of the time that a disruption is under way.  [default: 0.1 with hazards, else 0]",
            is_share=True,
        ),
    ] = None


class ExportOptions(CountOptions):
    out: Annotated[Path, Option("the file to write", "FILE", "The file to write: NAME.mps or NAME.lp.")]


OWN_OPTIONS: dict[str, type] = {
    "solve": CountOptions,
    "relocate": CountOptions,
    "sweep": FleetOptions,
    "evaluate": EvaluateOptions,
    "calibrate": ThresholdOptions,
    "simulate": SimulateOptions,
    "fleet": FleetOptions,
    "export": ExportOptions,
}
"""By command, those beside its settings."""
REQUIRED = ...


class Declared(NamedTuple):
    annotation: Any
    """Its type, with its bounds."""
    default: Any
    option: Option

    @property
    def type(self) -> Any:
        return get_args(self.annotation)[0]

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        """The least and the most, whether or not they are allowed themselves."""
        marks = get_args(self.annotation)[1:]
        least = [getattr(mark, end) for mark in marks for end in ("ge", "gt") if hasattr(mark, end)]
        most = [getattr(mark, end) for mark in marks for end in ("le", "lt") if hasattr(mark, end)]
        return next(iter(least), None), next(iter(most), None)


@cache
def declared_in(options: type) -> dict[str, Declared]:
    return {
        name: Declared(annotation, getattr(options, name, REQUIRED), get_args(annotation)[-1])
        for name, annotation in get_type_hints(options, include_extras=True).items()
    }


def settings_of(command: str) -> dict[str, Declared]:
    return {name: each for name, each in declared_in(SettingOptions).items() if command in each.option.commands}


def options_of(command: str) -> dict[str, Declared]:
    """Its own, and then its settings."""
    return declared_in(OWN_OPTIONS[command]) | settings_of(command)


SWEPT = tuple(name for name, each in options_of("sweep").items() if each.option.swept)
