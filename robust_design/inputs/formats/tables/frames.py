"""Data frames, which come with their header and types."""

import struct
from typing import Any

import numpy as np
import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.formats.tables.cells import Cells


def frame_cells(frame: Any, label: str) -> Cells:
    """From a Polars or pandas frame, or anything else that speaks Arrow."""
    if hasattr(frame, "iloc"):
        return _from_pandas(frame)
    try:
        frame = frame.collect() if isinstance(frame, pl.LazyFrame) else pl.DataFrame(frame)
    except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{label} cannot be read: {error}. Pass a pandas or Polars data frame.") from None
    return typed_cells(frame.columns, frame.get_columns())


def _from_pandas(frame: Any) -> Cells:
    """Column by column, since the libraries' own conversion needs PyArrow and drops the index."""
    named = [(name, frame.iloc[:, position]) for position, name in enumerate(frame.columns)]
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    if type(frame.index).__name__ == "RangeIndex":
        levels = [levels[0].where(frame.notna().any(axis=1).to_numpy())]  # An empty row stays empty.
    named = [(level.name or "", level) for level in levels if level.name not in frame.columns] + named
    columns = []
    for _, column in named:
        values = column.to_numpy()
        if values.dtype.kind not in "iufb":
            texts = [None if absent else _text(value) for value, absent in zip(values, column.isna(), strict=True)]
            columns.append(pl.Series(texts, dtype=pl.String))
        else:
            columns.append(pl.Series(values, nan_to_null=True))
    return typed_cells([_text(name) for name, _ in named], columns)


def _text(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def typed_cells(headers: list[str], columns: list[pl.Series]) -> Cells:
    plain = [_plain(column).alias(str(position)) for position, column in enumerate(columns)]
    return Cells(pl.DataFrame(plain), headers)


def wkb_of(column: pl.Series) -> np.ndarray | None:
    """A column of shapes as GeoParquet stores them; None if it is no such thing."""
    column = column.ext.storage() if isinstance(column.dtype, pl.BaseExtension) else column
    if column.dtype == pl.Binary:
        return np.fromiter(column, object, len(column))
    if isinstance(column.dtype, pl.Struct) and {"x", "y"} <= set(column.struct.fields):
        points = zip(column.struct["x"], column.struct["y"], strict=True)
        shapes = (None if x is None or y is None else struct.pack("<BIdd", 1, 1, x, y) for x, y in points)
        return np.fromiter(shapes, object, len(column))
    return None


def _plain(column: pl.Series) -> pl.Series:
    """Numbers or text. A geometry or a list means nothing here, and becomes an empty column."""
    if isinstance(column.dtype, pl.BaseExtension):
        column = column.ext.storage()
    if column.dtype == pl.Float32:
        return column.cast(pl.String).cast(pl.Float64)  # 7.1, not 7.099999904632568
    if column.dtype.is_integer() or column.dtype.is_float():
        return column
    if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object):
        return pl.Series([None] * len(column), dtype=pl.String)
    if column.dtype == pl.Duration:
        return column.dt.to_string("iso")
    return column.cast(pl.String)
