"""The zip file that a job starts from: its request, and exactly the files that its problem names."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from robust_design.errors import InputError

LIMIT_BYTES = 100 * 2**20
"""What Ray's Jobs server takes in one request."""
_BLOCK_BYTES = 2**20

Contents = dict[str, Path | str]
"""For each path in the zip file, the file to copy there or the text to write."""


def problem_contents(files: Sequence[Path]) -> tuple[str, Contents]:
    """Where the problem file goes, and what to pack for `Problem.files`.

    Names are kept, since they say how a file is read and appear in the report. A file from outside the
    problem's folder gets a numbered folder, as two of them may share a name.
    """
    from robust_design.inputs import relocated_problem_file

    problem_file, *tables = dict.fromkeys(files)
    folder = problem_file.absolute().parent
    moved: dict[Path, str] = {}
    for number, table in enumerate(tables, 1):
        beside = table.absolute().parent == folder and _portable(table.name) == table.name
        moved[table] = table.name if beside else f"files-{number}/{_portable(table.name)}"
    home = PurePosixPath("input", _portable(folder.resolve().name))
    start = str(home / _portable(problem_file.name))
    contents: Contents = {str(home / name): table for table, name in moved.items()}
    contents[start] = relocated_problem_file(problem_file, moved)
    return start, contents


def _portable(name: str) -> str:
    # Ray skips an entry with a backslash, and a zip file holds only names that are valid Unicode.
    return name.replace("\\", "_").encode(errors="replace").decode()


def pack(contents: Contents) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, source in contents.items():
            if isinstance(source, str):
                packed.writestr(name, source)
                continue
            with source.open("rb") as file, packed.open(name, "w", force_zip64=True) as entry:
                while archive.tell() < LIMIT_BYTES and (block := file.read(_BLOCK_BYTES)):
                    entry.write(block)
    if archive.tell() >= LIMIT_BYTES:
        sizes = {source: source.stat().st_size for source in contents.values() if isinstance(source, Path)}
        largest = max(sizes, key=sizes.__getitem__)
        raise InputError(
            f"The problem's files compress to more than the {LIMIT_BYTES // 2**20} MiB that Ray can upload; "
            f"the largest is {largest}, {sizes[largest] / 2**20:,.0f} MiB. "
            "Make them smaller, or copy them to the head node and run `solve` there."
        )
    return archive.getvalue()
