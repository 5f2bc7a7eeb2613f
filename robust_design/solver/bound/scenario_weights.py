"""The steps of λ, the scenarios' weights, within the volume algorithm.

λ moves by factors, as in exponentiated gradient ascent, so that it stays positive and each step needs only
a rescaling. The bound holds for any λ that keeps its limits and sums to at most 1. An allowance's λ stands
outside that sum.
"""

from robust_design.jit.decorators import helper
from robust_design.jit.lanes import keep_loops_rolled, larger, smaller
from robust_design.model.arrays import Floats
from robust_design.solver.bound.workspace import LAMBDA, MEAN_TOTAL, TRIAL_LAMBDA

_LARGEST_CHANGE = 3.0
"""A step at most multiplies or divides a weight by 1 + this."""
_LEAST_WEIGHT = 1e-12
"""A weight of 0 could never grow again."""
_MOST_ALLOWANCE_WEIGHT = 1e4
"""Where no design keeps an allowance its λ would grow for ever, and the bound's rounding errors with it."""


@helper
def step_lambda(by_lane: Floats, limits: Floats, is_allowance: Floats, rate: float) -> None:
    """Write TRIAL_LAMBDA: the best λ, moved towards the scenarios with high relaxed totals.

    by_lane   [LANE_ROWS, lanes]  in, out
    limits    [1, lanes]          in
    is_allowance  [1, lanes]          in
    """
    keep_loops_rolled()
    lanes = by_lane.shape[1]
    mean = 0.0
    for lane in range(lanes):
        mean += 0.0 if is_allowance[0, lane] else by_lane[LAMBDA, lane] * by_lane[MEAN_TOTAL, lane]
    mass = 0.0
    for lane in range(lanes):
        weight = _moved(by_lane[LAMBDA, lane], rate * (by_lane[MEAN_TOTAL, lane] - mean))
        by_lane[TRIAL_LAMBDA, lane] = weight if limits[0, lane] > 0 else 0.0
        mass += by_lane[TRIAL_LAMBDA, lane]

    # Find the scale at which Σ min(scale · λ, limit) is 1. The sum is concave in the scale, so Newton's method
    # from below never passes 1, and each of its steps brings another weight to its limit or is the last.
    scale = 1 / mass if mass > 0 else 0.0
    for _ in range(lanes):
        filled = 0.0
        slope = 0.0
        for lane in range(lanes):
            weight = by_lane[TRIAL_LAMBDA, lane]
            filled += smaller(scale * weight, limits[0, lane])
            slope += weight if scale * weight < limits[0, lane] else 0.0
        if filled > 1 - 1e-14 or slope == 0:
            break
        scale += (1 - filled) / slope
    for lane in range(lanes):
        by_lane[TRIAL_LAMBDA, lane] = smaller(scale * by_lane[TRIAL_LAMBDA, lane], limits[0, lane])
        if is_allowance[0, lane]:
            weight = _moved(by_lane[LAMBDA, lane], rate * by_lane[MEAN_TOTAL, lane])
            by_lane[TRIAL_LAMBDA, lane] = smaller(weight, _MOST_ALLOWANCE_WEIGHT)


@helper
def _moved(weight: float, change: float) -> float:
    # Like exp(change) near 0, and far cheaper.
    factor = 1 + smaller(change, _LARGEST_CHANGE) if change > 0 else 1 / (1 - larger(change, -_LARGEST_CHANGE))
    return larger(weight * factor, _LEAST_WEIGHT)


@helper
def variance_of_totals(by_lane: Floats, limits: Floats, is_allowance: Floats) -> float:
    """λ's part of the squared norm: the weighted variance of the totals, over the weights that are free to move."""
    keep_loops_rolled()
    mass = 0.0
    first_moment = 0.0
    second_moment = 0.0
    of_allowances = 0.0
    for lane in range(by_lane.shape[1]):
        weight = by_lane[LAMBDA, lane]
        total = by_lane[MEAN_TOTAL, lane]
        if weight < limits[0, lane]:
            mass += weight
            first_moment += weight * total
            second_moment += weight * total * total
        of_allowances += is_allowance[0, lane] * weight * total * total
    return of_allowances + (larger(second_moment - first_moment * first_moment / mass, 0.0) if mass > 0 else 0.0)
