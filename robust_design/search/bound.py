"""A node's bound and the sites that it fixes: the Python side of `bound_kernel`."""

from dataclasses import dataclass

import numpy as np

from robust_design.arrays import Floats, Indices, Singles
from robust_design.moves import MoveRules
from robust_design.search import bound_kernel as kernel
from robust_design.search.table import FREE, OPEN, SHUT, Table, blank, row_costs, wide

TUNE = np.array([130.0, 1.1, 10, 0.66, 0.002, 0.5, 1.0, 0.1, 0.1, 0.1, 0.0])


@dataclass(frozen=True, eq=False)
class Multipliers:
    """Where an ascent starts. Any values give a valid bound; good ones give it sooner."""

    radii: Singles
    shares: Floats
    prices: Floats | None = None

    @classmethod
    def near(cls, table: Table, design: Indices) -> "Multipliers":
        return cls(row_costs(table, design).astype(np.float32), table.limits[0] / table.limits.sum())


class Relaxation:
    """The working memory for bounding the nodes of one table. Each call overwrites what the last one left."""

    def __init__(self, table: Table, stations: int, rules: MoveRules | None, margin: float) -> None:
        (rows, lanes), sites, entries = table.caps.shape, len(table.site_starts) - 1, len(table.sites)
        self.table, self.stations, self._margin = table, stations, margin
        self.work = 0
        """Vector steps so far: a clock that gives the same reading on every run."""
        self.pace = 0.0
        self._radii = blank(rows, lanes)
        self._moves = _flat(rules)
        self._core = kernel.Core(
            counts=np.zeros(4, np.int64),
            free=np.empty(sites, np.int64),
            starts=np.zeros(sites + 1, np.int64),
            entry_rows=np.empty(entries, np.int32),
            costs=blank(entries, lanes),
            found=np.empty((entries + 1, 2), np.int32),
            rows=np.empty(rows, np.int64),
            radii=blank(rows, lanes),
            tried=blank(rows, lanes),
            ceilings=blank(rows, lanes),
            weights=blank(rows, lanes),
            direction=blank(rows, lanes),
            uncovered=blank(rows, lanes),
            sure_gain=blank(sites, lanes),
            gain=blank(sites, lanes),
            sums=blank(5, lanes),
            by_site=np.zeros((8, sites)),
        )
        self.openness = self._core.by_site[kernel.OPENNESS]
        """ȳ: how often each free site was chosen of late."""
        self.lifted = self._core.by_site[kernel.IF_OPEN : kernel.IF_SHUT + 1]
        """[(open, shut), sites] bounds on the node's designs with each site open, and with it shut."""

    @property
    def multipliers(self) -> Multipliers:
        prices = self._core.by_site[kernel.PRICE].copy() if len(self._moves.homes) else None
        return Multipliers(self._radii.astype(np.float32), self._core.sums[kernel.SHARES].copy(), prices)

    @property
    def iteration_work(self) -> int:
        """The vector steps of one iteration at the last node."""
        free, rows, entries, _ = self._core.counts.tolist()
        return (
            (entries + 4 * rows) * -(-self._radii.shape[1] // 8) + 10 * free + len(self._moves.targets) + 100
        )

    def start_from(self, start: Multipliers) -> None:
        rows, lanes = start.radii.shape
        shares = self._core.sums[kernel.SHARES]
        if (rows, lanes) == self._radii.shape:
            self._radii[:], shares[:] = start.radii, start.shares
        else:
            # The table has grown since: a new scenario starts from the first one's radii.
            self._radii[:], shares[:] = 0, 0
            self._radii[:rows] = start.radii[:, :1]
            self._radii[:rows, :lanes], shares[:lanes] = start.radii, start.shares
        np.maximum(shares, TUNE[4] / len(shares), out=shares)
        self._core.by_site[kernel.PRICE] = 0 if start.prices is None else start.prices
        self.lifted[:] = -np.inf

    def ascend(
        self, status: Indices, best: float, cutoff: float, iterations: int, pace: float, memory: float
    ) -> float:
        """Go on from the present multipliers, and return the bound. Some but not all free sites must open."""
        table, core = self.table, self._core
        core.counts[kernel.TO_PLACE] = self.stations - np.count_nonzero(status == OPEN)
        kernel.gather(wide(table), table, status, self._radii, self._margin, core)
        bound, self.pace = kernel.ascend(
            wide(table),
            core,
            self._moves,
            status,
            table.limits,
            self._radii,
            best,
            cutoff,
            iterations,
            pace,
            memory,
            TUNE,
        )
        self.work += (iterations + 10) * self.iteration_work
        return bound


def fixed(status: Indices, lifted: Floats, cutoff: float) -> Indices | None:
    """The status with every site fixed whose other choice is bounded past `cutoff`. None if both choices are."""
    must_shut, must_open = (lifted > cutoff) & (status == FREE)
    if (must_shut & must_open).any():
        return None
    status = status.copy()
    status[must_shut], status[must_open] = SHUT, OPEN
    return status


def _flat(rules: MoveRules | None) -> kernel.Moves:
    if rules is None:
        nothing = np.empty(0, np.int64)
        return kernel.Moves(nothing, nothing, nothing, 0, 0, np.empty(0), nothing)
    away = rules.reach.copy()
    away[np.arange(len(away)), rules.homes] = False
    starts = np.concatenate([[0], np.cumsum(away.sum(axis=1))])
    homes, targets = rules.homes.astype(np.int64), np.nonzero(away)[1].copy()
    return kernel.Moves(
        homes, starts, targets, rules.max_moves, rules.added, np.empty(len(homes)), homes.copy()
    )
