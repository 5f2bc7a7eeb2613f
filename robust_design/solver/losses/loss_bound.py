"""The Lagrangian bound for `--lose`, on lanes that each node chooses for itself.

"These K sites are closed" is a scenario for every design, whether or not it has stations there. So any such lanes
give a bound. They are made from the table's first lane, which is the normal day, and replaced between ascents by
those that hurt the fractional design more.
"""

from dataclasses import dataclass, replace

import numpy as np

from robust_design.jit import WIDTH, lanes_for
from robust_design.model.arrays import Floats, Singles
from robust_design.model.design_space import DesignSpace
from robust_design.solver.bound.lagrangian import NEWCOMER_SHARE, Lagrangian, Multipliers
from robust_design.solver.bound.lane_choice import fractional_totals
from robust_design.solver.losses.loss_tables import Closed, NodeTables
from robust_design.solver.losses.separation import Separator, SiteCluster
from robust_design.solver.table.cost_table import CostTable

_KEPT_WEIGHT = (0.97, 0.99)
"""The heaviest lanes stay until they hold this much of λ: when one station is lost, and when several are."""
_LEAST_NEWCOMERS = 2
_MOST_COSTS = 40_000_000
"""Entries × lanes of a node's table."""
_MOST_LANES = 24


@dataclass(frozen=True, eq=False, kw_only=True)
class LossMultipliers(Multipliers):
    """Here a lane of the table may be in use several times, with other sites closed."""

    closed: tuple[Closed, ...]
    """[lanes in use]"""
    sparse: tuple[SiteCluster, ...] = ()
    """The node's designs have at most so many stations in each, so the adversary can close it whole."""
    dense: tuple[SiteCluster, ...] = ()
    """They have at least so many in each. That is one more row, which needs them."""
    dense_radii: Singles
    """[dense, lanes in use]"""

    def with_sparse(self, cluster: SiteCluster) -> "LossMultipliers":
        return replace(self, sparse=(*self.sparse, cluster))

    def with_dense(self, cluster: SiteCluster, radius: float) -> "LossMultipliers":
        radii = np.vstack([self.dense_radii, np.full(len(self.lanes), radius, np.float32)])
        return replace(self, dense=(*self.dense, cluster), dense_radii=radii)


class LossLagrangian(Lagrangian):
    def __init__(self, table: CostTable, designs: DesignSpace, margin: float, count: int) -> None:
        super().__init__(table, designs, margin)
        self._count = count
        self._start: LossMultipliers | None = None
        self._most_lanes = max(WIDTH, min(_MOST_LANES, _MOST_COSTS // (len(table.sites) + 1)) // WIDTH * WIDTH)
        self._kept_tables = max(1, min(4, _MOST_COSTS // (len(table.sites) + 1) // self._most_lanes))
        self._tables: dict[bytes, NodeTables] = {}

    def start_from(self, start: Multipliers) -> None:
        if not isinstance(start, LossMultipliers):
            nothing = np.empty((0, len(start.lanes)), np.float32)
            start = LossMultipliers(**vars(start), closed=((),) * len(start.lanes), dense_radii=nothing)
        self._start = start
        key = start.lanes.tobytes()
        tables = self._tables.pop(key, None)
        if tables is None:
            tables = NodeTables(self._whole_table, start.lanes, self._stations)
            self.work += len(self._whole_table.sites) * len(start.lanes) // 2
        self._tables = dict([*self._tables.items(), (key, tables)][-self._kept_tables :])
        self._use(tables.table(start.closed, start.dense))
        self._load(start)
        self._radii[len(self._whole_table.caps) :] = start.dense_radii

    def multipliers(self, fractional: Floats) -> LossMultipliers:
        return self.renewed(self.reached(), fractional, self.separator(fractional))

    def reached(self) -> LossMultipliers:
        """The best multipliers of the last ascent, on its own lanes."""
        assert self._start is not None
        rows = len(self._whole_table.caps)
        radii = self._radii.astype(np.float32)
        return replace(
            self._start,
            radii=radii[:rows],
            dense_radii=radii[rows:],
            scenario_weights=self._scenario_weights,
            prices=self._prices,
        )

    def separator(self, fractional: Floats) -> Separator:
        self.work += 4 * len(self._whole_table.sites) + 200_000
        return Separator(self._whole_table, fractional, self._count)

    def renewed(self, start: LossMultipliers, fractional: Floats, separator: Separator) -> LossMultipliers:
        """With the lanes that carry weight, and in the place of the others those that hurt ȳ most."""
        table, weights = self._whole_table, start.scenario_weights
        is_allowance = table.is_allowance[0, start.lanes] > 0
        standing = np.where(is_allowance, np.inf, weights)
        ranked = np.argsort(-standing, kind="stable")
        weighty = int(np.searchsorted((weights * ~is_allowance)[ranked].cumsum(), _KEPT_WEIGHT[self._count > 1])) + 1
        kept = ranked[: min(weighty, self._most_lanes - _LEAST_NEWCOMERS)]
        size = lanes_for(len(kept) + _LEAST_NEWCOMERS)
        self.work += 20_000 * self._stations * self._count

        offers = [(total, 0, sites) for total, sites in separator.worst_losses(start.sparse, size)]
        listed_radii = None
        if table.limits.shape[1] > 1:
            totals, listed_radii = fractional_totals(table, fractional)
            offers += [(float(totals[lane]), int(lane), ()) for lane in np.flatnonzero(table.limits[0] > 0)]
        present = list(zip(start.lanes.tolist(), start.closed, strict=True))
        taken = dict.fromkeys(present[k] for k in kept)
        wanted = [(lane, sites) for _, lane, sites in sorted(offers, reverse=True)]
        taken |= dict.fromkeys([*wanted, *present])
        # A tiny problem has fewer losses than a vector has lanes.
        chosen = sorted([*taken, *[(0, ())] * size][:size], reverse=True)

        # Closing a site only widens radii, so a row's least is about what it has where the loss is far away.
        usual = start.radii[:, kept].min(axis=1)
        mean = weights / weights.sum()
        usual[table.place_rows :] = start.radii[table.place_rows :] @ mean
        radii = np.repeat(usual[:, None], size, axis=1)
        dense_radii = np.repeat((start.dense_radii @ mean)[:, None], size, axis=1).astype(np.float32)
        new_weights = np.full(size, NEWCOMER_SHARE / size)
        places = slice(table.place_rows)
        column_of = {lane: k for k, lane in reversed(list(enumerate(present)))}
        for column, (lane, sites) in enumerate(chosen):
            if (k := column_of.pop((lane, sites), None)) is not None:
                radii[:, column] = start.radii[:, k]
                dense_radii[:, column] = start.dense_radii[:, k]
                new_weights[column] = weights[k]
            elif sites:
                wider = separator.under(sites)[1]
                radii[places, column] = np.where(wider > separator.radii, wider, usual[places])
            elif listed_radii is not None:
                radii[places, column] = listed_radii[places, lane]
        lanes, closed = zip(*chosen, strict=True)
        return replace(
            start,
            lanes=np.array(lanes),
            closed=closed,
            radii=radii,
            dense_radii=dense_radii,
            scenario_weights=new_weights,
        )
