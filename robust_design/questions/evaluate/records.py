"""What `evaluate` returns. Its JSON form is a stored format."""

from typing import Literal

from pydantic import Field

from robust_design.result import (
    Comparison,
    Farthest,
    FreshDraws,
    GridUse,
    Record,
    SampleUse,
    Seconds,
    Service,
    StationLoss,
    Trust,
)
from robust_design.settings import Settings


class Load(Record):
    """The places for which a station is the nearest."""

    places: int
    weight: float
    share: float
    peak_weight: float
    """The most that it serves in any scenario. The other figures are of the base scenario."""
    peak_scenario: str


class Loss(Record):
    """The design without one of its stations. None stands for a place left without a route."""

    objective: float | None
    cost: float | None
    """How much the objective rises."""
    base_total: float | None
    worst_total: float | None
    worst_scenario: str


class Evaluation(Record):
    """A given design, scored in every scenario."""

    format: Literal[1] = 1
    objective: float
    stations: list[str]
    worst_scenario: str
    totals: dict[str, float]
    cut_off: dict[str, float] = Field(default_factory=dict)
    """As in `Result`, and so are the next five."""
    lost: list[str] = Field(default_factory=list)
    worst_loss: StationLoss | None = None
    farthest: Farthest | None = None
    sample: SampleUse | None = None
    test: FreshDraws | None = None
    thresholds: list[float]
    scenarios: dict[str, Service]
    loads: dict[str, Load]
    losses: dict[str, Loss]
    today: Comparison | None = None
    """Today's stations, where the problem has some and they are not the design itself."""
    trust: Trust | None = None
    seconds: Seconds
    grid: GridUse
    problem: str
    unit: str
    settings: Settings
    notes: list[str]
    version: str
