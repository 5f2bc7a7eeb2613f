"""A GeoTIFF, read a window at a time, so that it may be larger than memory."""

import os
import re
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
from robust_design.model.arrays import Flags, Floats, Indices

_STARTS = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_ENDINGS = (".tif", ".tiff")
_UNIT_TAGS = ("units", "unit", "unittype", "vertical_units", "zunits")
_DESCRIBING_TAGS = ("long_name", "standard_name", "description", "layer_name", "title", "tifftag_imagedescription")
_LOW_STAND_INS = (-9_999, -32_767, -32_768, -99_999, -(2**31))
_WINDOW = 1024
_CACHE_BYTES = 128 * 2**20


class Raster:
    """The first band. Its values come as they are stored, and NaN without data: `scaled` gives what they mean."""

    def __init__(self, dataset: Any, label: str, name: str, files: list[Path], crs: str | None) -> None:
        self._dataset, self.label, self.files = dataset, label, files
        self.height, self.width = dataset.shape
        self.bands: int = dataset.count
        self.name = name
        """Of the GeoTIFF itself, which may lie in an archive."""
        tags = {key.lower(): value.strip() for key, value in (dataset.tags() | dataset.tags(1)).items()}
        self.unit: str | None = (dataset.units[0] or "").strip() or next(filter(None, map(tags.get, _UNIT_TAGS)), None)
        self.descriptions: list[str] = list(filter(None, [dataset.descriptions[0], *map(tags.get, _DESCRIBING_TAGS)]))
        if dataset.dtypes[0].startswith("complex") or not np.isfinite([dataset.scales[0], dataset.offsets[0]]).all():
            raise InputError(f"{label} does not hold plain numbers. Export it again.")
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
        self.projection = Projection(crs or dataset.crs.to_wkt())

    def positions(self, lat_lon: Floats) -> Floats:
        """[points, (row, column)] with their fractions; not finite for a point that its system cannot hold."""
        x, y = self.projection.x_y(lat_lon[:, ::-1]).T
        back = ~self._dataset.transform
        with np.errstate(invalid="ignore"):
            return np.column_stack([back.d * x + back.e * y + back.f, back.a * x + back.b * y + back.c])

    def lat_lon(self, rows: np.ndarray, columns: np.ndarray) -> Floats:
        to = self._dataset.transform
        x_y = np.column_stack([to.a * columns + to.b * rows + to.c, to.d * columns + to.e * rows + to.f])
        return self.projection.lon_lat(x_y)[:, ::-1]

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

    def scaled(self, stored: Floats) -> Floats:
        return np.asarray(stored * self._dataset.scales[0] + self._dataset.offsets[0])

    def is_surely_no_data(self, stored: Floats) -> Flags:
        """Values that programs write for no data without saying so, and that no scale or offset makes real."""
        kind = np.dtype(self._dataset.dtypes[0])
        largest = [np.iinfo(kind).max] if kind.kind in "iu" and kind.itemsize > 1 else []
        return np.isin(stored, [*_LOW_STAND_INS, *largest]) | (np.abs(stored) > 1e30)

    def _read(self, start: Any, stop: Any) -> Floats:
        window = tuple((int(first), int(last)) for first, last in zip(start, stop, strict=True))
        values = self._dataset.read(1, window=window, masked=True)
        if self._dataset.nodata is not None:
            # Where there is a mask as well, GDAL goes by the mask alone.
            values[values.data == self._dataset.nodata] = np.ma.masked
        return np.asarray(values.astype(float).filled(np.nan))


def is_raster(path: Path, label: str) -> bool:
    start = b"" if path.is_dir() else staging.first_bytes(path, limits.MAX_RASTER_BYTES)
    if start.startswith(staging.ZIP_START):
        endings = {member.suffix.lower() for member in staging.members(path, label)}
        return bool(endings.intersection(_ENDINGS)) and not endings.intersection((".shp", ".gpkg", ".gdbtable", ".kml"))
    return start.startswith(_STARTS)


@contextmanager
def open_raster(path: Path, label: str, crs: str | None = None) -> Iterator[Raster]:
    """`crs` overrules the file's own."""
    if not is_raster(path, label):
        raise InputError(f"{label} is not a GeoTIFF. Export the raster as one.")
    rasterio = maps_module("rasterio", f"Reading {label}")
    with ExitStack() as stack:
        folder, name, files = _staged(path, label, stack)
        mask = folder / "raster.tif.msk"
        bad_mask = InputError(f"{label}: the .msk file beside it is not its mask. Export the raster again.")
        # GDAL opens a mask with any driver, and some formats name other files and addresses.
        if mask.exists() and not staging.first_bytes(mask, limits.MAX_RASTER_BYTES).startswith(_STARTS):
            raise bad_mask
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES))
        try:
            with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
                dataset = stack.enter_context(rasterio.open(folder / "raster.tif", driver="GTiff"))
            # GDAL passes over a mask that it cannot use, and the hidden cells would count.
            if mask.exists() and {flag.name for flag in dataset.mask_flag_enums[0]} & {"all_valid", "nodata"}:
                raise bad_mask
            yield Raster(dataset, label, name, files, crs or (None if dataset.crs else _system_beside(folder)))
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError):
            raise InputError(f"{label} is a damaged or cut-off GeoTIFF. Copy or export it again.") from None


def _staged(path: Path, label: str, stack: ExitStack) -> tuple[Path, str, list[Path]]:
    """A private folder with the raster and those of its companions that say where it lies and what is no data."""
    if staging.first_bytes(path, limits.MAX_RASTER_BYTES).startswith(staging.ZIP_START):
        members = staging.members(path, label)
        rasters = [member for member in members if member.suffix.lower() in _ENDINGS]
        if len(rasters) > 1:
            raise InputError(f"{label} holds {len(rasters)} rasters. Unpack it, and name one.")
        return stack.enter_context(staging.unpacked(path, _parts(rasters[0], members), label)), rasters[0].stem, [path]
    parts = _parts(path, staging.files_in(path.parent))
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="robust-design-")))
    for name, file in parts.items():
        limits.check_file(file, limits.MAX_RASTER_BYTES)
        try:
            os.symlink(file.resolve(), folder / name)
        except OSError:
            shutil.copyfile(file, folder / name)
    return folder, path.stem, list(parts.values())


def _parts(main: Any, beside: list[Any]) -> dict[str, Any]:
    """Windows does not tell upper from lower case, so neither do we. Overviews are left out: they may name any path."""
    names = {
        "raster.tfw": [f"{main.stem}{ending}" for ending in (".tfw", ".tifw", ".tiffw", ".wld")],
        "raster.prj": [f"{main.stem}.prj"],
        "raster.tif.aux.xml": [f"{main.name}.aux.xml"],
        "raster.tif.msk": [f"{main.name}.msk"],
    }
    near = [file for file in beside if file.parent == main.parent]
    found = {file.name.casefold(): file for file in near} | {file.name: file for file in near}
    parts = {"raster.tif": main}
    for copy, spellings in names.items():
        if files := [file for name in spellings if (file := found.get(name) or found.get(name.casefold()))]:
            parts[copy] = files[0]
    return parts


def _system_beside(folder: Path) -> str | None:
    """ArcGIS writes a .prj beside a TIFF that has a world file, and GDAL does not read it."""
    if not (prj := folder / "raster.prj").exists():
        return None
    text = staging.first_bytes(prj, count=2**16).decode(errors="ignore").strip("\ufeff \r\n")
    return text if re.match(r"[A-Z_]+\[", text) else None
