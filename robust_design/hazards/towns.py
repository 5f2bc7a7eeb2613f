"""Disruptions of single towns and sites."""

from collections.abc import Iterator

import numpy as np

from robust_design.errors import InputError
from robust_design.hazards.kinds import CLOSED, DEFAULT_COUNT, PAPER_FACTORS, Recipe
from robust_design.hazards.source import Source, and_more, evenly, factor_words
from robust_design.messages import Setting, at_fault
from robust_design.model.arrays import Indices
from robust_design.model.hazard import Lot
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Changes, Scenario
from robust_design.wording import counted

_TOWNS_SLOWED = 11


class Slowdowns(Source):
    """Kvet and Janáček's recipe: times from some of the largest quarter of the towns × 2, 3 or 4.

    Where sites are not places they have no size, so the times to the largest places are slowed instead.
    Towns of equal weight are ranked by lot, or the first rows of the file would take every blow.
    A lot is the towns, the largest first, and then their factors.
    """

    title = "Slowdown"
    usual_factors = PAPER_FACTORS

    def __init__(self, problem: ProblemData, recipe: Recipe, random: np.random.Generator) -> None:
        super().__init__(problem, recipe, random)
        self._at_sites = problem.site_places is not None
        if not self._at_sites and CLOSED in recipe.factors:
            raise InputError.about(
                "A place cannot be `closed`. Give {} a number, or use {}.",
                Setting("factor"),
                Setting("kind", "outages"),
            )
        self._names = (problem.sites if self._at_sites else problem.places).names
        self._weights = problem.weights[problem.site_places] if self._at_sites else problem.weights
        self._quarter = -(-len(self._weights) // 4)
        self._size = recipe.size or min(_TOWNS_SLOWED, -(-self._quarter // 2))
        if self._size > self._quarter:
            raise InputError.about(
                "{}, but the largest quarter has only {} towns.", at_fault("size", self._size), self._quarter
            )
        self._largest = np.argsort(-self._weights, kind="stable")[: self._quarter]
        self._tied = np.flatnonzero(self._weights == self._weights[self._largest[-1]])

    @property
    def words(self) -> str:
        return (
            f"travel {'from' if self._at_sites else 'to'} {self._size} of the {self._quarter} largest towns "
            f"{factor_words(self.factors.tolist())}"
        )

    def draw(self, random: np.random.Generator, count: int) -> Indices:
        ranks = np.sort(_distinct(random, count, self._quarter, self._size), axis=1)
        # The last ranks of the quarter go to any of the towns that tie for them.
        is_tied = np.isin(self._largest, self._tied)[ranks]
        winners = self._tied[_distinct(random, count, len(self._tied), min(self._size, len(self._tied)))]
        towns = self._largest[ranks]
        towns[is_tied] = np.take_along_axis(winners, is_tied.cumsum(axis=1) - 1, axis=1)[is_tied]
        return np.hstack([towns, random.integers(len(self.factors), size=towns.shape)])

    def table_lots(self, random: np.random.Generator) -> Iterator[Lot]:
        largest = np.lexsort((random.random(len(self._weights)), -self._weights))[: self._quarter]
        for _ in range(self.recipe.count or DEFAULT_COUNT):
            towns = largest[np.sort(random.choice(self._quarter, self._size, replace=False))]
            yield *towns, *random.choice(len(self.factors), self._size)

    def event(self, lot: Lot) -> Scenario:
        numbers = np.array(lot)
        changes = Changes(numbers[: self._size], self.factors[numbers[self._size :]])
        name = and_more(self._names[lot[0]], self._size)
        return Scenario(name, sites=changes) if self._at_sites else Scenario(name, places=changes)


class Outages(Source):
    """Each allowed site: today's stations first, then by the weight that lies nearest. A lot is (rank, factor)."""

    title = "Outage"
    usual_factors = (CLOSED,)

    def __init__(self, problem: ProblemData, recipe: Recipe, random: np.random.Generator) -> None:
        super().__init__(problem, recipe, random)
        allowed = np.flatnonzero(~problem.forbidden)
        nearby = np.bincount(problem.travel.scan_nearest(allowed, 1).positions[:, 0], problem.weights, len(allowed))
        self._sites = allowed[np.lexsort((-nearby, ~problem.current[allowed]))][: recipe.count]

    @property
    def words(self) -> str:
        return f"one of {counted(len(self._sites), 'site')} {factor_words(self.factors.tolist())}"

    def draw(self, random: np.random.Generator, count: int) -> Indices:
        return evenly(random, count, len(self._sites), len(self.factors))

    def table_lots(self, random: np.random.Generator) -> Iterator[Lot]:
        return ((rank, random.choice(len(self.factors))) for rank in range(len(self._sites)))

    def event(self, lot: Lot) -> Scenario:
        rank, factor = lot
        site = self._sites[rank]
        return Scenario(self.problem.sites.names[site], sites=Changes.of({site: self.factors[factor]}))


def _distinct(random: np.random.Generator, count: int, among: int, size: int) -> Indices:
    """[count, size] numbers under `among`, distinct within a row and in random order."""
    keys = random.random((count, among))
    least = np.argpartition(keys, size - 1, axis=1)[:, :size]
    return np.take_along_axis(least, np.take_along_axis(keys, least, axis=1).argsort(axis=1), axis=1)
