"""Numbers in a planner's terms: a mean time or a share reached, where the solver has a total."""

import math

from robust_design.model import costs
from robust_design.model.arrays import Floats
from robust_design.model.costs import ResponseTime, TravelTime
from robust_design.model.problem import ProblemData
from robust_design.model.units import conversion, kind_of
from robust_design.scoring.disruption import Disruption
from robust_design.settings import Settings

_NAME_BY_SECONDS = {1.0: "seconds", 60.0: "minutes", 3600.0: "hours"}
_TRAVEL = {"time": "travel time", "distance": "distance", None: "travel cost"}


class Figures:
    """Reads one problem's totals, in the words that their cost gives."""

    def __init__(self, problem: ProblemData, settings: Settings) -> None:
        self.cost = costs.place_cost(problem, settings)
        self.is_share = self.cost.figure.is_share
        self.within = self.cost.figure.time if self.is_share else None
        self.is_travel = isinstance(self.cost, TravelTime | ResponseTime)
        """Whether a total is of the travel or response times themselves."""
        self.has_backup = len(self.cost.shares) > 1
        self.max_time = problem.max_time
        self.base = problem.base.name
        self.has_model = problem.response is not None
        self.unit = _spelled_out(problem.unit_as_read)
        self.travel = "response time" if self.has_model else _TRAVEL[kind_of(problem.unit)]
        self.move_unit = _spelled_out(problem.unit)
        """Of a move between two sites, which is no response."""
        self.demand_varies = any(scenario.demand for scenario in problem.scenarios)
        self.demand_varies |= any(hazard.events.changes_demand for hazard in problem.hazards)
        usual = float(problem.weights.sum())
        self.weights = {
            scenario.name: float(Disruption(problem, scenario).weights.sum()) if scenario.demand else usual
            for scenario in problem.scenarios
        }

    @property
    def title(self) -> str:
        """What `value` measures."""
        return self._filled(self.cost.figure.title)

    @property
    def summed(self) -> str:
        """What a total adds up."""
        return self._filled(self.cost.figure.summed)

    @property
    def is_median(self) -> bool:
        """Whether the best design for a normal day is the p-median."""
        return self.is_travel and not (self.has_backup or self.has_model)

    def _filled(self, words: str) -> str:
        return words.format(travel=self.travel, time=self.limit(self.cost.figure.time or 0))

    @property
    def heading(self) -> str:
        """The title with its unit, for an axis or a column."""
        return f"{self.title[0].upper()}{self.title[1:]} ({'%' if self.is_share else self.unit})"

    @property
    def total_heading(self) -> str:
        return "Demand not reached in time" if self.is_share else f"Total (weighted {self.unit})"

    def value(self, total: float, scenario: str | None = None) -> float:
        """The mean or, for a share, the percentage of the demand that is reached."""
        weight = self.weights[self.base if scenario is None else scenario]
        mean = total / weight if weight else 0.0
        return 100 * (1 - mean) if self.is_share else mean

    def text(self, total: float, scenario: str | None = None) -> str:
        value = self.value(total, scenario)
        return percent(value / 100) if self.is_share else self.time(value)

    def mixed(self, total: float) -> str:
        """A figure that stands for several scenarios. Where their demand differs, it is no one's mean time."""
        return self.total(total) if self.demand_varies else self.text(total)

    def mixed_value(self, total: float) -> float:
        return total if self.demand_varies else self.value(total)

    @property
    def higher_is_better(self) -> bool:
        """Of `mixed`."""
        return self.is_share and not self.demand_varies

    def difference(self, total: float) -> str:
        """A difference between two totals, spread over a normal day's demand."""
        mean = total / self.weights[self.base]
        return f"{percent(mean)[:-1]} percentage points" if self.is_share else self.time(mean)

    def total(self, total: float) -> str:
        suffix = "in demand not reached" if self.is_share else f"weighted {self.unit}"
        return f"{amount(total)} {suffix}"

    def held_down(self, times: Floats) -> Floats:
        """Times as a mean or a longest time counts them."""
        return TravelTime(self.max_time).of(times)

    def time(self, time: float) -> str:
        return f"{number(time)} {self.unit}"

    def limit(self, time: float) -> str:
        """A time that the user chose or the input holds, without padding zeros."""
        singular = time == 1 and self.unit in _NAME_BY_SECONDS.values()
        return f"{amount(time)} {self.unit[:-1] if singular else self.unit}"

    def move(self, time: float) -> str:
        return self.limit(time) if self.move_unit == self.unit else f"{amount(time)} {self.move_unit}"


def _spelled_out(unit: str) -> str:
    return _NAME_BY_SECONDS[conversion(unit, "s")] if kind_of(unit) == "time" else unit


def number(value: float) -> str:
    """Two decimals; none from a hundred up; and more where two would hide a small value."""
    size = abs(value)
    if 1e-9 < size < 0.01:
        return f"{value:.{1 - math.floor(math.log10(size))}f}"
    return f"{value:z,.0f}" if size >= 100 else f"{value:z.2f}"


def amount(value: float) -> str:
    text = number(value)
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float) -> str:
    """One decimal, or as many as it takes not to round to all or to nothing."""
    for decimals in range(1, 10):
        text = f"{100 * share:z.{decimals}f}"
        if float(text) not in (0, 100):
            return f"{text}%"
    return f"{100 * share:z.0f}%"


def round_step(least: float) -> float:
    """The smallest round number, such as 2, 30 or 500, that is at least `least`."""
    if least <= 0:
        return 1.0
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * digit for digit in (1, 2, 3, 4, 5, 10) if power * digit >= least)
