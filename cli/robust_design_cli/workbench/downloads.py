"""What a planner takes away. A design's files are made when they are first asked for."""

import threading
import zipfile
from pathlib import Path

from robust_design.errors import InputError
from robust_design.inputs import relocated_problem_file
from robust_design.questions.evaluate.records import Evaluation
from robust_design.report import write_evaluation, write_result
from robust_design_cli.workbench.designs import PROBLEM, Designs, Saved, names_in_one_folder

ARCHIVE = "design.zip"
_making = threading.Lock()


def file_of(designs: Designs, saved: Saved, name: str) -> Path:
    folder = designs.folder(saved.number)
    with _making:
        if not (folder / "report.html").exists() or (name == ARCHIVE and not (folder / name).exists()):
            _make(designs, saved, name == ARCHIVE)
    if not (folder / name).exists():
        raise InputError(f"This design has no {name}. Layers need positions, and a GeoPackage the `maps` extra.")
    return folder / name


def _make(designs: Designs, saved: Saved, with_archive: bool) -> None:
    folder, result = designs.folder(saved.number), designs.result(saved)
    if isinstance(result, Evaluation):
        problem = designs.problem(saved, None)
        written = write_evaluation(problem, result, folder)
    else:
        problem = designs.problem(saved, len(result.stations))
        written = write_result(problem, result, folder)
    if not with_archive:
        return
    inputs = {file: f"inputs/{name}" for file, name in names_in_one_folder(problem.files[1:]).items()}
    draft = folder / f".{ARCHIVE}.part"
    with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        archive.writestr(PROBLEM, relocated_problem_file(problem.files[0], dict(inputs)))
        archive.writestr("command.txt", f"{saved.command} --out again\n")
        for file, name in (inputs | {file: f"results/{file.name}" for file in written}).items():
            archive.write(file, name)
    draft.replace(folder / ARCHIVE)
