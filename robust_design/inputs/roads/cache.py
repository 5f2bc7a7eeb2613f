"""Parsed maps, kept in the user's cache folder under a digest of the file's content."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from robust_design.files import replacing

FORMAT = 2
"""Raise it whenever the same file would be parsed to other arrays."""
_MAPS_KEPT = 8

Arrays = dict[str, np.ndarray]


def cached(source: Path, settings: str, parse: Callable[[], Arrays]) -> Arrays:
    """What `parse` gives. A cache that is damaged or cannot be written only costs time."""
    from platformdirs import user_cache_path

    with source.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(settings.encode())
    path = user_cache_path("robust-design", appauthor=False) / "maps" / f"{FORMAT}-{digest.hexdigest()}.npz"
    with suppress(OSError, ValueError, EOFError, BadZipFile), path.open("rb") as file, np.load(file) as stored:
        return dict(stored)
    arrays = parse()
    with suppress(OSError):
        _store(path, arrays)
    return arrays


def _store(path: Path, arrays: Arrays) -> None:
    with replacing(path) as file:
        np.savez(file, allow_pickle=False, **arrays)
    for old in sorted(path.parent.glob("*.npz"), key=os.path.getmtime)[:-_MAPS_KEPT]:
        old.unlink()
