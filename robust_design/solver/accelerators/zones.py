"""Branching where sites are dense, on whether a zone of neighbouring sites holds a station.

Shutting one site only sends a fractional station next door, at almost no cost. Shutting a zone does not. Zones are
apart from each other, and a zone that has its station is later split in the same way, down to single sites.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robust_design.model.arrays import Floats, Indices
from robust_design.model.rules import FREE, OPEN, SHUT
from robust_design.solver.instance import Instance
from robust_design.solver.table.cost_table import sites_near
from robust_design.solver.tree.branching import CANDIDATES, FRACTIONAL, RELIABLE, Brancher, BranchingRule
from robust_design.solver.tree.nodes import Branch, Node
from robust_design.solver.tree.spaces import SearchSpace

_REACH = 0.4
"""A zone takes this share of the sites that it would need for a whole station."""
_WHOLE = 0.9


class Zones(BranchingRule):
    def applies(self, instance: Instance) -> bool:
        # The bound prices zones as it does groups, and has room for only one kind.
        return not instance.objective.counts_losses and instance.designs.groups is None

    def brancher_for(self, space: SearchSpace) -> type[Brancher] | None:
        # Where scenarios compete, they tell a site from its neighbour, and branching on sites closes the gap sooner.
        return ZoneBrancher if space.designs.is_dense and space.has_one_total else None


class _Zone(NamedTuple):
    centre: int
    sites: Indices
    filled: float
    """Their ȳ."""


class ZoneBrancher(Brancher):
    def children(self, node: Node) -> list[Node]:
        status = np.where(node.status == FREE, self.designs.status, node.status)
        for zone in node.start.zones:
            left = zone[status[zone] != SHUT]
            if not len(left):
                return []
            if len(left) == 1:
                status[left] = OPEN
        return super().children(replace(node, status=status))

    def _split(self, node: Node, fractional: Floats, bounds: Floats) -> list[Node]:
        zones = self._candidates(node, fractional)
        if not zones:
            return super()._split(node, fractional, bounds)
        centres = np.array([zone.centre for zone in zones])
        filled = np.array([zone.filled for zone in zones])
        changes = np.stack([1 - filled, filled])
        tried: dict[int, list[Node]] = {}
        for k in np.argsort(-self._scores(centres, changes))[:CANDIDATES].tolist():
            if self.pseudo_costs[1, :, centres[k]].min() < RELIABLE:
                tried[k] = [self._tried(node, child) for child in self._sides(node, zones[k], bounds)]
                if any(child.bound > self.cutoff for child in tried[k]):
                    break
        else:
            k = int(np.argmax(self._scores(centres, changes)))
        return [child for child in tried.get(k) or self._sides(node, zones[k], bounds) if child.bound <= self.cutoff]

    def _sides(self, node: Node, zone: _Zone, bounds: Floats) -> list[Node]:
        """With a station in the zone, and without."""
        held, start = node.status.copy(), node.start
        if len(zone.sites) == 1:
            held[zone.sites] = OPEN
        else:
            start = start.with_zone(zone.sites)
        empty = node.status.copy()
        empty[zone.sites] = SHUT
        return [
            Node(max(node.bound, bounds[0, zone.sites].min()), held, start, Branch(0, zone.centre, 1 - zone.filled)),
            Node(max(node.bound, bounds[1, zone.sites].max()), empty, node.start, Branch(1, zone.centre, zone.filled)),
        ]

    def _tried(self, node: Node, child: Node) -> Node:
        if self.designs.with_status(child.status).only_design() is not None:
            return child
        assert child.branch is not None
        self.lagrangian.start_from(child.start)
        bound = self.lagrangian.ascend(child.status, self.value, self.cutoff, self._in_a_trial)
        self._learn(child.branch, node.bound, bound)
        start = self.lagrangian.multipliers(self.lagrangian.fractional_design(child.status))
        return replace(child, bound=max(child.bound, bound), start=start)

    def _candidates(self, node: Node, fractional: Floats) -> list[_Zone]:
        """Around each site with some ȳ, from the most down, unless an earlier zone holds it."""
        table, status = self.space.table, node.status
        within = np.zeros(len(status), int)
        for number, zone in enumerate(node.start.zones, 1):
            within[zone] = number
        is_taken = (status != FREE) | (fractional < FRACTIONAL) | (fractional > 1 - FRACTIONAL)
        centres, zones = np.flatnonzero(~is_taken), []
        for centre in centres[np.argsort(-fractional[centres], kind="stable")].tolist():
            if is_taken[centre]:
                continue
            near = sites_near(table, centre)
            near = np.append(centre, near[(status[near] == FREE) & (within[near] == within[centre]) & (near != centre)])
            short = int(fractional[near].cumsum().searchsorted(_WHOLE))
            sites = near[: max(1, int(_REACH * short))]
            is_taken[sites] = True
            zones.append(_Zone(centre, sites, float(fractional[sites].sum())))
        return zones
