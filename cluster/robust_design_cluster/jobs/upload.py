"""The zip file that a job starts from: its request, and exactly the files that its problem names."""

import io
import posixpath
import re
import shutil
import tempfile
import tomllib
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from robust_design.errors import InputError, RobustDesignError
from robust_design.wording import size
from robust_design_cluster.jobs.store import INPUT, Store

FOLDER = "input"
PART_BYTES = 64 * 2**20
"""Ray's Jobs server takes 100 MiB in one request. A larger upload goes into the store in parts of this size."""
MOST_BYTES = 8 * 2**30
PART = "part"
PARTS = "parts.json"

Contents = dict[str, Path | str]
"""For each path in the zip file, the file to copy there or the text to write."""


def problem_contents(files: Sequence[Path]) -> tuple[str, Contents, dict[Path, str]]:
    """For `Problem.files`: where the problem file goes, what to pack, and each other file's path from there.

    The report lists the files' names and checksums. So they keep their places in relation to each other,
    and the problem file is rewritten only if its paths would not lead to them on another machine.
    """
    from robust_design.inputs import relocated_problem_file

    problem_file, *tables = files
    shared = sum(all(file.is_relative_to(folder) for file in files) for folder in problem_file.parents)
    # The last shared folder is kept, as a problem may take its name from it.
    names = {file: "/".join([FOLDER, *map(_portable, file.parts[max(shared - 1, 0) :])]) for file in files}
    start = names[problem_file]
    moved = {table: posixpath.relpath(names[table], posixpath.dirname(start)) for table in tables}
    contents: Contents = {name: file for file, name in names.items()}
    if not _names_only(problem_file, set(moved.values())):
        contents[start] = relocated_problem_file(problem_file, moved)
    return start, contents, moved


def _portable(name: str) -> str:
    # Ray skips an entry with a backslash, and a zip file holds only names that are valid Unicode.
    return re.sub(r"[\\/]", "_", name).encode(errors="replace").decode()


def _names_only(problem_file: Path, paths: set[str]) -> bool:
    """Whether the file has each of these paths to the letter, and nothing else that could be a path."""

    def texts(value: object) -> set[str]:
        value = list(value.values()) if isinstance(value, dict) else value
        return set().union(*map(texts, value)) if isinstance(value, list) else {str(value)}

    try:
        found = texts(tomllib.loads(problem_file.read_text("utf-8-sig")))
    except ValueError:
        return False
    return paths <= found and not any(re.search(r"[\\/]", text) for text in found - paths)


@contextmanager
def packed(contents: Contents) -> Iterator[Path]:
    sizes = {source: source.stat().st_size for source in contents.values() if isinstance(source, Path)}
    if sum(sizes.values()) > MOST_BYTES:
        raise InputError(
            f"The problem's files are over the {size(MOST_BYTES)} that a job may have; the largest is "
            f"{max(sizes, key=sizes.__getitem__)}. Make them smaller, or copy them to the head and run `solve` there."
        )
    with tempfile.TemporaryDirectory(prefix="robust-design-") as folder:
        archive = Path(folder, "job.zip")
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as zipped:
            for name, source in contents.items():
                if isinstance(source, str):
                    zipped.writestr(name, source)
                    continue
                with source.open("rb") as file, zipped.open(name, "w", force_zip64=True) as entry:
                    shutil.copyfileobj(file, entry, 2**20)
        yield archive


def parts_of(archive: Path) -> int:
    """0 if it goes up whole."""
    byte_count = archive.stat().st_size
    return -(-byte_count // PART_BYTES) if byte_count > PART_BYTES else 0


def part(archive: Path, number: int) -> bytes:
    with archive.open("rb") as file:
        file.seek(number * PART_BYTES)
        return _zipped(PART, file.read(PART_BYTES))


def part_name(number: int) -> str:
    """In the store."""
    return f"part-{number}"


def of_parts(count: int) -> bytes:
    """What a job starts from when its files are in the store."""
    return _zipped(PARTS, str(count).encode())


def unpack_from(store: Store, job: str, archive: Path, folder: Path) -> list[str]:
    """Put the job's input in `folder`, by way of the file `archive`. Returns its parts, if it is still in parts."""
    parts: list[str] = []
    if not store.get(job, INPUT, archive):
        piece = archive.with_suffix(".piece")
        with archive.open("wb") as whole:
            while store.get(job, part_name(len(parts)), piece):
                parts.append(part_name(len(parts)))
                with piece.open("rb") as file:
                    shutil.copyfileobj(file, whole)
        piece.unlink(missing_ok=True)
    if not is_whole(archive):
        raise RobustDesignError(
            f"The input of job {job} is damaged, or is not in the store {store.address}. Submit it again."
        )
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(folder)
    return parts


def is_whole(archive: Path) -> bool:
    """Whether each file in a zip file matches its checksum."""
    faults = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError)
    with suppress(*faults), zipfile.ZipFile(archive) as packed:
        return packed.testzip() is None
    return False


def _zipped(name: str, content: bytes) -> bytes:
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as zipped:
        zipped.writestr(name, content)
    return archive.getvalue()
