"""Limits on moves, within the Lagrangian bound.

"A move ends at a site just if it holds a station" is relaxed with a price on each site. The design is
charged the prices of its stations, and the moves are paid those of the sites at which they end. For a design
within the limits the two cancel, so the bound holds at any prices. Apart from the design, the moves are easy
to choose: each station looks for the best-paid site within its reach, and those that gain most go there.
"""

from typing import NamedTuple

import numpy as np

from robust_design.jit.decorators import helper
from robust_design.jit.lanes import keep_loops_rolled
from robust_design.model.arrays import Floats, Indices
from robust_design.model.moves import MoveLimits
from robust_design.model.rules import FREE, OPEN, SHUT
from robust_design.solver.bound.workspace import PRICE, PRICE_DIRECTION, PROFIT, SURPLUS, TRIAL_PRICE


class FlatMoves(NamedTuple):
    """`MoveLimits` as kernels read them. Without limits there are no homes."""

    homes: Indices
    """[homes]"""
    starts: Indices
    """[homes + 1] where each home's targets begin"""
    targets: Indices
    """Each home's reach, without itself."""
    max_moves: int
    added: int
    best_targets: Indices
    """[homes] working memory"""
    gains: Floats
    """[homes] working memory: what each gains by going to its best target"""


def flat_moves(limits: MoveLimits | None) -> FlatMoves:
    if limits is None:
        nothing = np.empty(0, np.int64)
        return FlatMoves(nothing, nothing, nothing, 0, 0, nothing, np.empty(0))
    homes = limits.homes.astype(np.int64)
    away = limits.reach.copy()
    away[np.arange(len(homes)), homes] = False
    return FlatMoves(
        homes=homes,
        starts=np.concatenate([[0], np.cumsum(away.sum(axis=1))]),
        targets=np.nonzero(away)[1].copy(),
        # A relay is not a move under the paper's rule, so there the bound leaves their number free.
        max_moves=len(homes) if limits.relays else limits.max_moves,
        added=limits.added,
        best_targets=homes.copy(),
        gains=np.empty(len(homes)),
    )


@helper
def price_moves(moves: FlatMoves, status: Indices, by_site: Floats, step: float) -> float:
    """Step to TRIAL_PRICE, charge it to PROFIT, and count the best-paid moves in SURPLUS.

    Returns the open sites' prices less what those moves are paid; inf if no moves keep the limits.

    status   [sites]             in
    by_site  [SITE_ROWS, sites]  in, out
    """
    keep_loops_rolled()
    for site in range(len(status)):
        price = by_site[PRICE, site] + step * by_site[PRICE_DIRECTION, site]
        by_site[TRIAL_PRICE, site] = price
        by_site[PROFIT, site] -= price if status[site] == FREE else 0.0
        by_site[SURPLUS, site] = 0.0

    # An added station may stand anywhere, but no two at one site.
    for _ in range(moves.added):
        best = -1
        pay = -np.inf
        for site in range(len(status)):
            if status[site] != SHUT and by_site[SURPLUS, site] == 0 and by_site[TRIAL_PRICE, site] > pay:
                best = site
                pay = by_site[TRIAL_PRICE, site]
        by_site[SURPLUS, best] = 1.0

    # Each station stays for now, unless its home is shut.
    moves_left = moves.max_moves
    for k in range(len(moves.homes)):
        home = moves.homes[k]
        best = -1
        pay = -np.inf
        for position in range(moves.starts[k], moves.starts[k + 1]):
            site = moves.targets[position]
            if by_site[TRIAL_PRICE, site] > pay and status[site] != SHUT:
                best = site
                pay = by_site[TRIAL_PRICE, site]
        moves.best_targets[k] = best
        moves.gains[k] = pay - by_site[TRIAL_PRICE, home]
        if status[home] == SHUT:
            moves_left -= 1
            if best < 0 or moves_left < 0:
                return np.inf
            moves.gains[k] = 0.0
            home = best
        by_site[SURPLUS, home] += 1

    # The moves that are left go to those that gain most.
    for _ in range(moves_left):
        mover = 0
        for k in range(len(moves.homes)):
            mover = k if moves.gains[k] > moves.gains[mover] else mover
        if moves.gains[mover] <= 0:
            break
        moves.gains[mover] = 0.0
        by_site[SURPLUS, moves.homes[mover]] -= 1
        by_site[SURPLUS, moves.best_targets[mover]] += 1

    value = 0.0
    for site in range(len(status)):
        by_site[SURPLUS, site] -= 1.0 if status[site] == OPEN else 0.0
        value -= by_site[SURPLUS, site] * by_site[TRIAL_PRICE, site]
    return value


@helper
def turn_prices(by_site: Floats, newest: float, keep_trial: bool) -> float:
    """Turn PRICE_DIRECTION against the surplus, and return its squared norm."""
    keep_loops_rolled()
    norm = 0.0
    for site in range(by_site.shape[1]):
        direction = (1 - newest) * by_site[PRICE_DIRECTION, site] - newest * by_site[SURPLUS, site]
        by_site[PRICE_DIRECTION, site] = direction
        norm += direction * direction
        if keep_trial:
            by_site[PRICE, site] = by_site[TRIAL_PRICE, site]
    return norm
