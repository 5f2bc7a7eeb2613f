"""From any coordinate system to degrees."""

from functools import lru_cache
from typing import Any

import numpy as np

from robust_design.errors import InputError
from robust_design.extras import maps_module
from robust_design.model.arrays import Flags, Floats

DEGREES = "EPSG:4326"
_MARGIN_DEGREES = 5


class Projection:
    """A coordinate system, named by its EPSG code or described in WKT."""

    def __init__(self, crs: str) -> None:
        self._system, self._to_degrees = _transformer(crs)
        self.name: str = crs if len(crs) < 40 else self._system.name
        self.in_degrees: bool = self._system.is_geographic
        self.in_feet: bool = any("foot" in axis.unit_name.lower() for axis in self._system.axis_info[:2])
        self.height_unit: str | None = next((axis.unit_name for axis in self._system.axis_info[2:]), None)

    def lon_lat(self, x_y: Floats) -> Floats:
        """[points, 2] from [points, 2]. A point outside the system comes out as inf, and NaN stays NaN."""
        # As lists of one, since pyproj takes an array of one for a single number.
        x, y = x_y.T.tolist() if len(x_y) == 1 else x_y.T
        lon_lat = np.column_stack(self._to_degrees.transform(x, y))
        lon_lat[~(np.abs(lon_lat) <= (180, 90)).all(axis=1)] = np.inf
        lon_lat[np.isnan(x_y[:, 0])] = np.nan
        return lon_lat

    def x_y(self, lon_lat: Floats) -> Floats:
        """The other way."""
        lon, lat = lon_lat.T.tolist() if len(lon_lat) == 1 else lon_lat.T
        return np.column_stack(self._to_degrees.transform(lon, lat, direction="INVERSE"))

    def far_from_home(self, lon_lat: Floats) -> Flags:
        """Which points lie well outside the area that the system is made for."""
        area = self._system.area_of_use
        if area is None or area.west >= area.east:
            return np.zeros(len(lon_lat), bool)
        below = lon_lat < np.array([area.west, area.south]) - _MARGIN_DEGREES
        above = lon_lat > np.array([area.east, area.north]) + _MARGIN_DEGREES
        return (below | above).any(axis=1)


@lru_cache(maxsize=8)
def _transformer(crs: str) -> tuple[Any, Any]:
    pyproj = maps_module("pyproj", "A coordinate system other than degrees (crs)")
    try:
        system = pyproj.CRS.from_user_input(crs)
        return system, pyproj.Transformer.from_crs(system, DEGREES, always_xy=True)
    except (pyproj.exceptions.ProjError, UnicodeError):
        raise InputError(f'crs {crs[:60]!r} is not a known system. Write it like crs = "EPSG:32634".') from None
