"""A node's bound and the sites that it fixes: the Python side of `bound_kernel`."""

from dataclasses import dataclass

import numpy as np

from robust_design.arrays import Floats, Indices, Singles
from robust_design.moves import MoveRules
from robust_design.search import bound_kernel as kernel
from robust_design.search.lane_choice import choose_lanes, only_lanes
from robust_design.search.lanes import WIDTH
from robust_design.search.table import FREE, OPEN, SHUT, Table, blank, row_costs, wide


@dataclass(frozen=True, eq=False)
class Multipliers:
    """Where an ascent starts. Any values give a valid bound; good ones give it sooner."""

    lanes: Indices
    """The table's lanes that are in use; the others weigh nothing."""
    radii: Singles
    shares: Floats
    prices: Floats | None = None

    @classmethod
    def near(cls, table: Table, design: Indices) -> "Multipliers":
        limits = table.limits[0]
        return cls(np.arange(len(limits)), row_costs(table, design).astype(np.float32), limits / limits.sum())


class Relaxation:
    """The working memory for bounding the nodes of one table. Each call overwrites what the last one left."""

    def __init__(self, table: Table, stations: int, rules: MoveRules | None, margin: float) -> None:
        self._whole, self._stations, self._margin = table, stations, margin
        self.work = 0
        """Vector steps so far: a clock that gives the same reading on every run."""
        self.pace = 0.0
        self._moves = _flat(rules)
        self._core = _empty_core(table)
        self._lanes: Indices = np.empty(0, np.int64)
        self.lifted = self._core.by_site[kernel.IF_OPEN : kernel.IF_SHUT + 1]
        """[(open, shut), sites] bounds on the node's designs with each site open, and with it shut."""

    def start_from(self, start: Multipliers) -> None:
        if start.lanes is not self._lanes and not np.array_equal(start.lanes, self._lanes):
            self._lanes, self._table = start.lanes, only_lanes(self._whole, start.lanes)
            self._radii = blank(*self._table.caps.shape)
            self._core = self._core._replace(sums=blank(5, len(start.lanes)))
            self.work += self._table.costs.size // 2
        # Rows that the table has gained since start from 0.
        self._radii[: len(start.radii)], self._radii[len(start.radii) :] = start.radii, 0
        # λ moves by factors, so a scenario that has dropped to nothing needs a lift to come back.
        np.maximum(start.shares, 0.002 / len(start.shares), out=self._core.sums[kernel.SHARES])
        self._core.by_site[kernel.PRICE] = 0 if start.prices is None else start.prices
        self.lifted[:] = -np.inf

    def ascend(self, status: Indices, best: float, cutoff: float, iterations: int, pace: float, memory: float) -> float:
        """Go on from the present multipliers, and return the bound. Some but not all free sites must open."""
        table, core = self._table, self._core
        core.counts[kernel.TO_PLACE] = self._stations - np.count_nonzero(status == OPEN)
        kernel.gather(wide(table), table, status, self._radii, self._margin, core)
        bound, self.pace = kernel.ascend(
            wide(table), core, self._moves, status, table.limits, self._radii, best, cutoff, iterations, pace, memory
        )
        free, _, done, steps = core.counts.tolist()
        self.work += (done + 15) * (steps + 12 * free + len(self._moves.targets) + 200) + 10_000
        return bound

    def openness(self, status: Indices) -> Floats:
        """ȳ after an ascent under `status`: how often each site was chosen of late."""
        return np.where(status == FREE, self._core.by_site[kernel.OPENNESS], status == OPEN)

    def multipliers(self, openness: Floats) -> Multipliers:
        """The best ones of the last ascent, on the lanes that now seem to matter."""
        lanes, radii, shares = self._lanes, self._radii, self._core.sums[kernel.SHARES].copy()
        limits = self._whole.limits[0]
        if len(limits) > WIDTH:
            chosen, guesses = choose_lanes(self._whole, lanes, shares, openness)
            self.work += 4 * guesses.size
            if not np.array_equal(chosen, lanes):
                weights = np.full(len(limits), 0.1 / len(chosen))
                guesses[:, lanes], weights[lanes] = radii, shares
                lanes, radii, shares = chosen, guesses[:, chosen], weights[chosen]
        prices = self._core.by_site[kernel.PRICE].copy() if len(self._moves.homes) else None
        return Multipliers(lanes, radii.astype(np.float32, order="C"), shares, prices)


def fixed(status: Indices, lifted: Floats, cutoff: float) -> Indices | None:
    """The status with every site fixed whose other choice is bounded past `cutoff`. None if both choices are."""
    must_shut, must_open = (lifted > cutoff) & (status == FREE)
    if (must_shut & must_open).any():
        return None
    status = status.copy()
    status[must_shut], status[must_open] = SHUT, OPEN
    return status


def _empty_core(table: Table) -> kernel.Core:
    """Room for the whole table. Only the pages that a node touches are ever given memory."""
    (rows, lanes), sites, entries = table.caps.shape, len(table.site_starts) - 1, len(table.sites)
    width = min(lanes, WIDTH)
    count = lanes // width
    by_row = ("radii", "tried", "ceilings", "weights", "direction", "uncovered")
    return kernel.Core(
        counts=np.zeros(4, np.int64),
        free=np.empty(sites + 1, np.int64),
        order=np.empty(sites + 1, np.int64),
        row_starts=np.zeros(count + 1, np.int64),
        starts=np.zeros(count * sites + 1, np.int64),
        entry_rows=np.empty(count * entries, np.int32),
        costs=blank(count * entries, width),
        found=np.empty((entries + 1, 2), np.int32),
        rows=np.empty(count * rows, np.int64),
        sure_gain=blank(count * sites, width),
        gain=blank(count * sites, width),
        profits=blank(sites, width),
        sums=blank(5, lanes),
        by_site=np.zeros((8, sites)),
        **{name: blank(count * rows, width) for name in by_row},
    )


def _flat(rules: MoveRules | None) -> kernel.Moves:
    if rules is None:
        nothing = np.empty(0, np.int64)
        return kernel.Moves(nothing, nothing, nothing, 0, 0, np.empty(0), nothing)
    away = rules.reach.copy()
    away[np.arange(len(away)), rules.homes] = False
    starts = np.concatenate([[0], np.cumsum(away.sum(axis=1))])
    homes, targets = rules.homes.astype(np.int64), np.nonzero(away)[1].copy()
    # Relays are not moves under the paper's rule, so there the bound leaves their number free.
    most = len(homes) if rules.relays else rules.max_moves
    return kernel.Moves(homes, starts, targets, most, rules.added, np.empty(len(homes)), homes.copy())
