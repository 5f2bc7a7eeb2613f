"""The keys under `[calls]`."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from robust_design.inputs.spec.source import Number, PositionSpec

MOST_MINUTES = 100_000
"""Of a duration, a turnout or a response."""
MOST_PRIORITIES = 100


class LogSpec(PositionSpec):
    time: str | None = None
    date: str | None = None
    place: str | None = None
    duration: str | None = None
    priority: str | None = None
    response: str | None = None
    day_first: bool | None = None
    timezone: str | None = None
    unit: Literal["ms", "s", "min", "h", "days"] | None = None
    """Of a `time` that is a plain number."""


class CallsSpec(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    log: LogSpec | None = None
    per_hour: Number | None = Field(default=None, ge=1e-6, le=1e6)
    duration: Number | None = Field(default=None, ge=0, le=MOST_MINUTES)
    turnout: Number = Field(default=0.0, ge=0, le=MOST_MINUTES)
    priorities: list[Annotated[str, Field(coerce_numbers_to_str=True)]] = Field(default=[], max_length=MOST_PRIORITIES)
    priority_shares: list[Annotated[Number, Field(ge=0, le=1e15)]] = []
