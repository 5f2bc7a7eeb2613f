"""The keys under `[response]`."""

from itertools import pairwise
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from robust_design.choices import MAX_BUSY, MAX_SHARES
from robust_design.inputs.spec.calls import MOST_MINUTES
from robust_design.inputs.spec.source import Number, Whole

EVERY_PRIORITY = "*"
_Value = TypeVar("_Value")


def _by_priority(value: Any) -> Any:
    """One value stands for all the priorities."""
    return {str(key): each for key, each in value.items()} if isinstance(value, dict) else {EVERY_PRIORITY: value}


def _is_a_shape(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """None at all stands for the normal distribution."""
    rises = all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(points))
    if points and not (rises and points[0][0] == 0 and points[-1][0] == 1):
        raise ValueError("Give pairs of a share and a value, both rising, from the share 0 to the share 1")
    return points


def _are_shares(shares: list[float]) -> list[float]:
    if any(later > earlier for earlier, later in pairwise(shares)) or abs(sum(shares) - 1) > 1e-6:
        raise ValueError("Give shares that sum to 1 and do not rise, the nearest station's first, such as [0.8, 0.2]")
    return shares


def _not_all_zero(values: list[float]) -> list[float]:
    if not any(values):
        raise ValueError("Some hour must have calls")
    return values


ByPriority = Annotated[dict[str, _Value], BeforeValidator(_by_priority), Field(min_length=1)]
_Minutes = Annotated[Number, Field(ge=0, le=MOST_MINUTES)]
_Point = tuple[Number, Annotated[Number, Field(ge=-50, le=50)]]
_Shape = Annotated[list[_Point], Field(max_length=1000), AfterValidator(_is_a_shape)]
_Hours = Field(min_length=24, max_length=24)


class _Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class CheckSpec(_Keys):
    """What `calibrate` found on the calls that it held back."""

    signature: str
    calls: Whole
    real_mean: Number
    model_mean: Number
    real_p90: Number
    model_p90: Number
    verdict: Literal["agrees", "disagrees", "too few calls"]
    priorities_off: tuple[str, ...] = ()


class ResponseSpec(_Keys):
    handling: ByPriority[_Minutes] | None = None
    turnout: ByPriority[_Minutes] | None = None
    start: ByPriority[_Minutes] | None = None
    scale: ByPriority[Annotated[Number, Field(ge=0, le=1e6)]] | None = None
    power: ByPriority[Annotated[Number, Field(gt=0, le=3)]] | None = None
    spread: ByPriority[Annotated[Number, Field(ge=0, le=3)]] | None = None
    noise: ByPriority[_Shape] | None = None
    noise_offset: ByPriority[_Minutes] | None = None
    by_hour: Annotated[list[Annotated[Number, Field(ge=0.01, le=100)]], _Hours] | None = None
    calls_by_hour: (
        Annotated[list[Annotated[Number, Field(ge=0, le=1e15)]], _Hours, AfterValidator(_not_all_zero)] | None
    ) = None
    absent: Number = Field(default=0.0, ge=0, le=MAX_BUSY)
    backup: Annotated[
        list[Annotated[Number, Field(gt=0)]], Field(max_length=MAX_SHARES), AfterValidator(_are_shares)
    ] = [1.0]
    by_place: dict[str, Annotated[Number, Field(ge=0.01, le=100)]] = {}
    check: CheckSpec | None = None
