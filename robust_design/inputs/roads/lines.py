"""The lines of a layer: their shapes, and the positions of their nodes."""

import numpy as np

from robust_design.extras import maps_module
from robust_design.inputs.formats.layers import Geometry
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.geometry import great_circle_km
from robust_design.model.polylines import Polylines

_STEPS_PER_DEGREE = 10**7
"""Vertices are one if they agree to about a centimetre."""


def lines_of(geometry: Geometry, stated: str | None, usual: str | None, whole: bool) -> tuple[Polylines, Indices]:
    """The lines, and the row of each. A row's parts make one line if it is to be `whole`."""
    shapely = maps_module("shapely", f"Reading the shapes of {geometry.label}")
    shapes = geometry.shapes(stated, usual)
    geometry.refuse(np.flatnonzero(shapely.is_missing(shapes)), "it has no line. Draw it, or delete the feature.")
    is_line = np.isin(shapely.get_type_id(shapes), (1, 2, 5))
    geometry.refuse(np.flatnonzero(~is_line), "it is not a line. Is this the layer of roads?")
    if whole:
        several = shapely.get_num_geometries(shapes) > 1
        shapes[several] = shapely.line_merge(shapes[several])
        rows = np.arange(len(shapes))
    else:
        shapes, rows = shapely.get_parts(shapes, return_index=True)
    counts = shapely.get_num_coordinates(shapes)
    lat_lon = shapely.get_coordinates(shapes)[:, ::-1].copy()
    geometry.refuse(np.repeat(rows, counts)[np.isnan(lat_lon).any(axis=1)], "its coordinates are not numbers.")
    return Polylines(lat_lon, np.append(0, counts[counts > 0].cumsum())), rows[counts > 0]


def from_tails(shapes: Polylines, firsts: Floats, lasts: Floats) -> Polylines:
    """Each line turned, if need be, to run from its first node's position to its last one's."""
    return shapes.take(np.arange(len(shapes)), drawn_backwards(shapes, firsts, lasts))


def drawn_backwards(shapes: Polylines, firsts: Floats, lasts: Floats) -> Flags:
    starts, ends = shapes.lat_lon[shapes.starts[:-1]], shapes.lat_lon[shapes.starts[1:] - 1]
    as_drawn = great_circle_km(starts, firsts) + great_circle_km(ends, lasts)
    return great_circle_km(ends, firsts) + great_circle_km(starts, lasts) < as_drawn


def node_positions(shapes: Polylines, tails: Indices, heads: Indices, nodes: int) -> Floats:
    """A line may be drawn either way, so a node is where most of its lines have an end."""
    ends = shapes.lat_lon[np.stack([shapes.starts[:-1], shapes.starts[1:] - 1])]
    at = np.unique(spots(ends.reshape(-1, 2)), return_inverse=True)[1].reshape(2, -1)
    pairs = np.stack([tails, heads, tails, heads]).astype(np.int64) * (at.max() + 1) + at[[0, 1, 1, 0]]
    _, pair, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    votes = counts[pair].reshape(4, -1)
    turned = (votes[2] + votes[3] > votes[0] + votes[1])[:, None]
    lat_lon = np.full((nodes, 2), np.nan)
    lat_lon[heads] = np.where(turned, ends[0], ends[1])
    lat_lon[tails] = np.where(turned, ends[1], ends[0])
    return lat_lon


def spots(lat_lon: Floats) -> Indices:
    """A number for each position."""
    lat, lon = np.rint((lat_lon + np.array([90, 180])) * _STEPS_PER_DEGREE).astype(np.int64).T
    return lat * (360 * _STEPS_PER_DEGREE + 1) + lon
