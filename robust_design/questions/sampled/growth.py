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
from robust_design.questions.run import Run
from robust_design.result import Interval
from robust_design.solver.allowances import find_admitted
from robust_design.solver.incumbent import Incumbent
from robust_design.solver.start import polish
from robust_design.solver.table import sizes
from robust_design.solver.tree.root import settle

GROWTH = 4
_MOST_COSTS = sizes.MOST_COSTS // 3
"""For the lanes of one design's worst draws. Other designs add about twice as many."""


def grow(run: Run, may_grow: bool, deadline: Deadline) -> dict[int, float]:
    """Leave the run on the sample whose design did best. Returns the seconds of each size's quick solve."""
    assert run.sampler is not None and run.sample is not None
    seconds = {run.sample.draws: _solve_quickly(run.incumbent, run.settings.seed, deadline)}
    while may_grow and (draws := _next_size(run, seconds[run.sample.draws], deadline)):
        if not run.sampler.prepare(draws, deadline):
            break
        sample = run.sampler.sample(draws)
        question = run.question.on(sample.problem)
        larger = run.incumbent_for(question)
        try:
            find_admitted(larger, [run.incumbent.design], deadline)
        except NoDesignError:
            break
        seconds[draws] = _solve_quickly(larger, run.settings.seed, deadline)
        if run.sample.draws == first_size(run.settings):
            # The first sample is only a start: one of its size is too often lucky.
            run.pose(question, sample, larger)
            continue
        if np.array_equal(larger.design, run.incumbent.design):
            break
        # No estimate means that one of the two leaves a place without a route, and more draws are the cure.
        gain = _gain(run, larger, deadline)
        if gain is None or gain.value > 0:
            run.pose(question, sample, larger)
        if gain is not None and (gain.low or 0) <= 0:
            break
    return seconds


def _solve_quickly(incumbent: Incumbent, seed: int, deadline: Deadline) -> float:
    started = time.monotonic()
    polish(incumbent, seed, deadline)
    settle(incumbent, seed, deadline)
    return time.monotonic() - started


def _next_size(run: Run, last_seconds: float, deadline: Deadline) -> int | None:
    """The draws that give up to GROWTH times the events; None if there is no room or time for them.

    Where the same events come again and again, more draws only weigh them better, and cost next to nothing.
    """
    sampler, draws = run.sampler, run.sample.draws if run.sample else 0
    assert sampler is not None
    now, chosen = sampler.distinct(draws), None
    while (draws := draws * GROWTH) <= MAX_DRAWS:
        events = sampler.distinct(draws)
        costs = run.incumbent.relaxed.entries * events * tail_of(run.settings)
        if (chosen and events > GROWTH * now) or costs > _MOST_COSTS or last_seconds * events / now > deadline.left:
            break
        chosen = draws
    return chosen


def _gain(run: Run, larger: Incumbent, deadline: Deadline) -> Interval | None:
    """By how much the larger sample's design beats the run's. This may take a little past the deadline."""
    tally = Tally(2, tail_of(run.settings))
    trial = DrawScorer(run.asked.problem, larger.objective.cost, [larger.design, run.incumbent.design])
    share = Deadline(max(deadline.left / 2, run.deadline.left / 12))
    trial.tally(tally, Draws(run.settings.seed, Stream.CHOOSE, 0, USUAL_DRAWS), run.tasks, share)
    return tally.estimates()[1].behind
