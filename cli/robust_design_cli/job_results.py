"""An ended job's answer, given as `solve` gives it: printed, written, and as the exit status."""

import json
from pathlib import Path
from typing import Any

import typer
from robust_design_cluster.jobs import JobsApi, fetch_files
from robust_design_cluster.jobs.journal import Journal
from robust_design_cluster.jobs.records import Job

from robust_design.files import replace_file
from robust_design.requests import REQUESTS
from robust_design_cli import terminal
from robust_design_cli.running import make_writable


def deliver_job(api: JobsApi, job: Job, journal: Journal, out: Path | None, as_json: bool) -> None:
    """Ends in `typer.Exit` with the job's own status if the job had an error, and no other answer stands in."""
    answer: dict[str, Any] = job.model_dump(mode="json")
    summary = journal.ending.summary if journal.ending else ""
    note = None
    if job.fetchable and (out or as_json):
        fetched = fetch_files(api, job, journal)
        note, summary = fetched.note, fetched.summary if fetched.note else summary
        answer |= _figures_in(fetched.files)
        if out:
            write_files(fetched.files, out)
            terminal.tell(f"Fetched {', '.join(fetched.files)} to {out}.")
            answer["files"] = [str(out / name) for name in fetched.files]
    if as_json:
        terminal.print_json(answer)
    elif summary:
        terminal.say(summary.rstrip("\n"))
    if job.store_error:
        terminal.warn(job.store_error)
    if note:
        terminal.warn(f"{job.error} {note}" if job.error else note)
    elif job.error:
        terminal.error(job.error)
        raise typer.Exit(job.exit_status or 1)


def _figures_in(files: dict[str, bytes]) -> dict[str, Any]:
    """The answer as JSON. The files tell which kind it is, since a damaged record cannot."""
    names = (kind.answer_file for kind in REQUESTS.values())
    return next((json.loads(files[name]) for name in names if name in files), {})


def write_files(files: dict[str, bytes], out: Path) -> None:
    make_writable(out)
    for name, content in files.items():
        replace_file(out / name, content)
