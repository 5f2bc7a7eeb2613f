"""Finding where each place and site joins the roads."""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from robust_design.errors import InputError
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.roads.layout import Layout
from robust_design.inputs.roads.nearest_road import LineFinder
from robust_design.inputs.spec.roads import RoadsSpec
from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.geometry import great_circle_km, unit_vectors
from robust_design.model.paths import Graph
from robust_design.model.points import Points
from robust_design.model.problem import Note
from robust_design.wording import counted, shown

# A piece of this many nodes and bends is an island's or an exclave's own network, not a stray scrap.
_REAL_PIECE = 1000
FAR_KM = 0.5
_STANDS_ON_KM = 0.1
_POINTS_SHOWN = 5


class Joins(NamedTuple):
    """By point: its node or, where that is −1, its road and the share of the road that lies before it."""

    nodes: Indices
    roads: Indices
    shares: Floats
    km: Floats


class _Targets:
    """Some roads, or some nodes, of which each point is to have the nearest."""

    def __init__(self, layout: Layout, roads: Flags, nodes: Flags, at_nodes: bool) -> None:
        assert layout.lat_lon is not None
        self._shapes = shapes = layout.shapes
        self._lines: LineFinder | None = None
        self._is_bends = bool(at_nodes and shapes and layout.vertex_ids is not None)
        if shapes and not at_nodes:
            self._some = shapes.segments[roads[shapes.owners[shapes.segments]]]
            self._lines = LineFinder(shapes.ends_of(self._some)) if len(self._some) else None
            return
        if shapes and self._is_bends:
            self._some, positions = np.flatnonzero(roads[shapes.owners]), shapes.lat_lon
        else:
            self._some, positions = np.flatnonzero(nodes & np.isfinite(layout.lat_lon).all(axis=1)), layout.lat_lon
        self._positions = positions[self._some]
        self._tree = KDTree(unit_vectors(self._positions), balanced_tree=False)

    def __bool__(self) -> bool:
        return bool(len(self._some))

    def nearest(self, lat_lon: Floats) -> Joins:
        nowhere, shapes = np.full(len(lat_lon), -1), self._shapes
        if shapes and self._lines:
            lines, along, km = self._lines.nearest(lat_lon)
            segments = self._some[lines]
            shares = (1 - along) * shapes.shares(segments) + along * shapes.shares(segments + 1)
            return Joins(nowhere, shapes.owners[segments], shares, km)
        found = self._tree.query(unit_vectors(lat_lon))[1]
        km, nearest = great_circle_km(lat_lon, self._positions[found]), self._some[found]
        if shapes and self._is_bends:
            return Joins(nowhere, shapes.owners[nearest], shapes.shares(nearest), km)
        return Joins(nearest, nowhere, np.zeros(len(km)), km)


class Snapper:
    """Points with a position go to the nearest road, or node, that can be driven to and from; others go by id."""

    def __init__(self, layout: Layout, label: str, spec: RoadsSpec) -> None:
        self._layout, self._label, self._max_km = layout, label, spec.max_snap_km
        self._at_nodes = spec.snap == "nodes" or layout.shapes is None
        self._target = "node" if self._at_nodes else "road"
        self.notes: list[Note] = []
        self.faults: list[str] = []
        """Of points that are too far from the roads. They join them all the same, so that a map can show it."""
        tails, heads, minutes = layout.arcs()
        self._pieces = pieces = Graph(len(layout.node_ids), tails, heads).pieces(minutes)
        self._is_open = np.isfinite(np.minimum(layout.forward, layout.backward))
        self._is_round = self._is_open & (pieces[layout.tails] == pieces[layout.heads])
        sizes = np.bincount(pieces)
        if len(sizes) > 1:
            self._note(
                "info",
                f"the network has {len(sizes):,} pieces that can be driven round; "
                f"the largest has {sizes.max():,} of the {len(pieces):,} nodes.",
            )
        if layout.shapes:
            bends = (np.diff(layout.shapes.starts) - 2) * self._is_round
            sizes = sizes + np.bincount(pieces[layout.tails], bends, len(sizes))
        self._is_real = sizes[pieces] >= min(sizes.max(), _REAL_PIECE)

    def joins(self, points: Points, kind: str) -> Joins:
        count = len(points)
        joins = Joins(np.full(count, -1), np.full(count, -1), np.zeros(count), np.zeros(count))
        if self._layout.lat_lon is not None and points.lat_lon is not None:
            placed = np.flatnonzero(np.isfinite(points.lat_lon).all(axis=1))
            if len(placed):
                found = self._snap(points.ids_at(placed), points.lat_lon[placed], kind)
                for whole, part in zip(joins, found, strict=True):
                    whole[placed] = part
        if len(unplaced := np.flatnonzero((joins.nodes < 0) & (joins.roads < 0))):
            for whole, part in zip(joins, self._by_id(points.ids_at(unplaced), kind), strict=True):
                whole[unplaced] = part
        near = np.where(joins.nodes < 0, self._layout.tails[joins.roads], joins.nodes)
        if (count := len(np.unique(self._pieces[near]))) > 1:
            self._note("info", f"the {kind}s lie on {count:,} pieces of the network that are not joined both ways.")
        return joins

    @cached_property
    def _usable(self) -> tuple[_Targets, _Targets]:
        """What points may join, and what they would if it were not a scrap or a trap."""
        layout = self._layout
        roads = self._is_round & self._is_real[layout.tails]
        entered = np.ones(len(roads), bool) if self._at_nodes or layout.sealed is None else ~layout.sealed
        if roads.any() and not (roads & entered).any():
            self._note("warning", "every road is a motorway, a ramp, a tunnel or a bridge, so points join those.")
            entered = roads
        on_road = np.bincount(np.concatenate([layout.tails, layout.heads]), minlength=len(self._pieces)) > 0
        # With nothing but one-way roads that lead nowhere, only the nodes are left.
        at_nodes = self._at_nodes or not roads.any()
        if not roads.any():
            roads = self._is_open
        return (
            _Targets(layout, roads & entered, on_road & self._is_real, at_nodes),
            _Targets(layout, self._is_open & entered & ~roads, on_road & ~self._is_real, at_nodes),
        )

    def _by_id(self, ids: list[str], kind: str) -> Joins:
        layout = self._layout
        labels = Labels(layout.node_ids.cast(pl.String), "road node")
        nodes = labels.positions(pl.Series(ids)).astype(np.int64)
        roads, shares = np.full(len(ids), -1), np.zeros(len(ids))
        if (nodes < 0).any() and layout.shapes and layout.vertex_ids is not None:
            bends, first = np.unique(layout.vertex_ids, return_index=True)
            found = Labels(pl.Series(bends).cast(pl.String), "road node").positions(pl.Series(ids))
            roads = np.where((nodes < 0) & (found >= 0), layout.shapes.owners[first[found]], -1)
            shares = layout.shapes.shares(first[found])
        if len(unknown := np.flatnonzero((nodes < 0) & (roads < 0))):
            remedy = (
                "Use the roads' own ids, or give `nodes` with positions so that points snap to the nearest."
                if layout.lat_lon is None
                else f"Give it lat and lon, and it snaps to the nearest {self._target}."
            )
            lines = [
                f"The {kind} {shown(ids[point])} is not a node of {self._label}. {labels.hint(ids[point])}"
                for point in unknown[:_POINTS_SHOWN]
            ]
            raise InputError("\n".join([*lines, *_and_more(len(unknown), kind), remedy]))
        return Joins(nodes, roads, shares, np.zeros(len(ids)))

    def _snap(self, ids: list[str], lat_lon: Floats, kind: str) -> Joins:
        usable, stray = self._usable
        if not usable:
            raise InputError(f"No node in the main part of {self._label} has a position. Give them lat and lon.")
        joins = usable.nearest(lat_lon)
        km, target = joins.km, self._target
        farthest = np.argsort(-km, kind="stable")

        def examples(points: Indices) -> str:
            return ", ".join(f"{shown(ids[point])} ({km[point]:.1f} km)" for point in points[:3])

        if stray:
            own = stray.nearest(lat_lon).km
            if len(left := farthest[((own <= _STANDS_ON_KM) & (km > 2 * own + 0.02))[farthest]]):
                self._note(
                    "warning",
                    f"{counted(len(left), kind)} left a piece of road that cannot be driven to and from the rest, and "
                    f"joined a {target} further away, with no time for the way: {examples(left)}. Join that piece up.",
                )
        if too_far := int((km > self._max_km).sum()):
            self.faults += [
                f"The {kind} {shown(ids[point])} is {km[point]:,.1f} km from the nearest {target} of "
                f"{self._label} that can be driven to and from."
                for point in farthest[: min(too_far, _POINTS_SHOWN)]
            ]
            self.faults += [*_and_more(too_far, kind), self._remedy(lat_lon[km > self._max_km], km.max(), kind)]
            return joins
        self._note(
            "info",
            f"{counted(len(ids), kind)} snapped to a {target}, half within {np.median(km) * 1000:,.0f} m "
            f"and all within {km.max() * 1000:,.0f} m. The way to the {target} takes no time.",
        )
        if far := int((km > FAR_KM).sum()):
            some = examples(farthest[:far])
            self._note("warning", f"{counted(far, kind)} snapped over {FAR_KM} km. The farthest: {some}.")
        return joins

    def _remedy(self, far: Floats, farthest_km: float, kind: str) -> str:
        nearest, some = self._usable[0].nearest, far[:200]
        if np.median(nearest(some[:, ::-1]).km) < min(np.median(nearest(some).km) / 10, 100):
            return f"Latitude and longitude look swapped, in the {kind}s or in the roads. Swap the two columns."
        return (
            f"The limit is {self._max_km:g} km. Check the positions, use roads that cover them, or raise it: "
            f"roads = {{ file = …, max_snap_km = {np.ceil(farthest_km):.0f} }}."
        )

    def _note(self, level: Literal["info", "warning"], text: str) -> None:
        self.notes.append(Note(level, f"{self._label}: {text}"))


def _and_more(count: int, kind: str) -> list[str]:
    return [f"And {counted(count - _POINTS_SHOWN, f'more {kind}')} like that."] if count > _POINTS_SHOWN else []
