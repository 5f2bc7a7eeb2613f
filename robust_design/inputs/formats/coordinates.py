"""A table's positions, as latitude and longitude."""

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.layers.projection import Projection
from robust_design.inputs.formats.tables import Table
from robust_design.inputs.formats.tables.written_shapes import shapes_in_a_column
from robust_design.inputs.spec.source import PositionSpec
from robust_design.model.arrays import Floats
from robust_design.model.geometry import great_circle_km
from robust_design.wording import counted

LAT = ("latitude", "lat_dd", "intptlat", "centroid_lat")
LON = ("longitude", "lng", "long", "lon_dd", "intptlon", "intptlong", "centroid_lon")
X = ("easting", "point_x", "xcoord", "x_coordinate")
Y = ("northing", "point_y", "ycoord", "y_coordinate")
POSITION_NAMES = ("lat", "lon", *LAT, *LON, *X, *Y)

_STALE_KM = 0.1
_ASK_FOR_CRS = 'If these are projected coordinates, name their system, such as crs = "EPSG:32634".'


def read_lat_lon(table: Table, spec: PositionSpec, crs: str | None, *, is_export: bool = False) -> Floats | None:
    """[rows, 2] in degrees, NaN where a row has no position; None if the table has none.

    A row with only one of its coordinates is a fault. In an export it is just a row without a position, and so
    is one at 0, 0, which dispatch systems write for a call that they could not place.
    """
    has_columns = table.matching([*POSITION_NAMES, "x", "y"]) or any((spec.lat, spec.lon, spec.x, spec.y))
    if table.geometry is None and not has_columns and "" not in (spec.lat, spec.lon):
        table.geometry = shapes_in_a_column(table, "POINT", "POLYGON")
    if table.geometry is None or not table.geometry.present.any() or _columns_chosen(table, spec):
        return _from_columns(table, spec, spec.crs or crs, is_export)
    lat_lon = table.geometry.lat_lon(spec.crs, crs)
    if table.geometry.kind() == "point":
        _warn_of_stale_columns(table, lat_lon)
    return None if np.isnan(lat_lon).all() else lat_lon


def _columns_chosen(table: Table, spec: PositionSpec) -> bool:
    """Whether the user has named columns to take in place of the shapes. `x = "x"` may stand for the shapes."""
    named = [name for name in (spec.lat, spec.lon, spec.x, spec.y) if name]
    return any(table.matching([name]) or name.lower() not in ("lat", "lon", "x", "y") for name in named)


def _warn_of_stale_columns(table: Table, lat_lon: Floats) -> None:
    """A point that is moved in a GIS keeps the columns that it was made from."""
    headers = [*table.matching(["lat", *LAT])[:1], *table.matching(["lon", *LON])[:1]]
    try:
        written = np.column_stack([table.numbers(header) for header in headers]) if len(headers) == 2 else lat_lon
    except InputError:
        return  # The columns are not used, so their faults do not matter.
    apart = great_circle_km(written, lat_lon)
    if len(moved := np.flatnonzero(apart > _STALE_KM)):
        table.warn(
            f"in {counted(len(moved), 'row')}, {headers[0]} and {headers[1]} differ from the geometry: by "
            f"{apart[moved[0]]:,.1f} km in row {table.rows[moved[0]]}. The geometry is used. To use the columns, "
            f'add lat = "{headers[0]}", lon = "{headers[1]}".'
        )


def _from_columns(table: Table, spec: PositionSpec, crs: str | None, is_export: bool) -> Floats | None:
    degrees = None if spec.x or spec.y else _pair(table, ("lat", LAT, spec.lat), ("lon", LON, spec.lon))
    headers = degrees or _pair(table, ("y", Y, spec.y), ("x", X, spec.x))
    if headers is None:
        return None
    positions = _numbers(table, headers, is_export)
    if np.isnan(positions).all():
        return None
    # Columns called lat and lon are degrees whatever `crs` says, unless they cannot be.
    if crs and (not degrees or np.nanmin(np.abs(positions).max(axis=1)) > 360):
        return _projected(table, headers, positions, crs)
    lat, lon = np.abs(positions).T
    swapped = np.nanmax(lat) <= 180 and np.nanmax(lon) <= 90
    remedy = "Latitude and longitude may be swapped." if swapped else _ASK_FOR_CRS
    table.refuse(lat > 90, headers[0], "is not a latitude (-90 to 90)", remedy)
    table.refuse(lon > 180, headers[1], "is not a longitude (-180 to 180)", _ASK_FOR_CRS)
    if not degrees:
        table.warn(f"there is no crs, so {headers[1]} and {headers[0]} are taken as longitude and latitude.")
    return positions


def _pair(table: Table, *columns: tuple[str, tuple[str, ...], str | None]) -> tuple[str, str] | None:
    if not any([table.find(*column) for column in columns]):  # noqa: C419 (both are to be noted)
        return None
    return table.require(*columns[0]), table.require(*columns[1])


def _numbers(table: Table, headers: tuple[str, str], is_export: bool) -> Floats:
    faults = Faults()
    columns = [faults.attempt(table.numbers, header) for header in headers]
    faults.raise_any()
    positions = np.array(columns).T.copy()
    if is_export:
        positions[np.isnan(positions).any(axis=1) | ~positions.any(axis=1)] = np.nan
    blank = np.isnan(positions)
    for axis, header in enumerate(headers):
        table.refuse(blank[:, axis] & ~blank[:, 1 - axis], header, "is missing", "Give both coordinates.")
    return positions


def _projected(table: Table, headers: tuple[str, str], y_x: Floats, crs: str) -> Floats:
    projection = Projection(crs)
    lon_lat = projection.lon_lat(y_x[:, ::-1])
    remedy = "Check crs, and the order of x and y."
    table.refuse(np.isinf(lon_lat[:, 0]), headers[1], f"lies outside {projection.name}", remedy)
    if len(far := np.flatnonzero(projection.far_from_home(lon_lat))):
        lon, lat = lon_lat[far[0]]
        table.warn(
            f"row {table.rows[far[0]]} comes out at lat {lat:.2f}, lon {lon:.2f}, "
            f"far from the area that {projection.name} is made for. {remedy}"
        )
    return lon_lat[:, ::-1].copy()
