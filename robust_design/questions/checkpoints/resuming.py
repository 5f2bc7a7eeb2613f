"""How much of a checkpoint holds for a question. Damage may cost time, and must never make a proof."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from robust_design.choices import Criterion
from robust_design.errors import CheckpointError
from robust_design.model.costs import MARGIN
from robust_design.questions.checkpoints import earlier_formats
from robust_design.questions.checkpoints.file import Checkpoint, damaged
from robust_design.questions.checkpoints.fingerprints import fingerprint
from robust_design.questions.question import Question
from robust_design.solver.incumbent import Incumbent
from robust_design.wording import shown

_GOES_ON = "The run goes on from its design, without its bound."


@dataclass(frozen=True)
class Resumed:
    saved: Checkpoint
    """What the run may rest on."""
    unchecked: Checkpoint | None = None
    """The whole of one that has no checksum. Its bound may be shown, but it ends no search."""

    @property
    def claimed_optima(self) -> list[float | None] | None:
        return self.unchecked.optima if self.unchecked else None

    def claimed_bound(self, best: Incumbent, value: float) -> float | None:
        """The unchecked bound, unless it is of another objective or this run's best `value` refutes it."""
        claims = self.unchecked
        if claims is None or claims.bound is None or len(claims.stations) != len(best.design):
            return None
        if claims.optima and not np.allclose(np.array(claims.optima, float), best.instance.objective.offsets):
            return None
        return min(claims.bound, value) if claims.bound <= value * MARGIN else None


def resume(checkpoint: Checkpoint, question: Question, name: str, warn: Callable[[str], None]) -> Resumed:
    """Raises `CheckpointError` for a checkpoint that is damaged, or of another problem."""
    if not _is_of(checkpoint, question):
        if (warning := _why_it_may_still_be(checkpoint, question)) is None:
            raise CheckpointError(
                f"{name}: this checkpoint is of another problem: the data, the number of stations, the objective, "
                "the rules or the draws differ. Run without resuming, or name another folder."
            )
        warn(f"{warning} {_GOES_ON}")
        return Resumed(_design_alone(checkpoint))
    if fault := _fault_in(checkpoint, question):
        raise damaged(name, fault)
    within, max_time = question.settings.within, question.problem.max_time
    if checkpoint.format == 1 and within is not None and max_time is not None and within >= max_time:
        warn(f"The checkpoint is from release 1.0.0, which counted places past max_time as reached. {_GOES_ON}")
        return Resumed(_design_alone(checkpoint))
    if checkpoint.has_checksum:
        return Resumed(checkpoint)
    # The p-median is found again, since the limit on the normal day is measured from its total.
    return Resumed(_without(checkpoint, "bound", "optima", "fewest_bound", "ordinary"), checkpoint)


def _is_of(checkpoint: Checkpoint, question: Question) -> bool:
    if checkpoint.format == 1:
        return checkpoint.fingerprint == earlier_formats.format_1_fingerprint(question)
    if checkpoint.format == 2:
        return checkpoint.fingerprint == earlier_formats.format_2_fingerprint(question)
    return fingerprint(question).matches(checkpoint.fingerprint, checkpoint.sketch)


def _why_it_may_still_be(checkpoint: Checkpoint, question: Question) -> str | None:
    """For a fingerprint that cannot be made again here. A design is only a start, so little is asked of it."""
    if _fault_in(_design_alone(checkpoint), question):
        return None
    if checkpoint.format == 1:
        return (
            "The checkpoint is from release 1.0.0, and does not match these inputs: they have changed, "
            "or their times come out otherwise in this release or on this processor."
        )
    if (
        checkpoint.format == 2
        and earlier_formats.has_computed_numbers(question)
        and _scores_alike(checkpoint, question)
    ):
        return (
            "The checkpoint is from release 1.1.0, and does not match these inputs, though its design scores the same. "
            "Their times may come out otherwise on this processor."
        )
    return None


def _scores_alike(checkpoint: Checkpoint, question: Question) -> bool:
    problem, instance = question.problem, question.instance
    design = np.sort(problem.sites.positions_of(checkpoint.stations))
    if question.settings.objective is Criterion.LONGEST:
        value = min(question.trips.longest(design)[0].time, problem.max_time or math.inf)
    else:
        totals = instance.scorer.totals(design)
        if checkpoint.optima and len(checkpoint.optima) == len(totals):
            totals = totals - np.fmin(totals, np.array(checkpoint.optima, float))
        value = instance.objective.value(totals, instance.loss_of(design))
    return math.isclose(value, checkpoint.objective, rel_tol=1e-9)


def _fault_in(checkpoint: Checkpoint, question: Question) -> str | None:
    """What no run on this question can have written."""
    problem = question.problem
    known = set(problem.sites.ids)
    for design in checkpoint.designs:
        if unknown := set(design) - known:
            return f"it names the site {shown(min(unknown))}, which the problem does not have"
        if not design or len(set(design)) != len(design):
            return "one of its designs is empty, or names a site twice"
        if len(design) != problem.stations and not question.settings.fewest:
            return f"it has a design of {len(design)} stations, where {problem.stations} are wanted"
    is_regret = question.settings.objective is Criterion.REGRET
    if checkpoint.optima and not (is_regret and len(checkpoint.optima) == len(problem.scenarios)):
        return "its optima are not those of these scenarios"
    return None


def _design_alone(checkpoint: Checkpoint) -> Checkpoint:
    return _without(checkpoint, "bound", "optima", "fewest_bound", "ordinary", "reengineering")


def _without(checkpoint: Checkpoint, *keys: str) -> Checkpoint:
    return checkpoint.model_copy(update=dict.fromkeys(keys))
