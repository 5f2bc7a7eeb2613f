"""The inputs on a map: where points join the roads, the network's pieces, and what cannot be right."""

from pathlib import Path
from typing import Any

import numpy as np

from robust_design.errors import RobustDesignError
from robust_design.files import replace_file
from robust_design.inputs.check.findings import Inspection
from robust_design.inputs.places.plausible import contradictions
from robust_design.model.arrays import Floats, Indices
from robust_design.model.geometry import great_circle_km
from robust_design.model.network import RoadNetwork
from robust_design.model.points import Points
from robust_design.report.pages.rendering import render
from robust_design.report.pages.views import MOST_ROADS, map_points, packed_lines

_MOST_POINTS = 20_000
"""Of each kind. Those that look wrong come first."""
_FAR_KM = 0.5


def write_inspection(inspection: Inspection, folder: Path) -> list[Path]:
    files = {
        folder / "check.json": inspection.findings.model_dump_json(indent=2) + "\n",
        folder / "check.html": render("inputs.html", findings=inspection.findings, map=inputs_map(inspection)),
    }
    try:
        for path, text in files.items():
            replace_file(path, text)
    except OSError as error:
        raise RobustDesignError(f"Could not write in {folder}: {error.strerror}. Choose another folder.") from None
    return list(files)


def inputs_map(inspection: Inspection) -> dict[str, Any] | None:
    """None if nothing has a position."""
    problem, network = inspection.problem, inspection.network
    cut_off, odd = np.empty(0, np.int64), []
    if problem:
        cut_off = np.flatnonzero(np.isinf(problem.travel.least_times(np.flatnonzero(~problem.forbidden))))
        if not (network or problem.speed_kmh):
            for site, place in contradictions(
                problem.travel.unscaled, problem.sites, problem.places, problem.unit
            ).pairs.tolist():
                assert problem.sites.lat_lon is not None and problem.places.lat_lon is not None
                time = problem.travel.unscaled.between(np.array([site]), np.array([place]))[0, 0]
                at = np.array([problem.sites.lat_lon[site], problem.places.lat_lon[place]])
                words = f"{problem.sites.names[site]} to {problem.places.names[place]}: {time:g} {problem.unit}"
                odd.append({"at": map_points(at), "text": f"{words} for {great_circle_km(*at):,.1f} km"})
    places = _points(inspection.places, network, network.place_nodes if network else None, cut_off)
    sites = _points(inspection.sites, network, network.site_nodes if network else None, cut_off[:0])
    if not (places or sites):
        return None
    return {"places": places, "sites": sites, "contradictions": odd, "far_km": _FAR_KM, **_roads(network)}


def _points(points: Points | None, network: RoadNetwork | None, nodes: Indices | None, cut_off: Indices) -> list[Any]:
    if points is None:
        return []
    nowhere: Floats = np.full((len(points), 2), np.nan)
    joins = network.lat_lon[nodes] if network and network.lat_lon is not None else nowhere
    at = joins if points.lat_lon is None else np.where(np.isnan(points.lat_lon), joins, points.lat_lon)
    km, is_cut = np.nan_to_num(great_circle_km(at, joins)), np.isin(np.arange(len(points)), cut_off)
    lots = np.random.default_rng(0).random(len(points))
    shown = np.lexsort((lots, km <= _FAR_KM, ~is_cut))[:_MOST_POINTS][::-1]
    rows = zip(shown.tolist(), map_points(at[shown]), map_points(joins[shown]), strict=True)
    return [
        {"name": points.names[k], "at": own, "joins": join, "km": round(km[k], 3), "cut_off": bool(is_cut[k])}
        for k, own, join in rows
        if own
    ]


def _roads(network: RoadNetwork | None) -> dict[str, list[int]]:
    if network is None:
        return {"roads": [], "stray": []}
    pieces = network.graph.pieces(network.minutes)
    is_main = (pieces == np.bincount(pieces).argmax())[np.stack([network.tails, network.heads])].all(axis=0)
    return {
        "roads": packed_lines(network.lines(np.flatnonzero(is_main))),
        "stray": packed_lines(network.lines(np.flatnonzero(~is_main)), MOST_ROADS // 4),
    }
