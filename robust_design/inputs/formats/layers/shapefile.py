"""The several files of a shapefile, and whether they are whole."""

import struct
from collections.abc import Iterable
from pathlib import Path, PurePath
from typing import TypeVar

import numpy as np

from robust_design.errors import InputError

START = b"\x00\x00\x27\x0a"
ENDINGS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_NEEDED = {".shp": "shapes", ".shx": "index", ".dbf": "columns"}
_HEADER_BYTES = 100

P = TypeVar("P", bound=PurePath)


def parts_of(main: P, beside: Iterable[P], label: str) -> dict[str, P]:
    """The shapefile's files by their endings. Windows does not tell upper from lower case, so neither do we."""
    alike = [file for file in beside if file.parent == main.parent and file.stem.casefold() == main.stem.casefold()]
    alike.sort(key=lambda file: (file == main, file.stem == main.stem))  # The closest comes last, and stays.
    found = {file.suffix.lower(): file for file in alike}
    for ending, content in _NEEDED.items():
        if ending not in found:
            raise InputError(
                f"{label} lacks {main.stem}{ending}, which holds a shapefile's {content}. "
                "Keep the .shp, .shx, .dbf and .prj files together."
            )
    return {ending: found[ending] for ending in ENDINGS if ending in found}


def checked_count(shp: Path, label: str) -> int:
    """The number of features. GDAL reads a cut-off file as far as it goes, so its length is checked here."""
    shx, dbf = shp.with_suffix(".shx"), shp.with_suffix(".dbf")

    def damaged(ending: str) -> InputError:
        return InputError(f"{label}: its {ending} file is damaged, cut off or from another shapefile. Copy all again.")

    for file in (shp, shx):
        header = _start(file, _HEADER_BYTES)
        if len(header) < _HEADER_BYTES or not header.startswith(START):
            raise damaged(file.suffix)
    # Each entry of the index is a record's offset and length, in words of two bytes.
    words = np.fromfile(shx, ">u4", offset=_HEADER_BYTES).astype(np.int64)
    if len(words) % 2:
        raise damaged(".shx")
    offsets, lengths = 2 * words[0::2], 2 * words[1::2] + 8
    if max((offsets + lengths).max(initial=0), lengths.sum()) > shp.stat().st_size:
        raise damaged(".shp")
    if len(header := _start(dbf, 12)) < 12:
        raise damaged(".dbf")
    rows, header_bytes, row_bytes = struct.unpack("<4xIHH", header)
    if header_bytes + rows * row_bytes > dbf.stat().st_size:
        raise damaged(".dbf")
    if rows != len(offsets):
        raise damaged(".dbf or .shx")
    return rows


def _start(path: Path, byte_count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(byte_count)
