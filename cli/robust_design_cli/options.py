"""The arguments and options that commands share, so that each means the same everywhere."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from robust_design.choices import DEFAULT_ALPHA, DEFAULT_TIME_LIMIT, Method, Objective
from robust_design_cli.option_groups import OptionGroup

ProblemFile = Annotated[Path, Argument(metavar="PROBLEM", help="The problem file.", show_default=False)]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Write the result, its tables and report.html here.")]
Resume = Annotated[bool, Option("--resume", help="Go on from the checkpoint in --out.")]
Stations = Annotated[
    int | None, Option("-p", metavar="N", help="How many stations, in place of the problem file's number.")
]
Workers = Annotated[
    int | None,
    Option("--workers", metavar="N", min=1, help="The most tasks at once.  [default: one for each core]"),
]


@dataclass(frozen=True)
class SettingsGroup(OptionGroup):
    """Options named as the library's settings are."""

    def settings(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class GoalOptions(SettingsGroup):
    objective: Annotated[
        Objective,
        Option(
            "--objective",
            help="The largest total, the largest excess over a scenario's own optimum, the mean total, "
            "or the mean of the worst totals.",
        ),
    ] = Objective.WORST
    alpha: Annotated[
        float, Option("--alpha", metavar="A", help="cvar takes the worst 1 - A share of the scenarios.")
    ] = DEFAULT_ALPHA
    within: Annotated[
        float | None, Option("--within", metavar="T", help="A total is the weight not reached within T.")
    ] = None


@dataclass(frozen=True)
class SearchOptions(GoalOptions):
    """What `solve`, `relocate` and `sweep` have in common."""

    method: Annotated[
        Method,
        Option(
            "--method",
            help="Scenario plans and then the search, the search alone, or the whole model on HiGHS.",
        ),
    ] = Method.REENGINEERING
    prove: Annotated[
        bool,
        Option("--prove/--no-prove", help="Improve and prove the reduced model's design, or stop at it."),
    ] = True
    time_limit: Annotated[
        float, Option("--time-limit", metavar="S", help="Return the best design so far after S seconds.")
    ] = DEFAULT_TIME_LIMIT
    gap: Annotated[float, Option("--gap", metavar="G", help="Stop at this relative gap: 0.01 is 1 %.")] = 0.0
    seed: Annotated[
        int, Option("--seed", metavar="N", help="With one worker, the same seed gives the same design.")
    ] = 0


@dataclass(frozen=True)
class SolveOptions(SearchOptions):
    """All that shapes the answer of `solve`."""

    stations: Stations = None
    max_moves: Annotated[
        int | None,
        Option(
            "--max-moves",
            metavar="W",
            help="The most stations that a scenario's plan moves.  [default: a quarter of them]",
        ),
    ] = None
    max_move_time: Annotated[
        float | None,
        Option("--max-move-time", metavar="D", help="The longest move in a plan.  [default: 5 minutes]"),
    ] = None


@dataclass(frozen=True)
class GridOptions(OptionGroup):
    grid: Annotated[
        Literal["auto", "ray", "inline"],
        Option("--grid", help="Where tasks run. auto takes Ray unless the work is less than Ray's start-up."),
    ] = "auto"
    address: Annotated[
        str | None,
        Option("--address", metavar="HOST:PORT", help="Join this Ray cluster.  [default: $RAY_ADDRESS]"),
    ] = None
    workers: Workers = None


@dataclass(frozen=True)
class MetricsOptions(OptionGroup):
    metrics_port: Annotated[
        str | None,
        Option("--metrics-port", metavar="[HOST:]PORT", help="Serve Prometheus metrics, on loopback by default."),
    ] = None
    metrics_file: Annotated[
        Path | None, Option("--metrics-file", metavar="FILE", help="Keep Prometheus metrics in this file.")
    ] = None
    pushgateway: Annotated[
        str | None,
        Option(
            "--pushgateway",
            metavar="URL",
            envvar="ROBUST_DESIGN_PUSHGATEWAY",
            help="Push metrics to this Pushgateway.",
        ),
    ] = None
