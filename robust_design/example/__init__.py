"""A small real problem to start from."""

from importlib.resources import files
from pathlib import Path

from robust_design.errors import InputError

FILES = ("problem.toml", "towns.csv", "scenarios.csv", "history.toml", "made-up-calls.csv", "hazards.toml")


def write_example(folder: Path, *, overwrite: bool = False) -> list[Path]:
    """Write the example's files: the problem file first, and the one with hazards last.

    Nothing is written if one differs from ours.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the example.")
    contents = {folder / name: files(__name__).joinpath(name).read_bytes() for name in FILES}
    edited = [path.name for path, ours in contents.items() if path.exists() and path.read_bytes() != ours]
    if edited and not overwrite:
        raise InputError(
            f"{folder} already has its own {' and '.join(edited)}. Name another folder, or add --force to overwrite."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for path, ours in contents.items():
        path.write_bytes(ours)
    return list(contents)
