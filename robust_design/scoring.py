"""A design's total in every scenario, from the input times."""

from collections.abc import Sequence

import numpy as np

from robust_design.arrays import Floats, Indices
from robust_design.deadline import Deadline
from robust_design.goal import counted
from robust_design.problem import Problem
from robust_design.scenario import Scenario, scaled
from robust_design.tasks import Tasks

_BLOCK_CELLS = 1 << 18
_TASK_CELLS = 1 << 23
"""About a twentieth of a second of work; anything less is quicker done than sent."""


class Scorer:
    """Scores designs on a run of a problem's scenarios."""

    def __init__(self, problem: Problem, within: float | None, part: slice = slice(None)) -> None:
        self._problem, self._within, self._scenarios = problem, within, problem.scenarios[part]
        self._rerouted = [u for u, scenario in enumerate(self._scenarios) if scenario.reroutes]
        plain = np.flatnonzero([not scenario.reroutes for scenario in self._scenarios])
        size = max(1, _BLOCK_CELLS // len(problem.places))
        self._blocks = [_Block(self._scenarios, plain[k : k + size]) for k in range(0, len(plain), size)]

    def totals(self, design: Indices) -> Floats:
        """By scenario; inf where a place of positive weight has no route."""
        problem = self._problem
        totals = np.empty(len(self._scenarios))
        for u in self._rerouted:
            totals[u] = total_in(problem, self._scenarios[u], design, self._within)
        if self._blocks:
            times = problem.times[design].T
            ranks = np.argsort(times, axis=1)
            times = np.take_along_axis(times, ranks, axis=1)
            for block in self._blocks:
                nearest = _nearest(times, ranks, block.site_factors(design, len(problem.sites)))
                block.scale(nearest, "places")
                if problem.max_time is not None:
                    np.minimum(nearest, problem.max_time, out=nearest)
                weights = np.tile(problem.weights, (len(nearest), 1))
                block.scale(weights, "demand")
                totals[block.members] = _weighted(nearest, weights, self._within)
        return totals

    def totals_on(self, tasks: Tasks, design: Indices, deadline: Deadline) -> Floats | None:
        """The same by the grid, where the work is large. None if the deadline came first."""
        problem, count = self._problem, len(self._scenarios)
        arcs = 0 if problem.network is None else len(problem.network.minutes)
        cells = count * len(problem.places) + len(self._rerouted) * (20_000 + 20 * arcs)
        if cells < 2 * _TASK_CELLS:
            return self.totals(design)
        size = -(-count // min(cells // _TASK_CELLS, 2 * tasks.grid.workers))
        parts = [slice(start, start + size) for start in range(0, count, size)]
        messages = [(tasks.share(problem), self._within, part, design) for part in parts]
        scored = dict(tasks.map("score", score_part, messages, deadline))
        return np.concatenate([scored[k] for k in range(len(parts))]) if len(scored) == len(parts) else None


def score_part(problem: Problem, within: float | None, part: slice, design: Indices) -> Floats:
    return Scorer(problem, within, part).totals(design)


def total_in(problem: Problem, scenario: Scenario, design: Indices, within: float | None) -> float:
    return float(_weighted(problem.nearest_times(scenario, design), problem.weights_in(scenario), within))


def _weighted(times: Floats, weights: Floats, within: float | None) -> Floats:
    return (np.where(weights > 0, counted(times, within), 0) * weights).sum(axis=-1)


def _nearest(times: Floats, ranks: Indices, factors: Floats) -> Floats:
    """Nearest times [scenarios, places], from each place's rising base `times` to the stations in `ranks`.

    Most places keep their first station, so only the others look further down their list.
    """
    nearest = scaled(factors[:, ranks[:, 0]], times[:, 0])
    least = min(1.0, float(factors.min()))
    scenario, place = np.nonzero(nearest > scaled(times[:, 0], least))
    for rank in range(1, times.shape[1]):
        could_gain = nearest[scenario, place] > scaled(times[place, rank], least)
        scenario, place = scenario[could_gain], place[could_gain]
        if not len(place):
            break
        offered = scaled(times[place, rank], factors[scenario, ranks[place, rank]])
        nearest[scenario, place] = np.minimum(nearest[scenario, place], offered)
    return nearest


class _Block:
    """The factors of some scenarios, as flat (row, thing, factor) arrays by kind."""

    def __init__(self, scenarios: Sequence[Scenario], members: Indices) -> None:
        self.members = members
        self._changes = {}
        for kind in ("sites", "places", "demand"):
            changes = [getattr(scenarios[u], kind) for u in members]
            self._changes[kind] = (
                np.repeat(np.arange(len(members)), [len(change) for change in changes]),
                np.concatenate([change.index for change in changes]),
                np.concatenate([change.value for change in changes]),
            )

    def site_factors(self, design: Indices, sites: int) -> Floats:
        row, site, factor = self._changes["sites"]
        column = np.full(sites, len(design))
        column[design] = np.arange(len(design))
        factors = np.ones((len(self.members), len(design) + 1))
        factors[row, column[site]] = factor
        return factors[:, :-1]

    def scale(self, values: Floats, kind: str) -> None:
        row, place, factor = self._changes[kind]
        values[row, place] = scaled(values[row, place], factor)
