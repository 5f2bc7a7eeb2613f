"""The fingerprints of checkpoint formats 1 and 2, which must stay as their releases made them.

They hash computed numbers bit for bit, so the same files may give another fingerprint on another processor.
"""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from robust_design import limits
from robust_design.choices import Criterion
from robust_design.model.problem import ProblemData
from robust_design.questions.question import Question


def format_2_fingerprint(question: Question) -> str:
    if question.settings.fewest:
        question = question.with_stations(int((~question.problem.forbidden).sum()))
    problem, settings = question.problem, question.settings
    items = [problem.sites.ids, problem.places.ids, problem.weights, *problem.travel.digest(), *_scenarios(problem)]
    items += [*replace(question.objective, standards=()).digest(), *question.designs.digest()]
    if question.is_limited:
        items += ["normal day", question.settings.normal_day_limit]
    items += ["reach", settings.reach] * (settings.reach is not None)
    items += ["fewest", settings.share or 1] * settings.fewest
    items += ["longest"] * (settings.objective is Criterion.LONGEST)
    # A caller's 2 and a file's 2.0 are the same.
    return _hashed(float(item) if isinstance(item, int | float | np.number) else item for item in items)


def format_1_fingerprint(question: Question) -> str | None:
    """As release 1.0.0 made it, from the whole matrix of times. None for a question that it could not be asked."""
    problem, settings, moves = question.problem, question.settings, question.designs.moves
    if len(problem.sites) * len(problem.places) > limits.MAX_PAIRS or len(question.designs.rules) > bool(moves):
        return None
    if settings.lose or settings.backup or settings.fewest or settings.reach is not None or question.is_limited:
        return None
    max_time = None if problem.max_time is None else float(problem.max_time)
    items: list[object] = [int(problem.stations), problem.sites.ids, problem.places.ids, max_time]
    items += [problem.probabilities, problem.travel.matrix(), problem.weights, problem.required, problem.forbidden]
    items += [settings.criterion.value, settings.within]
    items += [settings.alpha if settings.criterion is Criterion.CVAR else None, *_scenarios(problem)]
    if moves is not None:
        items += [moves.homes, moves.reach, moves.max_moves]
    return _hashed(items)


def _scenarios(problem: ProblemData) -> Iterator[object]:
    for scenario in problem.scenarios:
        yield scenario.name
        for changes in (scenario.sites, scenario.places, scenario.demand, scenario.roads, scenario.times):
            yield from (changes.index, changes.value)
    if (network := problem.network) is not None and any(scenario.roads for scenario in problem.scenarios):
        yield from (network.tails, network.heads, network.minutes, network.site_nodes, network.place_nodes)
        yield float(problem.resolution or 0)


def _hashed(items: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for item in items:
        if isinstance(item, np.ndarray):
            digest.update(repr(item.shape).encode())
            digest.update(np.ascontiguousarray(item, "<f8").data)
        else:
            digest.update(repr(item).encode())
    return digest.hexdigest()


def has_computed_numbers(question: Question) -> bool:
    """Whether format 2 hashed a number that is no short decimal, and so may not come from a file as it is."""
    problem = question.problem
    items = [problem.weights, *problem.travel.digest(), *_scenarios(problem), np.array(question.objective.cost.shares)]
    arrays = [item for item in items if isinstance(item, np.ndarray) and item.dtype.kind == "f"]
    scaled = (array[np.isfinite(array)] * 1e8 for array in arrays)
    return any((np.abs(each - np.rint(each)) > 1e-3).any() for each in scaled)
