"""A design's total in every scenario, from the input times."""

from collections.abc import Iterator

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call, Tasks
from robust_design.model.arrays import Floats, Indices, slices
from robust_design.model.costs import PlaceCost, by_share, total
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Scenario
from robust_design.model.times import Nearest
from robust_design.model.times.roads import RoadTimes
from robust_design.scoring.disruption import Disruption, Factors

_BLOCK_CELLS = 1 << 18
"""Scenarios × places that are worked on at once: they stay in the processor's cache."""
_TASK_CELLS = 1 << 23
"""About a twentieth of a second of work; anything less is quicker done than sent."""
_SPARE_RANKS = 7
"""Further stations that are ranked for every place. The few places that need more get them afterwards."""


class Scorer:
    """Scores designs on a problem's scenarios, or on a part of them."""

    def __init__(self, problem: ProblemData, cost: PlaceCost, part: slice = slice(None)) -> None:
        self._problem = problem
        self._cost = cost
        self._scenarios = problem.scenarios[part]
        # Ranking the stations on roads takes a search from each, where a scenario by itself takes a few.
        rows_are_dear = isinstance(problem.travel.unscaled, RoadTimes) and len(self._scenarios) < problem.stations
        singly = np.array([rows_are_dear or scenario.reroutes for scenario in self._scenarios])
        self._singly = np.flatnonzero(singly).tolist()
        together = np.flatnonzero(~singly)
        blocks = [
            together[block] for block in slices(len(together), _BLOCK_CELLS // len(problem.places) // len(cost.shares))
        ]
        self._blocks = [(block, Factors(problem, [self._scenarios[u] for u in block])) for block in blocks]

    def totals(self, design: Indices) -> Floats:
        """By scenario; inf where a place of positive weight has no route, and needs one."""
        totals = np.empty(len(self._scenarios))
        for u in self._singly:
            totals[u] = total_in(self._problem, self._scenarios[u], design, self._cost)
        if nearest := self._nearest(design):
            cost, count = self._cost, len(self._cost.shares)
            for block, factors in self._blocks:
                totals[block] = total(
                    cost, *by_share(cost, factors.ranked_times(design, nearest, count), factors.weights())
                )
        return totals

    def last_times(self, design: Indices) -> Iterator[tuple[Indices, Floats]]:
        """Scenarios, and [scenarios, places] the time from the last station that answers; −inf without demand."""
        count = len(self._cost.shares)
        for u in self._singly:
            disruption = Disruption(self._problem, self._scenarios[u])
            times = disruption.ranked_times(design, count)[:, -1]
            yield np.array([u]), np.where(disruption.weights > 0, times, -np.inf)[None]
        nearest = self._nearest(design)
        for block, factors in self._blocks:
            assert nearest is not None
            yield block, np.where(factors.weights() > 0, factors.ranked_times(design, nearest, count)[..., -1], -np.inf)

    def _nearest(self, design: Indices) -> Nearest | None:
        if not self._blocks:
            return None
        spare = _SPARE_RANKS if any(factors.changes_sites for _, factors in self._blocks) else 0
        return self._problem.travel.nearest(design, min(len(self._cost.shares) + spare, len(design)))

    def totals_on(self, tasks: Tasks, design: Indices, deadline: Deadline) -> Floats | None:
        """The same by the grid, where the work is large. None if the deadline came first."""
        problem, count = self._problem, len(self._scenarios)
        arcs = 0 if problem.network is None else len(problem.network.minutes)
        cells = count * len(problem.places) * len(self._cost.shares) + len(self._singly) * (20_000 + 20 * arcs)
        if cells < 2 * _TASK_CELLS:
            return self.totals(design)
        size = -(-count // min(cells // _TASK_CELLS, 2 * tasks.grid.workers))
        tasks.share("problem", problem)
        calls = [Call(score_part, problem, self._cost, part, design) for part in slices(count, size)]
        parts = tasks.run_all("score", calls, deadline)
        return None if parts is None else np.concatenate(parts)


def score_part(problem: ProblemData, cost: PlaceCost, part: slice, design: Indices) -> Floats:
    return Scorer(problem, cost, part).totals(design)


def total_in(problem: ProblemData, scenario: Scenario, design: Indices, cost: PlaceCost) -> float:
    return float(total(cost, *answered(problem, scenario, design, cost)))


def answered(problem: ProblemData, scenario: Scenario, design: Indices, cost: PlaceCost) -> tuple[Floats, Floats]:
    """The times and the weights of each share of each place."""
    disruption = Disruption(problem, scenario)
    return by_share(cost, disruption.ranked_times(design, len(cost.shares)), disruption.weights)


def totals_without_each(nearest: Nearest, weights: Floats, cost: PlaceCost, stations: int) -> Floats:
    """[stations] the total when each in turn is lost. `nearest` has one station more than there are shares."""
    weighty = weights > 0
    costs = cost.of(nearest.times[weighty]) * weights[weighty, None]
    now = costs[:, :-1] @ cost.shares
    if np.isinf(now).any():
        return np.full(stations, np.inf)
    # A loss moves each share from that station's on to the next station.
    rises = (np.diff(costs) * cost.shares)[:, ::-1].cumsum(axis=1)[:, ::-1]
    # Past the last station there is none to lose, and no rise.
    return now.sum() + np.bincount(nearest.positions[weighty, :-1].ravel(), rises.ravel(), stations)
