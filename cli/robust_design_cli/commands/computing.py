"""The computing commands. Each makes a request from its options, and runs it here or as a job.

To add one, declare its options in the library's `options.py`, add its request to `AnyRequest`, and list it below.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from robust_design_cli.option_groups import signed, spread_groups
from robust_design_cli.options import GridOptions, Json, MetricsOptions, Out, ProblemFile, Resume
from robust_design_cli.request_options import parameters_of, request_of
from robust_design_cli.running import Invocation, carry_out, make_writable

if TYPE_CHECKING:
    from robust_design.requests import Request


@dataclass(frozen=True)
class Computation:
    name: str
    help: str
    without: tuple[str, ...] = ()
    """The parameters of `run_here` and of `submit` that this command does not have."""

    def command(self, runner: Callable[..., None]) -> Callable[..., None]:
        """A Typer command that gives `runner` the request, and has the options of both."""
        own = parameters_of(self.name)
        _, problem_file, *others = inspect.signature(runner).parameters.values()
        shared = [parameter for parameter in others if parameter.name not in self.without]

        def command(**values: Any) -> None:
            request = request_of(self.name, {parameter.name: values.pop(parameter.name) for parameter in own})
            if folder := request.own_folder:
                make_writable(folder)
            runner(request, **values)

        command.__name__, command.__doc__ = self.name, self.help
        return spread_groups(signed(command, [problem_file, *own, *shared]))


COMPUTATIONS = [
    Computation("solve", "Find the design that does best under disruption, and prove it."),
    Computation("evaluate", "Score a design in every scenario.", without=("resume",)),
    Computation("relocate", "Find the moves of today's stations that help most."),
    Computation(
        "sweep",
        "Show what each further station, vehicle, move or per cent of a normal day buys.\n\n"
        "Each point is solved in turn, and --time-limit is for one point.",
        without=("resume",),
    ),
    Computation(
        "calibrate",
        "Learn response times from the log, and check them on calls held back.\n\n"
        "--out writes the calibrated problem, for every other command to use.",
        without=("resume",),
    ),
    Computation("simulate", "Play the calls against vehicles that get busy, for real response times.", ("resume",)),
    Computation("fleet", "Place vehicles, several to a site if that is better, by simulation.", without=("resume",)),
    Computation("export", "Write the radial model as MPS or LP, for another solver.", ("out", "resume", "metrics")),
]


def run_here(
    request: "Request[Any]",
    problem_file: ProblemFile,
    *,
    out: Out = None,
    as_json: Json = False,
    resume: Resume = False,
    where: GridOptions,
    metrics: MetricsOptions = MetricsOptions(),  # noqa: B008
) -> None:
    carry_out(
        request,
        Invocation(problem_file=problem_file, where=where, metrics=metrics, out=out, resume=resume, as_json=as_json),
    )
