"""Reading large networks, and the times on a real extract beside OSMnx's."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.cases import FOLDER
from benchmarks.measuring import table
from robust_design import Problem
from robust_design.inputs.roads import rules

SIDES = (500, 707, 1000)
EXTRACTS = {"Liechtenstein": "liechtenstein.osm.pbf", "Porto Alegre": "poa_osm.pbf"}
_READ = """
import json, pathlib, sys, time
import osmium, pyogrio, scipy.spatial, shapely
import robust_design.inputs
from robust_design import read_problem
# Unlike getrusage, this does not begin at the peak of the process that started this one.
peak = lambda: int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
before, started = peak(), time.perf_counter()
nodes = len(read_problem(sys.argv[1]).network.node_ids)
print(json.dumps([nodes, time.perf_counter() - started, (peak() - before) / 1024]))
"""


def large_networks():
    """A square of streets 100 m apart, in which every node is a junction."""
    rows = []
    for name, write in (("roads.gpkg", _write_layer), ("roads.osm.pbf", _write_osm)):
        for side in SIDES:
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder, name), np.stack(np.mgrid[:side, :side], axis=2) * 0.0009)
                spots = np.random.default_rng(0).random((1000, 2)) * 0.0009 * side
                Path(folder, "places.csv").write_text("lat,lon\n" + "".join(f"{y},{x}\n" for y, x in spots))
                Path(folder, "sites.csv").write_text("lat,lon\n0,0\n0.1,0.1\n")
                keys = f'stations = 1\nplaces = "places.csv"\nsites = "sites.csv"\nroads = "{name}"'
                Path(folder, "p.toml").write_text(keys)
                command = ["env", f"XDG_CACHE_HOME={folder}", sys.executable, "-c", _READ, f"{folder}/p.toml"]
                nodes, seconds, mib = json.loads(subprocess.check_output(command))
            each = f"{1e6 * seconds / nodes:.1f}", f"{2**20 * mib / nodes:,.0f}"
            rows.append([name, f"{nodes:,}", f"{seconds:.1f}", f"{mib:,.0f}", *each])
    return table(["file", "nodes", "seconds", "MiB", "µs a node", "bytes a node"], rows)


def _write_layer(path, grid):
    import pyogrio.raw
    import shapely

    streets = shapely.to_wkb(shapely.linestrings(np.concatenate([grid, grid.transpose(1, 0, 2)])))
    pyogrio.raw.write(
        path, streets, [np.full(len(streets), 50)], ["speed"], crs="EPSG:4326", geometry_type="LineString"
    )


def _write_osm(path, grid):
    import osmium

    ids = np.arange(1, grid.size // 2 + 1).reshape(grid.shape[:2])
    with osmium.SimpleWriter(path) as writer:
        for node, location in zip(ids.ravel().tolist(), grid.reshape(-1, 2).tolist(), strict=True):
            writer.add_node(osmium.osm.mutable.Node(id=node, location=location))
        for way, nodes in enumerate([*ids.tolist(), *ids.T.tolist()], 1):
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes, tags={"highway": "residential"}))


def against_osmnx():
    rows = [[name, *row] for name, file in EXTRACTS.items() for row in _against_osmnx(FOLDER / "formats" / file)]
    return table(["extract", "OSMnx with", "pairs within 0.1 s", "largest difference, s"], rows)


def _against_osmnx(extract):
    """OSMnx's graph takes on our rules one at a time, which shows what each kind of difference is worth."""
    import networkx
    import osmium
    import osmnx
    import polars as pl

    osmnx.settings.useful_tags_node += [
        "barrier",
        "bollard",
        "kerb",
        "access",
        "emergency",
        "motorcar",
        "motor_vehicle",
        "vehicle",
    ]
    osmnx.settings.useful_tags_way += ["emergency", "motorcar", "motor_vehicle", "vehicle", "oneway:motor_vehicle"]
    with tempfile.TemporaryDirectory() as folder:
        with osmium.SimpleWriter(Path(folder, "map.osm")) as writer:
            for each in osmium.FileProcessor(extract):
                writer.add(each)
        whole = osmnx.graph_from_xml(Path(folder, "map.osm"), simplify=False, retain_all=True)

    def kept(is_kept):
        graph = networkx.DiGraph()
        for u, v, tags in whole.edges(data=True):
            if (kmh := is_kept(u, v, {key: value for key, value in tags.items() if isinstance(value, str)})) > 0:
                minutes = min(tags["length"] * 0.06 / kmh, graph.get_edge_data(u, v, {}).get("minutes", np.inf))
                graph.add_edge(u, v, minutes=minutes)
        return graph

    def by_class(u, v, tags):
        return rules.SPEEDS_KMH.get(tags.get("highway"), 0)

    def by_access(u, v, tags):
        speeds = rules.SPEEDS_KMH | (rules.EMERGENCY_KMH if rules.is_for_emergencies(tags) else {})
        return speeds.get(tags.get("highway"), 0) * (rules.is_open(tags) and tags.get("area") != "yes")

    def by_barriers(u, v, tags):
        return by_access(u, v, tags) * (
            not any("barrier" in whole.nodes[n] and rules.blocks(whole.nodes[n]) for n in (u, v))
        )

    graphs = {
        "the same classes of road, and the same speeds": kept(by_class),
        "and without private roads and squares, but with emergency paths": kept(by_access),
        "and stopped by barriers": kept(by_barriers),
    }
    main = set.intersection(*(max(networkx.strongly_connected_components(graph), key=len) for graph in graphs.values()))
    nodes = np.random.default_rng(0).choice(sorted(main), 200, replace=False).tolist()
    roads = {"file": extract, "maxspeed": False}
    ours = Problem.from_frames(stations=1, places=pl.DataFrame({"id": nodes}), roads=roads).times
    rows = []
    for name, graph in graphs.items():
        found = (networkx.single_source_dijkstra_path_length(graph, node, weight="minutes") for node in nodes)
        apart = 60 * np.abs(np.array([[times[node] for node in nodes] for times in found]) - ours)
        rows.append([name, f"{100 * (apart < 0.1).mean():.1f} %", f"{apart.max():.2f}"])
    return rows
