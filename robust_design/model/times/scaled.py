"""Times with a factor for each place, where a neighbourhood is slower or quicker than the rest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robust_design.model.arrays import Floats, Indices
from robust_design.model.times.protocol import Nearest, TravelTimes


@dataclass(frozen=True, eq=False)
class ScaledTimes(TravelTimes):
    """A place's sites keep their order, so the source's quick ways to the nearest still hold."""

    source: TravelTimes
    factors: Floats
    """[places] finite and above 0"""

    @cached_property
    def tile_pairs(self) -> int:  # type: ignore[override]
        return self.source.tile_pairs

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape

    @property
    def unscaled(self) -> TravelTimes:
        return self.source

    def scaled_alike(self, routes: TravelTimes) -> TravelTimes:
        return ScaledTimes(routes, self.factors)

    def between(self, sites: Indices, places: Indices | None = None) -> Floats:
        return self.source.between(sites, places) * self._at(places)

    @property
    def granularity(self) -> float:
        return 0.0

    def digest(self) -> tuple[object, ...]:
        return *self.source.digest(), self.factors

    def between_sites(self, sites: Indices) -> Floats | None:
        return self.source.between_sites(sites)

    def nearest(self, sites: Indices, count: int, places: Indices | None = None) -> Nearest:
        found = self.source.nearest(sites, count, places)
        return Nearest(found.positions, found.times * self._at(places)[:, None])

    def least_times(self, sites: Indices) -> Floats:
        return self.source.least_times(sites) * self.factors

    def route_counts(self, sites: Indices) -> Indices:
        return self.source.route_counts(sites)

    @property
    def nbytes(self) -> int:
        return self.source.nbytes

    def _at(self, places: Indices | None) -> Floats:
        return self.factors if places is None else self.factors[places]


def with_place_factors(travel: TravelTimes, factors: Floats) -> TravelTimes:
    """In place of any that it has."""
    return travel.unscaled if np.all(factors == 1) else ScaledTimes(travel.unscaled, factors)
