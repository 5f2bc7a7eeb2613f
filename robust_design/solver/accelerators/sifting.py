"""Few stations among very many sites: work on a small core of sites, and let in those that its radii make profitable.

The radii that suit a core give a true bound once every site is priced at them, and that bound shuts most sites before
any table lists them. Linear programming knows this as sifting. R. E. Bixby and others, "Very large-scale linear
programming: a case study in combining interior point and simplex methods", Operations Research 40 (1992).
"""

from dataclasses import dataclass, replace

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Flags, Floats
from robust_design.model.rules import FREE, OPEN, SHUT
from robust_design.scoring.disruption import Disruption
from robust_design.solver.accelerators.pricing import Pricing
from robust_design.solver.bound.lagrangian import Multipliers
from robust_design.solver.instance import Instance
from robust_design.solver.search import Search
from robust_design.solver.start import Presolver, on_a_sample, polish
from robust_design.solver.tree.root import Root

_SAMPLE_GAP = 0.003
_PAYS = 0.85
"""A round pays if it brings the gap × the free sites down to this share."""
_PATIENCE = 2
"""Rounds in a row that do not."""
_CANCELLATION = 1e-12
"""Of the radii's sum, for rounding."""


@dataclass(frozen=True)
class Sifting(Presolver):
    least_area: float = 30
    """Sites for each station."""
    least_entries: float = 100_000
    """Places × those sites: about what one iteration of the bound reads."""
    # These four are for each station.
    core: int = 12
    newcomers: int = 8
    sampled_places: int = 200
    least_places_to_sample: int = 600

    def applies(self, instance: Instance) -> bool:
        designs = instance.designs
        entries = designs.area * np.count_nonzero(instance.problem.weights)
        is_wide = designs.area >= self.least_area and entries >= self.least_entries and designs.only_design() is None
        is_simple = instance.has_one_total and instance.is_plain and not instance.is_covering
        return bool(is_wide and is_simple and not instance.objective.standards)

    def presolve(self, search: Search, seed: int, deadline: Deadline) -> None:
        designs = search.designs
        core = np.zeros(len(designs.status), bool)
        core[np.random.default_rng(seed).permutation(designs.usable)[: self.core * designs.stations]] = True
        # A sample of the places finds nearly the same core, in a small part of the time.
        if np.count_nonzero(search.problem.weights) >= self.least_places_to_sample * designs.stations:
            sample = on_a_sample(search, self.sampled_places * designs.stations, deadline)
            sample.wanted_gap = _SAMPLE_GAP
            _Rounds(self, sample, core, seed).run(deadline.share(0.4))
            search.work += sample.work
            search.offer(sample.best.design, deadline)
        rounds = _Rounds(self, search, core, seed)
        rounds.run(deadline)

        # The last core stays, for the sake of alternatives. With no time left, it is all that does.
        kept = rounds.core | (rounds.is_left & (not search.is_done(deadline))) | (designs.status == OPEN)
        kept[search.best.design] = True
        floor = rounds.if_open[~kept & (designs.status == FREE)].min(initial=np.inf)
        search.best.narrow(np.where(kept, designs.status, SHUT), float(floor))
        search.start = rounds.start


class _Rounds:
    def __init__(self, tuning: Sifting, search: Search, core: Flags, seed: int) -> None:
        """`core` [sites] is changed in place."""
        self._tuning = tuning
        self._search = search
        self._random = np.random.default_rng(seed)
        self.core = core
        self.start: Multipliers | None = None
        self.if_open: Floats = np.where(search.designs.status == SHUT, np.inf, -np.inf)
        """[sites] a bound on the better designs that hold each"""

    @property
    def is_left(self) -> Flags:
        """[sites] those that a better design may hold."""
        return self.if_open <= self._search.best.cutoff

    def run(self, deadline: Deadline) -> None:
        search = self._search
        problem = search.problem
        pricing = Pricing(problem, search.objective.cost, search.designs.usable, search.tasks)
        weights = Disruption(problem, problem.scenarios[0]).weights
        doubt, fruitless = np.inf, 0
        while fruitless < _PATIENCE and not search.is_done(deadline):
            radii, fractional = self._solve_core(weights, deadline)
            work = pricing.work
            if (profits := pricing.profits(radii, self.is_left, deadline)) is None:
                return
            search.work += pricing.work - work
            price = self._bound(float((radii * weights).sum()), profits)
            left = np.count_nonzero(self.is_left)
            if search.best.proved or left <= 2 * self.core.sum():
                return
            self._renew_core(profits, price, fractional)
            before, doubt = doubt, min(doubt, left * (search.best.gap or 0))
            fruitless = fruitless + 1 if doubt >= _PAYS * before else 0

    def _solve_core(self, weights: Floats, deadline: Deadline) -> tuple[Floats, Floats]:
        """Its radii [places] for a unit of weight, and its ȳ."""
        whole, seed = self._search, int(self._random.integers(2**31))
        self.core[whole.best.design] = True
        designs = whole.designs.with_status(np.where(self.core, whole.designs.status, SHUT))
        core = whole.of(replace(whole.instance, designs=designs))
        core.start = self.start
        core.take_from(whole)
        polish(core, seed, deadline, rounds=1)
        whole.take_from(core)
        # With no site fixed, or the radii would suit only what is left of the core.
        root = Root(core)
        if designs.only_design() is None:
            root.turn(seed, deadline)
        whole.take_from(core)
        whole.work += core.work
        places = np.flatnonzero(whole.problem.weights)
        # Any further rows are this table's own.
        self.start = replace(root.start, radii=root.start.radii[: len(places)])
        radii = np.zeros(len(weights))
        radii[places] = self.start.radii[:, 0]
        return np.divide(radii, weights, out=np.zeros(len(weights)), where=weights > 0), root.fractional

    def _bound(self, paid: float, profits: Floats) -> float:
        """Take the bound of radii that sum to `paid`. Returns the least profit at which a site of the core opens."""
        search, designs = self._search, self._search.designs
        chosen = designs.top_sites(profits)
        chosen_freely = chosen[designs.status[chosen] == FREE]
        # With too few sites left, no better design is, and the bound is infinite.
        bound = paid * (1 - _CANCELLATION) - profits[chosen].sum() if self.is_left[chosen].all() else np.inf
        search.best.raise_bound(bound)
        priced = np.flatnonzero(self.is_left & (designs.status == FREE))
        rises = np.maximum(profits[chosen_freely].min() - profits[priced], 0)
        self.if_open[priced] = np.maximum(self.if_open[priced], bound + rises)
        in_core = np.sort(profits[self.core & (designs.status == FREE)])
        return float(in_core[-len(chosen_freely)])

    def _renew_core(self, profits: Floats, price: float, fractional: Floats) -> None:
        stations = self._search.designs.stations
        newcomers = np.flatnonzero(~self.core & self.is_left & (profits > price))
        # By lot, since the most profitable sites all stand side by side.
        lots = self._random.exponential(size=len(newcomers)) / (profits[newcomers] - price)
        members = np.flatnonzero(self.core)
        leaving = members[np.argsort(-profits[members], kind="stable")[self._tuning.core * stations :]]
        self.core[leaving[fractional[leaving] < 0.01]] = False
        self.core[newcomers[np.argsort(lots)[: self._tuning.newcomers * stations]]] = True
