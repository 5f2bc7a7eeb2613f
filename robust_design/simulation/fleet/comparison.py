"""A placement beside its rivals, on calls and draws that had no say in it."""

from dataclasses import replace
from typing import Any

import numpy as np

from robust_design.errors import InfeasibleError
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.hazards.draws import Draws, Mixture, Stream
from robust_design.model.arrays import Indices
from robust_design.model.problem import ProblemData
from robust_design.result import Interval
from robust_design.simulation.figures import fields_of, reached
from robust_design.simulation.fleet.starts import disrupted_days
from robust_design.simulation.fleet.testbed import Blocks, SimulatedFleet, Testbed
from robust_design.simulation.records import OtherFleet
from robust_design.simulation.study import Experiment, Study, demand_in, ratio

_FRESH_DRAWS = 256
_MOST_TIMES = 40_000_000
_FRESH = 2
"""A stream of random calls that the search does not use."""


class FleetComparison:
    def __init__(self, problem: ProblemData, experiment: Experiment, within: float | None, tasks: Tasks) -> None:
        self._problem = problem
        self._experiment = experiment
        self._within = within
        self._late_after = None if within is None else experiment.thresholds.index(within)
        self._tasks = tasks
        # The calls that a log holds back are few, and their own luck belongs in the interval.
        self._by_time = experiment.log is not None

    def fields(
        self, answer: Indices, others: dict[str, Indices], in_hazards: bool, deadline: Deadline
    ) -> dict[str, Any]:
        """Those of `Fleet` that are measured."""
        problem, seconds = self._problem, deadline.left
        others = {key: sites for key, sites in others.items() if len(sites)}
        # The other fleets get the same calls, and take as long again each.
        study = Study.of(
            problem, problem.base, answer, self._experiment, self._tasks, deadline.share(1 / (1 + len(others)))
        )
        drawing = Deadline(seconds)
        own, *disrupted = self._disrupted([answer, *others.values()], drawing) if in_hazards else [None] * 3
        fields = fields_of(problem, study, self._by_time)
        fields["objective"] = None if study.is_overloaded else study.estimate(self._by_time, self._late_after).value
        fields["disrupted"] = own
        for (key, sites), in_disruption in zip(others.items(), disrupted, strict=False):
            fields[key] = self._beside(study, sites, in_disruption)
        return fields

    def _beside(self, own: Study, sites: Indices, disrupted: Interval | None) -> OtherFleet:
        problem = self._problem
        try:
            study = Study.of(
                problem, problem.base, sites, replace(self._experiment, most_replications=len(own.runs)), self._tasks
            )
        except InfeasibleError:
            return OtherFleet(vehicles=problem.sites.ids_at(sites), response=None)
        behind = None
        if not (study.is_overloaded or own.is_overloaded):
            behind = study.estimate(self._by_time, self._late_after, less=own)
        response = study.response(self._by_time)
        return OtherFleet(
            vehicles=study.stations, response=response, reached=reached(study), behind=behind, disrupted=disrupted
        )

    def _disrupted(self, placements: list[Indices], deadline: Deadline) -> list[Interval | None]:
        """A block of calls in each of some fresh draws. None for a placement that leaves a call without a route."""
        problem, seed = self._problem, self._experiment.seed
        sites = np.unique(np.concatenate(placements))
        count = min(_FRESH_DRAWS, max(2, _MOST_TIMES // (len(sites) * len(problem.places))))
        lots = Mixture(problem).lots(Draws(seed, Stream.TEST, 0, count))
        days = disrupted_days(problem, self._experiment.log, sites, lots, self._tasks, deadline)
        times = np.array([days[0][0], *(each for each, _ in days)])
        demands = [demand_in(problem, problem.base, self._experiment.log), *(each for _, each in days)]
        testbed = Testbed(sites, times, demands, 0.5, self._within)
        blocks = Blocks(
            testbed, 2 * len(days), testbed.block_size(len(placements[0])), np.random.default_rng([seed, _FRESH])
        )
        called = np.array([demand.per_hour > 0 for demand in demands[1:]])
        found: list[Interval | None] = []
        for placement in placements:
            own = sites.searchsorted(placement)
            if problem.max_time is None and (np.isinf(times[1:, own]).all(axis=1) & called).any():
                found.append(None)
                continue
            # The even blocks are of a normal day, which is judged on its own.
            trial = SimulatedFleet(testbed, own, blocks)
            costs = np.concatenate([trial.costs(range(block, block + 1)) for block in range(1, 2 * len(days), 2)])
            found.append(ratio(costs, blocks.weights[1::2]))
        return found
