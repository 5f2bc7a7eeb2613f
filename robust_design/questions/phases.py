"""The phases that the questions share, in the order in which they run."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from robust_design.choices import Criterion, Method, Phase
from robust_design.grid.deadline import Deadline
from robust_design.hazards.sample import Sampler, first_size
from robust_design.model.arrays import Indices
from robust_design.model.site_times import doubt_about_site_times
from robust_design.questions.checkpoints.file import Checkpoint
from robust_design.questions.checkpoints.resuming import Resumed, resume
from robust_design.questions.findings import Findings, Sampling
from robust_design.questions.journal import Journal
from robust_design.questions.normal_day import ordinary_optimum
from robust_design.questions.run import Run
from robust_design.questions.sampled.testing import seconds_for_test
from robust_design.reengineering.algorithm import Steps, reengineer
from robust_design.reengineering.baseline import Baseline, find_baseline
from robust_design.scoring.routes import with_routes_found
from robust_design.solver import compiling
from robust_design.solver.allowances import find_admitted
from robust_design.solver.alternatives import alternatives
from robust_design.solver.factory import new_search
from robust_design.solver.radial import solve_radial
from robust_design.solver.start import polish, presolve
from robust_design.solver.tree.frontier import branch_and_bound

_ALTERNATIVES_SHARE = 0.02
_ALTERNATIVES_SECONDS = 2.0


def begin(run: Run, journal: Journal, saved: Checkpoint | None, hint: Indices | None) -> Findings:
    """Draw the first sample, if there are hazards, take up the checkpoint, and route the scenarios on roads."""
    question, settings, sampling = run.asked, run.settings, None
    if question.problem.hazards:
        sampler = Sampler(question.problem, settings.seed, run.tasks)
        if saved and saved.sample and saved.sample.is_cut_short:
            # This run may have time for more draws, for which only the design holds.
            smaller = question.on(sampler.sample(saved.sample.draws).problem)
            stations = resume(saved, smaller, str(run.context.checkpoint), run.note).saved.stations
            saved, hint = None, question.problem.sites.positions_of(stations)
        sampling = Sampling(sampler, sampler.sample(_first_draws(run, sampler, saved)))
        question = question.on(sampling.sample.problem)
    problem = question.problem
    found = Findings(
        question=question,
        search=new_search(question.instance, run.tasks, settings.gap),
        steps=Steps.none_yet(problem, settings),
        hints=() if hint is None else (hint,),
        sampling=sampling,
        optima=np.full(len(problem.scenarios), np.nan) if settings.objective is Criterion.REGRET else None,
    )
    if saved:
        found = _going_on(found, resume(saved, question, str(run.context.checkpoint), run.note))
    journal.keep(found)
    routed = problem if sampling else with_routes_found(problem, run.deadline.share(0.2))
    return found if routed is problem else journal.keep(found.asking(question.on(routed)))


def _first_draws(run: Run, sampler: Sampler, saved: Checkpoint | None) -> int:
    settings = run.settings
    if saved and saved.sample:
        return settings.draws or saved.sample.draws
    # Where events are quickly made, naming and scoring them takes several times as long again.
    share = run.deadline.share(0.5 if sampler.reroutes else 0.15)
    return sampler.most_in_time(first_size(settings), settings.draws or first_size(settings), share)


def _going_on(found: Findings, resumed: Resumed) -> Findings:
    saved, problem = resumed.saved, found.question.problem
    found = replace(found, resumed=resumed, hints=(problem.sites.positions_of(saved.stations),))
    if saved.optima:
        found = replace(found, optima=np.array(saved.optima, float))
    if saved.reengineering:
        found = replace(found, steps=saved.reengineering.restored(found.steps, problem))
    if saved.ordinary:
        found = replace(found, ordinary=saved.ordinary.restored(problem))
    if saved.sample and found.sampling:
        sampling = replace(found.sampling, is_final=saved.sample.is_final, floor=saved.sample.floor)
        found = replace(found, sampling=sampling)
    return found


def load_kernels(run: Run, found: Findings) -> None:
    lose = run.settings.lose
    with ExitStack() as stack:
        if not compiling.kernels_are_cached() or (lose and not compiling.loss_kernels_are_cached()):
            stack.enter_context(run.phase(Phase.COMPILE))
            run.announce(
                "Compiling the search for this machine. This takes about twenty seconds, and happens only once."
            )
        compiling.compile_kernels()
        if found.question.objective.standards or run.settings.objective is Criterion.LONGEST:
            compiling.compile_covering()
        if lose:
            compiling.compile_loss_kernels()


def first_design(run: Run, journal: Journal, found: Findings) -> Findings:
    """Get a design at once, so that there is an answer whenever the run is stopped."""
    # A sample starts from the p-median too, or a poor design's many worst draws would crowd the table.
    needs_median = found.question.is_limited or found.sample
    if needs_median or found.question.objective.standards:
        load_kernels(run, found)
    if needs_median:
        found = journal.keep(_from_the_median(run, found))
    find_admitted(found.search, list(found.hints), run.deadline)
    return found


def _from_the_median(run: Run, found: Findings) -> Findings:
    with run.phase(Phase.BASELINE):
        median = ordinary_optimum(found.question, run.tasks, found.ordinary, run.deadline)
    if found.question.is_limited:
        found = found.asking(found.question.with_ordinary_total(median.total))
    steps = replace(found.steps, baseline=Baseline(median.design, median.proved))
    return replace(found, ordinary=median, steps=steps, hints=(*found.hints, median.design))


def saved_bound(found: Findings) -> float | None:
    """The checkpoint's, if it is for as many stations."""
    saved = found.resumed.saved if found.resumed else None
    return saved.bound if saved and len(saved.stations) == len(found.best.design) else None


def keep_time_back(run: Run, found: Findings) -> None:
    """For the alternatives, and for the fresh draws."""
    if run.settings.alternatives:
        run.keep_back(min(_ALTERNATIVES_SHARE * run.deadline.left, _ALTERNATIVES_SECONDS))
    if found.sample:
        run.keep_back(seconds_for_test(run, found.best))


def prepare_search(run: Run, journal: Journal, found: Findings) -> Findings:
    """Score today's stations, presolve, and bring back the scenarios that the checkpoint found to matter."""
    journal.report_progress()
    found = journal.keep(found.with_today_scored(run.deadline))
    search, problem = found.search, found.question.problem
    if found.question.relocates and (doubt := doubt_about_site_times(problem)):
        run.note(doubt)
    presolve(search, run.settings.seed, run.deadline)
    if found.resumed:
        names = set(found.resumed.saved.active)
        search.relaxed.activate((u for u, each in enumerate(problem.scenarios) if each.name in names), run.deadline)
    return found


def take_baseline(run: Run, found: Findings) -> None:
    """The ordinary p-median and, under the paper's method, its plans and its reduced model. They go to `steps`."""
    if found.question.is_ordinary:
        return
    if run.settings.method is Method.REENGINEERING:
        reengineer(found.search, found.steps, run.settings, run.phase, run.deadline, found.sample)
        return
    with run.phase(Phase.BASELINE):
        found.steps.baseline = find_baseline(found.search, found.steps.baseline, run.deadline.share(0.1))


def prove(run: Run, found: Findings, deadline: Deadline) -> None:
    """Improve the best design and raise its bound, by the method that was asked for."""
    settings = run.settings
    if settings.method is Method.RADIAL:
        with run.phase(Phase.RADIAL):
            polish(found.search, settings.seed, deadline.share(0.1), effort=30_000_000)
            solve_radial(found.search, "radial", deadline)
    elif settings.prove or not found.has_reengineered:
        with run.phase(Phase.SEARCH):
            branch_and_bound(found.search, settings.seed, deadline)


def with_alternatives(run: Run, found: Findings) -> Findings:
    # In the time that was kept back for it.
    run.tasks.deadline = deadline = run.end.within(max(_ALTERNATIVES_SECONDS, run.deadline.left / 4))
    if not (run.settings.prove or found.best.proved):
        return found
    others = alternatives(found.search, run.settings.alternatives, run.settings.seed, deadline)
    for other in others:
        found.best.consider(other.design, other.totals)
    return replace(found, alternatives=tuple(others))
