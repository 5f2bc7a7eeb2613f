"""Branching for `--lose`, on the number of stations in a cluster of sites.

Shutting one site only sends a fractional design next door. But either a cluster holds more than k stations, which
costs the design elsewhere, or the adversary can close all of it for k of its K closures.
"""

from dataclasses import replace

import numpy as np

from robust_design.model.arrays import Floats
from robust_design.model.rules import SHUT
from robust_design.solver.instance import Instance
from robust_design.solver.losses.loss_bound import LossLagrangian, LossMultipliers
from robust_design.solver.losses.separation import Separator, SiteCluster
from robust_design.solver.tree.branching import Brancher, BranchingRule
from robust_design.solver.tree.nodes import Node
from robust_design.solver.tree.spaces import LossSpace

_CENTRES = 8
"""Places around which clusters are drawn."""
_TRIALS = 2
_SHORT_BY = 0.1
"""A cluster is a candidate only if ȳ lacks at least this much of its further station."""


class Clusters(BranchingRule):
    def applies(self, instance: Instance) -> bool:
        return instance.objective.counts_losses

    def brancher(self) -> type[Brancher]:
        return ClusterBrancher


class ClusterBrancher(Brancher):
    space: LossSpace
    lagrangian: LossLagrangian

    def _split(self, node: Node, fractional: Floats, bounds: Floats) -> list[Node]:
        """On a cluster if its trial promises more than any site does."""
        assert isinstance(node.start, LossMultipliers)
        separator = self.lagrangian.separator(fractional)
        best, most = None, self._promise(node, fractional)
        for cluster in self._candidates(node, node.start, fractional, separator):
            sparse = self.lagrangian.renewed(node.start.with_sparse(cluster), fractional, separator)
            one_more = cluster._replace(stations=cluster.stations + 1)
            dense = node.start.with_dense(one_more, self.value - node.bound)
            children = [self._tried(node, start) for start in (sparse, dense)]
            if any(child.bound > self.cutoff for child in children):
                return [child for child in children if child.bound <= self.cutoff]
            if (score := (children[0].bound - node.bound) * (children[1].bound - node.bound)) > most:
                best, most = children, score
        return best or super()._split(node, fractional, bounds)

    def _tried(self, node: Node, start: LossMultipliers) -> Node:
        self.lagrangian.start_from(start)
        bound = self.lagrangian.ascend(node.status, self.value, self.cutoff, self._in_a_trial)
        return replace(node, bound=max(bound, node.bound), start=self.lagrangian.reached())

    def _candidates(
        self, node: Node, start: LossMultipliers, fractional: Floats, separator: Separator
    ) -> list[SiteCluster]:
        """The nearest sites of the places that suffer most, where both branches would rule ȳ out by the most."""
        table = self.space.table
        places = slice(table.place_rows)
        suffering = start.radii[places].max(axis=1) - separator.radii
        known = {*start.sparse, *(cluster._replace(stations=cluster.stations - 1) for cluster in start.dense)}
        short_by: dict[SiteCluster, float] = {}
        for row in np.argsort(-suffering)[:_CENTRES].tolist():
            sites = table.sites[table.starts[row] : table.starts[row + 1]]
            sites = sites[node.status[sites] != SHUT]
            filled = fractional[sites].cumsum()
            # A cluster ends just before a site with some ȳ, since the sites without any come free.
            for end in np.flatnonzero((fractional[sites[1:]] > 0.05) & (filled[:-1] < self.space.lose + 1)).tolist():
                cluster = SiteCluster(tuple(sorted(sites[: end + 1].tolist())), max(1, int(filled[end] + _SHORT_BY)))
                if cluster.stations <= min(self.space.lose, end) and cluster not in known:
                    short_by[cluster] = cluster.stations + 1 - filled[end]
        if not short_by:
            return []
        clusters = list(short_by)
        rises = separator.totals_if_sparse(start.sparse, clusters) - node.bound
        # The branch with one more station is the weaker one. It gains most where ȳ is a whole station short of
        # it, and where that is the cluster's second and not its third. The powers are tuned.
        lacking = np.minimum(list(short_by.values()), 1)
        stations = np.array([cluster.stations for cluster in clusters])
        scores = np.minimum(rises, 4 * (self.value - node.bound)) * lacking**3 / stations**2
        return [clusters[k] for k in np.argsort(-scores)[:_TRIALS] if scores[k] > 0]
