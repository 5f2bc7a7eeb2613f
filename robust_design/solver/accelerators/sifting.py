"""Few stations among very many sites: work on a small core of sites, and let in those that its radii make profitable.

The radii that suit a core give a true bound once every site is priced at them, and that bound shuts most sites before
any table lists them. Linear programming knows this as sifting. R. E. Bixby and others, "Very large-scale linear
programming: a case study in combining interior point and simplex methods", Operations Research 40 (1992).
"""

from dataclasses import replace

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Flags, Floats
from robust_design.model.rules import FREE, OPEN, SHUT
from robust_design.scoring.disruption import Disruption
from robust_design.solver.accelerators.pricing import Pricing
from robust_design.solver.bound.lagrangian import Multipliers
from robust_design.solver.incumbent import Incumbent
from robust_design.solver.start import on_a_sample, polish
from robust_design.solver.tree.root import Root

_LEAST_AREA = 30
"""Sites for each station."""
_LEAST_ENTRIES = 100_000
"""Places × those sites: about what one iteration of the bound reads."""
# These four are for each station.
_CORE = 12
_NEWCOMERS = 8
_SAMPLED_PLACES = 200
_LEAST_PLACES_TO_SAMPLE = 600
_SAMPLE_GAP = 0.003
_PAYS = 0.85
"""A round pays if it brings the gap × the free sites down to this share."""
_PATIENCE = 2
"""Rounds in a row that do not."""
_CANCELLATION = 1e-12
"""Of the radii's sum, for rounding."""


def sift(incumbent: Incumbent, seed: int, deadline: Deadline) -> None:
    """Improve and bound an incumbent that has a design and no table yet, and shut the sites of no better design."""
    if not _is_wide(incumbent):
        return
    designs = incumbent.designs
    core = np.zeros(len(designs.status), bool)
    core[np.random.default_rng(seed).permutation(designs.usable)[: _CORE * designs.stations]] = True
    # A sample of the places finds nearly the same core, in a small part of the time.
    if np.count_nonzero(incumbent.problem.weights) >= _LEAST_PLACES_TO_SAMPLE * designs.stations:
        sample = on_a_sample(incumbent, _SAMPLED_PLACES * designs.stations, deadline)
        sample.wanted_gap = _SAMPLE_GAP
        _Sifting(sample, core, seed).run(deadline.share(0.4))
        incumbent.work += sample.work
        incumbent.offer(sample.design, deadline)
    sifting = _Sifting(incumbent, core, seed)
    sifting.run(deadline)

    # The last core stays, for the sake of alternatives. With no time left, it is all that does.
    kept = sifting.core | (sifting.is_left & (not incumbent.is_done(deadline))) | (designs.status == OPEN)
    kept[incumbent.design] = True
    floor = sifting.if_open[~kept & (designs.status == FREE)].min(initial=np.inf)
    incumbent.narrow(np.where(kept, designs.status, SHUT), float(floor), sifting.start)


def _is_wide(incumbent: Incumbent) -> bool:
    problem, objective, designs = incumbent.problem, incumbent.objective, incumbent.designs
    is_large = designs.area >= _LEAST_AREA and designs.area * np.count_nonzero(problem.weights) >= _LEAST_ENTRIES
    is_one_total = len(problem.scenarios) == len(objective.cost.shares) == 1 and not objective.offsets.any()
    has_rules = designs.rules or objective.standards or objective.lose or objective.allowances is not None
    has_choice = designs.only_design() is None
    return bool(is_large and is_one_total and has_choice and not has_rules and objective.cost.threshold is None)


class _Sifting:
    def __init__(self, incumbent: Incumbent, core: Flags, seed: int) -> None:
        """`core` [sites] is changed in place."""
        self._incumbent = incumbent
        self._random = np.random.default_rng(seed)
        self.core = core
        self.start: Multipliers | None = None
        self.if_open: Floats = np.where(incumbent.designs.status == SHUT, np.inf, -np.inf)
        """[sites] a bound on the better designs that hold each"""

    @property
    def is_left(self) -> Flags:
        """[sites] those that a better design may hold."""
        return self.if_open <= self._incumbent.cutoff

    def run(self, deadline: Deadline) -> None:
        incumbent = self._incumbent
        problem = incumbent.problem
        pricing = Pricing(problem, incumbent.objective.cost, incumbent.designs.usable, incumbent.tasks)
        weights = Disruption(problem, problem.scenarios[0]).weights
        doubt, fruitless = np.inf, 0
        while fruitless < _PATIENCE and not incumbent.is_done(deadline):
            radii, fractional = self._solve_core(weights, deadline)
            work = pricing.work
            if (profits := pricing.profits(radii, self.is_left, deadline)) is None:
                return
            incumbent.work += pricing.work - work
            price = self._bound(float((radii * weights).sum()), profits)
            left = np.count_nonzero(self.is_left)
            if incumbent.proved or left <= 2 * self.core.sum():
                return
            self._renew_core(profits, price, fractional)
            before, doubt = doubt, min(doubt, left * (incumbent.gap or 0))
            fruitless = fruitless + 1 if doubt >= _PAYS * before else 0

    def _solve_core(self, weights: Floats, deadline: Deadline) -> tuple[Floats, Floats]:
        """Its radii [places] for a unit of weight, and its ȳ."""
        whole, seed = self._incumbent, int(self._random.integers(2**31))
        self.core[whole.design] = True
        designs = whole.designs.with_status(np.where(self.core, whole.designs.status, SHUT))
        core = Incumbent(whole.problem, whole.objective, designs, whole.tasks)
        core.start = self.start
        core.offer_scored(whole.design, whole.totals)
        polish(core, seed, deadline, rounds=1)
        whole.offer_scored(core.design, core.totals)
        # With no site fixed, or the radii would suit only what is left of the core.
        root = Root(core)
        if designs.only_design() is None:
            root.turn(seed, deadline)
        whole.offer_scored(core.design, core.totals)
        whole.work += core.work
        places = np.flatnonzero(whole.problem.weights)
        # Any further rows are this table's own.
        self.start = replace(root.start, radii=root.start.radii[: len(places)])
        radii = np.zeros(len(weights))
        radii[places] = self.start.radii[:, 0]
        return np.divide(radii, weights, out=np.zeros(len(weights)), where=weights > 0), root.fractional

    def _bound(self, paid: float, profits: Floats) -> float:
        """Take the bound of radii that sum to `paid`. Returns the least profit at which a site of the core opens."""
        incumbent, designs = self._incumbent, self._incumbent.designs
        chosen = designs.top_sites(profits)
        chosen_freely = chosen[designs.status[chosen] == FREE]
        # With too few sites left, no better design is, and the bound is infinite.
        bound = paid * (1 - _CANCELLATION) - profits[chosen].sum() if self.is_left[chosen].all() else np.inf
        incumbent.raise_bound(bound)
        priced = np.flatnonzero(self.is_left & (designs.status == FREE))
        rises = np.maximum(profits[chosen_freely].min() - profits[priced], 0)
        self.if_open[priced] = np.maximum(self.if_open[priced], bound + rises)
        in_core = np.sort(profits[self.core & (designs.status == FREE)])
        return float(in_core[-len(chosen_freely)])

    def _renew_core(self, profits: Floats, price: float, fractional: Floats) -> None:
        stations = self._incumbent.designs.stations
        newcomers = np.flatnonzero(~self.core & self.is_left & (profits > price))
        # By lot, since the most profitable sites all stand side by side.
        lots = self._random.exponential(size=len(newcomers)) / (profits[newcomers] - price)
        members = np.flatnonzero(self.core)
        leaving = members[np.argsort(-profits[members], kind="stable")[_CORE * stations :]]
        self.core[leaving[fractional[leaving] < 0.01]] = False
        self.core[newcomers[np.argsort(lots)[: _NEWCOMERS * stations]]] = True
