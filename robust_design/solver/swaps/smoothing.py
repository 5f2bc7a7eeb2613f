"""A smooth stand-in for the objective, by which swaps are compared.

The largest total is flat under most swaps: one that helps the second worst scenario gains nothing. The
objective is the least, over a level θ, of θ + Σ_u limit(u) · max(0, total(u) − θ). Rounding off the corner
of that max over a width of `softness` lets every scenario near the worst count, and as the softness tends
to 0 the stand-in tends to the objective.

A design may pass an allowance on its way, at a price for each unit. That corner is rounded off likewise, and sits
astride the allowance, so that a design at the very edge still feels it.
"""

import numpy as np

from robust_design.jit.decorators import helper
from robust_design.jit.lanes import blocks, keep_loops_rolled, lane_max, lane_sum, larger, load, smaller, spread, store
from robust_design.model.arrays import Floats
from robust_design.solver.swaps.state import EXCESS, TOTALS

_LEVEL_PRECISION = 0.01
"""As a share of the softness. The score is flat at the best level, so its error is about the square of this."""


@helper
def huber(wide: bool | None, excess: float, softness: float) -> float:
    """0 up to 0, then excess² / (2 · softness), then rising at slope 1."""
    excess = larger(excess, spread(wide, 0.0))
    bent = smaller(excess, spread(wide, softness))
    return bent * bent * spread(wide, 0.5 / softness) + (excess - bent)


@helper
def level_and_score(wide: bool | None, by_lane: Floats, limits: Floats, softness: float) -> tuple[float, float]:
    """The best level θ for the TOTALS in `by_lane`, and the smooth objective there."""
    keep_loops_rolled()
    zero = spread(wide, 0.0)
    low = np.inf
    high = -np.inf
    mass = 0.0
    for block in range(blocks(wide, limits)):
        totals = load(wide, by_lane, TOTALS, block)
        low = smaller(low, -lane_max(zero - totals))
        high = larger(high, lane_max(totals))
        mass += lane_sum(load(wide, limits, 0, block))
    low -= softness
    if mass < 1 + 1e-9:
        # Every scenario weighs its limit, so the objective is linear: put the level out of the way.
        low = smaller(low, 0.0) - softness
        high = low

    # Bisect for the level at which the slopes of the terms sum to 1. The second test ends it where doubles do.
    while high - low > _LEVEL_PRECISION * softness and low < (low + high) / 2 < high:
        middle = (low + high) / 2
        slopes = zero
        for block in range(blocks(wide, limits)):
            excess = larger(load(wide, by_lane, TOTALS, block) - spread(wide, middle), zero)
            slopes += load(wide, limits, 0, block) * smaller(excess, spread(wide, softness))
        if lane_sum(slopes) >= softness:
            low = middle
        else:
            high = middle

    penalty = zero
    for block in range(blocks(wide, limits)):
        excess = load(wide, by_lane, TOTALS, block) - spread(wide, low)
        penalty += load(wide, limits, 0, block) * huber(wide, excess, softness)
    return low, low + lane_sum(penalty)


@helper
def set_excess(wide: bool | None, by_lane: Floats, is_allowance: Floats, level: float, softness: float) -> None:
    """Write EXCESS: each total less the level or, for an allowance, less where its price sets in."""
    keep_loops_rolled()
    for block in range(blocks(wide, is_allowance)):
        start = spread(wide, level) - load(wide, is_allowance, 0, block) * spread(wide, level + softness / 2)
        store(by_lane, EXCESS, block, load(wide, by_lane, TOTALS, block) - start)


@helper
def overrun(wide: bool | None, by_lane: Floats, is_allowance: Floats, softness: float) -> tuple[bool, float]:
    """Whether the TOTALS keep every allowance, and the smooth amount by which they pass them."""
    keep_loops_rolled()
    most = 0.0
    amount = spread(wide, 0.0)
    for block in range(blocks(wide, is_allowance)):
        totals = load(wide, by_lane, TOTALS, block)
        most = larger(most, lane_max(load(wide, is_allowance, 0, block) * totals))
        amount += load(wide, is_allowance, 0, block) * huber(wide, totals + spread(wide, softness / 2), softness)
    return most == 0, lane_sum(amount)
