"""How a problem is to be solved, and the checks on what a caller passes."""

import inspect
import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from numbers import Real
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from robust_design.choices import (
    MAX_SHARES,
    Criterion,
)
from robust_design.errors import InputError
from robust_design.messages import Message, Setting, as_keyword, at_fault, in_a_row, message
from robust_design.options import CallOptions, FleetOptions, SettingOptions, options_of, settings_of
from robust_design.wording import closest, shown

_Function = TypeVar("_Function", bound=Callable[..., Any])
_NEGLIGIBLE = 0.01
"""A share of the calls."""


class Checked(BaseModel):
    """Values from a user. One that is unknown is refused, never dropped."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def checked(cls, **values: Any) -> Self:
        """The values, with a mistake reported as an `InputError`."""
        try:
            return cls(**values)
        except ValidationError as error:
            faults = error.errors()
        for fault in faults:
            if isinstance(refusal := fault.get("ctx", {}).get("error"), InputError):
                raise refusal
        described = (cls._describe(str(fault["loc"][0]), fault["input"], fault["msg"]) for fault in faults)
        raise InputError.about("{}", in_a_row(described, "\n"), wording=as_keyword)

    @classmethod
    def _describe(cls, name: str, value: object, reason: str) -> Message:
        if name in cls.model_fields:
            reason = reason.removeprefix("Value error, ").replace("Input should", "It should")
            return message("{}. {}.", at_fault(name, value), reason)
        return message("There is no setting {!r}. Did you mean {!r}?", name, closest(name, cls.model_fields))


class Settings(SettingOptions, Checked):
    """The keyword arguments that shape an answer. Left out, `objective` depends on the problem: see `for_problem`."""

    @field_validator("backup")
    @classmethod
    def _are_shares(cls, shares: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if shares is None:
            return None
        if any(later > earlier for earlier, later in pairwise(shares)):
            raise ValueError("The shares may not rise: give the nearest station's first")
        if abs(sum(shares) - 1) > 1e-6:
            raise ValueError(f"The shares sum to {sum(shares):g}. Give shares that sum to 1, such as 0.77,0.17,0.06")
        return shares

    @property
    def criterion(self) -> Criterion:
        return self.objective or Criterion.WORST

    @property
    def longest_rank(self) -> int:
        """Under `longest`, which of a place's nearest stations counts: the last of those whose shares were given."""
        return sum(share > 0 for share in self.backup or (1,))

    def usual_objective(self, has_hazards: bool) -> Criterion:
        return Criterion.CVAR if has_hazards and not (self.lose or self.fewest) else Criterion.WORST

    def unused_by(self, command: str) -> list[str]:
        """Those that were changed from their defaults, and that the command has no use for."""
        return [name for name in self.model_dump(exclude_defaults=True) if name not in settings_of(command)]

    def for_command(self, command: str) -> Self:
        """Refuses one that the command would ignore."""
        for name in self.unused_by(command):
            raise InputError.about("{} has no use for {}. Leave it out.", command, Setting(name))
        return self

    def for_problem(self, has_hazards: bool, stations: int, usual_backup: tuple[float, ...] = (1.0,)) -> Self:
        """With the objective and the backup shares filled in. Refuses what has no meaning."""
        for name in ("draws", "test_draws"):
            if getattr(self, name) is not None and not has_hazards:
                raise InputError.about(
                    "{} counts draws from hazards, and the problem has none. "
                    "Add [[hazards]] to the problem file, or leave it out.",
                    Setting(name),
                )
        self._refuse_odd_standards()
        # The number of stations is then the answer, and must not change the question.
        stations = MAX_SHARES if self.fewest else stations
        if self.lose and self.lose >= stations:
            lose = at_fault("lose", self.lose)
            raise InputError.about("{}, which leaves none of the {} stations. Lose fewer.", lose, stations)
        objective = self.objective or self.usual_objective(has_hazards)
        if self.lose and objective not in (Criterion.WORST, Criterion.LONGEST):
            raise InputError.about(
                "{} adds to `worst` or `longest`, and does not go with {}. Leave one out, "
                "or let chance close the stations, with a hazard of the kind `outages`.",
                Setting("lose"),
                Setting("objective", objective),
            )
        backup = self.backup if self.busy is None else shares_when_busy(self.busy, stations)
        if self.backup not in (None, backup):
            both = Setting("backup"), Setting("busy")
            raise InputError.about("{} and {} both give the shares of the nearest stations. Leave one out.", *both)
        if backup is None and len(usual_backup) > (left := stations - (self.lose or 0)):
            # The problem's own shares are for more stations than there are.
            kept = usual_backup[: 1 if objective is Criterion.LONGEST else left]
            backup = tuple(share / sum(kept) for share in kept)
        return self.model_copy(update={"objective": objective, "backup": backup})

    def _refuse_odd_standards(self) -> None:
        fewest, objective = Setting("fewest"), Setting("objective", self.objective)
        is_longest = self.objective is Criterion.LONGEST
        for_a_count = "{} is measured for a given number of stations, which {} is to find. Leave one out."
        if self.fewest and self.within is None:
            raise InputError.about("{} needs a standard. Give one, such as {}.", fewest, Setting("within", 15))
        if self.share is not None and not self.fewest:
            fault = "{0} is the part of the demand that {1} must reach. Add {1}."
            raise InputError.about(fault, Setting("share"), fewest)
        if is_longest and self.fewest:
            fault = "{} counts the demand that is reached in time, and {} is a time. Leave one out."
            raise InputError.about(fault, fewest, objective)
        if is_longest and self.within is not None:
            raise InputError.about("{} is a time, and {} counts demand. Leave one out.", objective, Setting("within"))
        if self.fewest and self.normal_day_limit is not None:
            raise InputError.about(for_a_count, Setting("normal_day_limit"), fewest)
        if self.fewest and self.objective is Criterion.REGRET:
            raise InputError.about(for_a_count, objective, fewest)


def shares_when_busy(busy: float, stations: int) -> tuple[float, ...]:
    """If each vehicle is busy by itself with this chance, the first free one is the k-th with these."""
    count = next(count for count in range(1, MAX_SHARES) if busy**count < _NEGLIGIBLE or count == stations)
    return tuple((1 - busy) * busy**rank / (1 - busy**count) for rank in range(count))


class CheckedCalls(CallOptions, Checked):
    """The random calls of `simulate`."""


class CheckedFleet(FleetOptions, Checked):
    """The options of `fleet` beside its settings."""


def with_keywords(command: str) -> Callable[[_Function], _Function]:
    """Show a function's `**keywords` as the command's options, to `help` and to editors that ask the interpreter."""

    def show(function: _Function) -> _Function:
        signature = inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=each.default)
            for name, each in options_of(command).items()
            if name not in signature.parameters
        ]
        others = [each for each in signature.parameters.values() if each.kind is each.VAR_KEYWORD]
        function.__signature__ = signature.replace(parameters=[*own, *keywords, *others])  # type: ignore[attr-defined]
        return function

    return show


def checked_thresholds(given: Iterable[float] | float) -> list[float]:
    thresholds = as_list(given)
    for threshold in thresholds:
        if not isinstance(threshold, Real) or not 0 <= float(threshold) < math.inf:
            raise InputError(f"The threshold {threshold!r} is not a time. Give numbers of 0 or more.")
    return sorted({float(threshold) for threshold in thresholds})


def whole_number(name: str, value: object) -> int:
    """A count, which a spreadsheet or a division may have turned into 2.0."""
    if isinstance(value, bool) or not isinstance(value, Real) or float(value) % 1 != 0:
        raise InputError(f"{name} is {shown(value)}. Pass a whole number.")
    return int(float(value))


def as_list(values: object) -> list[Any]:
    """Where several values may be given, one stands for a list of it, and None for none."""
    if values is None:
        return []
    if getattr(values, "ndim", None) == 0 and hasattr(values, "item"):
        return [values.item()]
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
