"""What every road format is first turned into."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import polars as pl

from robust_design.model.arrays import Flags, Floats, Indices
from robust_design.model.geometry import great_circle_km
from robust_design.model.polylines import Polylines
from robust_design.model.problem import Note

_STRETCH_KM = 0.5
"""A scenario changes whole roads, so a long one has a node at about every so far."""


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Roads from `tails` to `heads`, with a time each way; inf where that way is barred."""

    node_ids: pl.Series
    lat_lon: Floats | None
    tails: Indices
    heads: Indices
    forward: Floats
    backward: Floats
    notes: list[Note]
    files: list[Path] = field(default_factory=list)
    shapes: Polylines | None = None
    sealed: Flags | None = None
    """[roads] those that cannot be entered along the way: motorways, ramps, tunnels, bridges and ferries"""
    bridges: Flags | None = None
    vertex_ids: Indices | None = None
    stretches: tuple[Indices, ...] = ()
    ways: pl.DataFrame | None = None
    """The columns `way`, an id, and `road`."""

    def arcs(self) -> tuple[Indices, Indices, Floats]:
        """Tails, heads and times of the ways that are open."""
        minutes = np.concatenate([self.forward, self.backward])
        open_ = np.isfinite(minutes)
        tails, heads = np.concatenate([self.tails, self.heads]), np.concatenate([self.heads, self.tails])
        return tails[open_].astype(np.int32), heads[open_].astype(np.int32), minutes[open_]

    def pieces(self, roads: Indices, shares: Floats) -> "Layout":
        """These shares of these roads, as yet without their nodes."""
        return replace(
            self,
            forward=self.forward[roads] * shares,
            backward=self.backward[roads] * shares,
            sealed=None if self.sealed is None else self.sealed[roads],
            bridges=None if self.bridges is None else self.bridges[roads],
        )

    def junctions(self, among: Flags | None = None) -> Flags:
        """The nodes that are more than a bend between one road of the list and the next, `among` some roads."""
        roads = slice(None) if among is None else among
        tails, heads = self.tails[roads], self.heads[roads]
        ways = (np.isfinite(self.forward) + 2 * np.isfinite(self.backward))[roads]
        runs_on = (heads[:-1] == tails[1:]) & (ways[:-1] == ways[1:])
        kept = np.ones(len(self.node_ids), bool)
        kept[tails[1:][runs_on]] = False
        return kept | (np.bincount(np.concatenate([tails, heads]), minlength=len(kept)) != 2)

    def with_stops(self, kept: Flags, among: Flags | None = None) -> Flags:
        """These nodes, and further ones that keep the roads between them short."""
        assert self.lat_lon is not None
        roads = slice(None) if among is None else among
        tails, heads, kept = self.tails[roads], self.heads[roads], kept.copy()
        km = great_circle_km(self.lat_lon[tails], self.lat_lon[heads])
        before = km.cumsum() - km
        along = before - np.maximum.accumulate(np.where(kept[tails], before, 0))
        kept[heads[(along + km) // _STRETCH_KM > along // _STRETCH_KM]] = True
        return kept

    def thinned(self, kept: Flags, line_of: Indices) -> tuple["Layout", Indices, Indices]:
        """From straight roads, those between the `kept` nodes, the junctions and the ends of the lines.

        Also returns the first old road of each new one, and the old node of each vertex.
        """
        assert self.lat_lon is not None
        kept = kept | self.junctions()
        kept[self.tails[np.diff(line_of, prepend=-1) != 0]] = True
        position, firsts = kept.cumsum() - 1, np.flatnonzero(kept[self.tails])
        vertices = np.insert(self.heads, firsts, self.tails[firsts])
        thin = replace(
            self,
            node_ids=self.node_ids.filter(pl.Series(kept)),
            lat_lon=self.lat_lon[kept],
            tails=position[self.tails[firsts]],
            heads=position[self.heads[kept[self.heads]]],
            forward=np.add.reduceat(self.forward, firsts),
            backward=np.add.reduceat(self.backward, firsts),
            shapes=Polylines(self.lat_lon[vertices], np.append(firsts + np.arange(len(firsts)), len(vertices))),
            sealed=None if self.sealed is None else self.sealed[firsts],
            bridges=None if self.bridges is None else self.bridges[firsts],
        )
        return thin, firsts, vertices
