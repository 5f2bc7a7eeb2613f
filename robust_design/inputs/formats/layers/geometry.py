"""The shapes of a table's rows, in longitude and latitude."""

import json
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from robust_design.errors import InputError
from robust_design.extras import maps_module
from robust_design.inputs.formats.layers.projection import DEGREES, Projection
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.problem import Note
from robust_design.wording import counted

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_WKT_POINT = re.compile(rf"\s*POINT\s*(?:Z|M|ZM)?\s*\(\s*{_NUMBER}\s+{_NUMBER}(?:\s+\S+){{0,2}}\s*\)\s*", re.I)
_WKB_POINT = b"\x01\x01\x00\x00\x00"
_KINDS = {0: "point", 1: "line", 2: "polygon"}
_NAME_THE_SYSTEM = 'Name the right system, such as crs = "EPSG:32634".'


@dataclass(frozen=True)
class Geometry:
    """A shape for each row, as its file stores it: WKB bytes, WKT text, a GeoJSON object, or None.

    In `shapes` and `lat_lon`, `stated` is the system that the user gave for this table, which overrules the
    file's own. `usual` is the problem's, for a file that names none and whose numbers cannot be degrees.
    """

    label: str
    stored: np.ndarray
    rows: Indices
    """The number by which the user knows each row."""
    crs: str | None = None
    """The system that the file itself names."""
    usually_degrees: bool = False
    """Whether the format implies degrees, so that taking them needs no warning."""
    notes: list[Note] = field(default_factory=list)
    """What reading the shapes has assumed so far."""

    @property
    def present(self) -> Flags:
        return np.array([each is not None for each in self.stored], bool)

    def of_rows(self, kept: Indices, rows: Indices) -> Self:
        return replace(self, stored=self.stored[kept], rows=rows)

    def shapes(self, stated: str | None = None, usual: str | None = None) -> np.ndarray:
        """Shapely's shapes, flat, with x as longitude and y as latitude. None for a row without one."""
        shapely = self._shapely()
        shapes = self._parsed(np.arange(len(self.stored)))
        x_y, owners = shapely.get_coordinates(shapes, return_index=True)
        return shapely.set_coordinates(shapes, self._in_degrees(x_y, owners, stated, usual))

    def lat_lon(self, stated: str | None = None, usual: str | None = None) -> Floats:
        """[rows, 2]: each point, or a point inside each polygon; NaN for a row without a shape."""
        # Plain points are read without Shapely, and so without the maps extra.
        x_y = np.array([_plain_point(each) for each in self.stored], float).reshape(-1, 2)
        if len(others := np.flatnonzero(np.isnan(x_y).any(axis=1) & self.present)):
            x_y[others] = self._points_inside(others)
        return self._in_degrees(x_y, np.arange(len(x_y)), stated, usual)[:, ::-1].copy()

    def kind(self) -> str | None:
        """`point`, `line` or `polygon`, by the first shape; None if there is none."""
        first = np.flatnonzero(self.present)[:1]
        if len(first) and not np.isnan(_plain_point(self.stored[first[0]])).any():
            return "point"
        return _KINDS.get(int(self._shapely().get_dimensions(self._parsed(first)).max(initial=-1)))

    def refuse(self, positions: Indices, complaint: str | Callable[[int], str]) -> None:
        """Raise, if there are any positions, with the first one's row."""
        if len(positions):
            first = int(positions[0])
            text = complaint if isinstance(complaint, str) else complaint(first)
            more = len(np.unique(positions)) - 1
            others = f"\n{self.label}: and {counted(more, 'more feature')} like that." if more else ""
            raise InputError(f"{self.label}, feature {self.rows[first]}: {text}{others}")

    def _shapely(self) -> Any:
        return maps_module("shapely", f"Reading the shapes of {self.label}")

    def _parsed(self, positions: Indices) -> np.ndarray:
        """These rows' shapes in the file's own system. An empty shape is None."""
        shapely, stored = self._shapely(), self.stored[positions]
        shapes = np.full(len(stored), None, object)
        given = np.array([each is not None for each in stored], bool)
        if given.any():
            sample = stored[given.argmax()]
            with np.errstate(invalid="ignore"):
                if isinstance(sample, bytes | str):
                    parse = shapely.from_wkb if isinstance(sample, bytes) else shapely.from_wkt
                    shapes[given] = parse(stored[given], on_invalid="fix")
                else:
                    shapes[given] = shapely.from_geojson(list(map(json.dumps, stored[given])), on_invalid="ignore")
        self.refuse(positions[given & shapely.is_missing(shapes)], "its shape cannot be read. Draw or export it again.")
        shapes[shapely.is_empty(shapes)] = None
        return shapely.force_2d(shapes)

    def _points_inside(self, positions: Indices) -> Floats:
        shapely, shapes = self._shapely(), self._parsed(positions)
        dimensions = shapely.get_dimensions(shapes)
        self.refuse(positions[dimensions == 1], "it is a line, not a point or a polygon. Is this the layer of roads?")
        several = (dimensions == 0) & (shapely.get_num_coordinates(shapes) > 1)
        self.refuse(positions[several], "it has several points. Split it into single parts.")
        corners, owners = shapely.get_coordinates(shapes, return_index=True)
        self.refuse(positions[owners[~np.isfinite(corners).all(axis=1)]], "its coordinates are not numbers.")
        points = shapely.centroid(shapes)
        # The centre of a crescent, or of two islands, lies outside them.
        outside = (dimensions == 2) & ~shapely.intersects_xy(shapes, shapely.get_x(points), shapely.get_y(points))
        points[outside] = shapely.point_on_surface(shapes[outside])
        if polygons := int((dimensions == 2).sum()):
            self._note("info", f"{counted(polygons, 'polygon')}, each taken as its centre, or else a point inside it.")
        return np.column_stack([shapely.get_x(points), shapely.get_y(points)])

    def _in_degrees(self, x_y: Floats, owners: Indices, stated: str | None, usual: str | None) -> Floats:
        """Longitudes and latitudes of coordinates, each of which belongs to the row at its `owners`."""
        largest = np.abs(x_y[~np.isnan(x_y).any(axis=1)]).max(axis=1, initial=0)
        if not len(largest):
            return x_y
        could_be_degrees = bool(largest.min() <= 360)
        if self.crs or not could_be_degrees:
            crs = stated or self.crs or usual
        else:
            crs = DEGREES
            if not (self.usually_degrees or stated):
                self._note("warning", "it names no coordinate system, so it is taken as longitude and latitude.")

        def at(row: int) -> str:
            x, y = x_y[(owners == row).argmax()]
            return f"x {x:.10g}, y {y:.10g}"

        if crs is None:
            raise InputError(
                f"{self.label} names no coordinate system, and {at(owners[np.nanargmax(np.abs(x_y[:, 0]))])} is not "
                'in degrees. Name the system, such as crs = "EPSG:32634".'
            )
        if crs == DEGREES:
            remedy = "Longitude comes first: are the two swapped?" if could_be_degrees else _NAME_THE_SYSTEM
            outside = (np.abs(x_y) > (180, 90)).any(axis=1)
            self.refuse(owners[outside], lambda row: f"{at(row)} is not a longitude and a latitude. {remedy}")
            return x_y
        projection = Projection(crs)
        lon_lat = projection.lon_lat(x_y)
        outside = np.isinf(lon_lat[:, 0])
        self.refuse(owners[outside], lambda row: f"{at(row)} lies outside {projection.name}. {_NAME_THE_SYSTEM}")
        if len(far := np.flatnonzero(projection.far_from_home(lon_lat))):
            lon, lat = lon_lat[far[0]]
            self._note(
                "warning",
                f"feature {self.rows[owners[far[0]]]} comes out at lat {lat:.2f}, lon {lon:.2f}, far from the area "
                f"that {projection.name} is made for. {_NAME_THE_SYSTEM}",
            )
        elif largest.max() <= 180 and not projection.in_degrees:
            self._note("warning", f"it is read in {projection.name}, but its numbers look like degrees. Check `crs`.")
        self._note("info", f"turned from {projection.name} into degrees.")
        return lon_lat

    def _note(self, level: Any, text: str) -> None:
        if (note := Note(level, f"{self.label}: {text}")) not in self.notes:
            self.notes.append(note)


def _plain_point(stored: Any) -> tuple[float, float]:
    """x and y if the shape is a single point, and else NaN."""
    match stored:
        case bytes() if len(stored) == 21 and stored.startswith(_WKB_POINT):
            return struct.unpack("<5xdd", stored)
        case str() if point := _WKT_POINT.fullmatch(stored):
            return float(point[1]), float(point[2])
        case {"type": "Point", "coordinates": [int() | float() as x, int() | float() as y, *_]}:
            return x, y
        case {"type": "MultiPoint", "coordinates": [[int() | float() as x, int() | float() as y, *_]]}:
            return x, y
    return np.nan, np.nan
