"""What the library may ask of travel times. Nothing here needs all sites × places in memory at once."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robust_design import limits
from robust_design.model.arrays import Floats, Indices, ReadOnlyArrays, slices
from robust_design.model.scenario import scaled

# Up to this many, taking the minimum again and again is quicker than sorting, and keeps ties in order.
_FEW = 3


class Nearest(NamedTuple):
    """Each place's nearest sites among some given ones, the nearest first. Both are [places, count]."""

    positions: Indices
    """In the given sites."""
    times: Floats


class TravelTimes(ReadOnlyArrays, ABC):
    """Times from sites to places, where inf is no route.

    A source says `shape`, `between`, `granularity` and `digest`. The rest follows from those a tile at a
    time, and a source overrides what it can do sooner. `places=None` stands for all places.
    """

    tile_pairs = 1 << 20
    """How many times are worked on at once."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """(sites, places)"""

    @abstractmethod
    def between(self, sites: Indices, places: Indices | None = None) -> Floats:
        """[sites, places] in a new array. The sites are distinct."""

    @property
    @abstractmethod
    def granularity(self) -> float:
        """A number of which every time is a multiple; 0 if none is known."""

    @abstractmethod
    def digest(self) -> tuple[object, ...]:
        """All that the times depend on. Part of the checkpoint's format."""

    @property
    def unscaled(self) -> "TravelTimes":
        """Without the factors of neighbourhoods: what a scenario's own routes replace, and what a move takes."""
        return self

    def scaled_alike(self, routes: "TravelTimes") -> "TravelTimes":
        """Other routes, with the same factors of neighbourhoods."""
        return routes

    def between_sites(self, sites: Indices) -> Floats | None:
        """[sites, all sites], if the source knows where sites are."""
        return None

    def nearest(self, sites: Indices, count: int, places: Indices | None = None) -> Nearest:
        """Each place's `count` nearest among `sites`, which are no fewer. Ties may fall either way."""
        return self.scan_nearest(sites, count, places)

    def route_counts(self, sites: Indices) -> Indices:
        """[places] how many of the sites have a route to each place."""
        counts = np.zeros(self.shape[1], np.int64)
        for _, columns, tile in self.tiles(sites):
            counts[columns] += np.isfinite(tile).sum(axis=0)
        return counts

    @cached_property
    def pairs_without_route(self) -> int:
        return self.shape[0] * self.shape[1] - int(self.route_counts(self.all_sites).sum())

    @cached_property
    def longest(self) -> float:
        """Over the pairs that have a route; 0 if none has."""
        return max(float(tile.max(where=np.isfinite(tile), initial=0)) for _, _, tile in self.tiles(self.all_sites))

    @property
    def nbytes(self) -> int:
        """The memory that grows as sites × places."""
        return 0

    @property
    def all_sites(self) -> Indices:
        return np.arange(self.shape[0])

    def least_times(self, sites: Indices) -> Floats:
        """[places] the time from the nearest of the sites."""
        least = np.full(self.shape[1], np.inf)
        for _, columns, tile in self.tiles(sites):
            np.minimum(least[columns], tile.min(axis=0), out=least[columns])
        return least

    def matrix(self) -> Floats:
        """All the times, read-only. Refused if they do not fit in memory."""
        sites, places = self.shape
        limits.check_memory(f"The times of {sites:,} sites × {places:,} places", 8 * sites * places)
        matrix = np.ascontiguousarray(self.between(self.all_sites))
        matrix.setflags(write=False)
        return matrix

    def tiles(self, sites: Indices, places: Indices | None = None) -> Iterator[tuple[slice, slice, Floats]]:
        """`between(sites, places)` in parts: their rows, their columns and their times.

        The cuts go across the shorter side, from which roads are searched, so that no search is run twice.
        """
        count = self.shape[1] if places is None else len(places)
        if len(sites) < count:
            for rows in slices(len(sites), self.tile_pairs // max(count, 1)):
                yield rows, slice(0, count), self.between(sites[rows], places)
            return
        places = np.arange(count) if places is None else places
        for columns in slices(count, self.tile_pairs // len(sites)):
            yield slice(0, len(sites)), columns, self.between(sites, places[columns])

    def scan_nearest(
        self, sites: Indices, count: int, places: Indices | None = None, factors: Floats | None = None
    ) -> Nearest:
        """`nearest`, by a look at every pair, with each site's times multiplied by its factor.

        For a count of up to three, of equally near sites the first is taken. Ranks past the last site are inf.
        """
        shape = (self.shape[1] if places is None else len(places), count)
        found = Nearest(np.zeros(shape, np.int64), np.full(shape, np.inf))
        # A tile of fewer sites than are ranked would spend its time on sorting the same ranks again.
        parts = slices(shape[0], self.tile_pairs // max(min(len(sites), 4 * count), 1))
        if count > _FEW and len(parts) > 1:
            places = np.arange(shape[0]) if places is None else places
            for part in parts:
                found.positions[part], found.times[part] = self.scan_nearest(sites, count, places[part], factors)
            return found
        for rows, columns, tile in self.tiles(sites, places):
            if factors is not None:
                tile = scaled(tile, factors[rows, None])
            positions, times = _least(tile.T, count)
            positions += rows.start
            if known := min(count, rows.start):
                # What was found earlier stands first, and so wins ties.
                positions = np.hstack([found.positions[columns, :known], positions])
                order, times = _least(np.hstack([found.times[columns, :known], times]), count)
                positions = np.take_along_axis(positions, order, axis=1)
            found.positions[columns, : times.shape[1]] = positions
            found.times[columns, : times.shape[1]] = times
        return found


def _least(values: Floats, count: int) -> tuple[Indices, Floats]:
    """The columns and the values of each row's `count` least, rising."""
    count = min(count, values.shape[1])
    if count <= _FEW:
        # No route is lowered to the largest number, so that inf marks only the columns that are taken.
        left = np.minimum(values, np.finfo(float).max, order="C")
        columns = np.empty((len(values), count), np.int64)
        for rank in range(count):
            columns[:, rank] = left.argmin(axis=1)
            left[np.arange(len(values)), columns[:, rank]] = np.inf
    elif 2 * count >= values.shape[1]:
        columns = np.argsort(values, axis=1)[:, :count]
    else:
        columns = np.argpartition(values, count - 1, axis=1)[:, :count]
        order = np.argsort(np.take_along_axis(values, columns, axis=1), axis=1)
        columns = np.take_along_axis(columns, order, axis=1)
    return columns, np.take_along_axis(values, columns, axis=1)
