"""One layer of a shapefile, a GeoPackage, a File Geodatabase or KML: its columns and its shapes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import polars as pl

from robust_design import limits
from robust_design.errors import InputError
from robust_design.inputs.formats.layers import code_pages, geodatabase, geopackage, kml, shapefile, staging
from robust_design.inputs.formats.layers.gdal import gdal
from robust_design.inputs.formats.layers.geometry import Geometry
from robust_design.inputs.formats.layers.layer import Layer, chosen
from robust_design.model.problem import Note

_ENDINGS = (".shp", ".gpkg")
_COPIES_IN_MEMORY = 4
"""Of a file's bytes: as GDAL hands them over, as columns, as Shapely's shapes, and in degrees."""


@dataclass(frozen=True)
class _Source:
    """A layer in our own copy of the files."""

    file: Path
    name: str | None
    features: int


def is_layer(path: Path, label: str) -> bool:
    if geodatabase.is_geodatabase(path) or kml.is_kml(path, label):
        return True
    start = staging.first_bytes(path)
    if start.startswith(staging.ZIP_START):
        return bool(_layer_files(path, label))
    return start.startswith((shapefile.START, geopackage.START)) or path.suffix.lower() in (*_ENDINGS, ".dbf")


def layer_names(path: Path, label: str) -> list[str]:
    """What `layer` may be."""
    if not path.is_dir():
        if kml.is_kml(path, label):
            return kml.folder_names(path, label)
        if staging.first_bytes(path).startswith(staging.ZIP_START):
            inside = _layer_files(path, label)
            if len(inside) > 1 or next(iter(inside.values())).suffix.lower() == ".shp":
                return list(inside)
        elif not staging.first_bytes(path).startswith(geopackage.START):
            return [path.stem]
    with _staged(path, label, None, []) as (copy, _):
        if copy.suffix == ".gpkg":
            return list(geopackage.feature_counts(copy, label))
        with gdal(copy.parent, label, []) as pyogrio:
            return geodatabase.layers_in(pyogrio, copy, label)


def read_layer(path: Path, label: str, layer: str | None = None, encoding: str | None = None) -> Layer:
    """`layer` chooses among several in the file. `encoding` is that of a shapefile's or KML's text."""
    if not path.is_dir() and kml.is_kml(path, label):
        return kml.read_kml(path, label, layer, encoding)
    files: list[Path] = [] if path.is_dir() else [path]
    notes: list[Note] = []
    with _staged(path, label, layer, files) as (copy, layer), gdal(copy.parent, label, notes) as pyogrio:
        source = _source(pyogrio, copy, label, layer)
        limits.check_count(source.features, limits.MAX_FEATURES, f"features in {label}")
        byte_count = sum(file.stat().st_size for file in copy.parent.rglob("*"))
        limits.check_memory(f"Reading {label}", _COPIES_IN_MEMORY * byte_count)
        headers, columns, wkb, crs = _read(pyogrio, source, label, encoding, notes)
    geometry = None if wkb is None else Geometry(label, wkb, np.arange(1, len(wkb) + 1), crs)
    return Layer(headers, columns, geometry, list(dict.fromkeys(files)), notes)


@contextmanager
def _staged(path: Path, label: str, layer: str | None, files: list[Path]) -> Iterator[tuple[Path, str | None]]:
    """Our copy of the .shp, .gpkg or .gdb, and the layer that is still to be chosen in it. Adds to `files`."""
    start = b"" if path.is_dir() else staging.first_bytes(path)
    if start.startswith(staging.ZIP_START):
        inside = _layer_files(path, label)
        main = next(iter(inside.values()))
        if len(inside) > 1 or main.suffix.lower() == ".shp":
            main, layer = inside[chosen(inside, layer, label)], None
        ending = main.suffix.lower()
        if ending == ".shp":
            members = shapefile.parts_of(main, staging.members(path, label), label)
        elif ending == ".gpkg":
            members = {ending: main}
        else:
            ending, members = ".gdb", geodatabase.parts_of(main.parent, staging.members(path, label), label)
        copies = staging.unpacked(path, {f"layer{key}": member for key, member in members.items()}, label)
    else:
        if path.is_dir():
            ending, parts = ".gdb", geodatabase.parts_of(path, staging.files_in(path), label)
        elif start.startswith(geopackage.START) or path.suffix.lower() == ".gpkg":
            ending, log = ".gpkg", path.with_name(path.name + geopackage.LOG_ENDING)
            parts = {ending: path} | ({ending + geopackage.LOG_ENDING: log} if log.is_file() else {})
        else:
            ending, parts = ".shp", shapefile.parts_of(path, staging.files_in(path.parent), label)
            chosen([path.stem], layer, label)
        files += parts.values()
        copies = staging.copied({f"layer{key}": file for key, file in parts.items()}, label)
    with copies as folder:
        yield folder / f"layer{ending}", layer


def _layer_files(archive: Path, label: str) -> dict[str, PurePosixPath]:
    """The members that hold layers, by their names, with their folders where the names alone are not distinct."""
    members = staging.members(archive, label)
    found = [(member.stem, member) for member in members if member.suffix.lower() in _ENDINGS]
    # A shapefile beside a geodatabase is nearly always an export of it.
    found = found or [(each.parent.name, each) for each in members if each.name.lower() == geodatabase.CATALOGUE]
    return dict(found) if len(dict(found)) == len(found) else {str(member): member for _, member in found}


def _source(pyogrio: Any, copy: Path, label: str, layer: str | None) -> _Source:
    if copy.suffix == ".shp":
        return _Source(copy, None, shapefile.checked_count(copy, label))
    if copy.suffix == ".gdb":
        name = chosen(geodatabase.layers_in(pyogrio, copy, label), layer, label)
        return _Source(copy, name, pyogrio.read_info(copy, layer=name)["features"])
    counts = geopackage.feature_counts(copy, label)
    name = chosen(counts, layer, label)
    return _Source(copy, name, counts[name])


def _read(
    pyogrio: Any, source: _Source, label: str, encoding: str | None, notes: list[Note]
) -> tuple[list[str], list[pl.Series], np.ndarray | None, str | None]:
    """The headers, the columns, the shapes as WKB, and their coordinate system."""
    is_shapefile = source.name is None
    # The prefix leaves GDAL no choice of driver. The others have none, and their files fit no other driver.
    address = f'GPKG:"{source.file}"' if source.file.suffix == ".gpkg" else str(source.file)
    # GDAL takes a shapefile's text for Latin-1 when in doubt. We take the bytes, and decode them ourselves.
    options = {"layer": source.name, "encoding": code_pages.BYTE_FOR_BYTE if is_shapefile else None}
    info = pyogrio.read_info(address, **options)
    limits.check_cells(label, source.features, len(info["fields"]) + 1)
    meta, numbers, wkb, values = pyogrio.raw.read(
        address, force_2d=True, return_fids=True, datetime_as_string=True, **options
    )
    # A shapefile's count includes the rows that are marked as deleted.
    if len(numbers) < source.features and not is_shapefile:
        raise InputError(f"{label} is damaged: {len(numbers):,} of {source.features:,} rows were read. Copy it again.")
    headers = [str(header) for header in meta["fields"]]
    columns = [_column(each) for each in values]
    if is_shapefile:
        named = code_pages.named_encoding(source.file)
        headers, columns = code_pages.decoded(headers, columns, label, encoding, named, notes)
    if key := info["fid_column"]:
        # A column of whole numbers called `id` often becomes the database's own key, and is then no field.
        headers, columns = [*headers, key], [*columns, pl.Series(numbers)]
    crs = meta["crs"]
    return headers, columns, wkb, None if crs is None or "Undefined" in crs[:40] else crs


def _column(values: np.ndarray) -> pl.Series:
    if values.dtype.kind in "iufb":
        return pl.Series(values, nan_to_null=True)
    texts = [None if value is None or isinstance(value, bytes) else str(value) for value in values]
    return pl.Series(texts, dtype=pl.String)
