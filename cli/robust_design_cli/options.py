"""The arguments and options that only the command line has: files, the grid and metrics."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from robust_design.options import CountOptions, declared_in
from robust_design_cli.option_groups import OptionGroup

grid_option = partial(Option, rich_help_panel="Where tasks run")
_metrics = partial(Option, rich_help_panel="Monitoring")

ProblemFile = Annotated[
    Path, Argument(metavar="PROBLEM", help="The problem file, such as demo/problem.toml.", show_default=False)
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Write the result, its tables and report.html here.")]
Resume = Annotated[bool, Option("--resume", help="Go on from the checkpoint in --out.")]
Stations = Annotated[int | None, Option("-p", metavar="N", help=declared_in(CountOptions)["stations"].option.help)]
Workers = Annotated[
    int | None,
    grid_option("--workers", metavar="N", min=1, help="The most tasks at once.  [default: one for each core]"),
]


@dataclass(frozen=True)
class GridOptions(OptionGroup):
    grid: Annotated[
        Literal["auto", "ray", "inline"],
        grid_option(
            "--grid",
            metavar="KIND",
            help="inline: in this process. ray: on Ray. auto: on the cluster if one is named, "
            "else here, and on Ray if the run is long.",
        ),
    ] = "auto"
    address: Annotated[
        str | None,
        grid_option("--address", metavar="HOST:PORT", help="Join this Ray cluster.  [default: $RAY_ADDRESS]"),
    ] = None
    workers: Workers = None


@dataclass(frozen=True)
class MetricsOptions(OptionGroup):
    metrics_port: Annotated[
        str | None,
        _metrics("--metrics-port", metavar="[HOST:]PORT", help="Serve Prometheus metrics, on loopback by default."),
    ] = None
    metrics_file: Annotated[
        Path | None, _metrics("--metrics-file", metavar="FILE", help="Keep Prometheus metrics in this file.")
    ] = None
    pushgateway: Annotated[
        str | None,
        _metrics(
            "--pushgateway", metavar="URL", envvar="ROBUST_DESIGN_PUSHGATEWAY", help="Push metrics to this Pushgateway."
        ),
    ] = None
