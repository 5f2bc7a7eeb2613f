"""Calling GDAL on our own copy of a file, with its errors and warnings in our words."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from robust_design.errors import InputError
from robust_design.extras import maps_module
from robust_design.inputs.formats.layers import staging
from robust_design.model.problem import Note


@contextmanager
def gdal(folder: Path, label: str, notes: list[Note]) -> Iterator[Any]:
    """pyogrio, for reading the copies in `folder`. GDAL's errors become ours, and its warnings become notes."""
    pyogrio = maps_module("pyogrio", f"Reading {label}")

    def said(message: object) -> str:
        return " ".join(str(message).replace(str(folder / "layer"), Path(label).stem).split()).rstrip(".")[:200]

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield pyogrio
    except InputError:
        raise
    except UnicodeError:
        raise InputError(f"{label} has text that is not in its stated encoding. Export it again, as UTF-8.") from None
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError, RuntimeError) as error:
        raise InputError(f"{label} cannot be read ({said(error)}). Export it again.") from None
    # GDAL's come as RuntimeWarning. pyogrio's own only say that heights and measures are dropped.
    doubts = dict.fromkeys(said(each.message) for each in caught if each.category is RuntimeWarning)
    notes += [Note("warning", f"{label}: {doubt}.") for doubt in list(doubts)[:3]]


def shapes_in(text: bytes, ending: str, count: int, label: str, notes: list[Note], driver: str = "") -> np.ndarray:
    """WKB for each of `count` rows, from a document of ours that holds only shapes, each with its row as `Name`."""
    shapes = np.full(count, None, object)
    with staging.written(f"layer{ending}", text, label) as copy, gdal(copy.parent, label, notes) as pyogrio:
        _, _, wkb, (rows,) = pyogrio.raw.read(f"{driver}{copy}", columns=["Name"], force_2d=True)
    shapes[rows.astype(np.int64)] = wkb
    return shapes
