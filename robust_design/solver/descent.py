"""The least of some figure, such as the longest time or the number of stations, at which a design can be had.

Guesses are quick, and may miss a design. A decision is exact, and dear near the edge. So guesses find the edge, and
one decision just past it is mostly all the proof there is.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.grid.deadline import Deadline
from robust_design.solver.search import Search

_FIRST_SHARE = 0.6
"""Of the time, for the decision that would end it all. The rest then raises the bound."""


class Descent(ABC):
    """`found` has a design whose figure is `best`, and no design's is under `bound`."""

    def __init__(self, found: Search, best: float, bound: float) -> None:
        self.found = found
        self.best = best
        self.bound = min(bound, best)

    @property
    def proved(self) -> bool:
        return self.bound >= self.best

    @abstractmethod
    def attempt(self, figure: float, exact: bool, deadline: Deadline) -> tuple[Search, float]:
        """A design with at most this figure, and its own. Raises `NoDesignError`, or `InfeasibleError` with a proof."""

    @abstractmethod
    def between(self, low: float, high: float) -> float | None:
        """A middling figure from `low` to just under `high`; None if there is none to try."""

    @abstractmethod
    def after(self, figure: float) -> float:
        """The least that the figure can be, given that an attempt at this one was infeasible."""

    @abstractmethod
    def just_under(self, figure: float) -> float: ...

    def steps(self, deadline: Deadline, gap: float = 0.0) -> Iterator[Search]:
        """Descend, and yield `found` after each attempt that has moved the figure or its bound."""
        doubt = self.bound
        while self._goes_on(gap, deadline):
            guess = self.between(max(doubt, self.bound), self.best)
            if guess is None and not self._tried(self.just_under(self.best), True, deadline.share(_FIRST_SHARE)):
                break
            if guess is None or self._tried(guess, False, deadline):
                yield self.found
            else:
                doubt = self.after(guess)
        undecided = self.just_under(self.best)
        while self._goes_on(gap, deadline):
            figure = self.between(self.bound, min(undecided, self.best))
            if figure is None:
                self._tried(self.just_under(self.best), True, deadline)
                yield self.found
                return
            if self._tried(figure, True, deadline.share(0.4)):
                yield self.found
            else:
                undecided = figure

    def run(self, deadline: Deadline) -> None:
        for _ in self.steps(deadline):
            pass

    def _goes_on(self, gap: float, deadline: Deadline) -> bool:
        return self.bound < (1 - gap) * self.best and not deadline.passed

    def _tried(self, figure: float, exact: bool, deadline: Deadline) -> bool:
        """Whether the attempt ended in a design or in a proof."""
        try:
            self.found, self.best = self.attempt(figure, exact, deadline)
        except InfeasibleError:
            self.bound = self.best if figure >= self.just_under(self.best) else min(self.after(figure), self.best)
        except NoDesignError:
            return False
        return True
