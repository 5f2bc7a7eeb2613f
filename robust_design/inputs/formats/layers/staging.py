"""Copies of a user's GIS files, under plain names in a private folder.

GDAL reads meaning into a path, opens files that lie beside the one it is given, and has formats that name
other files and addresses. So it sees only these copies, and only after their first bytes have shown the format.
"""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from robust_design import limits
from robust_design.errors import InputError
from robust_design.wording import sizes_apart

ZIP_START = b"PK\x03\x04"


def first_bytes(path: Path, limit: int = limits.MAX_FILE_BYTES, count: int = 16) -> bytes:
    limits.check_file(path, limit)
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def files_in(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None


def members(path: Path, label: str) -> list[PurePosixPath]:
    """The files in a zip archive, without the notes that macOS adds."""
    with _archive(path, label) as archive:
        names = [PurePosixPath(member.filename) for member in archive.infolist() if not member.is_dir()]
    limits.check_count(len(names), limits.MAX_ARCHIVE_FILES, f"files in {label}")
    return [name for name in names if "__MACOSX" not in name.parts and not name.name.startswith("._")]


@contextmanager
def copied(files: Mapping[str, Path], label: str) -> Iterator[Path]:
    """A folder that holds each file under its key."""
    for file in files.values():
        limits.check_file(file)
    byte_count = sum(file.stat().st_size for file in files.values())
    if any("/" in name for name in files):
        # A folder of files counts as an archive does.
        limits.check_unpacked(label, byte_count)
    with _private_folder(byte_count, label) as folder:
        for name, file in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            shutil.copyfile(file, folder / name)
        yield folder


@contextmanager
def unpacked(path: Path, wanted: Mapping[str, PurePosixPath], label: str) -> Iterator[Path]:
    """A folder that holds each wanted member of the archive under its key."""
    with _archive(path, label) as archive:
        by_name = {PurePosixPath(member.filename): member for member in archive.infolist()}
    # zipfile never gives more than the size that a member states.
    byte_count = sum(by_name[member].file_size for member in wanted.values())
    limits.check_unpacked(label, byte_count)
    with _private_folder(byte_count, label) as folder:
        with _archive(path, label) as archive:
            for name, member in wanted.items():
                (folder / name).parent.mkdir(exist_ok=True)
                with archive.open(by_name[member]) as source, (folder / name).open("wb") as target:
                    shutil.copyfileobj(source, target)
        yield folder


@contextmanager
def written(name: str, content: bytes, label: str) -> Iterator[Path]:
    """A file with this content, alone in its folder."""
    with _private_folder(len(content), label) as folder:
        (folder / name).write_bytes(content)
        yield folder / name


@contextmanager
def _archive(path: Path, label: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except InputError:
        raise
    except RuntimeError:
        raise InputError(f"{label} has a password, or is packed in an unusual way. Unpack it.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError):
        raise InputError(f"{label} is a damaged or cut-off zip archive. Copy or pack it again.") from None


@contextmanager
def _private_folder(byte_count: int, label: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="robust-design-") as name:
        if byte_count > (free := shutil.disk_usage(name).free):
            needed, left = sizes_apart(byte_count, free)
            raise InputError(
                f"Reading {label} takes {needed} in {Path(name).parent}, where only {left} is free. "
                "Make room, or set TMPDIR to another folder."
            )
        yield Path(name)
