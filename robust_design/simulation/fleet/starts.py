"""What the search for a placement is given: proven designs to start from, candidate sites, and draws of the hazards."""

import math
from dataclasses import replace

import numpy as np

from robust_design.choices import MAX_BUSY
from robust_design.errors import NoDesignError
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call, Tasks
from robust_design.hazards.draws import Draws, Mixture, Stream
from robust_design.model.arrays import Floats, Indices, Singles
from robust_design.model.calls import CallLog
from robust_design.model.costs import NEAREST_ONLY, PlaceCost, cost_of
from robust_design.model.hazard import Lot
from robust_design.model.problem import ProblemData
from robust_design.settings import shares_when_busy
from robust_design.simulation.demand import Demand
from robust_design.simulation.fleet.rules import FleetRules, filled
from robust_design.simulation.fleet.testbed import Testbed
from robust_design.simulation.study import demand_in, in_minutes, minutes_per_unit
from robust_design.solver.scenario_optima import solve_scenarios

_MOST_TIMES = 40_000_000
"""Days × candidate sites × places."""
_MOST_DAYS = 128
_MOST_SHARES = 4
"""More would hardly change a start, and would slow its solve."""


def proven_starts(
    problem: ProblemData, demand: Demand, rules: FleetRules, within: float | None, tasks: Tasks, deadline: Deadline
) -> list[Indices]:
    """The p-median for the calls, and the best design under backup shares, each with all the vehicles."""
    stations = min(rules.vehicles, rules.stations)
    if problem.groups:
        stations = max(
            1,
            min(
                stations,
                np.minimum(problem.groups.most, problem.groups.counts(np.flatnonzero(~problem.forbidden))).sum(),
            ),
        )
    normal_day = replace(
        problem,
        stations=stations,
        weights=demand.per_hour,
        scenarios=problem.scenarios[:1],
        probabilities=None,
        hazards=(),
    )
    hours = demand.per_hour.sum() * float(demand.minutes_out(np.zeros(1))[0]) / 60
    shares = shares_when_busy(min(hours / rules.vehicles, MAX_BUSY), min(stations, _MOST_SHARES))
    costs: list[PlaceCost] = [cost_of(problem, None, NEAREST_ONLY)]
    # Backup shares need routes from several stations, which an island may not have.
    if len(shares) > 1 and (problem.max_time or not problem.travel.pairs_without_route):
        costs.append(cost_of(problem, None, shares))
        # A response model counts the turnout itself.
        if within is not None and (reach := within - (0 if problem.response else demand.calls.turnout)) > 0:
            costs.append(cost_of(problem, reach / minutes_per_unit(problem), shares))
    tasks.share("problem", normal_day)
    calls = [
        Call(solve_scenarios, normal_day, [0], cost, None, deadline.left / len(costs), tasks.deadline) for cost in costs
    ]
    optima = dict(tasks.map("baseline", calls))
    # There is no answer without a start, so this outlasts the deadline.
    optima[0] = optima.get(0) or solve_scenarios(normal_day, [0], costs[0], None, 0.3, Deadline(0.3))
    if not optima[0]:
        raise NoDesignError("No design that reaches every place was found in time. Allow more time.")
    designs = [found[0].design for _, found in sorted(optima.items()) if found]
    return [filled(design, rules.vehicles, loads_of(problem, design, demand)) for design in designs]


def loads_of(problem: ProblemData, sites: Indices, demand: Demand) -> Floats:
    """[all sites] the calls an hour for which each of these is the nearest."""
    sites = np.unique(sites)
    nearest = sites[problem.travel.nearest(sites, 1).positions[:, 0]]
    return np.bincount(nearest, demand.per_hour, len(problem.sites)).astype(float)


def testbed_of(
    problem: ProblemData,
    log: CallLog | None,
    starts: list[Indices],
    share: float,
    within: float | None,
    seed: int,
    tasks: Tasks,
    deadline: Deadline,
) -> Testbed:
    """With as many draws of the hazards as fit in memory and are made by the deadline, if they have a `share`."""
    demand = demand_in(problem, problem.base, log)
    sites = _candidates(problem, demand, starts, _MOST_TIMES // (8 if share else 1) // len(problem.places))
    times, demands = [in_minutes(problem, problem.base, sites).astype(np.float32)], [demand]
    if share:
        count = min(_MOST_DAYS, max(1, _MOST_TIMES // times[0].size - 1))
        lots = Mixture(problem).lots(Draws(seed, Stream.SOLVE, 0, count))
        days = disrupted_days(problem, log, sites, lots, tasks, deadline)
        times += [each for each, _ in days]
        demands += [each for _, each in days]
    return Testbed(sites, np.array(times), demands, share, within)


def disrupted_days(
    problem: ProblemData, log: CallLog | None, sites: Indices, lots: list[Lot], tasks: Tasks, deadline: Deadline
) -> list[tuple[Singles, Demand]]:
    """The times and the demand of the first so many draws, and of at least one."""
    tasks.share("hazards", problem)
    size = 1 if Mixture(problem).reroutes else 32
    calls = (Call(_days, problem, sites, lots[start : start + size]) for start in range(0, len(lots), size))
    days = [day for part in tasks.in_order("draws", calls, deadline) for day in part] or _days(problem, sites, lots[:1])
    normal = demand_in(problem, problem.base, log)
    # An event that silences every call has nothing to simulate, and a normal day stands in for it.
    return [
        (times, replace(normal, factors=factors) if factors @ normal.per_hour else normal) for times, factors in days
    ]


def _days(problem: ProblemData, sites: Indices, lots: list[Lot]) -> list[tuple[Singles, Floats]]:
    events = map(Mixture(problem).event, lots)
    return [
        (in_minutes(problem, each, sites).astype(np.float32), each.demand.factors(len(problem.places)))
        for each in events
    ]


def _candidates(problem: ProblemData, demand: Demand, starts: list[Indices], room: int) -> Indices:
    """Every allowed site or, if their times would not fit, the starts' and the nearest to places spread by calls."""
    allowed = np.flatnonzero(~problem.forbidden)
    if len(allowed) <= room:
        return allowed
    marks = (np.arange(room) + 0.5) / max(room, 1) * math.fsum(demand.per_hour)
    places = np.unique(np.searchsorted(demand.per_hour.cumsum(), marks).clip(max=len(problem.places) - 1))
    near = allowed[problem.travel.nearest(allowed, 1, places).positions[:, 0]] if room else allowed[:0]
    return np.unique(np.concatenate([near, *starts]))
