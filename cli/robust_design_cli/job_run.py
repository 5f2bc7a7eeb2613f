"""On the head: a submitted job, and the calls that clients make to the store."""

import io
import os
import shutil
import sys
import zipfile
from collections.abc import Callable
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

import typer
from robust_design_cluster.jobs import retention, store_calls, store_service, submissions, upload
from robust_design_cluster.jobs.journal import CANCELLED_EARLY, Ending, JournalWriter
from robust_design_cluster.jobs.ray_logs import RayLogs
from robust_design_cluster.jobs.saving import AlreadyEndedError, JobSaver
from robust_design_cluster.jobs.states import Change
from robust_design_cluster.jobs.store import INPUT, RESULTS, Store
from robust_design_cluster.metrics import PUSHGATEWAY_VARIABLE

from robust_design import __version__
from robust_design.errors import CheckpointError, DamagedCheckpointError, RobustDesignError
from robust_design.requests import Request
from robust_design_cli import failures, interrupts, job_order, terminal
from robust_design_cli.job_order import JobOrder
from robust_design_cli.running import CHECKPOINT, Invocation, carry_out


class _Tee:
    def __init__(self, stream: TextIO, copy: TextIO) -> None:
        self._stream, self._copy = stream, copy

    def write(self, text: str) -> int:
        self._copy.write(text)
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def run_job(job: str) -> int:
    """Run the order in the current folder, or in the store, and return the exit status of its command."""
    journal = JournalWriter(job)
    journal.stand()
    change = submissions.BEGINNINGS.get(os.environ.get(submissions.FROM_STORE, ""), Change.RESUME)
    problem = bytes.fromhex(os.environ.get(submissions.PROBLEM, "")).decode()
    summary = io.StringIO()
    with retention.scratch_folder() as scratch:
        saver = JobSaver(job, Path(scratch), journal, terminal.warn)
        ending, order, results = Ending(exit_status=0), None, None
        with redirect_stderr(_Tee(sys.stderr, saver.log)):  # type: ignore[type-var]
            try:
                saver.begin(change, problem, Path.cwd() if change is Change.START else None)
                if change is Change.START:
                    _drop_upload()
                order = _read_order(saver.folder)
                results = _results_folder(saver.folder, order, job)
                pushgateway = order.metrics.pushgateway or os.environ.get(PUSHGATEWAY_VARIABLE)
                saver.follow(results / CHECKPOINT, problem or results.parent.name, pushgateway)
                saver.keep_saving()
                invocation = _invocation(order, results, pushgateway, _starting_afresh(saver, change, results))
                with chdir(results.parent), redirect_stdout(summary):
                    carry_out(order.request.writing_in(Path(results.name)), invocation, [journal], run_id=job)
            except typer.Exit as stop:
                ending = Ending(exit_status=stop.exit_code)
            except KeyboardInterrupt:
                ending = Ending(exit_status=terminal.INTERRUPTED, error=CANCELLED_EARLY)
            except AlreadyEndedError as ended:
                ending = ended.ending
            except Exception as fault:
                ending = Ending(exit_status=failures.exit_status(fault), error=failures.describe(fault))
            interrupts.ignore()
            archive = None
            if order and results:
                ending.summary, ending.answer_file = summary.getvalue(), order.request.answer_file
                if (results / ending.answer_file).exists() if ending.answer_file else ending.exit_status == 0:
                    archive = _pack(order.request, results, Path(scratch, RESULTS))
                if archive and ending.answer_file:
                    journal.stand_by(results / ending.answer_file)
            # A client of that release knows of no store, and looks for its files in the log.
            saver.end(ending, archive, also_in_log=order is not None and order.version == "1.0.0")
    return ending.exit_status


def answer_store_call() -> None:
    try:
        reply = store_service.serve(store_calls.received(), Store(), RayLogs.of_this_process(), _rescue)
    except Exception as fault:
        reply = store_calls.Reply(error=failures.describe(fault))
    reply.pushgateway = os.environ.get(PUSHGATEWAY_VARIABLE)
    print(reply.as_line(), end="", flush=True)


def _rescue(store: Store, job: str, target: Path) -> None:
    """The files of the best design that a job had saved: a run that resumes, and is stopped at once."""
    from robust_design.context import RunContext
    from robust_design.events import Event, Progress
    from robust_design.stopping import Stopper

    def at_first_design(event: Event) -> None:
        if isinstance(event, Progress):
            stopper.stop()

    stopper = Stopper(at_first_design)
    with retention.scratch_folder() as scratch:
        top = Path(scratch, "job")
        upload.unpack_from(store, job, Path(scratch, INPUT), top)
        store.get(job, CHECKPOINT, top / CHECKPOINT)
        order = _read_order(top)
        results = _results_folder(top, order, job)
        request: Request[Any] = order.request
        # The request's own paths, such as that of a log, are from the problem file's folder.
        with chdir(results.parent):
            problem = request.read(top / order.problem_file)
            context = RunContext(listener=stopper, checkpoint=results / CHECKPOINT, resume=True)
            request.write(problem, request.run(problem, context), results)
        _pack(request, results, target)


def _pack(request: Request[Any], results: Path, archive: Path) -> Path:
    """The files that the command writes anywhere. A checkpoint that only a job can go on from is not among them."""
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        for file in sorted(results.rglob("*")):
            if file.is_file() and (request.resumes or file != results / CHECKPOINT):
                packed.write(file, file.relative_to(results))
    return archive


def _drop_upload() -> None:
    """Ray would keep its own copy for as long as it has room, even of a job that is deleted."""
    shutil.rmtree(upload.FOLDER, ignore_errors=True)
    for name in (job_order.FILE, CHECKPOINT):
        Path(name).unlink(missing_ok=True)


def _read_order(top: Path) -> JobOrder:
    order = JobOrder.from_json((top / job_order.FILE).read_bytes())
    if not (top / order.problem_file).resolve().is_relative_to(top.resolve()):
        raise RobustDesignError("The job's problem file is not among its files. Submit it again.")
    if order.version != __version__:
        terminal.warn(f"The job comes from Robust Design {order.version}, and runs on {__version__}.")
    return order


def _results_folder(top: Path, order: JobOrder, job: str) -> Path:
    results = (top / order.problem_file).parent / f"job-{job}"
    results.mkdir()
    with suppress(FileNotFoundError):
        shutil.copy(top / CHECKPOINT, results)
    return results


def _starting_afresh(saver: JobSaver, change: Change, results: Path) -> Callable[[CheckpointError], None]:
    def start_afresh(error: CheckpointError) -> None:
        is_damaged = isinstance(error, DamagedCheckpointError)
        if change is Change.START and not is_damaged:
            # The user has sent the checkpoint of another problem, and may rather send the right one.
            raise error
        fault = "is damaged" if is_damaged else "does not match its input"
        terminal.warn(f"The job's checkpoint {fault}, so it starts afresh from its input.")
        saver.start_afresh()
        (results / CHECKPOINT).unlink(missing_ok=True)

    return start_afresh


def _invocation(
    order: JobOrder, results: Path, pushgateway: str | None, start_afresh: Callable[[CheckpointError], None]
) -> Invocation:
    """Its paths are from the problem file's folder."""
    out, resume = Path(results.name), (results / CHECKPOINT).exists()
    if resume:
        terminal.tell("Going on from the job's checkpoint.")
    metrics_file = out / order.metrics.metrics_file if order.metrics.metrics_file else None
    return Invocation(
        problem_file=Path(Path(order.problem_file).name),
        where=order.where,
        metrics=replace(order.metrics, pushgateway=pushgateway, metrics_file=metrics_file),
        out=out,
        resume=resume,
        start_afresh=start_afresh,
    )
