"""Shapes that an export has written into a column: `POINT (x y)`, `(lat, lon)`, or PostGIS's hexadecimal."""

import re

import numpy as np
import polars as pl

from robust_design.inputs.formats.layers import Geometry
from robust_design.inputs.formats.tables.table import Table
from robust_design.wording import shown

_NUMBER = r"([-+]?\d{1,3}\.\d+|[-+]?\d{1,3})"
# An open data portal may put the address before the brackets.
_PAIR = rf"(?s)(?:^|[(\[])\s*{_NUMBER}°?\s*,\s*{_NUMBER}°?\s*[)\]]?$"
_SRID = r"(?i)^SRID=(\d+);"
_HEXADECIMAL = r"^01(?:0[1-6])000[08][02][0-9A-Fa-f]{32,}$"
_SAMPLE = 20
_NO_PAIR = r"(?i)^[(\[]?\s*(?:nan|null|none|n/?a|0(?:\.0+)?)?\s*,?\s*(?:nan|null|none|n/?a|0(?:\.0+)?)?\s*[)\]]?$"
"""What exports write for a row without a position: (,), [], (NaN, NaN) or (0, 0)."""


def shapes_in_a_column(table: Table, *kinds: str) -> Geometry | None:
    """From the first column that holds shapes of these kinds, such as POINT, whether single or multiple."""
    wkt = rf"(?i)^(?:SRID=\d+;)?\s*(?:MULTI)?(?:{'|'.join(kinds)})\s*[ZM]*\s*\("
    for header in table.headers:
        if not table.is_text(header) or (sample := _filled(table, header).drop_nulls().head(_SAMPLE)).is_empty():
            continue
        if sample.str.contains(wkt).any():
            text = table.text(header)
            srid = text.str.extract(_SRID).drop_nulls()
            return _geometry(table, header, text.str.replace(_SRID, "").to_list(), srid[0] if len(srid) else None)
        if sample.str.contains(_HEXADECIMAL).all():
            text = table.text(header)
            table.refuse(
                (~text.str.contains(r"^(?:[0-9A-Fa-f]{2})+$")).fill_null(False).to_numpy(),
                header,
                "is not a shape",
                "Export it again.",
            )
            shapes = text.str.decode("hex").to_list()
            first = next(filter(None, shapes))
            return _geometry(table, header, shapes, int.from_bytes(first[5:9], "little") if first[4] & 0x20 else None)
        if "POINT" in kinds and _holds_pairs(header, sample):
            return _geometry(table, header, _points(table, header), None)
    return None


def _holds_pairs(header: str, sample: pl.Series) -> bool:
    """Without brackets or decimal points, 49,2 is one number."""
    is_plain = sample.str.contains(r"[)\]]$|\.\d+°?\s*,\s*[-+]?\d+\.") | bool(
        re.search(r"(?i)lat.*l(on|ng)|l(on|ng).*lat", header)
    )
    return bool((sample.str.contains(_PAIR) & is_plain).sum() > len(sample) / 2)


def _filled(table: Table, header: str) -> pl.Series:
    text = table.text(header)
    return text.set(text.str.contains(_NO_PAIR).fill_null(False), None)


def _points(table: Table, header: str) -> list[str | None]:
    text = _filled(table, header)
    first, second = text.str.extract_groups(_PAIR).struct.unnest().get_columns()
    remedy = "Write it like (49.22, 18.74), or leave it empty."
    table.refuse((first.is_null() & text.is_not_null()).to_numpy(), header, "is not a position", remedy)
    says_so = re.search(r"(?i)l(on|ng).*lat|^x.?y$", header) or (first.cast(pl.Float64).abs() > 90).any()
    # Square brackets are GeoJSON's, which puts the longitude first.
    lon_first = says_so or (text.drop_nulls()[0].endswith("]") and "lat" not in header.lower())
    report = table.warn if lon_first and not says_so else table.inform
    report(f"{shown(header)} is read as {'longitude, latitude' if lon_first else 'latitude, longitude'}.")
    lon, lat = (first, second) if lon_first else (second, first)
    return ("POINT (" + lon + " " + lat + ")").to_list()


def _geometry(table: Table, header: str, shapes: list, srid: str | int | None) -> Geometry:
    table.find("shapes", mapped=header)
    crs = None if srid in (None, "4326", 4326) else f"EPSG:{srid}"
    return Geometry(table.label, np.fromiter(shapes, object, len(shapes)), table.rows, crs, usually_degrees=True)
