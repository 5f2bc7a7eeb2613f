"""What every format of layers is read into, and the choice among a file's layers."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from robust_design.errors import InputError
from robust_design.inputs.formats.layers.geometry import Geometry
from robust_design.model.problem import Note
from robust_design.wording import listed, shown


@dataclass(frozen=True)
class Layer:
    headers: list[str]
    columns: list[pl.Series]
    geometry: Geometry | None
    """None for a database's table without shapes."""
    files: list[Path]
    """Every file that was read, the named one first."""
    notes: list[Note]


def chosen(names: Collection[str], layer: str | None, label: str, advice: str = "") -> str:
    if layer is None:
        if len(names) > 1:
            raise InputError(
                f"{label} has the layers {listed(names, 20)}. Say which to read: "
                f'{{ file = "{label}", layer = "{next(iter(names))}" }}.{advice}'
            )
        return next(iter(names))
    if layer in names:
        return layer
    for name in names:
        if name.casefold() == layer.strip().casefold().removesuffix(".shp"):
            return name
    raise InputError(f"{label} has no layer {shown(layer)}. Its layers are {listed(names, 20)}.")
