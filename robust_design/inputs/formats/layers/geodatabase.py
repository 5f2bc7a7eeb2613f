"""An Esri File Geodatabase: a folder with two files for each table."""

import re
from collections.abc import Iterable
from pathlib import Path, PurePath
from typing import Any, TypeVar

from robust_design import limits
from robust_design.errors import InputError

CATALOGUE = "a00000001.gdbtable"
# The indexes are left out: they only speed up searches, and a stale one hides rows.
_PART = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]", re.IGNORECASE)

P = TypeVar("P", bound=PurePath)


def is_geodatabase(path: Path) -> bool:
    """A copy of one for a job or a saved design need not keep the ending .gdb."""
    return path.is_dir() and (path.suffix.lower() == ".gdb" or (path / CATALOGUE).is_file())


def parts_of(folder: PurePath, files: Iterable[P], label: str) -> dict[str, P]:
    """The files of its tables, by what follows `layer` in the names of our copies."""
    found = {file.name.lower(): file for file in files if file.parent == folder and _PART.fullmatch(file.name)}
    limits.check_count(len(found), limits.MAX_ARCHIVE_FILES, f"files in {label}")
    # Without its .gdbtablx, GDAL guesses where a table's rows are, and may bring back deleted ones.
    needed = {CATALOGUE, *(name[:-1] + last for name in (CATALOGUE, *found) for last in "ex")}
    if lacking := sorted(needed - set(found)):
        raise InputError(f"{label} is a File Geodatabase that lacks {lacking[0]}. Copy the whole folder again.")
    return {f".gdb/{name}": found[name] for name in sorted(found)}


def layers_in(pyogrio: Any, copy: Path, label: str) -> list[str]:
    if not (names := [str(name) for name, _ in pyogrio.list_layers(copy)]):
        raise InputError(f"{label} is a File Geodatabase without a layer that can be read. Export the layer alone.")
    return names
