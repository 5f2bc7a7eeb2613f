"""How the positions of sites and places fit together."""

import numpy as np
import polars as pl

from robust_design.inputs.formats.labels import Labels
from robust_design.model.arrays import Indices
from robust_design.model.geometry import great_circle_km
from robust_design.model.points import Points
from robust_design.model.problem import Note
from robust_design.wording import counted, listed, shown

SAME_SPOT_KM = 0.05
_FAR_KM = 500


def sites_at_places(sites: Points, places: Points, place_labels: Labels) -> tuple[Points, Indices | None]:
    """If every site is a place, the sites with those places' names and positions, and each site's place."""
    at = place_labels.positions(pl.Series(sites.ids, dtype=pl.String)).astype(np.int64)
    if (at < 0).any():
        return sites, None
    lat_lon = sites.lat_lon
    if places.lat_lon is not None:
        own = places.lat_lon[at]
        if lat_lon is not None and (great_circle_km(lat_lon, own) > SAME_SPOT_KM).any():
            return sites, None
        lat_lon = own if lat_lon is None else np.where(np.isnan(lat_lon), own, lat_lon)
    names = (
        places.names[place] if name == id_ else name
        for id_, name, place in zip(sites.ids, sites.names, at, strict=True)
    )
    return Points(sites.ids, tuple(names), lat_lon), at


def position_doubts(points: Points, kind: str) -> list[Note]:
    """Warnings about points without a position, or far from all the others."""
    if points.lat_lon is None:
        return []
    doubts = []
    if len(unknown := np.flatnonzero(np.isnan(points.lat_lon[:, 0]))):
        ids = listed(points.ids[row] for row in unknown)
        doubts.append(f"No position is given for {counted(len(unknown), kind)}: {ids}.")
    middle = np.nanmedian(points.lat_lon, axis=0)
    away = great_circle_km(points.lat_lon, middle)
    far = np.flatnonzero(away > max(_FAR_KM, 10 * np.nanpercentile(away, 75, method="lower")))
    if len(points) > 3 and len(far):
        first = far[0]
        swapped = great_circle_km(points.lat_lon[first, ::-1], middle) < away[first] / 5
        doubts.append(
            f"The {kind} {shown(points.ids[first])} is {away[first]:,.0f} km from the middle of the others"
            + (f", and {len(far) - 1:,} more are far away too. " if len(far) > 1 else ". ")
            + ("Its latitude and longitude look swapped." if swapped else "Check its position.")
        )
    return [Note("warning", doubt) for doubt in doubts]


def look_swapped(sites: Points, places: Points) -> bool:
    """Whether the sites are far from the places, and would be near with their coordinates exchanged."""
    if sites.lat_lon is None or places.lat_lon is None:
        return False
    site, place = np.nanmedian(sites.lat_lon, axis=0), np.nanmedian(places.lat_lon, axis=0)
    apart = great_circle_km(site, place)
    return bool(apart > _FAR_KM and great_circle_km(site[::-1], place) < apart / 10)
