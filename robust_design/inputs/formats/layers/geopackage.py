"""The layers of a GeoPackage, as SQLite lists them before GDAL opens it."""

import sqlite3
from contextlib import closing
from pathlib import Path

from robust_design.errors import InputError

START = b"SQLite format 3\x00"
LOG_ENDING = "-wal"
"""While a GIS has the file open, its latest edits are in a file beside it, whose name has this added."""

# A view or a virtual table is a program, which may never end or may read other files. Only plain tables count.
_LAYERS = """
    SELECT stored.name
    FROM gpkg_contents AS listed JOIN sqlite_master AS stored ON lower(stored.name) = lower(listed.table_name)
    WHERE listed.data_type IN ('features', 'attributes') AND stored.type = 'table' AND stored.rootpage > 0
      AND stored.name NOT IN ('layer_styles', 'qgis_projects')
"""
_PROGRAMS = "SELECT name FROM sqlite_master WHERE type = 'view' AND name LIKE 'gpkg%'"


def feature_counts(copy: Path, label: str) -> dict[str, int]:
    """The number of features in each layer of our own copy, which this may change."""
    try:
        with closing(sqlite3.connect(copy)) as database:
            if database.execute(_PROGRAMS).fetchone():
                raise sqlite3.DatabaseError("its list of contents is not a table")
            names = [name for (name,) in database.execute(_LAYERS)]
            counts = {name: database.execute(f"SELECT count(*) FROM {_quoted(name)}").fetchone()[0] for name in names}
            # GDAL trusts the counts in this table, which other programs do not keep up to date.
            database.execute("DROP TABLE IF EXISTS gpkg_ogr_contents")
    except sqlite3.Error as error:
        raise InputError(f"{label} is damaged, or not a GeoPackage ({error}). Export it again.") from None
    if not counts:
        raise InputError(f"{label} has no layer of features; rasters and views are not read. Export the layer alone.")
    return counts


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
