"""Where lines share a vertex and yet do not meet, since one passes over the other."""

import numpy as np
import polars as pl

from robust_design.inputs.formats.tables import Table
from robust_design.inputs.roads.layout import Layout
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.polylines import Polylines

_WORDS = (
    *("zlev", "zlevel", "z", "zelev", "elev", "elevation", "elev_level", "level", "lvl", "lev", "lvl_co"),
    *("level_code", "node_level", "grade", "grade_separation"),
)
_FROM = tuple(name for end in ("f", "fr", "frm", "from", "start") for w in _WORDS for name in (end + w, w + end))
_TO = tuple(name for end in ("t", "to", "end") for w in _WORDS for name in (end + w, w + end))
_MOST_LEVELS = 30
"""More are heights of the ground, which two lines need not give alike."""


def vertex_levels(table: Table, spec: RoadsSpec, lines: Polylines, rows: Indices) -> Indices | None:
    """A number for the level of each vertex, from the columns that give it for the two ends of each row's line."""
    if not spec.overpasses or "" in (spec.from_level, spec.to_level):
        return None
    is_named = bool(spec.from_level or spec.to_level)
    firsts, lasts = table.matching(_FROM), table.matching(_TO)
    if not (is_named or (firsts and lasts)):
        return None
    found = zip((spec.from_level, spec.to_level), (firsts, lasts), strict=True)
    mapped = [name or next(iter(headers), None) for name, headers in found]
    if not is_named and pl.concat([table.text(str(name)) for name in mapped]).n_unique() > _MOST_LEVELS:
        return None
    headers = table.require("from_level", mapped=mapped[0]), table.require("to_level", mapped=mapped[1])
    if any(map(table.has_digits, headers)):
        # As numbers, so that 1.0 is 1, and a faulty cell is refused and not taken for a level of its own.
        numbers = pl.Series(table.matrix(headers).T.ravel(), nan_to_null=True)
        words = numbers.cast(pl.String).str.strip_suffix(".0")
    else:
        words = pl.concat([table.text(header) for header in headers]).str.to_lowercase()
    # An empty cell is the ground, which some makers call 0, and others 13 or M.
    ground = "0" if (words == "0").any() or words.null_count() > len(words) / 2 else words.drop_nulls().mode().min()
    levels = words.fill_null(ground).rank("dense").to_numpy().astype(np.int64).reshape(2, -1)
    # A vertex is at the level of the nearer end of its row, which may have several parts.
    of_row = rows[lines.owners]
    begins = lines.along[of_row.searchsorted(of_row)]
    ends = lines.along[of_row.searchsorted(of_row, side="right") - 1]
    return np.asarray(levels[(lines.along - begins > ends - lines.along).astype(int), of_row])


def passing_over(roads: Layout, is_high: Flags, is_ramp: Flags) -> Flags:
    """[roads, 2] the ends of straight high roads, at nodes where both they and another road go on to either side."""
    count, ends = len(roads.node_ids), np.column_stack([roads.tails, roads.heads])

    def links(among: Flags) -> Indices:
        """Each once, since a road with two names is often drawn twice."""
        tails, heads = ends[among].astype(np.int64).T
        return np.unique(np.concatenate([tails * count + heads, heads * count + tails]))

    high = links(is_high)
    low = np.setdiff1d(links(~is_high & ~is_ramp), high, assume_unique=True)
    is_crossing = (np.bincount(high // count, minlength=count) >= 2) & (np.bincount(low // count, minlength=count) >= 2)
    # A ramp may be what joins the two there.
    is_crossing[ends[is_ramp]] = False
    # What is drawn along a high road stays with it.
    is_along = np.isin(ends[:, 0].astype(np.int64) * count + ends[:, 1], high)
    return is_crossing[ends] & is_along[:, None]


def unjoined_crossings(roads: Layout) -> Floats:
    """[any, (lat, lon)] where two roads cross without a vertex in common, and neither is a bridge or the like."""
    import shapely

    assert roads.shapes is not None and roads.sealed is not None
    on_the_ground = np.isfinite(np.minimum(roads.forward, roads.backward)) & ~roads.sealed
    lines = shapely.linestrings(roads.shapes.lat_lon, indices=roads.shapes.owners)[on_the_ground]
    first, second = shapely.STRtree(lines).query(lines, predicate="crosses")
    crossings = shapely.intersection(lines[first[first < second]], lines[second[first < second]])
    return np.unique(shapely.get_coordinates(crossings), axis=0)
