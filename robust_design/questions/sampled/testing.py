"""The last phase of a run with hazards: its designs on draws that had no say in them."""

from robust_design.choices import Phase
from robust_design.grid.deadline import Deadline
from robust_design.hazards.fresh import DrawScorer
from robust_design.hazards.reporting import FreshTest, wanted_draws
from robust_design.model.arrays import Indices
from robust_design.questions.run import Run
from robust_design.result import FreshDraws
from robust_design.solver.incumbent import Incumbent

_LEAST_SECONDS = 1.0
"""Even after Ctrl-C or the deadline: a design for hazards says little without some fresh draws."""


def seconds_for_test(run: Run, best: Incumbent) -> float:
    scorer = DrawScorer(run.asked.problem, best.instance.objective.cost, [best.design] * 3)
    needed = 1.5 * scorer.seconds_per_draw() * wanted_draws(run.settings) / run.tasks.grid.workers
    # A count that was asked for comes before the solving.
    return min(needed, run.deadline.left * (0.15 if run.settings.test_draws is None else 0.6))


def on_fresh_draws(run: Run, designs: dict[str, Indices], value: float, floor: float | None) -> FreshDraws | None:
    """`value` is the answer's objective. Ctrl-C here keeps the draws that are scored."""
    test = FreshTest(run.asked.problem, run.settings, designs, value)
    run.tasks.deadline = Deadline(max(0 if run.interrupted else run.end.left, _LEAST_SECONDS))
    try:
        with run.phase(Phase.TEST):
            test.score(run.tasks, run.tasks.deadline)
    except KeyboardInterrupt:
        run.interrupted = True
        run.tasks.cancel()
    fresh = test.outcome(floor)
    if fresh and fresh.draws < (run.settings.test_draws or 0):
        run.note(
            f"Only {fresh.draws:,} of the {run.settings.test_draws:,} fresh draws were scored before the run ended."
        )
    return fresh
