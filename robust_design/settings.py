"""How a problem is to be solved."""

from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from robust_design.choices import DEFAULT_ALPHA, DEFAULT_TIME_LIMIT, Method, Objective
from robust_design.errors import InputError


class Settings(BaseModel):
    """The keyword arguments of `solve`, `relocate` and `sweep` that shape the answer."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    method: Method = Method.REENGINEERING
    prove: bool = True
    objective: Objective = Objective.WORST
    alpha: float = Field(default=DEFAULT_ALPHA, ge=0, lt=1)
    within: float | None = Field(default=None, ge=0)
    max_moves: int | None = Field(default=None, ge=0)
    max_move_time: float | None = Field(default=None, ge=0)
    time_limit: float = Field(default=DEFAULT_TIME_LIMIT, gt=0)
    gap: float = Field(default=0.0, ge=0, le=1)
    seed: int = Field(default=0, ge=0)

    @classmethod
    def checked(cls, **values: Any) -> "Settings":
        """Settings from a caller's values, with a mistake reported as an `InputError`."""
        try:
            return cls(**values)
        except ValidationError as error:
            faults = [_describe(str(e["loc"][0]), e["input"], e["msg"]) for e in error.errors()]
            raise InputError("\n".join(faults)) from None


def _describe(name: str, value: object, reason: str) -> str:
    if name in Settings.model_fields:
        return f"{name} is {value!r}. {reason.replace('Input should', 'It should')}."
    nearest = get_close_matches(name, Settings.model_fields, 1, 0)[0]
    return f"There is no setting {name!r}. Did you mean {nearest!r}?"
