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
    from robust_design_cluster.jobs.client import Job, JobHeading

app = typer.Typer(help="List, watch, cancel and fetch submitted jobs.", no_args_is_help=True)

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

    jobs = list_jobs(JobsApi(address))
    if as_json:
        terminal.print_json({"jobs": [job.model_dump(mode="json") for job in jobs]})
    elif jobs:
        rows = [
            [job.id, job.state, f"{job.submitted.astimezone():%Y-%m-%d %H:%M}", _age(job), job.problem] for job in jobs
        ]
        terminal.print_table(["Job", "State", "Submitted", "Time", "Problem"], rows, right=[3])
    else:
        terminal.say("There are no jobs.")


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
        found, journal = follow(api, job, terminal.tell if as_json else terminal.say)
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
    found, journal = follow(api, job) if wait else look_up(api, job)
    if found.exit_status is None:
        raise RobustDesignError(
            f"Job {job} is still {found.state}. Add --wait, or cancel it to get its best design so far."
        )
    deliver_job(found, journal, out, as_json)


@app.command(cls=HelpPage)
def cancel(job: JobId, address: Address = None, as_json: Json = False) -> None:
    """Stop a job. Its best design so far can then be fetched."""
    from robust_design_cluster.jobs import JobsApi, cancel_job

    _show(cancel_job(JobsApi(address), job), as_json)


@app.command(hidden=True)
def run(job: JobId) -> None:
    """What Ray runs for a submitted job."""
    from robust_design_cli.job_run import run_job

    raise typer.Exit(run_job(job))


def _show(job: "Job", as_json: bool) -> None:
    if as_json:
        terminal.print_json(job)
        return
    from robust_design.report.figures import amount
    from robust_design.report.wording import gap_text

    facts = {
        "Job": job.id,
        "Problem": job.problem,
        "State": job.state,
        "Time": _age(job),
        "Phase": job.phase,
        "Best": None if job.objective is None else amount(job.objective),
        "Bound": None if job.bound is None else amount(job.bound),
        "Gap": None if job.gap is None else gap_text(job.gap),
        "Error": job.error,
        "Files": "ready for `jobs fetch`" if job.fetchable else None,
    }
    for name, fact in facts.items():
        if fact is not None:
            terminal.say(f"{name:<9}{fact}")


def _age(job: "JobHeading") -> str:
    seconds = ((job.ended or datetime.now(UTC)) - job.submitted).total_seconds()
    return str(timedelta(seconds=max(0, round(seconds))))
