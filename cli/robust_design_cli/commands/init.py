"""`robust-design init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from robust_design_cli import terminal
from robust_design_cli.commands.check import show_findings
from robust_design_cli.options import Json, Stations


def init(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="Towns, stations, a map or a matrix, floods, a call log.")
    ],
    out: Annotated[Path, Option("--out", metavar="FILE", help="The problem file to write.")] = Path("problem.toml"),
    stations: Stations = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the problem file if there is one.")] = False,
    as_json: Json = False,
) -> None:
    """Write a problem file for your own files, and check it."""
    from robust_design.inputs.check.drafting import init as write_and_check

    findings = write_and_check(files, out, stations=stations, overwrite=overwrite)
    terminal.tell(f"Wrote {out}:\n")
    terminal.tell(out.read_text(encoding="utf-8"), style="dim")
    show_findings(findings, as_json)
