"""What `calibrate` returns. Its JSON form is a stored format, and holds no single call."""

from typing import Any, Literal

from pydantic import Field

from robust_design.result import GridUse, Record, Seconds, Trust
from robust_design.simulation.records import Validation


class Calibration(Record):
    """A response model that is fitted to a log, and how one that was fitted to its start did on the rest."""

    format: Literal[1] = 1
    response: dict[str, Any]
    """The keys under `[response]`, fitted to the whole log."""
    calls: int
    """Those with a real response time that it is fitted to."""
    duration: float | None
    """The mean minutes from arrival until a vehicle is free, if the log tells."""
    calls_per_hour: float
    validation: Validation
    """Today's vehicles, simulated on the last quarter of the log with a model of the first three."""
    without_simulation: Trust | None
    """What `evaluate` gives for today's stations on the same calls."""
    assumptions: list[str]
    notes: list[str] = Field(default_factory=list)
    """What a reader must not miss."""
    seed: int
    seconds: Seconds
    grid: GridUse
    problem: str
    version: str
