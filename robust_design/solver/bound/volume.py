"""The Lagrangian bound, raised by the volume algorithm, for all scenarios at once.

Relax "each place is served once" with a multiplier v(j, u) for each place and scenario: its radius, in
units of cost. For any radii up to the caps, and any scenario weights λ within their limits,

    ρ(i)  = Σ_u λ(u) Σ_j max(0, v(j, u) − cost(i, j, u))
    bound = Σ_u λ(u) (Σ_j v(j, u) − offset(u)) − the sum of the largest ρ(i), one for each station to place

is at most the objective of every design. The radius of a row that needs k stations counts k times. An allowance is
one more λ, of any size: a design that keeps the allowance has no more than its offset there, and so loses by it.

The volume algorithm is a subgradient method that steps from the best multipliers so far, along a running mean
of the subgradients; the same mean of the chosen sites tends to a solution ȳ of the linear relaxation.

F. Barahona and R. Anbil, "The volume algorithm: producing primal solutions with a subgradient method",
Mathematical Programming 87 (2000).
"""

import numpy as np

from robust_design.jit.decorators import helper, kernel
from robust_design.jit.lanes import (
    blocks,
    if_below,
    item,
    keep_loops_rolled,
    lane_max,
    lane_sum,
    larger,
    load,
    smaller,
    spread,
    store,
)
from robust_design.model.arrays import Floats, Indices
from robust_design.solver.bound.group_prices import FlatGroups, charge_groups, settle_groups
from robust_design.solver.bound.move_prices import FlatMoves, price_moves, turn_prices
from robust_design.solver.bound.scenario_weights import step_lambda, variance_of_totals
from robust_design.solver.bound.workspace import (
    CONSTANT,
    FRACTION,
    FREE_SITES,
    GROUP_PRICE,
    GROUP_TRIAL,
    IF_OPEN,
    IF_SHUT,
    ITERATIONS,
    LAMBDA,
    MEAN_TOTAL,
    OPEN_SITES,
    PROFIT,
    SURPLUS,
    TO_PLACE,
    TOTAL,
    TRIAL_LAMBDA,
    TRIAL_PRICE,
    Workspace,
)

# The step size follows Barahona and Anbil's scheme: up after a gain whose subgradient agrees with the
# direction ("green"), down after a run of iterations without a gain ("red"). The values are tuned.
_GREEN_FACTOR = 1.2
_RED_FACTOR = 0.66
_REDS_IN_A_ROW = 5
_LARGEST_STEP_SIZE = 2.0  # past 2, a Polyak step overshoots even a true target
_SMALLEST_STEP_SIZE = 1e-4
_LAMBDA_RATE = 800.0
"""How much λ moves for a step of the radii. Tuned."""
_CANCELLATION = 1e-12
"""Radii far above the objective cancel against the gains, and may leave this share of themselves behind."""


@kernel
def ascend(
    wide: bool | None,
    work: Workspace,
    moves: FlatMoves,
    groups: FlatGroups,
    status: Indices,
    limits: Floats,
    is_allowance: Floats,
    radii: Floats,
    target: float,
    cutoff: float,
    iterations: int,
    step_size: float,
    smoothing: float,
) -> tuple[float, float]:
    """Raise the bound of a gathered node until it passes `cutoff`. Returns it, and the step size reached.

    work                     in, out  ends with the best λ and prices, ȳ, and the bounds IF_OPEN and IF_SHUT
    status    [sites]        in
    limits    [1, lanes]     in
    is_allowance  [1, lanes]     in
    radii     [rows, lanes]  out      the best radii of the gathered rows
    target                            the value at which steps aim: the best design's
    smoothing                         the weight of the newest subgradient in the running mean
    """
    keep_loops_rolled()
    best_radii = work.radii
    trial_radii = work.other_radii
    price_scale, lambda_scale = _scales(wide, work, target)
    bound = -np.inf
    step = 0.0
    reds = 0

    for iteration in range(iterations):
        work.counts[ITERATIONS] = iteration + 1
        # At first this is a plain mean, so that what an earlier node left behind counts for nothing.
        newest = larger(smoothing, 1 / (iteration + 1))

        # 1. Step from the best multipliers to those on trial, and find each site's profit under them.
        step_lambda(work.by_lane, limits, is_allowance, step * lambda_scale)
        _step_radii_and_sum_profits(wide, work, len(status), best_radii, trial_radii, step)
        value = 0.0
        if len(moves.homes):
            value = price_moves(moves, status, work.by_site, step * price_scale)
            if value == np.inf:
                return value, step_size
        if len(groups.least):
            charge_groups(groups, status, work.by_site, step * price_scale)

        # 2. Solve the relaxed problem, which opens the most profitable sites, and take its subgradient.
        last_in, first_out = _choose(work.order, work.counts[FREE_SITES], work.counts[TO_PLACE], work.by_site)
        value, norm, agreement = _value_and_direction(wide, work, len(status), trial_radii, value, newest)
        if len(groups.least):
            paid, squares = settle_groups(groups, work.order, work.counts[TO_PLACE], work.by_site, newest)
            value += paid
            norm += price_scale * squares
        _note_choice(work.order, work.counts, work.by_site, value, last_in, first_out, newest)
        if len(moves.homes):
            norm += price_scale * turn_prices(work.by_site, newest, value > bound)

        # 3. Keep the multipliers if they gained, and adapt the step size.
        if value > bound:
            bound = value
            reds = 0
            best_radii, trial_radii = trial_radii, best_radii
            for block in range(blocks(wide, radii)):
                store(work.by_lane, LAMBDA, block, load(wide, work.by_lane, TRIAL_LAMBDA, block))
            for group in range(len(groups.least)):
                work.by_site[GROUP_PRICE, group] = work.by_site[GROUP_TRIAL, group]
            if bound > cutoff:
                break
            if agreement >= 0 and iteration:
                step_size = smaller(step_size * _GREEN_FACTOR, _LARGEST_STEP_SIZE)
        else:
            reds += 1
            if reds >= _REDS_IN_A_ROW:
                step_size = larger(step_size * _RED_FACTOR, _SMALLEST_STEP_SIZE)
                reds = 0

        # 4. Polyak's step. The norm has a floor, since it is 0 where the relaxed solution is a true design.
        norm += lambda_scale * variance_of_totals(work.by_lane, limits, is_allowance)
        step = step_size * (target - bound) / larger(norm, 1e-6 * price_scale)

    for block in range(blocks(wide, radii)):
        for row in range(work.row_starts[block], work.row_starts[block + 1]):
            store(radii, work.table_rows[row], block, load(wide, best_radii, row, 0))
    return bound, step_size


@helper
def _scales(wide: bool | None, work: Workspace, target: float) -> tuple[float, float]:
    """A step is a time. These two turn it into a change of a price, and into a relative change of λ."""
    keep_loops_rolled()
    # Neither may be 0, as they would be at a node with no rows left.
    size = larger(1e-3 * abs(target), 1e-100)
    weight = 1e-100
    for row in range(work.row_starts[1]):
        weight += lane_max(load(wide, work.weights, row, 0))
        size += lane_max(load(wide, work.radii, row, 0))
    # A price moves as the radius of a place with half a station's share of the weight would.
    return 0.5 * weight / work.counts[TO_PLACE], _LAMBDA_RATE * weight / size / size


@helper
def _step_radii_and_sum_profits(
    wide: bool | None, work: Workspace, sites: int, best: Floats, trial: Floats, step: float
) -> None:
    """Write the radii on `trial`, and from them TOTAL, each site's `gain` and its PROFIT."""
    keep_loops_rolled()
    zero = spread(wide, 0.0)
    free = item(work.counts, FREE_SITES)
    for block in range(blocks(wide, work.by_lane)):
        total = load(wide, work.by_lane, CONSTANT, block)
        for row in range(item(work.row_starts, block), item(work.row_starts, block + 1)):
            # By its weight, so that every place's radius moves by the same time.
            push = load(wide, work.weights, row, 0) * load(wide, work.direction, row, 0)
            radius = larger(load(wide, best, row, 0) + spread(wide, step) * push, zero)
            radius = smaller(radius, load(wide, work.ceilings, row, 0))
            store(trial, row, 0, radius)
            need = spread(wide, work.needs[row])
            store(work.subgradient, row, 0, need)
            total += need * radius
        store(work.by_lane, TOTAL, block, total)

        # Most of the search's time goes into this loop.
        lambdas = load(wide, work.by_lane, TRIAL_LAMBDA, block)
        for k in range(free + item(work.counts, OPEN_SITES)):
            site = item(work.free, k)
            own = block * sites + site
            gain = load(wide, work.sole_gain, own, 0)
            for entry in range(item(work.starts, own), item(work.starts, own + 1)):
                radius = load(wide, trial, item(work.entry_rows, entry), 0)
                gain += larger(radius - load(wide, work.costs, entry, 0), zero)
            store(work.gain, own, 0, gain)
            store(work.profits, site, 0, gain * lambdas + (load(wide, work.profits, site, 0) if block else zero))
    for k in range(free):
        site = item(work.free, k)
        work.by_site[PROFIT, site] = lane_sum(load(wide, work.profits, site, 0))


@helper
def _choose(order: Indices, count: int, chosen: int, by_site: Floats) -> tuple[float, float]:
    """Put the most profitable `chosen` of `count` sites first. Returns the profits on both sides of the cut.

    This is quickselect. The order is kept from the last iteration, so the site at the cut is a good pivot.
    """
    keep_loops_rolled()
    low = 0
    high = count
    while high - low > 1:
        pivot = by_site[PROFIT, order[chosen if low <= chosen < high else low]]
        # Two branch-free passes split the stretch into above, equal to, and below the pivot.
        above = low
        for k in range(low, high):
            site = item(order, k)
            order[k], order[above] = order[above], site
            above += by_site[PROFIT, site] > pivot
        if chosen <= above:
            high = above if chosen < above else low
            continue
        equal = above
        for k in range(above, high):
            site = item(order, k)
            order[k], order[equal] = order[equal], site
            # "Not below" takes in a NaN too, which would otherwise keep the loop from ending.
            equal += not by_site[PROFIT, site] < pivot
        low = equal if chosen > equal else high
    last_in = np.inf
    first_out = -np.inf
    for k in range(chosen):
        last_in = smaller(last_in, by_site[PROFIT, item(order, k)])
    for k in range(chosen, count):
        first_out = larger(first_out, by_site[PROFIT, item(order, k)])
    return last_in, first_out


@helper
def _value_and_direction(
    wide: bool | None, work: Workspace, sites: int, trial: Floats, value: float, newest: float
) -> tuple[float, float, float]:
    """Add the chosen sites' relaxed objective to `value`, and turn the directions towards their subgradient.

    Returns the value, the direction's squared norm, and its product with the subgradient.
    """
    keep_loops_rolled()
    zero = spread(wide, 0.0)
    one = spread(wide, 1.0)
    new = spread(wide, newest)
    old = spread(wide, 1 - newest)
    chosen = item(work.counts, TO_PLACE)
    opened = item(work.counts, OPEN_SITES)
    first_open = item(work.counts, FREE_SITES)
    norm = 0.0
    agreement = 0.0
    for k in range(chosen):
        value += work.by_site[TRIAL_PRICE, item(work.order, k)]
    for block in range(blocks(wide, work.by_lane)):
        lambdas = load(wide, work.by_lane, TRIAL_LAMBDA, block)
        totals = load(wide, work.by_lane, TOTAL, block)
        value -= _CANCELLATION * lane_sum(lambdas * larger(totals, zero))
        for k in range(chosen + opened):
            own = block * sites + (item(work.order, k) if k < chosen else item(work.free, first_open + k - chosen))
            totals = totals - load(wide, work.gain, own, 0)
            for entry in range(item(work.starts, own), item(work.starts, own + 1)):
                row = item(work.entry_rows, entry)
                serves = if_below(load(wide, work.costs, entry, 0), load(wide, trial, row, 0), one)
                store(work.subgradient, row, 0, load(wide, work.subgradient, row, 0) - serves)
        value += lane_sum(lambdas * totals)
        store(work.by_lane, MEAN_TOTAL, block, old * load(wide, work.by_lane, MEAN_TOTAL, block) + new * totals)

        squares = zero
        products = zero
        for row in range(item(work.row_starts, block), item(work.row_starts, block + 1)):
            # A radius at its ceiling cannot rise, so that part of the subgradient is no direction.
            need = spread(wide, work.needs[row])
            may_rise = if_below(load(wide, trial, row, 0), load(wide, work.ceilings, row, 0), need)
            slope = smaller(load(wide, work.subgradient, row, 0), may_rise)
            direction = old * load(wide, work.direction, row, 0) + new * slope
            store(work.direction, row, 0, direction)
            push = load(wide, work.weights, row, 0) * direction
            squares += push * direction
            products += push * slope
        norm += lane_sum(lambdas * squares)
        agreement += lane_sum(lambdas * products)
    return value, norm, agreement


@helper
def _note_choice(
    order: Indices, counts: Indices, by_site: Floats, value: float, last_in: float, first_out: float, newest: float
) -> None:
    """Move ȳ towards the chosen sites, and bound each free site's other choice.

    Shutting a chosen site lets in the best one that was left out, and opening another pushes out the worst
    one that was chosen. Either way the relaxed problem loses just the difference of the two profits.
    """
    keep_loops_rolled()
    chosen = item(counts, TO_PLACE)
    for k in range(item(counts, FREE_SITES)):
        site = item(order, k)
        by_site[FRACTION, site] = (1 - newest) * by_site[FRACTION, site] + (newest if k < chosen else 0.0)
        if k < chosen:
            by_site[SURPLUS, site] -= 1
            by_site[IF_SHUT, site] = larger(by_site[IF_SHUT, site], value + by_site[PROFIT, site] - first_out)
        else:
            by_site[IF_OPEN, site] = larger(by_site[IF_OPEN, site], value + last_in - by_site[PROFIT, site])
