"""The way in: `solve`, and `relocate`, which is the same run under limits on moves."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from robust_design.choices import Criterion, Phase
from robust_design.context import RunContext
from robust_design.errors import InfeasibleError
from robust_design.events import Listener, ending
from robust_design.grid import Grid
from robust_design.grid.deadline import Deadline
from robust_design.model.arrays import Indices
from robust_design.model.problem import ProblemData
from robust_design.questions.checkpoints.file import Checkpoint
from robust_design.questions.collisions import explained, groups_fault
from robust_design.questions.conclusion import conclude
from robust_design.questions.fewest import fewest_stations
from robust_design.questions.journal import Journal
from robust_design.questions.least_total import least_total
from robust_design.questions.longest import least_longest
from robust_design.questions.normal_day import limit_too_tight
from robust_design.questions.phases import begin
from robust_design.questions.question import Question
from robust_design.questions.run import Run
from robust_design.result import Result
from robust_design.settings import Settings, with_keywords
from robust_design.simulation.study import USUAL_THRESHOLDS, Experiment, Study
from robust_design.solver.allowances import OverAllowanceError

_SIMULATED_CALLS = 200_000
"""A moment's work, and good to about a hundredth of the mean."""


@with_keywords("solve")
def solve(
    problem: ProblemData,
    *,
    stations: int | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
    checkpoint: Path | str | None = None,
    resume: bool = False,
    read_seconds: float = 0.0,
    **settings: Any,
) -> Result:
    """Find the design with the least objective, and prove it if the deadline allows.

    `settings` are `method`, `time_limit`, `objective` and the others of `options.py`. `stations`
    overrides the problem's number. Tasks run on `grid`, by default one at a time in this process, and
    `listener` hears the run's events. Progress is saved to the file `checkpoint`, from which `resume`
    goes on. `read_seconds` were spent before the call, and count against the time limit.

    On Ctrl-C the best design so far is returned, with `stop` set to `interrupted`.
    """
    context = RunContext(grid=grid, listener=listener, checkpoint=checkpoint, resume=resume, read_seconds=read_seconds)
    return answer(Question.afresh(problem, stations, Settings.checked(**settings)), context)


@with_keywords("relocate")
def relocate(
    problem: ProblemData,
    *,
    stations: int | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
    checkpoint: Path | str | None = None,
    resume: bool = False,
    read_seconds: float = 0.0,
    **settings: Any,
) -> Result:
    """The best design within `max_moves` moves of today's stations, none longer than `max_move_time`.

    A limit that is left out does not apply. `stations` above today's number adds new ones, anywhere.
    The other arguments are those of `solve`.
    """
    context = RunContext(grid=grid, listener=listener, checkpoint=checkpoint, resume=resume, read_seconds=read_seconds)
    return answer(Question.from_today(problem, stations, Settings.checked(**settings)), context)


def answer(question: Question, context: RunContext, hint: Indices | None = None) -> Result:
    """Take a question through its phases to a result, whatever ends them. `hint` is a design to start from."""
    return answer_in(Run(question, context), hint)


def answer_in(run: Run, hint: Indices | None) -> Result:
    """For a caller that must know if `run` was interrupted, which a result that was proven by then does not say."""
    question, context = run.asked, run.context
    journal = Journal(run)
    saved = Checkpoint.read(Path(context.checkpoint)) if context.checkpoint and context.resume else None
    settings = question.settings
    is_longest = settings.objective is Criterion.LONGEST
    find = fewest_stations if settings.fewest else least_longest if is_longest else least_total
    with ending(run.emit) as outcome:
        try:
            if groups_fault(question):
                raise InfeasibleError
            found = find(run, journal, begin(run, journal, saved, hint))
        except InfeasibleError as error:
            posed = journal.latest.question if journal.latest else question
            if isinstance(error, OverAllowanceError):
                raise limit_too_tight(posed, error) from None
            raise explained(posed, error, run.tasks) from None
        except KeyboardInterrupt:
            if journal.latest is None or not len(journal.latest.best.design):
                raise
            run.interrupted = True
            found = journal.latest
        finally:
            run.tasks.cancel()
        journal.save()
        result = conclude(run, found, journal.history)
        if question.problem.calls:
            result = _with_simulated_response(run, result)
        outcome.value = result.stop
    return result


def _with_simulated_response(run: Run, result: Result) -> Result:
    """With a vehicle at each station, on a normal day."""
    problem = run.asked.problem
    run.tasks.deadline = Deadline()
    experiment = Experiment(_SIMULATED_CALLS, run.settings.seed, list(USUAL_THRESHOLDS))
    # A log may have calls at a place without weight, which no design need reach.
    try:
        with suppress(InfeasibleError), run.phase(Phase.SIMULATE):
            study = Study.of(problem, problem.base, problem.sites.positions_of(result.stations), experiment, run.tasks)
            return result.model_copy(update={"response": study.response()})
    except KeyboardInterrupt:
        run.interrupted = True
    run.tasks.cancel()
    return result
