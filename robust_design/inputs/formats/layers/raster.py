"""A GeoTIFF, read a window at a time, so that it may be larger than memory."""

import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from robust_design import limits
from robust_design.errors import InputError
from robust_design.extras import maps_module
from robust_design.inputs.formats.layers import staging
from robust_design.inputs.formats.layers.projection import Projection
from robust_design.model.arrays import Floats, Indices

_STARTS = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_ENDINGS = (".tif", ".tiff")
_WINDOW = 1024
_CACHE_BYTES = 128 * 2**20


class Raster:
    """The first band. A cell without data is NaN."""

    def __init__(self, dataset: Any, label: str, files: list[Path], crs: str | None) -> None:
        self._dataset, self.label, self.files = dataset, label, files
        self.height, self.width = dataset.shape
        self.bands: int = dataset.count
        self.unit: str | None = dataset.units[0] or None
        limits.check_count(self.height * self.width, limits.MAX_RASTER_CELLS, f"cells in {label}")
        rows, columns = dataset.block_shapes[0]
        limits.check_memory(
            f"{label} is stored in blocks of {rows:,} × {columns:,} cells, each of which",
            8 * rows * columns * self.bands,
        )
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError(f"{label} does not say where it lies. Export it from a GIS as a GeoTIFF.")
        if not (crs or dataset.crs):
            raise InputError(f"{label} names no coordinate system. Give it one in a GIS, and export it again.")
        self._projection = Projection(crs or dataset.crs.to_wkt())

    def positions(self, lat_lon: Floats) -> Floats:
        """[points, (row, column)] with their fractions; not finite for a point that its system cannot hold."""
        x, y = self._projection.x_y(lat_lon[:, ::-1]).T
        back = ~self._dataset.transform
        with np.errstate(invalid="ignore"):
            return np.column_stack([back.d * x + back.e * y + back.f, back.a * x + back.b * y + back.c])

    def lat_lon(self, rows: np.ndarray, columns: np.ndarray) -> Floats:
        to = self._dataset.transform
        x_y = np.column_stack([to.a * columns + to.b * rows + to.c, to.d * columns + to.e * rows + to.f])
        return self._projection.lon_lat(x_y)[:, ::-1]

    def holds(self, positions: Floats) -> np.ndarray:
        return np.asarray(((positions >= 0) & (positions < (self.height, self.width))).all(axis=1))

    def values_at(self, positions: Floats) -> Floats:
        """NaN outside it too."""
        values, inside = np.full(len(positions), np.nan), np.flatnonzero(self.holds(positions))
        cells = positions[inside].astype(np.int64)
        windows = self.windows_of(cells)
        order = np.argsort(windows, kind="stable")
        for some in np.split(order, np.flatnonzero(np.diff(windows[order])) + 1) if len(order) else ():
            corner = cells[some].min(axis=0)
            block = self._read(corner, cells[some].max(axis=0) + 1)
            values[inside[some]] = block[tuple((cells[some] - corner).T)]
        return values

    def windows_of(self, cells: Indices) -> Indices:
        return cells[:, 0] // _WINDOW * (self.width // _WINDOW + 1) + cells[:, 1] // _WINDOW

    def blocks(self) -> Iterator[tuple[int, int, Floats]]:
        """All of it: each block's first row and column, and its values."""
        for row in range(0, self.height, _WINDOW):
            for column in range(0, self.width, _WINDOW):
                stop = min(row + _WINDOW, self.height), min(column + _WINDOW, self.width)
                yield row, column, self._read((row, column), stop)

    def _read(self, start: Any, stop: Any) -> Floats:
        window = tuple((int(first), int(last)) for first, last in zip(start, stop, strict=True))
        values = self._dataset.read(1, window=window, masked=True).astype(float).filled(np.nan)
        return values * self._dataset.scales[0] + self._dataset.offsets[0]


def is_raster(path: Path, label: str) -> bool:
    start = staging.first_bytes(path, limits.MAX_RASTER_BYTES)
    if start.startswith(staging.ZIP_START):
        endings = {member.suffix.lower() for member in staging.members(path, label)}
        return bool(endings.intersection(_ENDINGS)) and not endings.intersection((".shp", ".gpkg"))
    return start.startswith(_STARTS)


@contextmanager
def open_raster(path: Path, label: str, crs: str | None = None) -> Iterator[Raster]:
    """`crs` overrules the file's own."""
    if not is_raster(path, label):
        raise InputError(f"{label} is not a GeoTIFF. Export the raster as one.")
    rasterio = maps_module("rasterio", f"Reading {label}")
    with ExitStack() as stack:
        folder, files = _staged(path, label, stack)
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES))
        try:
            with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
                dataset = stack.enter_context(rasterio.open(folder / "raster.tif", driver="GTiff"))
            yield Raster(dataset, label, files, crs)
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError):
            raise InputError(f"{label} is a damaged or cut-off GeoTIFF. Copy or export it again.") from None


def _staged(path: Path, label: str, stack: ExitStack) -> tuple[Path, list[Path]]:
    """A private folder with the raster and those of its companions that say where it lies and what is no data."""
    if staging.first_bytes(path, limits.MAX_RASTER_BYTES).startswith(staging.ZIP_START):
        members = staging.members(path, label)
        rasters = [member for member in members if member.suffix.lower() in _ENDINGS]
        if len(rasters) > 1:
            raise InputError(f"{label} holds {len(rasters)} rasters. Unpack it, and name one.")
        return stack.enter_context(staging.unpacked(path, _parts(rasters[0], members), label)), [path]
    parts = _parts(path, list(path.parent.iterdir()))
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="robust-design-")))
    for name, file in parts.items():
        try:
            os.symlink(file.resolve(), folder / name)
        except OSError:
            shutil.copyfile(file, folder / name)
    return folder, list(parts.values())


def _parts(main: Any, beside: list[Any]) -> dict[str, Any]:
    companions = {"raster.tfw": main.with_suffix(".tfw"), "raster.tif.aux.xml": main.with_name(f"{main.name}.aux.xml")}
    return {"raster.tif": main} | {name: file for name, file in companions.items() if file in beside}
