"""Bound by regions, and grow those whose best choices do not fit the rest of the map, until the bound meets the design.

That is how CombiLP grows the part that it solves in whole numbers. B. Savchynskyy, J. H. Kappes, P. Swoboda and
C. Schnörr, "Global MAP-optimality by shrinking the combinatorial search area with convex relaxation", NIPS 2013.
"""

import math
from collections.abc import Iterator

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call
from robust_design.model.arrays import Flags, Floats
from robust_design.model.rules import FREE, OPEN, SHUT
from robust_design.solver.accelerators.regions.counts import cheapest_counts
from robust_design.solver.accelerators.regions.cuts import solve_by_cuts
from robust_design.solver.accelerators.regions.floors import RegionFloors, free_shifts
from robust_design.solver.accelerators.regions.model import RegionQuery, RegionSolution, solve_region
from robust_design.solver.accelerators.regions.partition import regions_around, with_neighbours
from robust_design.solver.accelerators.regions.prices import Flat, Prices
from robust_design.solver.mip.subproblems import STEPS_PER_ITERATION, STEPS_PER_NODE, RadialSubproblem, solve_table
from robust_design.solver.search import Search
from robust_design.solver.table.cost_table import narrowed
from robust_design.solver.tree.root import Root

_WHOLE = 1e-4
"""A y that is so near to 0 or 1 is decided."""
_NODES_TO_RECOMBINE = 20
_LARGEST_REGION = 150_000
"""Entries. On more, HiGHS takes gigabytes and does not get past its root."""
_LARGEST_LONE_REGION = 30_000
_LONE = 0.9
"""A region with this share of all regions' entries is the whole problem again, which the tree searches faster."""
_STALLS_BEFORE_PROBING = 3


class RegionBound:
    """It works on the root's table as that is now, and can go on from wherever a deadline stopped it."""

    def __init__(self, search: Search, root: Root, seed: int) -> None:
        self._search = search
        self._root = root
        self._seed = seed
        self._space = root.narrow
        flat = Flat.of(self._space.table, self._space.designs)
        radii = root.start.radii[:, 0].astype(float)
        # The table may have gained rows since.
        self._prices = Prices(flat, np.pad(radii, (0, len(flat.caps) - len(radii))))
        # The relaxation gives these five their values.
        self._fractional: Floats | None = None
        self._core: Flags = np.zeros_like(flat.free)
        self._promising: Flags = np.zeros_like(flat.free)
        self._reach = 0.0
        self._tie = 0.0
        self._disputed: Flags = np.zeros_like(flat.free)
        self._known: dict[tuple[bytes, ...], RegionFloors] = {}
        self._rounds = 0
        self.has_ended = False
        """Whether going on would find nothing."""

    def run(self, deadline: Deadline) -> None:
        if self._fractional is None and not self._relax(deadline):
            return
        while not (self.has_ended or self._search.is_done(deadline)):
            # A design is most often to be gained early on.
            if self._rounds.bit_count() <= 1:
                self._recombine(deadline)
            if self._search.is_done(deadline) or (misfits := self._bound(deadline)) is None:
                return
            prices = self._prices
            grown = with_neighbours(misfits, prices) & (prices.reduced <= self._search.best.value - prices.bound)
            if not (grown & ~self._core).any():
                # What is left is a site that one region opens and another does not.
                self.has_ended = not (misfits & ~self._disputed).any()
                self._disputed |= misfits
            self._core |= grown
            self._rounds += 1

    def _relax(self, deadline: Deadline) -> bool:
        search = self._search
        call = Call(solve_by_cuts, self._prices, self._left(STEPS_PER_ITERATION, deadline), deadline)
        if (relaxed := search.tasks.run("radial", call, deadline)) is None:
            return False
        search.work += STEPS_PER_ITERATION * relaxed.iterations
        self._prices = prices = Prices(self._prices.flat, relaxed.radii)
        self._fractional = y = relaxed.fractional
        self._core = (relaxed.central > _WHOLE) & (relaxed.central < 1 - _WHOLE)
        self._promising = y > _WHOLE
        self._offer(y, deadline)
        self._root.take_bounds(prices.bound, prices.branch_bounds)
        self._reach = search.best.value - prices.bound
        # Rounding apart, equal excesses are equal; the margin is that which each region gives back to HiGHS.
        self._tie = 1e-6 * float(np.bincount(prices.flat.sites, prices.savings, 1).max() + self._reach)
        return True

    def _bound(self, deadline: Deadline) -> Flags | None:
        """Solve regions until the cheapest sharing of the stations rests on true choices, or the design is proven.

        Returns the sites at which those differ from the best design; None if there is no going on for now.
        """
        search, prices = self._search, self._prices
        assert self._fractional is not None
        best = self._best()
        self._core |= best != (self._fractional > 0.5)
        regions = regions_around(self._core, self._disputed, prices, self._reach)
        self._known = {region.key: self._known.get(region.key) or RegionFloors(region) for region in regions}
        parts = list(self._known.values())
        outside = prices.flat.free.copy()
        for region in regions:
            outside[region.sites] = False
        rest = np.flatnonzero(outside)
        rest = rest[np.argsort(prices.reduced[rest] - 1e-6 * self._tie * best[rest], kind="stable")]
        rest_floors = np.append(0, np.cumsum(np.sort(prices.reduced[rest]))) - np.minimum(prices.reduced[rest], 0).sum()
        usual = [*(part.count_of(best[part.region.sites]) for part in parts), int(best[rest].sum())]
        for part in parts:
            part.prefer(best[part.region.sites], self._tie)
        last_excess, stalls = -np.inf, 0
        while True:
            floors = [part.floors for part in parts]
            excess, counts = cheapest_counts(floors, rest_floors, prices.flat.to_place, usual, self._tie)
            search.best.raise_bound(prices.bound + excess)
            if search.is_done(deadline):
                return None
            unknown = [(part, count) for part, count in zip(parts, counts, strict=False) if count not in part.choices]
            if not unknown:
                break
            room = search.best.value - prices.bound - excess
            if not self._solve(unknown, best, room, deadline):
                return None
            stalls = stalls + 1 if excess <= last_excess + self._tie else 0
            last_excess = excess
            if stalls >= _STALLS_BEFORE_PROBING:
                shifts = {np.sign(count - part.count_of(best[part.region.sites])) for part, count in unknown} - {0}
                self._probe(free_shifts(parts, usual, shifts, self._tie)[: stalls**2], best, room, deadline)

        opened = np.isin(np.arange(len(best)), rest[: counts[-1]])
        misfits = outside & (opened != best)
        for part, count in zip(parts, counts, strict=False):
            sites, choice = part.region.sites, part.choices[count]
            opened[sites[choice & part.region.counted]] = True
            misfits[sites] |= choice != best[sites]
            self._promising[sites[choice]] = True
        self._promising |= opened
        self._offer(opened + 0.01 * self._fractional, deadline)
        return misfits

    def _solve(self, unknown: list[tuple[RegionFloors, int]], best: Flags, room: float, deadline: Deadline) -> bool:
        """False if one was cut short, or nothing was learnt."""
        search = self._search
        # The small ones first, which may leave no need for the large.
        unknown = sorted(unknown, key=lambda each: len(each[0].region.costs))
        asked: list[RegionQuery] = []
        gained, has_learnt = 0.0, False
        entries = sum(len(part.region.costs) for part in self._known.values())
        largest = min(_LARGEST_REGION, max(_LARGEST_LONE_REGION, _LONE * entries))

        def calls() -> Iterator[Call[RegionSolution]]:
            for part, count in unknown:
                is_enough = bool(asked) and room - gained < (search.best.value - search.best.cutoff) / 2
                if is_enough or len(part.region.costs) > largest or search.is_done(deadline):
                    return
                asked.append(part.wanted(count, best[part.region.sites], room - gained))
                yield Call(solve_region, part.region, asked[-1], self._left(STEPS_PER_NODE, deadline), deadline)

        for position, solved in search.tasks.map("radial", calls(), deadline):
            part, count = unknown[position]
            before, choices = part.floors[count], len(part.choices)
            part.learn(asked[position], solved)
            part.prefer(best[part.region.sites], self._tie)
            search.work += STEPS_PER_ITERATION * (solved.iterations + 1)
            gained += part.floors[count] - before
            has_learnt |= part.floors[count] > before + self._tie or len(part.choices) > choices
            if not solved.is_finished:
                return False
        self.has_ended = not (has_learnt or search.is_done(deadline))
        return has_learnt

    def _probe(self, shifted: list[tuple[RegionFloors, int]], best: Flags, room: float, deadline: Deadline) -> None:
        """Solve these before the sharing asks for them one by one, which takes far longer than they do."""
        search = self._search
        asked = [part.wanted(count, best[part.region.sites], room) for part, count in shifted]
        nodes = self._left(STEPS_PER_NODE, deadline)
        calls = (
            Call(solve_region, part.region, wanted, nodes, deadline)
            for (part, _), wanted in zip(shifted, asked, strict=True)
        )
        for position, solved in search.tasks.map("radial", calls, deadline):
            part = shifted[position][0]
            part.learn(asked[position], solved)
            part.prefer(best[part.region.sites], self._tie)
            search.work += STEPS_PER_ITERATION * (solved.iterations + 1)

    def _recombine(self, deadline: Deadline) -> None:
        """The best design among the sites that the LP, a region or the best design has opened."""
        search, designs = self._search, self._space.designs
        assert self._fractional is not None
        best = self._best()
        status = np.where(designs.status == FREE, np.where(self._promising | best, FREE, SHUT), designs.status)
        status[best & (self._fractional > 0.5) & ~self._core] = OPEN
        designs = designs.with_status(status)
        if designs.only_design() is not None:
            return
        start = search.best.design if designs.agrees_with_status(search.best.design) else None
        table = narrowed(self._space.table, status)
        model = RadialSubproblem(
            table, designs, start, search.best.value, search.best.cutoff, most_nodes=_NODES_TO_RECOMBINE
        )
        outcome = search.tasks.run("radial", Call(solve_table, model, deadline.share(0.3)), deadline)
        if outcome is not None and outcome.chosen is not None:
            search.work += STEPS_PER_ITERATION * outcome.iterations
            self._offer(np.isin(np.arange(len(status)), outcome.chosen).astype(float), deadline)

    def _offer(self, scores: Floats, deadline: Deadline) -> None:
        search, space = self._search, self._space
        design = space.improved(space.designs.top_sites(scores), space.descent_effort, self._seed, deadline)
        search.work += space.descent_effort
        design = self._root.merged_with_best(design, deadline)
        if (totals := search.offer(design, search.tasks.deadline)) is not None and not deadline.passed:
            search.refine(design, totals, deadline)

    def _best(self) -> Flags:
        free = self._prices.flat.free
        return free & np.isin(np.arange(len(free)), self._search.best.design)

    def _left(self, steps: int, deadline: Deadline) -> int:
        """How many things of so many steps the limit on work leaves room for."""
        return math.ceil(min(max((deadline.work - self._search.work) / steps, 1), 2**30))
