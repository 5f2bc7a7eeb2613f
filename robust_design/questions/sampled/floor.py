"""A statistical floor under the true objective of every design, for `mean` and `cvar` of hazards.

The optimum of a sample is on average no more than the true optimum, since its design is fitted to it. Nor then is
any bound on it. So the mean of the bounds of independent samples, less the reach of its interval, is a floor at that
confidence. W.-K. Mak, D. P. Morton and R. K. Wood, "Monte Carlo bounding techniques for determining solution
quality in stochastic programs", Operations Research Letters 24 (1999).
"""

import math
from dataclasses import replace

import numpy as np

from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.events import Counted
from robust_design.grid.deadline import Deadline
from robust_design.grid.inline import DirectGrid
from robust_design.grid.tasks import Call, Tasks
from robust_design.hazards.draws import Stream
from robust_design.hazards.estimates import t_factor
from robust_design.hazards.sample import Sampler, first_size, tail_of
from robust_design.model.arrays import Indices
from robust_design.questions.findings import Findings
from robust_design.questions.question import Question
from robust_design.questions.run import Run
from robust_design.questions.sampled.growth import GROWTH
from robust_design.solver.allowances import find_admitted
from robust_design.solver.compiling import compile_kernels
from robust_design.solver.factory import new_search
from robust_design.solver.tree.frontier import branch
from robust_design.solver.tree.root import settle

_SAMPLES = 12
_LEAST_SAMPLES = 4
_EFFORTS = (4, 2)
"""The work on a sample, as a multiple of that before it branches."""
_CHEAP_COSTS = 2_000_000
"""In the lanes of one design's worst draws."""


def statistical_floor(run: Run, found: Findings, seconds: dict[int, float], deadline: Deadline) -> float | None:
    """None if time is too short. `seconds` are those of a quick solve, by draws. Each sample's design is offered."""
    if deadline.passed or (affordable := _affordable(run, found, seconds, deadline)) is None:
        return None
    draws, effort = affordable
    question = run.tasks.share("question", replace(found.question, problem=run.asked.problem))
    hint, bounds = found.search.best.design, []
    calls = (Call(bound_of_sample, question, number, draws, effort, hint, deadline) for number in range(_SAMPLES))
    # In order, since the samples that are solved soonest need not be typical.
    for bound, design in run.tasks.in_order("sample", calls, deadline):
        if bound is None:
            break
        bounds.append(bound)
        run.tasks.emit(Counted(len(bounds), _SAMPLES))
        found.search.offer(design, deadline)
    if len(bounds) < _LEAST_SAMPLES:
        return None
    reach = t_factor(len(bounds) - 1) * float(np.std(bounds, ddof=1)) / math.sqrt(len(bounds))
    return max(0.0, float(np.mean(bounds)) - reach)


def _affordable(run: Run, found: Findings, seconds: dict[int, float], deadline: Deadline) -> tuple[int, int] | None:
    """The draws and the effort of each sample. Past the second size, branching raises the floor more than draws do."""
    first = first_size(run.settings)
    cheap = _CHEAP_COSTS / found.search.relaxed.entries / tail_of(run.settings)
    wanted = min(max(seconds), max(GROWTH * first, int(cheap) // first * first))
    timed = min(size for size in seconds if size >= wanted)
    assert found.sampling is not None
    sampler = found.sampling.sampler
    # Events that reroute were shared out among the workers, and a task must do them all by itself.
    rounds = _SAMPLES if sampler.reroutes else math.ceil(_SAMPLES / run.tasks.grid.workers)
    per_event = seconds[timed] / sampler.distinct(timed)
    sizes = [wanted >> halvings for halvings in range(6) if wanted >> halvings >= min(wanted, first // 2)]
    for draws, effort in [*((wanted, effort) for effort in _EFFORTS), *((draws, 1) for draws in sizes)]:
        if rounds * effort * per_event * sampler.distinct(draws) <= deadline.left:
            return draws, effort
    return None


def bound_of_sample(
    question: Question, number: int, draws: int, effort: int, hint: Indices, deadline: Deadline
) -> tuple[float | None, Indices]:
    """The task: a bound on one of the independent samples, and its best design. No bound if it was cut short."""
    compile_kernels()
    tasks, seed = Tasks(DirectGrid(), None, deadline), question.settings.seed
    sampler = Sampler(question.problem, seed, tasks, Stream.FLOOR + number)
    if not sampler.prepare(draws, deadline):
        return None, hint
    question = question.on(sampler.sample(draws).problem)
    search = new_search(question.instance, tasks)
    try:
        find_admitted(search, [hint], deadline)
    except (InfeasibleError, NoDesignError):
        return None, hint
    root = settle(search, seed, deadline)
    branch(search, root, seed, Deadline(deadline.left, min(deadline.work, effort * search.work)))
    return None if deadline.passed else search.best.bound, search.best.design
