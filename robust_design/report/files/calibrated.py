"""The problem file that `calibrate` writes: the user's own, with the fitted `[response]`."""

import os
from pathlib import Path

from robust_design.inputs import relocated_problem_file
from robust_design.inputs.calls.response_text import MARK, response_text
from robust_design.model.problem import ProblemData
from robust_design.simulation.calibration.records import Calibration


def calibrated_file(
    problem: ProblemData, calibration: Calibration, folder: Path, rest: str | None = None
) -> tuple[str, str]:
    """Its name and its text. A problem that has no file gets the section alone."""
    section = response_text(calibration.response)
    if rest is None and not (problem.files and problem.files[0].suffix.lower() == ".toml"):
        return "response.toml", section
    return "problem.toml", f"{without_response(problem, folder) if rest is None else rest}\n{section}"


def is_a_users_problem(path: Path) -> bool:
    """Whether a problem file lies there that `calibrate` did not write."""
    try:
        return path.suffix == ".toml" and MARK.encode() not in path.read_bytes()
    except OSError:
        return False


def without_response(problem: ProblemData, folder: Path | None) -> str:
    """With paths that hold from the folder or, without one, from anywhere on this machine."""
    moved = {file: _seen_from(folder, file) for file in problem.files[1:]}
    return relocated_problem_file(problem.files[0], moved, without=["response"])


def _seen_from(folder: Path | None, file: Path) -> Path:
    if folder is None:
        return file
    try:
        # `..` leaves the folder that a link leads to, and not the one that holds the link.
        return Path(os.path.relpath(file.parent.resolve(), folder.resolve())) / file.name
    except ValueError:  # On another drive.
        return file
