"""Files that were dropped on the page. A problem made of them may name nothing else."""

import re
from collections.abc import AsyncIterable
from pathlib import Path

from robust_design.errors import InputError
from robust_design.files import replacing
from robust_design.inputs.faults import Faults
from robust_design.inputs.spec.problem_file import checked_keys, parts_of
from robust_design.inputs.spec.source import TableSpec
from robust_design.inputs.spec.toml import load_toml
from robust_design.wording import shown

FOLDER = "files"
MOST_FILE_BYTES = 512 * 2**20
MOST_FILES = 100
# What is special in a path on some system, and the devices of Windows.
_NOT_PLAIN = re.compile(
    r'[\x00-\x1f\x7f\ud800-\udfff/\\:*?"<>|]|^[.~\s]|[.\s]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I
)


class Uploads:
    def __init__(self, workbench: Path) -> None:
        self.folder = workbench / FOLDER

    def all(self) -> list[Path]:
        return sorted(file for file in self.folder.glob("*") if is_plain(file.name) and file.is_file())

    def path(self, name: str) -> Path:
        if not is_plain(name):
            raise InputError(f"{shown(name)} cannot be the name of a file here. Rename it, with letters and digits.")
        return self.folder / name

    async def receive(self, name: str, content: AsyncIterable[bytes]) -> None:
        """A file of the same name is replaced only once this one is whole."""
        path = self.path(name)
        if not path.exists() and len(self.all()) >= MOST_FILES:
            raise InputError(f"There are {MOST_FILES} files already, which is the limit. Remove some.")
        with replacing(path) as file:
            async for chunk in content:
                file.write(chunk)

    def check_confined(self, problem_file: Path) -> None:
        """Refuse a problem file that names anything but dropped files, before any of them is opened."""
        prefix = "" if problem_file.parent == self.folder else f"{FOLDER}/"
        # The reader leaves out the same faulty keys, and reports them.
        keys, _ = checked_keys(load_toml(problem_file, []), problem_file.name, Faults())
        for part in parts_of(keys):
            if isinstance(part, TableSpec) and not _is_dropped(part.file, prefix):
                raise InputError(
                    f"{problem_file.name} names {shown(part.file)}. Here it may name only files that were dropped on "
                    "the page, without a folder. Drop that file in, and name it so."
                )
            # Other ways to describe a coordinate system can name files.
            if (crs := getattr(part, "crs", None)) and not re.fullmatch(r"((EPSG|ESRI):)?\d+", crs, re.I):
                raise InputError(f"{problem_file.name}: crs is {shown(crs)}. Here, give a code such as EPSG:32634.")


def is_plain(name: str) -> bool:
    return not _NOT_PLAIN.search(name) and 0 < len(name.encode()) <= 200


def _is_dropped(file: object, prefix: str) -> bool:
    return isinstance(file, str) and file.startswith(prefix) and is_plain(file.removeprefix(prefix))
