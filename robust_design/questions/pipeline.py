"""The phases of a run, in order."""

from contextlib import ExitStack, suppress

import numpy as np

from robust_design.choices import Criterion, Method, Phase
from robust_design.context import RunContext
from robust_design.errors import InfeasibleError
from robust_design.events import ending
from robust_design.grid.deadline import Deadline
from robust_design.hazards.fresh import DrawScorer
from robust_design.hazards.reporting import FreshTest, wanted_draws
from robust_design.model.arrays import Indices
from robust_design.model.site_times import doubt_about_site_times
from robust_design.questions.collisions import explained, groups_fault
from robust_design.questions.conclusion import conclude
from robust_design.questions.fewest import Fewest
from robust_design.questions.normal_day import limit_too_tight, ordinary_optimum
from robust_design.questions.question import Question
from robust_design.questions.run import Run
from robust_design.questions.sampled.floor import statistical_floor
from robust_design.questions.sampled.growth import grow
from robust_design.reengineering.algorithm import Steps, reengineer
from robust_design.reengineering.baseline import Baseline, find_baseline
from robust_design.result import FreshDraws, Result
from robust_design.simulation.study import USUAL_THRESHOLDS, Experiment, Study
from robust_design.solver.accelerators.sifting import sift
from robust_design.solver.allowances import OverAllowanceError, find_admitted
from robust_design.solver.alternatives import alternatives
from robust_design.solver.compiling import (
    compile_covering,
    compile_kernels,
    compile_loss_kernels,
    kernels_are_cached,
    loss_kernels_are_cached,
)
from robust_design.solver.longest import LeastLongest
from robust_design.solver.radial import solve_radial
from robust_design.solver.scenario_optima import own_optima
from robust_design.solver.start import polish
from robust_design.solver.tree.frontier import search

_LEAST_TEST_SECONDS = 1.0
"""Even after Ctrl-C or the deadline: a design for hazards says little without some fresh draws."""
_ALTERNATIVES_SHARE = 0.02
_ALTERNATIVES_SECONDS = 2.0
_TIE_WORK = 60_000_000
"""Among designs with the same longest time. It settles a small problem, and no proof is claimed."""
_SIMULATED_CALLS = 200_000
"""A moment's work, and good to about a hundredth of the mean."""


def answer(question: Question, context: RunContext, hint: Indices | None = None) -> Result:
    """Take a question through the phases to its result, whatever ends them. `hint` is a design to start from."""
    run = Run(question, context)
    with ending(run.tasks.emit) as outcome:
        try:
            _start(run, hint)
            if run.sample:
                _settle_sample(run)
            _solve(run)
            _find_alternatives(run)
        except OverAllowanceError as error:
            raise limit_too_tight(run.question, error) from None
        except InfeasibleError as error:
            raise explained(run.question, error, run.tasks) from None
        except KeyboardInterrupt:
            run.interrupted = True
            if not len(run.incumbent.design):
                raise
        finally:
            run.tasks.cancel()
        run.save()
        result = conclude(run, _test)
        if run.problem.calls:
            result = _with_simulated_response(run, result)
        outcome.value = result.stop
    return result


def _start(run: Run, hint: Indices | None) -> None:
    """Get a fair design at once, so that there is an answer whenever the run is stopped."""
    run.begin()
    problem, saved = run.problem, run.saved
    hints = [problem.sites.positions_of(saved.stations)] if saved else [] if hint is None else [hint]
    if groups_fault(run.question):
        raise InfeasibleError
    if run.settings.fewest:
        _find_fewest(run, hints[0] if hints else None)
        hints = [run.incumbent.design]
    elif run.question.objective.standards or run.settings.objective is Criterion.LONGEST:
        _load_kernels(run)
    # A sample starts from the p-median too, or a poor design's many worst draws would crowd the table.
    if run.question.is_limited or run.sample:
        _load_kernels(run)
        with run.phase(Phase.BASELINE):
            run.ordinary = ordinary_optimum(run.question, run.tasks, run.ordinary, run.deadline)
        if run.question.is_limited:
            run.pose(run.question.with_ordinary_total(run.ordinary.total), run.sample)
        run.steps.baseline = Baseline(run.ordinary.design, run.ordinary.proved)
        hints.append(run.ordinary.design)
    incumbent = run.incumbent
    find_admitted(incumbent, hints, run.deadline)
    if run.settings.objective is Criterion.REGRET:
        # Until a scenario's optimum is found, this design's own total is the best that is known for it.
        run.measure_regret(np.fmin(incumbent.totals, run.optima), not np.isnan(run.optima).any())
    bound = saved.bound if saved and len(saved.stations) == len(incumbent.design) else None
    if run.settings.objective is Criterion.LONGEST:
        run.longest = LeastLongest(incumbent, run.question.trips, problem.max_time, bound or 0.0)
        incumbent = run.incumbent = run.longest.found
    elif bound is not None:
        incumbent.raise_bound(bound)
    _load_kernels(run)
    if run.settings.alternatives:
        run.keep_back(min(_ALTERNATIVES_SHARE * run.deadline.left, _ALTERNATIVES_SECONDS))
    if run.sample:
        _keep_time_for_test(run)
    if not run.objective_is_exact:
        with run.phase(Phase.OPTIMA):
            # Without every optimum nothing can be proven, so they may take most of the time.
            share = run.deadline.share(0.85)
            cost = incumbent.objective.cost
            run.measure_regret(*own_optima(problem, cost, run.tasks, incumbent.design, share, run.optima))

    with run.phase(Phase.START):
        run.watch()
        _offer_today(run)
        if run.question.relocates and (doubt := doubt_about_site_times(problem)):
            run.note(doubt)
        sift(incumbent, run.settings.seed, run.deadline)
        if saved:
            names = set(saved.active)
            incumbent.relaxed.activate((u for u, s in enumerate(problem.scenarios) if s.name in names), run.deadline)
        # However short the deadline, a first guess is not worth returning unpolished.
        if run.longest is None:
            polish(incumbent, run.settings.seed, Deadline(max(run.deadline.left, 0.3)), rounds=2)
    if run.longest:
        _find_longest(run, run.longest)


def _find_fewest(run: Run, hint: Indices | None) -> None:
    _load_kernels(run)
    with run.phase(Phase.STANDARD):
        bound = run.saved.fewest_bound if run.saved else None
        fewest = run.fewest = Fewest(run.question, run.tasks, hint, bound or 0, run.deadline)

        def take_it() -> None:
            if fewest.found is not run.incumbent:
                run.pose(fewest.questions[int(fewest.best)], run.sample, fewest.found)
            run.save()

        fewest.on_change = take_it
        take_it()
        # The number of stations comes before what they miss.
        fewest.run(run.deadline.share(0.85))
    run.steps = Steps.none_yet(run.problem, run.settings)
    if run.saved and len(run.saved.stations) != fewest.best:
        run.ordinary = None


def _find_longest(run: Run, longest: LeastLongest) -> None:
    def take_it() -> None:
        run.incumbent = longest.found
        run.watch()

    with run.phase(Phase.STANDARD):
        longest.on_change = take_it
        longest.run(run.deadline.share(0.9), run.settings.gap)
        polish(run.incumbent, run.settings.seed, run.deadline, rounds=6)


def _find_alternatives(run: Run) -> None:
    # In the time that was kept back for it.
    run.tasks.deadline = deadline = run.end.within(max(_ALTERNATIVES_SECONDS, run.deadline.left / 4))
    if run.settings.prove or run.incumbent.proved:
        run.alternatives = alternatives(run.incumbent, run.settings.alternatives, run.settings.seed, deadline)
        for other in run.alternatives:
            run.incumbent.offer_scored(other.design, other.totals)


def _settle_sample(run: Run) -> None:
    """Grow the sample of the hazards, and estimate the floor. `worst` and `regret` take theirs as a list."""
    settings = run.settings
    if settings.objective not in (Criterion.MEAN, Criterion.CVAR) or (run.sample_is_final and run.floor is not None):
        return
    # HiGHS needs a row for each of the worst draws, and has its hands full with the first sample.
    may_grow = settings.draws is None and settings.method is not Method.RADIAL and not run.sample_is_final
    with run.phase(Phase.SAMPLE):
        seconds = grow(run, may_grow, run.deadline.share(0.5))
        run.sample_is_final = True
        _offer_today(run)
    if wanted_draws(settings):
        with run.phase(Phase.FLOOR):
            run.floor = statistical_floor(run, seconds, run.deadline.share(0.5))
        if run.floor is None:
            run.note("There is no statistical floor, since too few further samples were solved in their time.")


def _solve(run: Run) -> None:
    incumbent, settings, deadline = run.incumbent, run.settings, run.deadline
    if not run.question.is_ordinary:
        if settings.method is Method.REENGINEERING:
            reengineer(incumbent, run.steps, settings, run.phase, deadline, run.sample)
        else:
            with run.phase(Phase.BASELINE):
                run.steps.baseline = find_baseline(incumbent, run.steps.baseline, deadline.share(0.1))

    if run.longest:
        deadline = Deadline(deadline.left, min(deadline.work, incumbent.work + _TIE_WORK))
    if settings.method is Method.RADIAL:
        with run.phase(Phase.RADIAL):
            polish(incumbent, settings.seed, deadline.share(0.1), effort=30_000_000)
            solve_radial(incumbent, "radial", deadline)
    elif settings.prove or not run.has_reengineered:
        with run.phase(Phase.SEARCH):
            search(incumbent, settings.seed, deadline)


def _test(run: Run, designs: dict[str, Indices], value: float) -> FreshDraws | None:
    """The last phase. Ctrl-C here keeps the draws that are scored."""
    test = FreshTest(run.asked.problem, run.settings, designs, value)
    run.tasks.deadline = Deadline(max(0 if run.interrupted else run.end.left, _LEAST_TEST_SECONDS))
    try:
        with run.phase(Phase.TEST):
            test.score(run.tasks, run.tasks.deadline)
    except KeyboardInterrupt:
        run.interrupted = True
        run.tasks.cancel()
    fresh = test.outcome(run.floor)
    if fresh and fresh.draws < (run.settings.test_draws or 0):
        run.note(
            f"Only {fresh.draws:,} of the {run.settings.test_draws:,} fresh draws were scored before the run ended."
        )
    return fresh


def _with_simulated_response(run: Run, result: Result) -> Result:
    """With a vehicle at each station, on a normal day."""
    problem = run.problem
    run.tasks.deadline = Deadline()
    wanted = Experiment(_SIMULATED_CALLS, run.settings.seed, list(USUAL_THRESHOLDS))
    # A log may have calls at a place without weight, which no design need reach.
    with suppress(KeyboardInterrupt, InfeasibleError), run.phase(Phase.SIMULATE):
        study = Study.of(problem, problem.base, problem.sites.positions_of(result.stations), wanted, run.tasks)
        return result.model_copy(update={"response": study.response()})
    run.tasks.cancel()
    return result


def _keep_time_for_test(run: Run) -> None:
    trial = DrawScorer(run.asked.problem, run.incumbent.objective.cost, [run.incumbent.design] * 3)
    needed = 1.5 * trial.seconds_per_draw() * wanted_draws(run.settings) / run.tasks.grid.workers
    # A count that was asked for comes before the solving.
    run.keep_back(min(needed, run.deadline.left * (0.15 if run.settings.test_draws is None else 0.6)))


def _offer_today(run: Run) -> None:
    if run.problem.current.any() and run.today_totals is None:
        run.today_totals = run.incumbent.offer(np.flatnonzero(run.problem.current), run.deadline)


def _load_kernels(run: Run) -> None:
    with ExitStack() as stack:
        if not kernels_are_cached() or (run.settings.lose and not loss_kernels_are_cached()):
            stack.enter_context(run.phase(Phase.COMPILE))
            run.announce(
                "Compiling the search for this machine. This takes about twenty seconds, and happens only once."
            )
        compile_kernels()
        if run.question.objective.standards or run.settings.objective is Criterion.LONGEST:
            compile_covering()
        if run.settings.lose:
            compile_loss_kernels()
