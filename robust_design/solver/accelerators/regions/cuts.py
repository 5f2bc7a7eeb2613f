"""The exact LP bound, by Benders cuts that start from the radii of the Lagrangian search.

At any radius r, a row pays at least r − Σ_i max(0, r − cost(i)) y(i). C. Durán-Mateluna, Z. Ales and S. Elloumi, "An
efficient Benders decomposition for the p-median problem", European Journal of Operational Research 308 (2023).

Here the cut at the given radius is the objective itself, and a row's variable is what it pays beyond that. The simplex
method then starts at the search's bound, which is nearly the top, and needs a tenth of the steps.
"""

from typing import NamedTuple

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Flags, Floats
from robust_design.solver.accelerators.regions.prices import Prices

_LARGEST_COST = 1e3
"""The model is scaled to this, where HiGHS's absolute tolerances suit it."""
_VIOLATED = 1e-6
_MOST_ROUNDS = 60


class Relaxed(NamedTuple):
    radii: Floats
    fractional: Floats
    """[sites] y at a vertex"""
    central: Floats
    """[sites] y amid all the optimal ones"""
    iterations: int


def solve_by_cuts(start: Prices, most_iterations: int, deadline: Deadline) -> Relaxed | None:
    """The task. None if HiGHS did not get through even one round."""
    from robust_design.solver.mip.highs import LinearProgram

    flat, radii = start.flat, start.radii
    sites, rows = len(flat.free), len(flat.caps)
    scale = _LARGEST_COST / max(float(radii.max()), 1e-300)
    program = LinearProgram(
        costs=np.append(start.reduced * scale, np.ones(rows)),
        upper=np.append(flat.free, np.full(rows, np.inf)),
    )
    program.add_rows(np.zeros(sites, int), np.arange(sites), np.ones(sites), *[np.array([flat.to_place])] * 2)
    cut_rows, cut_steps = [], []

    def add_cuts(at: Floats, wanted: Flags) -> None:
        wanted = wanted & (np.abs(at - radii) * scale > _VIOLATED)
        entries = np.flatnonzero(wanted[flat.rows] & (flat.costs < np.maximum(at, radii)[flat.rows]))
        own = np.flatnonzero(wanted)
        factors = np.maximum(at[flat.rows[entries]] - flat.costs[entries], 0) - start.savings[entries]
        program.add_rows(
            np.append(own.searchsorted(flat.rows[entries]), np.arange(len(own))),
            np.append(flat.sites[entries], sites + own),
            np.append(factors * scale, np.ones(len(own))),
            (at - radii)[own] * scale,
            np.full(len(own), np.inf),
        )
        cut_rows.append(own)
        cut_steps.append((at - radii)[own])

    # Without the next cost on either side of each radius, it takes ten times the rounds.
    beyond = flat.costs - radii[flat.rows]
    below = flat.least()
    np.maximum.at(below, flat.rows, np.where(beyond * scale < -1e-3, flat.costs, -np.inf))
    for at in (flat.least(beyond * scale > 1e-3), below):
        add_cuts(at, np.ones(rows, bool))

    def radii_of(duals: Floats) -> Floats:
        """The duals mix each row's cuts, and the mix of their radii is at least as good."""
        return radii + np.bincount(np.concatenate(cut_rows), duals[1:] * np.concatenate(cut_steps), rows)

    found = None
    for _ in range(_MOST_ROUNDS):
        if (solution := program.solve(most_iterations, deadline)) is None:
            break
        y, paid = np.split(solution.values, [sites])
        found = Relaxed(radii_of(solution.duals), y, y, program.iterations)
        at = _filled_at(start, y)
        factors = np.maximum(at[flat.rows] - flat.costs, 0) - start.savings
        is_violated = (at - radii - np.bincount(flat.rows, factors * y[flat.sites], rows)) * scale > paid + _VIOLATED
        if not is_violated.any():
            break
        add_cuts(at, is_violated)
    # At a vertex many sites cost nothing to open or to shut, and through those a region would leak.
    if found and (centre := program.solve(most_iterations, deadline, centred=True)):
        found = found._replace(radii=radii_of(centre.duals), central=centre.values[:sites])
    return found


def _filled_at(start: Prices, y: Floats) -> Floats:
    """[rows] the cost at which y first sums to 1, where a row's cut is deepest."""
    flat = start.flat
    sums = np.cumsum(y[flat.sites])
    before = np.append(0, sums)[flat.rows.searchsorted(np.arange(len(flat.caps)))]
    return flat.least(sums - before[flat.rows] >= 1 - 1e-7)
