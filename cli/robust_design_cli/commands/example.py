"""`robust-design example`"""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from robust_design.example import write_example
from robust_design_cli import terminal
from robust_design_cli.options import Json


def example(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write to.", show_default=False)],
    force: Annotated[bool, Option("--force", help="Overwrite files that differ from the example's.")] = False,
    as_json: Json = False,
) -> None:
    """Write a small real problem to start from."""
    written = write_example(folder, overwrite=force)
    if as_json:
        terminal.print_json({"problem": str(written[0]), "files": [str(path) for path in written]})
        return
    terminal.say(f"Wrote {', '.join(path.name for path in written)} to {folder}.")
    terminal.say("The towns are real (GeoNames, CC BY 4.0). The stations, events and calls are made up.")
    terminal.say(f"Next: robust-design solve {shlex.quote(written[-1].as_posix())} --normal-day-limit 0.03")
