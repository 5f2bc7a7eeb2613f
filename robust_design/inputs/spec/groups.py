"""The keys under `[groups]`."""

from pydantic import BaseModel, ConfigDict, Field

from robust_design.inputs.spec.source import Whole


class GroupSpec(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    min: Whole = Field(default=0, ge=0, le=10**9)
    max: Whole | None = Field(default=None, ge=0, le=10**9)
