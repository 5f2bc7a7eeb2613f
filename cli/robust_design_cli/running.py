"""Runs a request as a command: the grid, the problem, the display, the metrics, the answer."""

import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, redirect_stdout
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from robust_design.choices import DEFAULT_ALPHA, Criterion
from robust_design.errors import CheckpointError, InputError
from robust_design_cli import interrupts, terminal
from robust_design_cli.options import GridOptions, MetricsOptions

if TYPE_CHECKING:
    from robust_design.events import Event, Listener
    from robust_design.grid import Grid
    from robust_design.model.problem import ProblemData
    from robust_design.requests import Request

CHECKPOINT = "checkpoint.json"


@dataclass(frozen=True, kw_only=True)
class Invocation:
    """All that was typed beside the request: where it runs, and where its answer goes."""

    problem_file: Path
    where: GridOptions
    metrics: MetricsOptions = field(default_factory=MetricsOptions)
    out: Path | None = None
    resume: bool = False
    as_json: bool = False
    start_afresh: Callable[[CheckpointError], None] | None = None
    """A job's. It is told of a checkpoint that is of no use, and unless it raises, the run goes on without it."""


def carry_out(
    request: "Request[Any]", invocation: Invocation, listeners: Sequence["Listener"] = (), run_id: str | None = None
) -> None:
    """Run the request, print its answer and write its files. An interrupted run then ends in `typer.Exit`."""
    if invocation.resume and not invocation.out:
        raise InputError("--resume goes on from the checkpoint in --out. Give the folder of the earlier run.")
    problem, answer = _run(request, invocation, listeners, run_id)
    _deliver(problem, answer, request.write, invocation)
    if request.was_interrupted(answer):
        raise typer.Exit(terminal.INTERRUPTED)


def make_writable(folder: Path) -> None:
    """Find out now, not after the run, that the answer cannot be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file, not a folder" if folder.is_file() else error.strerror
        raise InputError(f"Cannot write in {folder}: {reason}. Choose another place with --out.") from None


def _run(
    request: "Request[Any]", invocation: Invocation, listeners: Sequence["Listener"], run_id: str | None
) -> tuple["ProblemData", Any]:
    started = time.monotonic()
    from robust_design_cluster import open_grid
    from robust_design_cluster.metrics import exporting

    where, metrics, out = invocation.where, invocation.metrics, invocation.out
    with ExitStack() as stack:
        # Pyomo logs to standard output, which is for the answer alone.
        stack.enter_context(redirect_stdout(sys.stderr))
        # The grid comes first, so that Ray starts while the solver loads and the problem is read.
        grid = stack.enter_context(open_grid(where.grid, where.address, where.workers, warn=terminal.warn))

        from robust_design.context import RunContext
        from robust_design_cli.progress import showing_progress

        display = stack.enter_context(showing_progress())
        problem = request.read(invocation.problem_file)
        terminal.show_notes(problem.notes)
        _warn_of_idle_alpha(request, problem)
        if out:
            make_writable(out)
        outlets = metrics.metrics_port, metrics.metrics_file, metrics.pushgateway
        recorder = stack.enter_context(exporting(*outlets, terminal.warn, problem=problem.name, run=run_id))

        def listener(event: "Event") -> None:
            for each in (display, recorder, *listeners):
                each(event)

        context = RunContext(
            grid=grid,
            listener=listener,
            # Any command may be cut off as a job, so it may keep a checkpoint even if it has no --resume.
            checkpoint=out / CHECKPOINT if out and (request.resumes or invocation.start_afresh) else None,
            resume=invocation.resume,
            read_seconds=time.monotonic() - started,
            closing_seconds=min(request.settings.time_limit / 2, _seconds_to_finish(problem, grid, bool(out))),
        )
        try:
            answer = request.run(problem, context)
        except CheckpointError as error:
            if invocation.start_afresh is None:
                raise
            invocation.start_afresh(error)
            answer = request.run(problem, replace(context, resume=False))
        interrupts.shelter()
    return problem, answer


def _warn_of_idle_alpha(request: "Request[Any]", problem: "ProblemData") -> None:
    """With hazards it also says how fresh draws are summed up, for any objective but the mean."""
    settings = request.settings
    is_used = settings.objective is not Criterion.MEAN if problem.hazards else settings.objective is Criterion.CVAR
    if settings.alpha != DEFAULT_ALPHA and not is_used:
        terminal.warn("--alpha has no effect without --objective cvar.")


def _seconds_to_finish(problem: "ProblemData", grid: "Grid", writes: bool) -> float:
    """About how long it takes to stop Ray and write the files, which the time limit covers too."""
    stopping = 0.5 if grid.kind == "ray" else 0.0
    if not writes:
        return stopping
    arcs = 0 if problem.network is None else len(problem.network.tails)
    return stopping + 6e-5 * len(problem.places) + 3e-4 * len(problem.scenarios) + 3e-6 * arcs


def _deliver(
    problem: "ProblemData", answer: Any, write: Callable[["ProblemData", Any, Path], list[Path]], invocation: Invocation
) -> None:
    """Print the answer and write its files. A failure of one, such as a full disk, leaves the other."""
    from robust_design_cli.summary import show

    try:
        if invocation.as_json:
            terminal.print_json(answer)
        else:
            if sys.stdout.isatty():
                terminal.tell("")
            show(problem, answer)
    finally:
        if out := invocation.out:
            names = [path.name for path in write(problem, answer, out)]
            terminal.tell(f"Wrote {', '.join(names)} to {out}.")
            for name in names:
                if ".out." in name:
                    terminal.warn(f"{name.replace('.out', '')} is yours, and was left as it is. The new one is {name}.")
