"""What a run is asked: a problem, its settings, and the objective and the rules that those make."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robust_design.choices import Criterion, Method
from robust_design.context import check_is_problem
from robust_design.errors import NO_STATIONS_TODAY, InputError
from robust_design.messages import Setting
from robust_design.model.arrays import Floats
from robust_design.model.costs import place_cost
from robust_design.model.design_space import DesignSpace
from robust_design.model.moves import MoveLimits
from robust_design.model.objective import Objective
from robust_design.model.problem import ProblemData
from robust_design.scoring.disruption import Disruption
from robust_design.scoring.standards import LongestTrips, Reach
from robust_design.settings import Settings, whole_number
from robust_design.solver.instance import Instance

_ROUNDING = 1e-13
"""1 − 0.9 is a hair under 0.1."""


@dataclass(frozen=True, eq=False)
class Question:
    problem: ProblemData
    settings: Settings
    relocates: bool = False
    ordinary_total: float | None = None
    """The p-median's total, once it is known, from which the limit on the normal day is measured."""

    @classmethod
    def afresh(cls, problem: ProblemData, stations: int | None, settings: Settings) -> "Question":
        check_is_problem(problem)
        _refuse_a_count(stations, settings)
        return cls._checked(problem.with_stations(stations), settings, relocates=False)

    @classmethod
    def from_today(cls, problem: ProblemData, stations: int | None, settings: Settings) -> "Question":
        check_is_problem(problem)
        _refuse_a_count(stations, settings)
        today = int(problem.current.sum())
        if not today:
            raise InputError(NO_STATIONS_TODAY)
        stations = today if stations is None else whole_number("stations", stations)
        if settings.fewest:
            # The number is only a start, which must leave room for the required sites.
            stations = max(today, int(problem.required.sum()))
        if stations < today:
            raise InputError(
                f"There are {today} stations today, and relocating closes none, so it cannot end with {stations}. "
                f"Ask for at least {today}, or solve for {stations} afresh."
            )
        if settings.method is Method.REENGINEERING:
            # Today's stations are the baseline already, and the limits on moves are the answer's own.
            settings = settings.model_copy(update={"method": Method.EXACT, "prove": True})
        return cls._checked(problem.with_stations(stations), settings, relocates=True)

    @classmethod
    def _checked(cls, problem: ProblemData, settings: Settings, relocates: bool) -> "Question":
        settings = settings.for_problem(bool(problem.hazards), problem.stations, problem.usual_backup)
        if settings.objective is Criterion.LONGEST and settings.method is Method.REENGINEERING:
            # The paper's plans are for totals, which here only break ties.
            settings = settings.model_copy(update={"method": Method.EXACT, "prove": True})
        if settings.lose and not settings.prove and settings.method is Method.REENGINEERING:
            raise InputError.about(
                "{} stops at the plans for listed scenarios, which know nothing of {}. "
                "Leave it out, and give {} or {} for a quicker answer.",
                Setting("prove", False),
                Setting("lose"),
                Setting("gap"),
                Setting("time_limit"),
            )
        return cls(problem, settings, relocates)

    def on(self, sample: ProblemData) -> "Question":
        """The same question of a sample of the hazards."""
        return replace(self, problem=sample)

    def with_stations(self, stations: int) -> "Question":
        question = self.on(self.problem.with_stations(stations))
        # What is known of the places that matter holds for any number of stations.
        vars(question).update(trips=self.trips, normal_trips=self.normal_trips, demands=self.demands)
        return question

    def with_ordinary_total(self, total: float) -> "Question":
        return replace(self, ordinary_total=total)

    @cached_property
    def objective(self) -> Objective:
        settings = self.settings
        objective = Objective.of(self.problem, settings)
        if settings.reach is not None:
            objective = objective.with_standard(Reach(self.normal_trips, settings.reach))
        if self.must_reach_all:
            return objective.with_standard(Reach(self.trips, settings.within or 0.0))
        if settings.fewest:
            return replace(objective, allowances=self.allowances, loss_allowance=self.allowances[0])
        if self.ordinary_total is None or self.settings.normal_day_limit is None:
            return objective
        allowances = np.full(len(self.problem.scenarios), np.inf)
        allowances[0] = (1 + self.settings.normal_day_limit) * self.ordinary_total
        return objective.with_allowances(allowances)

    @cached_property
    def trips(self) -> LongestTrips:
        """In every scenario, after any loss, and for every backup share."""
        settings = self.settings
        ranks = len(place_cost(self.problem, settings).shares) if settings.fewest else settings.longest_rank
        return LongestTrips(self.problem, True, ranks, settings.lose or 0)

    @cached_property
    def normal_trips(self) -> LongestTrips:
        return LongestTrips(self.problem, everywhere=False)

    @cached_property
    def demands(self) -> Floats:
        """[scenarios]"""
        return np.array([Disruption(self.problem, scenario).weights.sum() for scenario in self.problem.scenarios])

    @property
    def must_reach_all(self) -> bool:
        """Whether `--fewest` is a standard for every place. Where lateness is a chance, it is a total to keep."""
        is_certain = self.problem.response is None or self.problem.response.is_certain
        return self.settings.fewest and self.settings.share in (None, 1) and is_certain

    @property
    def allowances(self) -> Floats:
        """[scenarios] the demand that `--fewest` may miss"""
        return self.demands * (1 - (self.settings.share or 1) + _ROUNDING * (not self.must_reach_all))

    @property
    def station_counts(self) -> tuple[int, int]:
        """The least and the most stations that plain counting allows."""
        problem, groups = self.problem, self.problem.groups
        least, most = int(problem.required.sum()), int((~problem.forbidden).sum())
        if groups:
            least = int(np.maximum(groups.least, groups.counts(np.flatnonzero(problem.required))).sum())
            most = int(np.minimum(groups.most, groups.counts(np.flatnonzero(~problem.forbidden))).sum())
        return max(least, 1 + (self.settings.lose or 0), int(problem.current.sum()) * self.relocates), most

    @cached_property
    def designs(self) -> DesignSpace:
        problem, settings = self.problem, self.settings
        designs = DesignSpace.of(problem)
        if self.relocates:
            today = np.flatnonzero(problem.current)
            moves = MoveLimits.around(problem, today, settings.max_moves, settings.max_move_time, relays=False)
            designs = designs.with_moves(moves)
        return designs

    @property
    def instance(self) -> Instance:
        return Instance(self.problem, self.objective, self.designs)

    @property
    def is_ordinary(self) -> bool:
        """Whether this is the ordinary p-median itself, and so its own baseline."""
        settings = self.settings
        has_standard = settings.reach is not None or settings.fewest or settings.objective is Criterion.LONGEST
        has_rules = any(rule is not self.problem.groups for rule in self.designs.rules)
        return len(self.problem.scenarios) == 1 and not (has_rules or has_standard or settings.lose)

    @property
    def is_limited(self) -> bool:
        """Whether the limit on the normal day can rule out the best design."""
        return self.settings.normal_day_limit is not None and not self.is_ordinary


def _refuse_a_count(stations: int | None, settings: Settings) -> None:
    if settings.fewest and stations is not None:
        raise InputError.about(
            "{} finds the number of stations, and {} gives it. Leave one out.", Setting("fewest"), Setting("stations")
        )
