"""The keys of each of the `[[hazards]]`."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, field_validator

from robust_design.errors import InputError
from robust_design.hazards.kinds import Kind, parse_factors
from robust_design.inputs.spec.source import Number, PositionSpec, TableSpec, Whole
from robust_design.limits import MAX_HAZARDS, MAX_SCENARIOS


class PolygonsSpec(PositionSpec):
    name: str | None = None


class HazardSpec(BaseModel):
    """The options of the `scenarios` command, as keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    kind: Kind
    chance: Number = Field(default=1.0, gt=0, le=1e15)
    count: Whole | None = Field(default=None, ge=1, le=MAX_SCENARIOS)
    size: Whole | None = Field(default=None, ge=1)
    factor: str | None = None
    radius: Number | None = Field(default=None, gt=0)
    polygons: PolygonsSpec | None = None
    keep_sites: bool = False
    close_bridges: bool = False
    depths: list[TableSpec] = Field(default=[], max_length=MAX_HAZARDS)
    depth_unit: str | None = None
    closed_from: Number | None = None
    return_periods: list[Number] = []

    @field_validator("depths", "return_periods", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value]

    @field_validator("factor", mode="before")
    @classmethod
    def _as_the_option(cls, factor: Any) -> str:
        text = ",".join(map(str, factor)) if isinstance(factor, list | tuple) else str(factor)
        try:
            parse_factors(text)
        except InputError:
            raise ValueError('Give a number above 0, "closed", or a list such as [1.5, 2, 3]') from None
        return text


def hazard_label(position: int) -> str:
    return f"hazards, number {position + 1}"
