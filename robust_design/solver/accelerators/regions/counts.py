"""The cheapest way to share out a number of stations among parts, by dynamic programming."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import minimum_filter1d

from robust_design.model.arrays import Floats


def cheapest_counts(
    floors: Sequence[Floats], rest: Floats, stations: int, preferred: Sequence[int], tie: float
) -> tuple[float, list[int]]:
    """The least sum, and a count for each of `floors` and then for `rest`, which give the cost of each count.

    A part's costs are mostly long runs of one value. Among choices within `tie`, the nearest to `preferred` wins.
    """
    sums = [np.append(0, np.full(stations, np.inf))]
    for costs in floors:
        sums.append(_with_part(sums[-1], costs))
    counts: list[int] = []
    least = np.inf
    for costs, before, wish in reversed(list(zip([*floors, rest], sums, preferred, strict=True))):
        options = np.arange(min(len(costs), stations + 1))
        totals = costs[options] + before[stations - options]
        least = least if counts else float(totals.min())
        tied = options[totals <= totals.min() + tie]
        counts.append(int(tied[np.abs(tied - wish).argmin()]))
        stations -= counts[-1]
    return least, counts[::-1]


def _with_part(sums: Floats, costs: Floats) -> Floats:
    """By the number of stations, the least of a sum so far plus one of `costs`."""
    costs = costs[: len(sums)]
    found = np.full(len(sums), np.inf)
    starts = np.flatnonzero(np.append(True, costs[1:] != costs[:-1])).tolist()
    for first, end in zip(starts, [*starts[1:], len(costs)], strict=True):
        width = end - first
        # Each place gets the least of itself and the width − 1 before it.
        least = minimum_filter1d(sums, width, mode="constant", cval=np.inf, origin=(width - 1) // 2)
        np.minimum(found[first:], least[: len(sums) - first] + costs[first], out=found[first:])
    return found
