"""`robust-design export`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from robust_design.errors import InputError
from robust_design_cli import terminal
from robust_design_cli.options import GoalOptions, GridOptions, Json, MetricsOptions, ProblemFile, Stations
from robust_design_cli.running import check_settings, running


def export(
    problem_file: ProblemFile,
    *,
    out: Annotated[Path, Option("--out", metavar="FILE", help="The file to write: NAME.mps or NAME.lp.")],
    stations: Stations = None,
    as_json: Json = False,
    goal: GoalOptions,
    where: GridOptions,
) -> None:
    """Write the radial model as MPS or LP, for another solver."""
    if out.suffix.lower() not in (".mps", ".lp") or out.is_dir():
        raise InputError(f"--out is {out}. Give a file name that ends in .mps or .lp.")
    check_settings(goal.settings())
    with running(problem_file, where, MetricsOptions(), out=out.parent, stations=stations) as run:
        from robust_design.radial.export import export_model
        from robust_design.settings import Settings

        export_model(run.problem, out, Settings(**goal.settings()), run.grid)
    if as_json:
        terminal.print_json({"file": str(out), "bytes": out.stat().st_size})
    else:
        terminal.say(f"Wrote {out} ({out.stat().st_size:,} bytes).")
