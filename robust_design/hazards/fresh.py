"""Designs on draws that are not solved: to choose a sample's size, and for the figures that are reported.

What a task gets depends on the problem and never on the workers, and the answers are taken in the order of the draws.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from robust_design.events import Counted, DrawsScored
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call, Tasks
from robust_design.hazards.draws import BLOCK, Draws, Mixture, Stream
from robust_design.hazards.estimates import Tally
from robust_design.model.arrays import Floats, Indices, slices
from robust_design.model.costs import PlaceCost
from robust_design.model.hazard import Lot
from robust_design.model.problem import ProblemData
from robust_design.scoring.totals import Scorer

USUAL_DRAWS = 10_000
# A task's work, in places looked at: about a third of a second. Making an event is as much as so many.
_TASK_CELLS = 40_000_000
_CELLS_PER_EVENT = 1500
_EVENTS_AT_ONCE = 1024
# Where events reroute, the driver draws and sends only the lots that it has not seen.
_DRAWS_PER_ROUND = 256
_ARCS_PER_TASK = 3_000_000
_MOST_REMEMBERED = 200_000
_LEAST_DRAWS = 16
"""These are scored whatever the deadline."""


@dataclass(frozen=True, eq=False)
class DrawScorer:
    """Some designs, to be scored on the same draws."""

    problem: ProblemData
    cost: PlaceCost
    designs: Sequence[Indices]

    def tally(self, tally: Tally, draws: Draws, tasks: Tasks, deadline: Deadline) -> None:
        """Add the draws to `tally`, as far as they are scored by the deadline."""
        in_parts = self._by_distinct_lots if Mixture(self.problem).reroutes else self._by_own_draws
        tasks.share("hazards", self.problem)
        for totals in in_parts(draws, tasks, deadline):
            tally.add(totals)
            tasks.emit(DrawsScored(totals.shape[1]))
            tasks.emit(Counted(tally.draws, draws.stop))
        if not tally.draws:
            tally.add(
                score_draws(self.problem, self.cost, self.designs, draws._replace(stop=min(draws.stop, _LEAST_DRAWS)))
            )

    def seconds_per_draw(self) -> float:
        """On one core, by a few draws that count for nothing."""
        count = 4 if Mixture(self.problem).reroutes else BLOCK
        started = time.monotonic()
        score_draws(self.problem, self.cost, self.designs, Draws(0, Stream.CHOOSE, 0, count))
        return (time.monotonic() - started) / count

    def _by_own_draws(self, draws: Draws, tasks: Tasks, deadline: Deadline) -> Iterator[Floats]:
        cells = _CELLS_PER_EVENT + len(self.problem.places) * len(self.designs)
        size = max(1, _TASK_CELLS // cells // BLOCK) * BLOCK
        parts = (
            draws._replace(start=start, stop=min(start + size, draws.stop)) for start in range(0, draws.stop, size)
        )
        calls = (Call(score_draws, self.problem, self.cost, self.designs, part) for part in parts)
        yield from tasks.in_order("draws", calls, deadline)

    def _by_distinct_lots(self, draws: Draws, tasks: Tasks, deadline: Deadline) -> Iterator[Floats]:
        problem, mixture = self.problem, Mixture(self.problem)
        arcs = len(problem.network.tails) if problem.network else len(problem.places) * problem.stations
        size = min(max(1, _ARCS_PER_TASK // (arcs * len(self.designs))), _DRAWS_PER_ROUND)
        known: dict[Lot, Floats] = {}
        start = 0
        while start < draws.stop:
            # The rounds grow, since each ends with workers standing idle.
            stop = min(draws.stop, start + min(max(_DRAWS_PER_ROUND, start), USUAL_DRAWS))
            lots = mixture.lots(draws._replace(start=start, stop=stop))
            known = known if len(known) < _MOST_REMEMBERED else {}
            new = [lot for lot in dict.fromkeys(lots) if lot not in known]
            parts = [new[part] for part in slices(len(new), size)]
            calls = (Call(score_lots, problem, self.cost, self.designs, part) for part in parts)
            for totals, part in zip(tasks.in_order("draws", calls, deadline), parts, strict=False):
                known |= zip(part, totals.T, strict=True)
            scored = next((count for count, lot in enumerate(lots) if lot not in known), len(lots))
            if scored:
                yield np.column_stack([known[lot] for lot in lots[:scored]])
            if scored < len(lots) or deadline.passed:
                return
            start = stop


def score_draws(problem: ProblemData, cost: PlaceCost, designs: Sequence[Indices], draws: Draws) -> Floats:
    """The task that makes its own draws. Returns the totals [designs, draws]."""
    return score_lots(problem, cost, designs, Mixture(problem).lots(draws))


def score_lots(problem: ProblemData, cost: PlaceCost, designs: Sequence[Indices], lots: Sequence[Lot]) -> Floats:
    mixture = Mixture(problem)
    columns = {lot: column for column, lot in enumerate(dict.fromkeys(lots))}
    distinct = list(columns)
    totals = np.empty((len(designs), len(distinct)))
    for part in slices(len(distinct), _EVENTS_AT_ONCE):
        events = tuple(map(mixture.event, distinct[part]))
        scorer = Scorer(replace(problem, scenarios=events, probabilities=None, hazards=()), cost)
        totals[:, part] = [scorer.totals(design) for design in designs]
    return totals[:, [columns[lot] for lot in lots]]
