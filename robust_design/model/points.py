"""Places and sites: their ids, names and positions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robust_design.model.arrays import Floats, Indices, ReadOnlyArrays


@dataclass(frozen=True, eq=False)
class Points(ReadOnlyArrays):
    """Places or sites. A name defaults to the id. `lat_lon` is [points, 2], NaN for an unknown position."""

    ids: tuple[str, ...]
    names: tuple[str, ...]
    lat_lon: Floats | None = None
    other_ids: tuple[tuple[str, int], ...] = ()
    """What a list of today's stations calls the sites at these positions. A log may call them so too."""

    def __len__(self) -> int:
        return len(self.ids)

    def ids_at(self, positions: Indices) -> list[str]:
        return [self.ids[position] for position in positions.tolist()]

    def positions_of(self, ids: Sequence[str]) -> Indices:
        return np.array([self._positions[identity] for identity in ids], np.int64)

    def label(self, position: int) -> str:
        """A point as a message names it: by its id, and by its name too if it has one."""
        identity, name = self.ids[position], self.names[position]
        return repr(identity) if name == identity else f"{identity!r} ({name})"

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {identity: position for position, identity in enumerate(self.ids)}


def position_names(lat_lon: Floats, decimals: int) -> list[str]:
    """Ids for points that have none, as `49.22N18.74E`. Stored scenario tables and results hold them."""
    return [
        f"{abs(lat):.{decimals}f}{'NS'[lat < 0]}{abs(lon):.{decimals}f}{'EW'[lon < 0]}" for lat, lon in lat_lon.tolist()
    ]
