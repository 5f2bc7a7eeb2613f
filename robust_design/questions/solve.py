"""The way in: `solve`, and `relocate`, which is the same run under limits on moves."""

from pathlib import Path
from typing import Unpack

from robust_design.context import RunContext
from robust_design.events import Listener
from robust_design.grid import Grid
from robust_design.model.problem import ProblemData
from robust_design.questions.pipeline import answer
from robust_design.questions.question import Question
from robust_design.result import Result
from robust_design.settings import Keywords, Settings


def solve(
    problem: ProblemData,
    *,
    stations: int | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
    checkpoint: Path | str | None = None,
    resume: bool = False,
    read_seconds: float = 0.0,
    **settings: Unpack[Keywords],
) -> Result:
    """Find the design with the least objective, and prove it if the deadline allows.

    `settings` are `method`, `time_limit`, `objective` and the other fields of `Settings`. `stations`
    overrides the problem's number. Tasks run on `grid`, by default one at a time in this process, and
    `listener` hears the run's events. Progress is saved to the file `checkpoint`, from which `resume`
    goes on. `read_seconds` were spent before the call, and count against the time limit.

    On Ctrl-C the best design so far is returned, with `stop` set to `interrupted`.
    """
    context = RunContext(grid=grid, listener=listener, checkpoint=checkpoint, resume=resume, read_seconds=read_seconds)
    return answer(Question.afresh(problem, stations, Settings.checked(**settings)), context)


def relocate(
    problem: ProblemData,
    *,
    stations: int | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
    checkpoint: Path | str | None = None,
    resume: bool = False,
    read_seconds: float = 0.0,
    **settings: Unpack[Keywords],
) -> Result:
    """The best design within `max_moves` moves of today's stations, none longer than `max_move_time`.

    A limit that is left out does not apply. `stations` above today's number adds new ones, anywhere.
    The other arguments are those of `solve`.
    """
    context = RunContext(grid=grid, listener=listener, checkpoint=checkpoint, resume=resume, read_seconds=read_seconds)
    return answer(Question.from_today(problem, stations, Settings.checked(**settings)), context)
