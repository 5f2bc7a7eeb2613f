"""One layer of a shapefile or a GeoPackage: its columns and its shapes."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from robust_design import limits
from robust_design.errors import InputError
from robust_design.extras import maps_module
from robust_design.inputs.decoding import guessed_encoding
from robust_design.inputs.formats.layers import geopackage, shapefile, staging
from robust_design.inputs.formats.layers.geometry import Geometry
from robust_design.model.problem import Note
from robust_design.wording import listed, shown

_ENDINGS = (".shp", ".gpkg")
_BYTE_FOR_BYTE = "ISO-8859-1"
_COPIES_IN_MEMORY = 4
"""Of a file's bytes: as GDAL hands them over, as columns, as Shapely's shapes, and in degrees."""


@dataclass(frozen=True)
class Layer:
    headers: list[str]
    columns: list[pl.Series]
    geometry: Geometry | None
    """None for a GeoPackage's table without shapes."""
    files: list[Path]
    """Every file that was read, the named one first."""
    notes: list[Note]


@dataclass(frozen=True)
class _Source:
    """A layer in our own copy of the files."""

    file: Path
    name: str | None
    features: int


def is_layer(path: Path, label: str) -> bool:
    start = staging.first_bytes(path)
    if start.startswith(staging.ZIP_START):
        return any(member.suffix.lower() in _ENDINGS for member in staging.members(path, label))
    return start.startswith((shapefile.START, geopackage.START)) or path.suffix.lower() in (*_ENDINGS, ".dbf")


def layer_names(path: Path, label: str) -> list[str]:
    """What `layer` may be."""
    if staging.first_bytes(path).startswith(staging.ZIP_START):
        inside = _layer_files(path, label)
        if len(inside) > 1 or next(iter(inside.values())).suffix.lower() == ".shp":
            return list(inside)
    elif not staging.first_bytes(path).startswith(geopackage.START):
        return [path.stem]
    with _staged(path, label, None, []) as (copy, _):
        return list(geopackage.feature_counts(copy, label))


def read_layer(path: Path, label: str, layer: str | None = None, encoding: str | None = None) -> Layer:
    """`layer` chooses among several in the file. `encoding` is that of a shapefile's text."""
    pyogrio = maps_module("pyogrio", f"Reading {label}")
    files: list[Path] = [path]
    notes: list[Note] = []
    with _staged(path, label, layer, files) as (copy, layer):
        source = _source(copy, label, layer)
        limits.check_count(source.features, limits.MAX_FEATURES, f"features in {label}")
        byte_count = sum(file.stat().st_size for file in copy.parent.iterdir())
        limits.check_memory(f"Reading {label}", _COPIES_IN_MEMORY * byte_count)
        with _gdal_faults(pyogrio, copy.parent, label, notes):
            headers, columns, wkb, crs = _read(pyogrio, source, label, encoding, notes)
    geometry = None if wkb is None else Geometry(label, wkb, np.arange(1, len(wkb) + 1), crs)
    return Layer(headers, columns, geometry, list(dict.fromkeys(files)), notes)


@contextmanager
def _staged(path: Path, label: str, layer: str | None, files: list[Path]) -> Iterator[tuple[Path, str | None]]:
    """Our copy of the .shp or .gpkg, and the layer that is still to be chosen in it. Adds to `files`."""
    start = staging.first_bytes(path)
    if start.startswith(staging.ZIP_START):
        inside = _layer_files(path, label)
        main = next(iter(inside.values()))
        if len(inside) > 1 or main.suffix.lower() == ".shp":
            main, layer = inside[_chosen(inside, layer, label)], None
        ending = main.suffix.lower()
        members = shapefile.parts_of(main, staging.members(path, label), label) if ending == ".shp" else {ending: main}
        copies = staging.unpacked(path, {f"layer{key}": member for key, member in members.items()}, label)
    else:
        if start.startswith(geopackage.START) or path.suffix.lower() == ".gpkg":
            ending, log = ".gpkg", path.with_name(path.name + geopackage.LOG_ENDING)
            parts = {ending: path} | ({ending + geopackage.LOG_ENDING: log} if log.is_file() else {})
        else:
            ending, parts = ".shp", shapefile.parts_of(path, path.parent.iterdir(), label)
            _chosen([path.stem], layer, label)
        files += parts.values()
        copies = staging.copied({f"layer{key}": file for key, file in parts.items()}, label)
    with copies as folder:
        yield folder / f"layer{ending}", layer


def _layer_files(archive: Path, label: str) -> dict[str, Any]:
    """The members that hold layers, by their names, with their folders where the names alone are not distinct."""
    found = [member for member in staging.members(archive, label) if member.suffix.lower() in _ENDINGS]
    by_stem = {member.stem: member for member in found}
    return by_stem if len(by_stem) == len(found) else {str(member): member for member in found}


def _chosen(names: Collection[str], layer: str | None, label: str) -> str:
    if layer is None:
        if len(names) > 1:
            raise InputError(
                f"{label} has the layers {listed(names, 20)}. Say which to read: "
                f'{{ file = "{label}", layer = "{next(iter(names))}" }}.'
            )
        return next(iter(names))
    if layer in names:
        return layer
    for name in names:
        if name.casefold() == layer.strip().casefold().removesuffix(".shp"):
            return name
    raise InputError(f"{label} has no layer {shown(layer)}. Its layers are {listed(names, 20)}.")


def _source(copy: Path, label: str, layer: str | None) -> _Source:
    if copy.suffix == ".shp":
        return _Source(copy, None, shapefile.checked_count(copy, label))
    counts = geopackage.feature_counts(copy, label)
    name = _chosen(counts, layer, label)
    return _Source(copy, name, counts[name])


@contextmanager
def _gdal_faults(pyogrio: Any, folder: Path, label: str, notes: list[Note]) -> Iterator[None]:
    """Turn GDAL's errors into ours, and its warnings into notes."""

    def said(message: object) -> str:
        return " ".join(str(message).replace(str(folder / "layer"), Path(label).stem).split()).rstrip(".")[:200]

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield
    except InputError:
        raise
    except UnicodeError:
        raise InputError(f'{label} has text that is not in its stated encoding. Try encoding = "cp1252".') from None
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ValueError, RuntimeError) as error:
        raise InputError(f"{label} cannot be read ({said(error)}). Export it again.") from None
    # GDAL's come as RuntimeWarning. pyogrio's own only say that heights and measures are dropped.
    doubts = dict.fromkeys(said(each.message) for each in caught if each.category is RuntimeWarning)
    notes += [Note("warning", f"{label}: {doubt}.") for doubt in list(doubts)[:3]]


def _read(
    pyogrio: Any, source: _Source, label: str, encoding: str | None, notes: list[Note]
) -> tuple[list[str], list[pl.Series], np.ndarray | None, str | None]:
    """The headers, the columns, the shapes as WKB, and their coordinate system."""
    is_shapefile = source.name is None
    # The prefix leaves GDAL no choice of driver. A shapefile has none, and its first bytes fit no other driver.
    address = str(source.file) if is_shapefile else f'GPKG:"{source.file}"'
    # Without a .cpg file, GDAL takes any text for Latin-1. We take the bytes, and decode them ourselves.
    undecoded = is_shapefile and (encoding is not None or not source.file.with_suffix(".cpg").exists())
    options = {"layer": source.name, "encoding": _BYTE_FOR_BYTE if undecoded else None}
    info = pyogrio.read_info(address, **options)
    limits.check_cells(label, source.features, len(info["fields"]) + 1)
    meta, numbers, wkb, values = pyogrio.raw.read(
        address, force_2d=True, return_fids=True, datetime_as_string=True, **options
    )
    headers = [str(header) for header in meta["fields"]]
    columns = [_column(each) for each in values]
    if undecoded:
        headers, columns = _decoded(headers, columns, label, encoding, notes)
    if key := info["fid_column"]:
        # A column of whole numbers called `id` often becomes the GeoPackage's own key, and is then no field.
        headers, columns = [*headers, key], [*columns, pl.Series(numbers)]
    crs = meta["crs"]
    return headers, columns, wkb, None if crs is None or "Undefined" in crs[:40] else crs


def _column(values: np.ndarray) -> pl.Series:
    if values.dtype.kind in "iufb":
        return pl.Series(values, nan_to_null=True)
    texts = [None if value is None or isinstance(value, bytes) else str(value) for value in values]
    return pl.Series(texts, dtype=pl.String)


def _decoded(
    headers: list[str], columns: list[pl.Series], label: str, encoding: str | None, notes: list[Note]
) -> tuple[list[str], list[pl.Series]]:
    texts = pl.concat([pl.Series(headers, dtype=pl.String), *(each for each in columns if each.dtype == pl.String)])
    accented = texts.filter(texts.str.len_bytes() != texts.str.len_chars()).unique(maintain_order=True)
    if accented.is_empty():
        return headers, columns
    raw = [text.encode(_BYTE_FOR_BYTE, "replace") for text in accented]
    encoding = encoding or guessed_encoding(b"\n".join(raw), label, notes)
    try:
        # A field has a fixed number of bytes, which may end in the middle of a letter.
        spelt = {
            text: data.decode(encoding, "replace").rstrip("\ufffd") for text, data in zip(accented, raw, strict=True)
        }
    except LookupError:
        raise InputError(f'{label}: encoding {encoding!r} is not known. Try "cp1250" or "utf-8".') from None
    columns = [each.replace(spelt) if each.dtype == pl.String else each for each in columns]
    return [spelt.get(header, header) for header in headers], columns
