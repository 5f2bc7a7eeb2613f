"""What `simulate` and `fleet` return. Their JSON forms are stored formats, and hold no single call."""

from typing import Literal

from pydantic import Field

from robust_design.choices import Stop
from robust_design.result import GridUse, Interval, Pair, Record, Response, Seconds, Trust, Verdict


class Group(Record):
    """Some of the calls: those of a priority, an hour, a place or a station."""

    calls: float
    """Of a log, in one replay."""
    mean: float
    waited: float


class RealResponse(Record):
    """The response times that a log records."""

    calls: int
    mean: float
    p90: float
    within: dict[str, float]
    reached: list[float]
    by_hour: dict[int, float]


class Compared(Record):
    """Calls whose real response times are known, beside the model's for the very same calls."""

    calls: int
    mean: Pair
    p90: Pair
    within: dict[str, Pair]


class Validation(Compared):
    verdict: Verdict
    priorities_off: list[str] = Field(default_factory=list)
    """Those on which the model disagrees. One is enough for the verdict."""
    error: Interval
    """The model's mean less the real one, with its 95 % interval from the spread between days."""
    reached: list[Pair] = Field(default_factory=list)
    """The shares within 0, 1, 2, … minutes."""
    by_priority: dict[str, Compared] = Field(default_factory=dict)
    by_hour: dict[int, Compared] = Field(default_factory=dict)
    by_area: dict[str, Compared] = Field(default_factory=dict)
    by_group: dict[str, Compared] = Field(default_factory=dict)
    is_of_today: bool = True
    """False for another fleet or for a disruption, whose difference from the log is not all the model's error."""
    is_in_whole_minutes: bool = False
    """Whether the log is. The model's shares are then of its responses as that log would have rounded them."""


class Simulation(Record):
    """How soon a fleet answers calls. All times are minutes."""

    format: Literal[1] = 1
    vehicles: list[str]
    """Their stations, with repeats."""
    calls: int
    source: Literal["log", "random"]
    left_out: int = 0
    """Calls of the log that have no position in the region."""
    scenario: str
    response: Response
    load: float
    """The vehicles that the calls would keep busy if the nearest always went."""
    travel: float
    """The mean travel time from the nearest station or, under a response model, its mean expected response."""
    reached: list[float] = Field(default_factory=list)
    """The share of the calls within 0, 1, 2, … minutes."""
    by_priority: dict[str, Group] = Field(default_factory=dict)
    by_hour: dict[int, Group] = Field(default_factory=dict)
    by_station: dict[str, Group] = Field(default_factory=dict)
    by_place: dict[str, Group] = Field(default_factory=dict)
    by_area: dict[str, Group] = Field(default_factory=dict)
    """By station, the calls of the places to which it is nearest, whoever answers them."""
    by_group: dict[str, Group] = Field(default_factory=dict)
    """By the places' group."""
    real: RealResponse | None = None
    validation: Validation | None = None
    trust: Trust | None = None
    """Of today's fleet, whichever this one is."""
    seed: int
    seconds: Seconds
    grid: GridUse
    problem: str
    notes: list[str] = Field(default_factory=list)
    version: str


class OtherFleet(Record):
    """A fleet that is set beside the answer, on the same calls."""

    vehicles: list[str]
    response: Response | None
    """None if it has no route to some place."""
    reached: list[float] = Field(default_factory=list)
    behind: Interval | None = None
    """Its objective less the answer's."""
    disrupted: Interval | None = None


class FleetSettings(Record):
    stations: int
    within: float | None
    max_moves: int | None
    hazard_share: float
    time_limit: float
    work_limit: float | None


class Fleet(Simulation):
    """The best placement that was found, on calls that had no say in it. It is an estimate: nothing is proven."""

    status: Literal["estimate"] = "estimate"
    stop: Stop
    objective: float | None
    """The mean response time or, with `within`, the share of the calls that are late, on a normal day."""
    disrupted: Interval | None = None
    """The same in fresh draws of the hazards."""
    moves: int | None = None
    """How many of today's vehicles change station."""
    ordinary: OtherFleet | None = None
    today: OtherFleet | None = None
    settings: FleetSettings


class FleetPoint(Record):
    vehicles: int
    result: Fleet | None
    reason: str | None = None


class FleetSweep(Record):
    """What each further vehicle buys."""

    format: Literal[1] = 1
    over: Literal["vehicles"] = "vehicles"
    points: list[FleetPoint]
    interrupted: bool = False
