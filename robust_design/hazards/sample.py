"""A sample of a problem's hazards, as a problem with a list of scenarios."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from robust_design.choices import Criterion
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call, Tasks
from robust_design.hazards.draws import Draws, Mixture, Stream
from robust_design.model.arrays import Floats, slices
from robust_design.model.hazard import Lot
from robust_design.model.problem import ProblemData
from robust_design.model.scenario import Scenario
from robust_design.result import SampleUse
from robust_design.settings import Settings

_LEAST_DRAWS = 100
_LEAST_IN_TAIL = 25
_MOST_FIRST_DRAWS = 25_000
_WORST_SHOWN = 10
_LOTS_PER_TASK = 64
_DRAWS_AT_A_TIME = 8192


@dataclass(frozen=True, eq=False)
class Sample:
    problem: ProblemData
    """Its scenarios are the normal day, the listed ones, and then each other event that was drawn."""
    draws: int
    numbers: dict[int, int]
    """By the position of each of those events, the first draw that gave it, counted from 1."""

    def worst(self, totals: Floats) -> list[int]:
        """The positions of the normal day, the listed scenarios and the few worst events: those that are named."""
        listed = len(totals) - len(self.numbers)
        return [*range(listed), *(listed + np.argsort(-totals[listed:], kind="stable")[:_WORST_SHOWN]).tolist()]

    def use(self, shown: Iterable[int]) -> SampleUse:
        named = {self.problem.scenarios[u].name: self.numbers[u] for u in shown if u in self.numbers}
        return SampleUse(draws=self.draws, events=len(self.numbers), named=named)


def tail_of(settings: Settings) -> float:
    """The share of the draws, from the worst down, of which an estimate is the mean."""
    return 1.0 if settings.criterion is Criterion.MEAN else 1 - settings.alpha


def first_size(settings: Settings) -> int:
    """The draws of a sample that is not to grow, or has not yet."""
    if settings.criterion is not Criterion.CVAR:
        return _LEAST_DRAWS
    return min(max(_LEAST_DRAWS, round(_LEAST_IN_TAIL / tail_of(settings))), _MOST_FIRST_DRAWS)


class Sampler:
    """Samples of one stream. A larger one begins with a smaller one, and no event is made twice."""

    def __init__(self, problem: ProblemData, seed: int, tasks: Tasks, stream: int = Stream.SOLVE) -> None:
        self._problem = problem
        self._mixture = Mixture(problem)
        self.reroutes = self._mixture.reroutes
        self._stream = seed, stream
        self._tasks = tasks
        self._events: dict[Lot, Scenario] = {}

    def distinct(self, draws: int) -> int:
        """How many events so many draws give."""
        return len(set(self._mixture.lots(Draws(*self._stream, 0, draws))))

    def sample(self, draws: int) -> Sample:
        """What is not made on the grid by its deadline is made here, since a run needs its first sample."""
        lots = self._mixture.lots(Draws(*self._stream, 0, draws))
        self.prepare(draws, self._tasks.deadline)
        first = {lot: number for number, lot in reversed(list(enumerate(lots, 1)))}
        unlisted = self._mixture.unlisted(lots)
        self._events |= {lot: self._mixture.event(lot) for lot in unlisted if lot not in self._events}
        events = [self._mixture.named(lot, first[lot], self._events[lot]) for lot in unlisted]
        scenarios = (*self._problem.scenarios, *events)
        problem = replace(self._problem, scenarios=scenarios, probabilities=self._mixture.shares(lots), hazards=())
        numbers = {position: first[lot] for position, lot in enumerate(unlisted, len(self._problem.scenarios))}
        return Sample(problem, draws, numbers)

    def most_in_time(self, least: int, most: int, deadline: Deadline) -> int:
        """Make the events of ever more draws until the deadline. Returns how many draws that is."""
        made = min(least, most)
        while made < most and not deadline.passed:
            stop = min(most, made + min(made, _DRAWS_AT_A_TIME))
            if not self._make(Draws(*self._stream, made, stop), deadline):
                break
            made = stop
        return made

    def prepare(self, draws: int, deadline: Deadline) -> bool:
        """Make the events that are dear to make, on the grid. False if the deadline came first."""
        return not self.reroutes or self._make(Draws(*self._stream, 0, draws), deadline)

    def _make(self, draws: Draws, deadline: Deadline) -> bool:
        lots = [lot for lot in self._mixture.unlisted(self._mixture.lots(draws)) if lot not in self._events]
        if not self.reroutes:
            self._events |= {lot: self._mixture.event(lot) for lot in lots}
            return True
        parts = [lots[part] for part in slices(len(lots), _LOTS_PER_TASK)]
        problem = self._tasks.share("hazards", self._problem)
        for position, events in self._tasks.map("draws", (Call(events_of, problem, part) for part in parts), deadline):
            self._events |= zip(parts[position], events, strict=True)
        return all(lot in self._events for lot in lots)


def events_of(problem: ProblemData, lots: Sequence[Lot]) -> list[Scenario]:
    return list(map(Mixture(problem).event, lots))


def drawn_again(problem: ProblemData, seed: int, numbers: Iterable[int]) -> list[Scenario]:
    """The events that a result names, from the numbers of their draws."""
    mixture = Mixture(problem)
    lots = {number: mixture.lots(Draws(seed, Stream.SOLVE, number - 1, number))[0] for number in numbers}
    return [mixture.named(lot, number, mixture.event(lot)) for number, lot in lots.items()]
