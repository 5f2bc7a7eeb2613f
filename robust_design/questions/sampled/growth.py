"""Grow the sample of the hazards for as long as that gives a better design.

A design is fitted to its sample, and looks better there than it is. So each size gets a quick solve, and its design
is set against the last one on draws that neither has seen.
"""

import time

import numpy as np

from robust_design.choices import MAX_DRAWS
from robust_design.errors import NoDesignError
from robust_design.grid.deadline import Deadline
from robust_design.hazards.draws import Draws, Stream
from robust_design.hazards.estimates import Tally
from robust_design.hazards.fresh import USUAL_DRAWS, DrawScorer
from robust_design.hazards.sample import first_size, tail_of
from robust_design.questions.findings import Findings
from robust_design.questions.journal import Journal
from robust_design.questions.run import Run
from robust_design.result import Interval
from robust_design.solver.allowances import find_admitted
from robust_design.solver.search import Search
from robust_design.solver.start import polish
from robust_design.solver.table import sizes
from robust_design.solver.tree.root import settle

GROWTH = 4
_MOST_COSTS = sizes.MOST_COSTS // 3
"""For the lanes of one design's worst draws. Other designs add about twice as many."""


def grow(
    run: Run, journal: Journal, found: Findings, may_grow: bool, deadline: Deadline
) -> tuple[Findings, dict[int, float]]:
    """The findings on the sample whose design did best, and the seconds of each size's quick solve."""
    assert found.sampling is not None
    sampler, size, seed = found.sampling.sampler, found.sampling.sample.draws, run.settings.seed
    seconds = {size: _solve_quickly(found.search, seed, deadline)}
    while may_grow and (draws := _next_size(found, seconds[size], deadline)):
        if not sampler.prepare(draws, deadline):
            break
        sample = sampler.sample(draws)
        larger = found.search.of(found.question.on(sample.problem).instance, run.settings.gap)
        try:
            find_admitted(larger, [found.best.design], deadline)
        except NoDesignError:
            break
        seconds[draws] = _solve_quickly(larger, seed, deadline)
        # The first sample is only a start: one of its size is too often lucky.
        is_first = size == first_size(run.settings)
        if not is_first and np.array_equal(larger.best.design, found.best.design):
            break
        # No estimate means that one of the two leaves a place without a route, and more draws are the cure.
        gain = None if is_first else _gain(run, larger, found.search, deadline)
        if gain is None or gain.value > 0:
            found, size = journal.keep(found.on_sample(sample, larger)), draws
        if gain is not None and (gain.low or 0) <= 0:
            break
    return found, seconds


def _solve_quickly(search: Search, seed: int, deadline: Deadline) -> float:
    started = time.monotonic()
    polish(search, seed, deadline)
    settle(search, seed, deadline)
    return time.monotonic() - started


def _next_size(found: Findings, last_seconds: float, deadline: Deadline) -> int | None:
    """The draws that give up to GROWTH times the events; None if there is no room or time for them.

    Where the same events come again and again, more draws only weigh them better, and cost next to nothing.
    """
    assert found.sampling is not None
    sampler, draws = found.sampling.sampler, found.sampling.sample.draws
    now, chosen = sampler.distinct(draws), None
    while (draws := draws * GROWTH) <= MAX_DRAWS:
        events = sampler.distinct(draws)
        costs = found.search.relaxed.entries * events * tail_of(found.question.settings)
        if (chosen and events > GROWTH * now) or costs > _MOST_COSTS or last_seconds * events / now > deadline.left:
            break
        chosen = draws
    return chosen


def _gain(run: Run, larger: Search, smaller: Search, deadline: Deadline) -> Interval | None:
    """By how much the larger sample's design beats the smaller's. This may take a little past the deadline."""
    tally = Tally(2, tail_of(run.settings))
    scorer = DrawScorer(run.asked.problem, larger.objective.cost, [larger.best.design, smaller.best.design])
    share = Deadline(max(deadline.left / 2, run.deadline.left / 12))
    scorer.tally(tally, Draws(run.settings.seed, Stream.CHOOSE, 0, USUAL_DRAWS), run.tasks, share)
    return tally.estimates()[1].behind
