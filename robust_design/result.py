"""What comes out. Each model's JSON form is a stored format."""

import math
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from robust_design.choices import Method, Status, Stop
from robust_design.settings import Settings


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, validate_by_name=True, serialize_by_alias=True)


class Seconds(Record):
    total: float
    read: float
    solve: float
    phases: dict[str, float] = {}


class GridUse(Record):
    kind: str
    nodes: int
    """The nodes that ran a task."""
    tasks: int
    lost: int = 0
    """Tasks that came back with no answer; their work was done again or left out of the proof."""
    waited_seconds: float = 0.0
    """For cores that other runs had, or that were not there."""


class Plan(Record):
    """The baseline, planned again for one scenario."""

    stations: list[str]
    total: float | None
    """Its total in that scenario; None if no plan within the move limits reaches every place."""


class Reengineering(Record):
    baseline: list[str]
    baseline_objective: float | None
    """None if the baseline leaves a place without a route in some scenario."""
    forced: list[str] = []
    forbidden: list[str] = []
    objective: float | None = None
    """Of the reduced model's design; None if the run ended before there was one."""
    stations: list[str] = []
    """The reduced model's design."""
    plans: dict[str, Plan] = {}
    plans_made: int = 0
    plans_wanted: int = 0
    max_moves: int
    max_move_time: float


class StationLoss(Record):
    """The station that is missed most on a normal day, and the total without it: None if a place has no route then."""

    station: str
    total: float | None


class Comparison(Record):
    """Another design to set beside the answer. None stands for a place left without a route."""

    stations: list[str]
    objective: float | None
    base_total: float | None
    worst_total: float | None
    worst_scenario: str
    cut_off: dict[str, float] = {}
    """As in `Result`, and so are the next two."""
    lost: list[str] = []
    worst_loss: StationLoss | None = None


class Farthest(Record):
    """Where a design's longest time is."""

    place: str
    scenario: str
    time: float | None
    """Not cut at `max_time`; None for no route."""
    lost: list[str] = []
    """Under `lose`, the stations that are gone then."""


class SampleUse(Record):
    """The draws from the hazards of which the objective speaks."""

    draws: int
    events: int
    """How many distinct ones they gave, beside listed scenarios."""
    named: dict[str, int]
    """The few events that the result names, each with the number of its draw."""


class Interval(Record):
    """An estimate, and its 95 % interval if there were draws enough for one."""

    value: float
    low: float | None
    high: float | None


class Estimate(Record):
    """A design's totals on fresh draws. None stands for a figure that a place without a route makes infinite."""

    objective: float | None
    low: float | None
    high: float | None
    mean: float | None
    p95: float | None
    worst: float | None
    percentiles: dict[int, float | None] = {}
    no_route: float = 0.0
    """The share of the draws in which some place has none."""
    behind: Interval | None = None
    """For another design, its objective less the answer's, on the same draws."""


class FreshDraws(Record):
    """How designs fare on draws that had no say in choosing them."""

    draws: int
    measure: Literal["mean", "cvar"]
    """What each estimate's `objective` is. No sample can estimate a worst case, so for one it is `cvar`."""
    floor: float | None
    """No design's true objective is less, with 97.5 % confidence."""
    past_objective: float | None = None
    """For `worst`, the share of these draws that are worse than the result's worst case."""
    design: Estimate
    ordinary: Estimate | None = None
    today: Estimate | None = None


class Response(Record):
    """Simulated response times, in minutes: any handling, the wait for a vehicle, its turnout and its journey."""

    mean: float | None = None
    low: float | None = None
    high: float | None = None
    p90: float | None = None
    within: dict[str, float] = {}
    waited: float | None = None
    """The share of the calls that found no vehicle free."""
    busy: dict[str, float] = {}
    """By station, the share of the time that its vehicles are out."""
    cut_off: float = 0.0
    """The share of the calls whose journey counts as `max_time`."""
    overloaded: bool = False
    """Whether the fleet cannot keep up. There are then no figures."""


class Service(Record):
    """The travel times of one scenario or, under a response model, its response times, over the places with weight.

    `max_time` holds down `mean`, `p90` and `longest` if some weight is `cut_off`, and never the shares.
    """

    mean: float
    p90: float
    """The shortest time within which at least 90% of the weight is reached."""
    longest: float
    within: dict[str, float]
    """The share of the weight, from 0 to 1, reached within each threshold."""
    cut_off: float = 0.0
    """The share of the weight that is further than `max_time`, or has no route."""


class Pair(Record):
    """A figure of the real calls, and the model's for the same calls."""

    real: float
    model: float


Verdict = Literal["agrees", "disagrees", "too few calls"]


class Trust(Record):
    """How the model of today compares with real calls, in minutes."""

    calls: int
    is_held_back: bool
    """Whether these calls had no say in the model, as `calibrate` checks it. Otherwise they are the problem's log."""
    mean: Pair
    p90: Pair
    verdict: Verdict
    priorities_off: list[str] = Field(default_factory=list)
    """Those on which the model disagrees. One is enough for the verdict."""


class Move(Record):
    origin: str | None = Field(validation_alias="from", serialization_alias="from")
    """None for an added station."""
    to: str
    time: float | None


class Step(Record):
    seconds: float
    objective: float
    bound: float | None


class Result(Record):
    """A design, its score, and how sure that is."""

    format: Literal[1] = 1
    status: Status
    stop: Stop
    method: Method
    objective: float
    bound: float | None
    gap: float | None
    stations: list[str]
    worst_scenario: str
    totals: dict[str, float]
    """Of the normal day and the listed scenarios; then of a sample's worst few draws, and of the worst loss."""
    cut_off: dict[str, float] = {}
    """The share of the demand that is further than `max_time` or has no route, in the scenarios that have any."""
    lost: list[str] = []
    """Under `lose`, the stations whose loss is worst."""
    worst_loss: StationLoss | None = None
    """None for a single station."""
    farthest: Farthest | None = None
    """For the objective `longest`."""
    fewest_bound: int | None = None
    """Under `fewest`, a proven floor under the number of stations."""
    alternatives: list[Comparison] = []
    """Clearly different designs that keep the rules, and are within 1 % of this one."""
    shared: list[str] = []
    """The stations that this design and all of those have."""
    sample: SampleUse | None = None
    test: FreshDraws | None = None
    response: Response | None = None
    """Where the problem has calls, with a vehicle at each station."""
    trust: Trust | None = None
    """None if the model was never checked against real calls."""
    seconds: Seconds
    grid: GridUse
    reengineering: Reengineering | None = None
    moves: list[Move] | None = None
    """From today's stations to this design; only `relocate` fills it."""
    ordinary: Comparison | None = None
    """The ordinary p-median: the best design for a normal day."""
    today: Comparison | None = None
    problem: str
    unit: str
    settings: Settings
    search_nodes: int = 0
    active_scenarios: int = 0
    history: list[Step] = []
    notes: list[str] = []
    version: str


class SweepPoint(Record):
    stations: int
    max_moves: int | None = None
    max_move_time: float | None = None
    normal_day_limit: float | None = None
    reach: float | None = None
    share: float | None = None
    result: Result | None
    """None where there is no design; `reason` then says why."""
    reason: str | None = None


class Sweep(Record):
    """The trade-off curve over the number of stations, the limits on moves, or the limit on the normal day."""

    format: Literal[1] = 1
    over: Literal["stations", "moves", "normal_day_limit", "reach", "share"]
    points: list[SweepPoint]
    interrupted: bool = False


def finite(number: float) -> float | None:
    """JSON has no infinity, so a total that leaves a place without a route is stored as None."""
    return float(number) if math.isfinite(number) else None
