"""One fleet's replications on the grid, and the figures that they give."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from robust_design.errors import InfeasibleError, InputError, RobustDesignError
from robust_design.events import CallsSimulated, Counted
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call, Tasks
from robust_design.hazards.estimates import t_factor
from robust_design.model.arrays import Floats, Indices, slices
from robust_design.model.calls import CallLog
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Scenario
from robust_design.model.units import conversion
from robust_design.result import Interval, Response
from robust_design.scoring.disruption import Disruption
from robust_design.simulation.demand import Demand
from robust_design.simulation.replications import Replication, Setup, memory_of_queue, replicate
from robust_design.wording import label

USUAL_THRESHOLDS = (4.0, 8.0, 15.0)
_REPLICATIONS = 20
_MOST_IN_A_REPLICATION = 250_000
_MOST_REPLAYS = 100
_CALLS_PER_TASK = 250_000
_LONG_ENOUGH = 25
"""Times the queue's memory. In shorter replications a rare long queue makes the mean, and twenty may all miss it."""
_SPARE_REPLICATIONS = (100, 1000)
_SPARE_CALLS = 3_000_000
_RESAMPLES = 4000
_KEPT_CALLS = 300_000
_LEAST_BACKLOG = 100
_BACKLOG_SHARE = 0.05
"""A fleet that ends with this share of the calls waiting, and at least that many, is not keeping up."""


def demand_in(problem: ProblemData, scenario: Scenario, log: CallLog | None = None) -> Demand:
    """The problem's calls, or those of a part of its log."""
    if problem.calls is None:
        raise InputError(
            "The problem has no calls to simulate. Add [calls] to its file, with per_hour = 8 and duration = 45, "
            'or with log = "calls.csv".'
        )
    calls = problem.calls if log is None else replace(problem.calls, log=log)
    longest = math.inf if problem.max_time is None else problem.max_time * minutes_per_unit(problem)
    demand = Demand(calls, problem.weights, scenario.demand.factors(len(problem.places)), problem.response, longest)
    if not demand.per_hour.any():
        raise InputError(f"No call comes in under scenario {scenario.name!r}. Choose another.")
    return demand


def in_minutes(problem: ProblemData, scenario: Scenario, sites: Indices) -> Floats:
    """[sites, places], where sites may repeat."""
    distinct, rows = np.unique(sites, return_inverse=True)
    return Disruption(problem, scenario).times(distinct)[rows] * minutes_per_unit(problem)


def minutes_per_unit(problem: ProblemData) -> float:
    return problem.response.minutes_per_unit if problem.response else conversion(problem.unit, "min")


@dataclass(frozen=True, eq=False)
class Study:
    """What a fleet did in each replication."""

    setup: Setup
    stations: list[str]
    """By vehicle."""
    runs: list[Replication]
    spare: list[Replication] = field(default_factory=list)
    """Further ones of the same length, which only show how far such replications spread."""

    @classmethod
    def of(
        cls,
        problem: ProblemData,
        scenario: Scenario,
        sites: Indices,
        experiment: "Experiment",
        tasks: Tasks,
        deadline: Deadline | None = None,
    ) -> "Study":
        """Raises `InfeasibleError` if calls come from a place that no vehicle can reach, and there is no `max_time`.

        Past `deadline` it keeps the replications that are done, once there are enough for an interval.
        """
        demand = demand_in(problem, scenario, experiment.log)
        log, kept = demand.calls.log, 0
        if experiment.keeps_calls and log is not None and (demand.factors == 1).all():
            kept = max(1, _KEPT_CALLS // len(log))
        setup = Setup(demand, in_minutes(problem, scenario, sites), experiment.thresholds, experiment.seed, kept)
        stranded = np.flatnonzero(np.isinf(setup.travel).all(axis=0) & (demand.per_hour > 0))
        if len(stranded) and problem.max_time is None:
            raise InfeasibleError(
                f"In scenario {scenario.name!r} no vehicle has a route to place {problem.places.label(stranded[0])}. "
                "Add one that reaches it, or set max_time to count such a call at that time."
            )
        parts = _parts(demand, experiment.calls)
        parts = [part for part in parts if part[0].start < experiment.most_replications]
        runs = _replications(setup, parts, tasks, deadline or Deadline())
        if not runs or (len(runs) < (_least(parts) if deadline else parts[-1][0].stop) and log is None):
            raise RobustDesignError(
                "The grid kept losing the simulation's tasks. Check its memory, or use the inline grid."
            )
        study = cls(setup, problem.sites.ids_at(sites), runs)
        size = parts[0][1]
        if size is None or study.is_overloaded or len(runs) > _REPLICATIONS:
            return study
        if size >= _LONG_ENOUGH * memory_of_queue(float(study.summed("busy").mean()) / len(runs)):
            return study
        return replace(study, spare=_spare_replications(setup, size, len(runs), tasks))

    def summed(self, name: str) -> Floats:
        """One of the replications' arrays."""
        return (
            self.runs[0].by_place if name == "by_place" else np.sum([getattr(run, name) for run in self.runs], axis=0)
        )

    @property
    def calls(self) -> int:
        """Those that count: of a log, in one replay."""
        return round(self.summed("by_period")[0].sum() / self.replays)

    @property
    def replays(self) -> int:
        return 1 if self.setup.demand.calls.log is None else len(self.runs)

    @cached_property
    def is_overloaded(self) -> bool:
        """Whether the queue grows without end, so that a mean would only measure the length of the run."""
        backlogs = np.array([run.backlog for run in self.runs])
        counts = np.array([run.by_period[0].sum() for run in self.runs])
        if self.setup.demand.calls.log is not None:
            return bool(backlogs.mean() > max(_LEAST_BACKLOG, 2 * _BACKLOG_SHARE * counts.mean()))
        if self.setup.load >= max(1, np.isfinite(self.setup.travel).any(axis=1).sum()):
            return True
        has_collapsed = (backlogs > np.maximum(_LEAST_BACKLOG, _BACKLOG_SHARE * counts)).any()
        return bool(has_collapsed or (not self._drains and (backlogs > _LEAST_BACKLOG).any()))

    def parts(self, by_time: bool, late_after: int | None = None) -> tuple[Floats, Floats]:
        """Nearly independent sums of the response times or of the late calls, and their counts of calls.

        They are the replications, or `by_time` the periods, whose spread also holds the luck of a log's own calls.
        """
        counts = np.array([run.by_period[0] for run in self.runs])
        sums = np.array([run.by_period[1] if late_after is None else run.late[late_after] for run in self.runs])
        sums, counts = sums.sum(axis=0 if by_time else 1), counts.sum(axis=0 if by_time else 1)
        return sums[counts > 0], counts[counts > 0]

    def estimate(self, by_time: bool, late_after: int | None = None, less: "Study | None" = None) -> Interval:
        """The mean response time or the share of late calls, `less` that of another fleet on the same calls."""
        sums, counts = self.parts(by_time, late_after)
        sums = sums - less.parts(by_time, late_after)[0] if less else sums
        found = ratio(sums, counts)
        spares = [replace(study, runs=study.spare) for study in filter(None, (self, less))]
        if not (common := min(len(study.runs) for study in spares)):
            return found
        sums, counts = (each[:common] for each in spares[0].parts(False, late_after))
        means = (sums - spares[1].parts(False, late_after)[0][:common] if less else sums) / counts
        # How far the mean of as many replications strays from the truth, which is further upwards than down.
        strays = np.random.default_rng(0).choice(means, (_RESAMPLES, len(self.runs))).mean(axis=1) - means.mean()
        low, high = found.value - np.quantile(strays, [0.975, 0.025])
        return Interval(value=found.value, low=low if less else max(low, 0), high=high)

    def response(self, by_time: bool = False) -> Response:
        count, _, waited = self.summed("by_period").sum(axis=1)
        busy, stations = self.summed("busy") / len(self.runs), np.array(self.stations)
        if self.is_overloaded:
            return Response(overloaded=True)
        mean = self.estimate(by_time)
        # One replay of a log that leaves nothing to chance is exact.
        exact = len(self.runs) == 1 and self.setup.demand.calls.log is not None and not by_time
        late = self.summed("late").sum(axis=1)
        return Response(
            mean=mean.value,
            low=mean.value if exact else mean.low,
            high=mean.value if exact else mean.high,
            p90=float(np.median([run.p90 for run in self.runs])),
            within={label(limit): 1 - each / count for limit, each in zip(self.setup.thresholds, late, strict=True)},
            waited=waited / count,
            busy={station: float(busy[stations == station].mean()) for station in dict.fromkeys(self.stations)},
            cut_off=sum(run.cut_off for run in self.runs) / count,
        )

    @property
    def _drains(self) -> bool:
        """Whether a long queue would shrink. Then the next free vehicle takes a call however far away it is."""
        demand, travel = self.setup.demand, self.setup.travel
        rates = np.isfinite(travel) * demand.per_hour
        jobs = (demand.minutes_out(np.where(rates > 0, travel, 0)) * rates).sum(axis=1)
        useful = rates.any(axis=1)
        minutes = jobs[useful] / rates[useful].sum(axis=1)
        return bool((60 / np.maximum(minutes, 1e-9)).sum() > demand.per_hour.sum())


@dataclass(frozen=True, eq=False)
class Experiment:
    """The calls of a study. Fleets that are studied with the same get the very same calls."""

    calls: int
    seed: int
    thresholds: list[float]
    log: CallLog | None = None
    """A part of the problem's, in its place."""
    most_replications: float = math.inf
    """To match a study that a deadline cut short."""
    keeps_calls: bool = False
    """Whether each call of a log comes back, for a validation."""


def ratio(sums: Floats, counts: Floats) -> Interval:
    """The mean over all the parts, with a 95 % interval from their spread."""
    mean = float(sums.sum() / counts.sum())
    if len(sums) < 2:
        return Interval(value=mean, low=None, high=None)
    error = float((sums - mean * counts).std(ddof=1) / counts.mean()) / math.sqrt(len(sums))
    reach = t_factor(len(sums) - 1) * error
    return Interval(value=mean, low=mean - reach, high=mean + reach)


def _replications(
    setup: Setup, parts: list[tuple[range, int | None]], tasks: Tasks, deadline: Deadline
) -> list[Replication]:
    tasks.share("setup", setup)
    least = _least(parts)
    calls = (
        Call(replicate, setup, *part)
        for part in takewhile(lambda part: part[0].start < least or not deadline.passed, parts)
    )
    runs: list[Replication] = []
    for found in tasks.in_order("simulate", calls, tasks.deadline):
        # Only the sums by place are wanted, and they are the bulk of a replication.
        by_place = sum(run.by_place for run in (*runs[:1], *found))
        runs += [run._replace(by_place=np.empty(0)) for run in found]
        runs[:1] = [run._replace(by_place=np.asarray(by_place)) for run in runs[:1]]
        tasks.emit(CallsSimulated(int(sum(run.by_period[0].sum() for run in found))))
        tasks.emit(Counted(len(runs), parts[-1][0].stop))
    return runs


def _least(parts: list[tuple[range, int | None]]) -> int:
    return min(_REPLICATIONS, parts[-1][0].stop)


def _spare_replications(setup: Setup, size: int, first: int, tasks: Tasks) -> list[Replication]:
    length = size + setup.warm_up
    count = int(np.clip(_SPARE_CALLS // length, *_SPARE_REPLICATIONS))
    numbers = range(first, first + count)
    calls = (Call(_spread_of, setup, numbers[part], size) for part in slices(count, _CALLS_PER_TASK // length))
    return [run for found in tasks.in_order("simulate", calls, tasks.deadline) for run in found]


def _spread_of(setup: Setup, numbers: range, size: int) -> list[Replication]:
    return [run._replace(by_place=np.empty(0)) for run in replicate(setup, numbers, size)]


def _parts(demand: Demand, calls: int) -> list[tuple[range, int | None]]:
    """The replications of each task, and how many random calls each of them counts."""
    if (log := demand.calls.log) is not None:
        replays = min(max(2, calls // len(log)), _MOST_REPLAYS) if demand.is_left_to_chance else 1
        return [(range(replays)[part], None) for part in slices(replays, _CALLS_PER_TASK // len(log))]
    count = max(min(_REPLICATIONS, calls), -(-calls // _MOST_IN_A_REPLICATION))
    each, longer = divmod(calls, count)
    groups = (range(longer), each + 1), (range(longer, count), each)
    return [(numbers[part], size) for numbers, size in groups for part in slices(len(numbers), _CALLS_PER_TASK // size)]
