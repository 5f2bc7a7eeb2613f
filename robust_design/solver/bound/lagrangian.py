"""A node's Lagrangian bound, and the sites that it fixes: the Python side of `gather` and `volume`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robust_design.jit import WIDTH
from robust_design.model.arrays import Floats, Indices, Singles
from robust_design.model.design_space import DesignSpace
from robust_design.model.rules import FREE, OPEN, SHUT
from robust_design.solver.bound.gather import gather
from robust_design.solver.bound.group_prices import flat_groups
from robust_design.solver.bound.lane_choice import choose_lanes, only_lanes
from robust_design.solver.bound.move_prices import flat_moves
from robust_design.solver.bound.volume import ascend
from robust_design.solver.bound.workspace import (
    FRACTION,
    GROUP_PRICE,
    IF_OPEN,
    IF_SHUT,
    LAMBDA,
    LANE_ROWS,
    PRICE,
    TO_PLACE,
    workspace_for,
)
from robust_design.solver.table.cost_table import CostTable, aligned_zeros, last_costs, wide

# λ moves by factors, so a scenario starts from at least this share of an even split, or a newcomer from the other.
_LEAST_SHARE = 0.002
NEWCOMER_SHARE = 0.1
_FIRST_ALLOWANCE_WEIGHT = 0.3


class Ascent(NamedTuple):
    """How long and how boldly the volume algorithm runs."""

    iterations: int
    step_size: float
    """To begin with, as a share of Polyak's step."""
    smoothing: float
    """The weight of the newest subgradient in the running mean."""


@dataclass(frozen=True, eq=False)
class Multipliers:
    """Where an ascent starts. Any values give a valid bound; good ones give it sooner."""

    lanes: Indices
    """The table's lanes that are in use; the others weigh nothing."""
    radii: Singles
    """[rows, lanes in use] in single precision, since every open node keeps its own"""
    scenario_weights: Floats
    """[lanes in use] λ"""
    prices: Floats | None = None
    """[(of moves, of groups), any] under such rules"""

    @classmethod
    def near(cls, table: CostTable, design: Indices) -> "Multipliers":
        """Each radius at what the design pays."""
        limits = table.limits[0]
        weights = limits / limits.sum() + _FIRST_ALLOWANCE_WEIGHT * table.is_allowance[0]
        return cls(np.arange(len(limits)), last_costs(table, design).astype(np.float32), weights)


class Lagrangian:
    """Bounds the nodes of one table, one after the other. Each call overwrites what the last one left."""

    def __init__(self, table: CostTable, designs: DesignSpace, margin: float) -> None:
        self._whole_table = table
        self._stations = designs.stations
        self._margin = margin
        self._moves = flat_moves(designs.moves)
        self._groups = flat_groups(designs.groups)
        self._sites = len(designs.status)
        self._room = np.array([len(table.sites), *table.caps.shape])
        self._workspace = workspace_for(*self._room, sites=self._sites, groups=len(self._groups.least))
        self._lanes: Indices = np.empty(0, np.int64)
        self.work = 0
        """Vector steps so far: a clock that gives the same reading on every run."""
        self.step_size = 0.0
        """Where the last ascent left it."""

    @property
    def branch_bounds(self) -> Floats:
        """[(open, shut), sites] bounds on the node's designs with each site open, and with it shut."""
        return self._workspace.by_site[IF_OPEN : IF_SHUT + 1, : self._sites]

    def start_from(self, start: Multipliers) -> None:
        if start.lanes is not self._lanes and not np.array_equal(start.lanes, self._lanes):
            self._lanes = start.lanes
            whole = self._whole_table
            self._use(whole if len(start.lanes) == whole.limits.size else only_lanes(whole, start.lanes))
            self.work += self._table.costs.size // 2
        self._load(start)

    def _use(self, table: CostTable) -> None:
        self._table = table
        self._radii = aligned_zeros(*table.caps.shape)
        size = np.array([len(table.sites), *table.caps.shape])
        if (size > self._room).any():
            self._room = np.maximum(self._room, size + np.array([size[0] // 8, size[1] // 8, 0]))
            self._workspace = workspace_for(*self._room, sites=self._sites, groups=len(self._groups.least))
        self._workspace = self._workspace._replace(by_lane=aligned_zeros(LANE_ROWS, table.limits.size))

    def _load(self, start: Multipliers) -> None:
        self._radii[: len(start.radii)] = start.radii
        # Rows that the table has gained since.
        self._radii[len(start.radii) :] = 0
        np.maximum(start.scenario_weights, _LEAST_SHARE / len(start.lanes), out=self._workspace.by_lane[LAMBDA])
        self._workspace.by_site[[PRICE, GROUP_PRICE]] = 0 if start.prices is None else start.prices
        self.branch_bounds[:] = -np.inf

    def ascend(self, status: Indices, target: float, cutoff: float, ascent: Ascent) -> float:
        """Go on from the present multipliers, and return the bound. Some but not all free sites must open."""
        table, work = self._table, self._workspace
        work.counts[TO_PLACE] = self._stations - np.count_nonzero(status == OPEN)
        gather(wide(table), table, status, self._radii, self._margin, work)
        bound, self.step_size = ascend(
            wide(table),
            work,
            self._moves,
            self._groups,
            status,
            table.limits,
            table.is_allowance,
            self._radii,
            target,
            cutoff,
            *ascent,
        )
        # Roughly: gathering costs about 15 iterations, a free site 12 entries, and a call from Python 10,000.
        free, _, iterations, steps, _ = work.counts.tolist()
        self.work += (iterations + 15) * (steps + 12 * free + len(self._moves.targets) + 200) + 10_000
        return bound

    def fractional_design(self, status: Indices) -> Floats:
        """[sites] ȳ after an ascent under `status`."""
        return np.where(status == FREE, self._workspace.by_site[FRACTION, : self._sites], status == OPEN)

    def multipliers(self, fractional: Floats) -> Multipliers:
        """The best ones of the last ascent, on the lanes that now seem to matter."""
        lanes, radii = self._lanes, self._radii
        weights = self._scenario_weights
        all_lanes = self._whole_table.limits.shape[1]
        if all_lanes > WIDTH:
            chosen, guessed_radii = choose_lanes(self._whole_table, lanes, weights, fractional)
            self.work += 4 * guessed_radii.size
            if not np.array_equal(chosen, lanes):
                guessed_weights = np.full(all_lanes, NEWCOMER_SHARE / len(chosen))
                guessed_weights[lanes] = weights
                covers = slice(self._table.place_rows, None)
                guessed_radii[covers] = radii[covers] @ weights[:, None] / weights.sum()
                guessed_radii[:, lanes] = radii
                lanes, radii, weights = chosen, guessed_radii[:, chosen], guessed_weights[chosen]
        return Multipliers(lanes, radii.astype(np.float32, order="C"), weights, self._prices)

    @property
    def _scenario_weights(self) -> Floats:
        return self._workspace.by_lane[LAMBDA].copy()

    @property
    def _prices(self) -> Floats | None:
        return (
            self._workspace.by_site[[PRICE, GROUP_PRICE]] if len(self._moves.homes) or len(self._groups.least) else None
        )


def fixed(status: Indices, branch_bounds: Floats, cutoff: float) -> Indices | None:
    """The status with every site fixed whose other choice is bounded past `cutoff`. None if both choices are."""
    must_shut, must_open = (branch_bounds > cutoff) & (status == FREE)
    if (must_shut & must_open).any():
        return None
    status = status.copy()
    status[must_shut] = SHUT
    status[must_open] = OPEN
    return status
