"""Small problems and results, made without the readers or the solver."""

import numpy as np

from robust_design import evaluate
from robust_design.model.network import RoadNetwork
from robust_design.model.points import Points
from robust_design.model.scenario import Changes, Scenario
from robust_design.model.times.matrix import MatrixTimes
from robust_design.model.times.roads import RoadTimes
from robust_design.problem import Problem
from robust_design.result import Comparison, Result, Sweep, SweepPoint

HOSTILE = [
    "=SUM(A1)",
    "</script><b id=injected>",
    "<img src=x onerror=\"document.title='run'\">",
    '+Žilina, "old" town',
]


def problem_of(times, weights=None, *, ids=None, names=None, lat_lon=None, current=(), scenarios=(), **fields):
    """Sites are A, B, … and places x0, x1, …; with `ids`, both are the same points."""
    times = np.array(times, float)
    site_ids = tuple(ids or "ABCDEFGHIJKL"[: len(times)])
    sites = Points(site_ids, tuple(names or site_ids), None if lat_lon is None else np.array(lat_lon, float))
    place_ids = tuple(f"x{place}" for place in range(times.shape[1]))
    nothing = np.zeros(len(times), bool)
    return Problem(
        **{"stations": 1, "required": nothing, "forbidden": nothing, **fields},
        places=sites if ids else Points(place_ids, place_ids),
        weights=np.ones(times.shape[1]) if weights is None else np.array(weights, float),
        sites=sites,
        current=np.isin(site_ids, current),
        travel=MatrixTimes(times),
        scenarios=(Scenario("base"), *scenarios),
    )


def valley(**fields):
    """Four towns along a road, at minutes 0, 4, 10 and 20. A flood closes b, and snow slows d threefold."""
    along = np.array([0, 4, 10, 20])
    usual = {
        "ids": "abcd",
        "names": ["Ash", "Birch", "Cedar", "Dale"],
        "weights": [10, 60, 20, 10],
        "lat_lon": [[49, 18], [49.02, 18.04], [49.01, 18.1], [49.06, 18.2]],
        "stations": 2,
        "scenarios": [
            Scenario("flood", sites=Changes.of({1: np.inf})),
            Scenario("snow", places=Changes.of({3: 3})),
        ],
    }
    return problem_of(abs(along[:, None] - along), **usual | fields)


def random_problem(rng):
    """Ties, fractions, zero weights, missing routes and every kind of change, on a table or on roads."""
    sites, places = rng.integers(1, 7), rng.integers(1, 8)

    def changes(count, values):
        return Changes.of({k: rng.choice(values) for k in range(count) if rng.random() < 0.25})

    network, times = None, rng.choice([0, 1, 2, 2.5, 4, 7, 9, np.inf], (sites, places))
    if rng.random() < 0.3:
        tails, heads = rng.integers(0, 6, (2, 20))
        network = RoadNetwork(
            node_ids=tuple("012345"),
            tails=tails,
            heads=heads,
            minutes=rng.integers(0, 6, 20).astype(float),
            site_nodes=rng.integers(0, 6, sites),
            place_nodes=rng.integers(0, 6, places),
        )
        times = RoadTimes(network, None).matrix()
    scenarios = []
    for number in range(rng.integers(0, 5)):
        routes = {"roads": changes(20, [3, np.inf])} if network else {"times": changes(times.size, [1, 8])}
        scenarios.append(
            Scenario(
                f"s{number}",
                sites=changes(sites, [0.5, 2, 3, np.inf]),
                places=changes(places, [0.5, 2]),
                demand=changes(places, [0, 3]),
                **routes if rng.random() < 0.5 else {},
            )
        )
    weights = [1, *rng.choice([0, 1, 2.5, 9], places - 1)]
    return problem_of(times, weights, scenarios=scenarios, network=network, max_time=rng.choice([None, 6, 30]))


def comparison_of(problem, stations, **settings):
    scored = evaluate(problem, stations, **settings)
    return Comparison(
        stations=scored.stations,
        objective=scored.objective,
        base_total=scored.totals["base"],
        worst_total=max(scored.totals.values()),
        worst_scenario=scored.worst_scenario,
    )


def result_of(problem, stations, settings=None, **fields):
    """A result that claims these stations to be proven, with their true figures."""
    scored = evaluate(problem, stations, **settings or {})
    shared = scored.model_dump(include=set(Result.model_fields))
    claims = {"status": "optimal", "stop": "proved", "method": "exact", "bound": scored.objective, "gap": 0}
    return Result(**shared | claims | fields)


def sweep_of(problem):
    points = [SweepPoint(stations=1, result=None, reason="No single station reaches <every> place.")]
    points += [SweepPoint(stations=len(ids), result=result_of(problem, list(ids))) for ids in ("ac", "acd")]
    return Sweep(over="stations", points=points)
