"""A submitted job, on the cluster: `solve`, with its progress and its files put in the job's log."""

import io
import os
import shutil
import tempfile
from contextlib import chdir, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Literal

import typer
from pydantic import BaseModel, ValidationError
from robust_design_cluster.jobs import upload
from robust_design_cluster.jobs.journal import CANCELLED_EARLY, Ending, JournalWriter

from robust_design import __version__
from robust_design.errors import RobustDesignError
from robust_design_cli import failures, interrupts, terminal
from robust_design_cli.options import GridOptions, MetricsOptions, SolveOptions
from robust_design_cli.running import find_design

REQUEST = "request.json"
CHECKPOINT = "checkpoint.json"


class Request(BaseModel):
    """All that the user typed. It travels as a file, since the job's command is read by a shell."""

    format: Literal[1] = 1
    version: str = __version__
    problem_file: str
    options: SolveOptions
    where: GridOptions
    metrics: MetricsOptions


def run_job(job: str) -> int:
    """Run the request in the current folder, and return the exit status of `solve`."""
    journal = JournalWriter(job)
    journal.stand()
    summary = io.StringIO()
    with tempfile.TemporaryDirectory(prefix="robust-design-") as scratch:
        status, error, results = 0, None, None
        try:
            request = _read_request()
            # A copy, because Ray may clear the uploaded folder under a running job.
            shutil.copytree(upload.FOLDER, Path(scratch, upload.FOLDER))
            folder = Path(scratch, request.problem_file).parent
            results = folder / f"job-{job}"
            results.mkdir()
            if resume := Path(CHECKPOINT).exists():
                shutil.copy(CHECKPOINT, results)
            with chdir(folder), redirect_stdout(summary):
                _solve(job, request, Path(results.name), resume, journal)
        except typer.Exit as stop:
            status = stop.exit_code
        except KeyboardInterrupt:
            status, error = terminal.INTERRUPTED, CANCELLED_EARLY
        except Exception as fault:
            status, error = failures.exit_status(fault), failures.describe(fault)
        interrupts.ignore()
        ending = Ending(exit_status=status, error=error, summary=summary.getvalue())
        journal.end(ending, results if results and (results / "result.json").exists() else None)
    return status


def _read_request() -> Request:
    try:
        request = Request.model_validate_json(Path(REQUEST).read_bytes())
    except ValidationError:
        raise RobustDesignError(
            f"The cluster runs Robust Design {__version__}, which cannot read this job. Upgrade it."
        ) from None
    if request.version != __version__:
        terminal.warn(f"The job comes from Robust Design {request.version}, and runs on {__version__}.")
    return request


def _solve(job: str, request: Request, out: Path, resume: bool, journal: JournalWriter) -> None:
    metrics = replace(
        request.metrics,
        pushgateway=request.metrics.pushgateway or os.environ.get("ROBUST_DESIGN_PUSHGATEWAY"),
        metrics_file=out / request.metrics.metrics_file if request.metrics.metrics_file else None,
    )
    find_design(
        "solve",
        Path(Path(request.problem_file).name),
        request.options.settings(),
        request.where,
        metrics,
        out=out,
        resume=resume,
        listeners=[journal],
        run_id=job,
    )
