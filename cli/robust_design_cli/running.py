"""What surrounds the work of a command: the grid, the problem, the display, the metrics, the answer."""

import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import robust_design
from robust_design.choices import DEFAULT_ALPHA, Objective, Stop
from robust_design.errors import InputError
from robust_design_cli import interrupts, terminal
from robust_design_cli.options import GridOptions, MetricsOptions

if TYPE_CHECKING:
    from robust_design.events import Event, Listener
    from robust_design.grid import Grid
    from robust_design.problem import Problem
    from robust_design.result import Result


@dataclass(frozen=True)
class Run:
    problem: "Problem"
    grid: "Grid"
    listener: "Listener"


@contextmanager
def running(
    problem_file: Path,
    where: GridOptions,
    metrics: MetricsOptions,
    *,
    out: Path | None = None,
    stations: int | None = None,
    listeners: Sequence["Listener"] = (),
    run_id: str | None = None,
) -> Iterator[Run]:
    from robust_design_cluster import open_grid
    from robust_design_cluster.metrics import exporting

    with ExitStack() as stack:
        # Pyomo logs to standard output, which is for the answer alone.
        stack.enter_context(redirect_stdout(sys.stderr))
        # The grid comes first, so that Ray starts while the solver loads and the problem is read.
        grid = stack.enter_context(open_grid(where.grid, where.address, where.workers, warn=terminal.warn))

        from robust_design.inputs import read_problem
        from robust_design_cli.progress import showing_progress

        display = stack.enter_context(showing_progress())
        problem = read_problem(problem_file, stations=stations)
        terminal.show_notes(problem.notes)
        if out:
            make_writable(out)
        outlets = metrics.metrics_port, metrics.metrics_file, metrics.pushgateway
        recorder = stack.enter_context(exporting(*outlets, terminal.warn, problem=problem.name, run=run_id))

        def listener(event: "Event") -> None:
            for each in (display, recorder, *listeners):
                each(event)

        yield Run(problem, grid, listener)


def find_design(
    solver: str,
    problem_file: Path,
    settings: dict[str, Any],
    where: GridOptions,
    metrics: MetricsOptions,
    *,
    out: Path | None,
    resume: bool = False,
    as_json: bool = False,
    listeners: Sequence["Listener"] = (),
    run_id: str | None = None,
) -> "Result":
    """The whole of `solve` or `relocate`, named by `solver`. An interrupted run ends in `typer.Exit`."""
    started = time.monotonic()
    if resume and not out:
        raise InputError("--resume goes on from the checkpoint in --out. Give the folder of the earlier run.")
    check_settings(settings)
    stations = settings["stations"]
    with running(problem_file, where, metrics, out=out, stations=stations, listeners=listeners, run_id=run_id) as run:
        # Loading the solver counts against the deadline, as reading does.
        find = getattr(robust_design, solver)
        limit = settings["time_limit"]
        kept_back = min(limit / 2, _seconds_to_finish(run, writes=out is not None))
        result = find(
            run.problem,
            grid=run.grid,
            listener=run.listener,
            checkpoint=out / "checkpoint.json" if out else None,
            resume=resume,
            read_seconds=time.monotonic() - started,
            **settings | {"time_limit": limit - kept_back},
        )
        interrupts.shelter()
    result = result.model_copy(update={"settings": result.settings.model_copy(update={"time_limit": limit})})

    from robust_design.report import write_result
    from robust_design_cli.summary import show_result

    deliver(run.problem, result, show_result, write_result, out, as_json)
    if result.stop == Stop.INTERRUPTED:
        raise typer.Exit(terminal.INTERRUPTED)
    return result


def _seconds_to_finish(run: Run, *, writes: bool) -> float:
    """About how long it takes to stop Ray and write the files, which the time limit covers too."""
    problem = run.problem
    stopping = 0.5 if run.grid.kind == "ray" else 0.0
    if not writes:
        return stopping
    arcs = 0 if problem.network is None else len(problem.network.tails)
    return stopping + 6e-5 * len(problem.places) + 3e-4 * len(problem.scenarios) + 3e-6 * arcs


def deliver(
    problem: "Problem",
    answer: Any,
    show: Callable[["Problem", Any], None],
    write: Callable[["Problem", Any, Path], list[Path]],
    out: Path | None,
    as_json: bool,
) -> None:
    """Print the answer and write its files. A failure of one, such as a full disk, leaves the other."""
    try:
        if as_json:
            terminal.print_json(answer)
        else:
            if sys.stdout.isatty():
                terminal.tell("")
            show(problem, answer)
    finally:
        if out:
            names = ", ".join(path.name for path in write(problem, answer, out))
            terminal.tell(f"Wrote {names} to {out}.")


def check_settings(settings: dict[str, Any]) -> None:
    """Refuse a bad value before anything starts, under the name of its option."""
    from robust_design.settings import Settings

    try:
        checked = Settings.checked(**{name: value for name, value in settings.items() if name != "stations"})
    except InputError as error:
        message = re.sub(r"(?m)^\w+", lambda name: f"--{name[0].replace('_', '-')}", str(error))
        raise InputError(message) from None
    if checked.alpha != DEFAULT_ALPHA and checked.objective != Objective.CVAR:
        terminal.warn("--alpha has no effect without --objective cvar.")


def make_writable(folder: Path) -> None:
    """Find out now, not after the run, that the answer cannot be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file, not a folder" if folder.is_file() else error.strerror
        raise InputError(f"Cannot write in {folder}: {reason}. Choose another place with --out.") from None
