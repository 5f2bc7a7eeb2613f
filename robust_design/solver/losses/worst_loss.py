"""A design's worst loss of several stations, on the true times."""

import math

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Floats, Indices
from robust_design.model.costs import PlaceCost, by_share, needs_and_weights, total
from robust_design.model.objective import Loss
from robust_design.model.times import TravelTimes
from robust_design.solver.losses.adversary import adversary_for, worst_slots


def worst_loss(
    travel: TravelTimes, weights: Floats, cost: PlaceCost, design: Indices, count: int, deadline: Deadline | None = None
) -> Loss:
    """The `count` stations without which the normal day's total is largest. If they are all, that is the answer.

    Raises `TimeoutError` if that takes long, and past the deadline.
    """
    places = np.flatnonzero(weights > 0)
    weights = weights[places]
    shares = len(cost.shares)
    # Where stations run out, a slot past the last stands for no route.
    slots = np.full((len(places), shares + count), len(design))
    times = np.full(slots.shape, np.inf)
    known = min(shares + count, len(design))
    slots[:, :known], times[:, :known] = travel.nearest(design, known, places)
    costs = cost.of(times) * weights[:, None]
    if count >= len(design):
        lost: Indices = np.arange(len(design))
    elif np.isinf(costs).any():
        return Loss(np.sort(design[slots[np.isinf(costs).sum(axis=1).argmax(), :count]]), math.inf)
    else:
        needs, steps = np.array(needs_and_weights(cost)).T
        rows = np.tile(slots, (len(needs), 1)), np.vstack([costs * step for step in steps]), needs.repeat(len(places))
        lost = worst_slots(adversary_for(*rows, len(design), count), deadline)[1]
    # Summed as every other total is, since the adversary's own sum may differ in the last bits.
    left = np.sort(np.where(np.isin(slots, lost), np.inf, times), axis=1)[:, :shares]
    return Loss(design[lost], float(total(cost, *by_share(cost, left, weights))))
