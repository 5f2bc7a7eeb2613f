"""The keys under `[calls]`."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from robust_design.inputs.spec.source import Number, PositionSpec

MOST_MINUTES = 100_000
"""Of a duration, a turnout or a response."""
MOST_PRIORITIES = 100
SpanUnit = Literal["s", "min", "h", "days"]


def _as_texts(values: Any) -> Any:
    """One value stands for a list of it, and a number or a flag for its spelling in a cell."""
    values = values if isinstance(values, list | tuple) else [values]
    return [str(value).lower() if isinstance(value, bool | int | float) else value for value in values]


RowFilter = dict[str, Annotated[list[str], BeforeValidator(_as_texts), Field(min_length=1)]]
"""By header, some values."""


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
    incident: str | None = None
    vehicle: str | None = None
    type: str | None = None
    dispatched: str | None = None
    departed: str | None = None
    arrived: str | None = None
    left_scene: str | None = None
    at_hospital: str | None = None
    cleared: str | None = None
    station: str | None = None
    vehicles: str | None = None
    second_response: str | None = None
    response_unit: SpanUnit | None = None
    duration_unit: SpanUnit | None = None
    keep: RowFilter = Field(default_factory=dict)
    drop: RowFilter = Field(default_factory=dict)


class CallsSpec(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    log: LogSpec | None = None
    per_hour: Number | None = Field(default=None, ge=1e-6, le=1e6)
    duration: Number | None = Field(default=None, ge=0, le=MOST_MINUTES)
    turnout: Number = Field(default=0.0, ge=0, le=MOST_MINUTES)
    priorities: list[Annotated[str, Field(coerce_numbers_to_str=True)]] = Field(default=[], max_length=MOST_PRIORITIES)
    priority_shares: list[Annotated[Number, Field(ge=0, le=1e15)]] = []
