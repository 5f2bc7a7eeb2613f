"""Roads, places and sites → the network."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.roads.edges import read_edges
from robust_design.inputs.roads.graphml import read_graphml
from robust_design.inputs.roads.layout import Layout
from robust_design.inputs.roads.osm import read_osm
from robust_design.inputs.roads.typos import typo_warnings
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.limits import check_file
from robust_design.model.network import RoadNetwork
from robust_design.model.points import Points
from robust_design.model.problem import Note


@dataclass(frozen=True)
class Roads:
    network: RoadNetwork
    notes: tuple[Note, ...]
    files: tuple[Path, ...]
    faults: tuple[str, ...]
    """Of points that are too far from the roads."""


def read_network(
    spec: RoadsSpec,
    folder: Path,
    places: Points,
    sites: Points,
    *,
    crs: str | None = None,
    unit: str = "min",
) -> Roads:
    # Every problem file imports this module; only one with roads should wait for SciPy.
    from robust_design.inputs.roads.joining import network_of
    from robust_design.inputs.roads.snapping import Snapper

    layout = _read_layout(spec, folder, crs, unit)
    label = path.name if (path := spec.path(folder)) else "the roads frame"
    if not np.isfinite(np.minimum(layout.forward, layout.backward)).any():
        raise InputError(f"No road of {label} can be driven. Give the roads their times.")
    snapper = Snapper(layout, label, spec)
    place_joins = snapper.joins(places, "place")
    same = sites.ids == places.ids and sites.lat_lon is places.lat_lon
    site_joins = place_joins if same else snapper.joins(sites, "site")
    notes = [*layout.notes, *snapper.notes]
    if spec.format == "edges" and layout.lat_lon is None:
        notes += typo_warnings(layout, np.concatenate([place_joins.nodes, site_joins.nodes]), label)
    network = network_of(layout, place_joins, site_joins, spec.directed)
    files = layout.files if spec.format == "edges" else filter(None, (path, *layout.files))
    return Roads(network, tuple(notes), tuple(files), tuple(snapper.faults))


def _read_layout(spec: RoadsSpec, folder: Path, crs: str | None, unit: str) -> Layout:
    if spec.format == "edges" or (path := spec.path(folder)) is None:
        return read_edges(spec, folder, crs, unit)
    check_file(path)
    return read_osm(spec, path, unit) if spec.format == "osm" else read_graphml(spec, path, crs, unit)
