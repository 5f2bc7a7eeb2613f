"""`robust-design jobs`"""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from robust_design.errors import RobustDesignError
from robust_design_cli import terminal
from robust_design_cli.help_page import HelpPage
from robust_design_cli.options import Json

if TYPE_CHECKING:
    from robust_design_cluster.jobs.records import Job, JobHeading

app = typer.Typer(help="List, watch, fetch, cancel, resume and delete submitted jobs.", no_args_is_help=True)

JobId = Annotated[str, typer.Argument(metavar="JOB", help="The id that submit printed.", show_default=False)]
Address = Annotated[
    str | None,
    typer.Option(
        "--address",
        metavar="URL",
        help="The cluster's Jobs API.  [default: $RAY_API_SERVER_ADDRESS, or http://127.0.0.1:8265]",
    ),
]


@app.command("list", cls=HelpPage)
def list_(address: Address = None, as_json: Json = False) -> None:
    """List the cluster's jobs, newest first."""
    from robust_design_cluster.jobs import JobsApi, list_jobs

    jobs, faults = list_jobs(JobsApi(address))
    if as_json:
        terminal.print_json({"jobs": [job.model_dump(mode="json") for job in jobs], "store_errors": faults})
    elif jobs:
        rows = [
            [job.id, _state(job), f"{job.submitted.astimezone():%Y-%m-%d %H:%M}", _age(job), job.problem]
            for job in jobs
        ]
        terminal.print_table(["Job", "State", "Submitted", "Time", "Problem"], rows, right=[3])
    elif not faults:
        terminal.say("There are no jobs.")
    for fault in faults:
        terminal.error(fault)
    if faults:
        raise typer.Exit(1)


@app.command(cls=HelpPage)
def status(job: JobId, address: Address = None, as_json: Json = False) -> None:
    """Show a job's state, phase, best objective, bound and gap."""
    from robust_design_cluster.jobs import JobsApi, look_up

    _show(look_up(JobsApi(address), job)[0], as_json)


@app.command(cls=HelpPage)
def logs(
    job: JobId,
    address: Address = None,
    following: Annotated[bool, typer.Option("--follow", "-f", help="Go on until the job ends.")] = False,
    as_json: Json = False,
) -> None:
    """Print a job's log."""
    from robust_design_cluster.jobs import JobsApi, follow, look_up

    api = JobsApi(address)
    if following:
        found, journal = follow(api, job, terminal.tell if as_json else terminal.say, terminal.warn)
    else:
        found, journal = look_up(api, job)
    last = journal.ending.summary.splitlines() if journal.ending else []
    last += [f"Error: {found.error}"] if found.error else []
    if as_json:
        terminal.print_json(found.model_dump(mode="json") | {"lines": journal.lines + last})
    else:
        for line in last if following else journal.lines + last:
            terminal.say(line)


@app.command(cls=HelpPage)
def fetch(
    job: JobId,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Write the job's files here.")],
    address: Address = None,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the job to end.")] = False,
    as_json: Json = False,
) -> None:
    """Download a job's files: the same as solve --out writes."""
    from robust_design_cluster.jobs import JobsApi, follow, look_up

    from robust_design_cli.job_results import deliver_job

    api = JobsApi(address)
    found, journal = follow(api, job, warn=terminal.warn) if wait else look_up(api, job)
    if found.exit_status is None:
        raise RobustDesignError(
            f"Job {job} is still {found.state}. Add --wait, or cancel it to get its best design so far."
        )
    deliver_job(api, found, journal, out, as_json)


@app.command(cls=HelpPage)
def cancel(job: JobId, address: Address = None, as_json: Json = False) -> None:
    """Stop a job. Its best design so far can then be fetched."""
    from robust_design_cluster.jobs import JobsApi, cancel_job

    _show(cancel_job(JobsApi(address), job), as_json)


@app.command(cls=HelpPage)
def resume(job: JobId, address: Address = None, as_json: Json = False) -> None:
    """Go on with a job that has ended, from its last checkpoint."""
    from robust_design_cluster.jobs import JobsApi, resume_job

    resumed = resume_job(JobsApi(address), job)
    _show(resumed, as_json)
    if resumed.error and not resumed.accepted:
        raise typer.Exit(resumed.exit_status or 1)


@app.command(cls=HelpPage)
def delete(job: JobId, address: Address = None, as_json: Json = False) -> None:
    """Delete a job that has ended, with its files and its metrics."""
    from robust_design_cluster.jobs import JobsApi, delete_job

    delete_job(JobsApi(address), job)
    if as_json:
        terminal.print_json({"id": job, "deleted": True})
    else:
        terminal.say(f"Deleted job {job}.")


@app.command(cls=HelpPage)
def keep(
    address: Address = None,
    with_process: Annotated[int | None, typer.Option("--with-process", metavar="PID", help="End when it does.")] = None,
) -> None:
    """On the head: resume the jobs that a restart cut off, and delete old ones. start-ray runs this."""
    import os
    import threading

    import psutil
    from robust_design_cluster.jobs import keeper

    def end_with(process: psutil.Process) -> None:
        process.wait()
        os._exit(0)

    if with_process:
        threading.Thread(target=end_with, args=(psutil.Process(with_process),), daemon=True).start()
    keeper.keep(address, terminal.tell)


@app.command("errand", hidden=True)
def store_call() -> None:
    """What Ray runs when a client needs the store. Clients of every release call it by this name."""
    from robust_design_cli.job_run import answer_store_call

    answer_store_call()


@app.command(hidden=True)
def run(job: JobId) -> None:
    """What Ray runs for a submitted job."""
    from robust_design_cli.job_run import run_job

    raise typer.Exit(run_job(job))


def _show(job: "Job", as_json: bool) -> None:
    if as_json:
        terminal.print_json(job)
        return
    from robust_design_cluster.jobs.client import WAITING

    from robust_design.report.figures import amount
    from robust_design.report.text.wording import gap_text

    facts = {
        "Job": job.id,
        "Problem": job.problem,
        "State": f"{job.state}: it {WAITING}" if job.waiting else job.state,
        "Time": _age(job),
        "Phase": job.phase,
        "Best": None if job.objective is None else amount(job.objective),
        "Bound": None if job.bound is None else amount(job.bound),
        "Gap": None if job.gap is None else gap_text(job.gap),
        "Waited": f"{job.waited_seconds:.0f} s for cores" if job.waited_seconds >= 1 else None,
        "Error": job.error,
        "Store": job.store_error,
        "Files": "ready for `jobs fetch`" if job.fetchable else None,
    }
    for name, fact in facts.items():
        if fact is not None:
            terminal.say(f"{name:<9}{fact}")


def _state(job: "JobHeading") -> str:
    return "waiting for memory" if job.waiting else job.state


def _age(job: "JobHeading") -> str:
    seconds = ((job.ended or datetime.now(UTC)) - job.submitted).total_seconds()
    return str(timedelta(seconds=max(0, round(seconds))))
