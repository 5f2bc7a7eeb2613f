"""Reading on after a fault, so that the user hears of all of them at once."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from robust_design.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")


class Faults:
    """The faults found so far, a line each."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def add(self, message: str) -> None:
        self.lines += [line for line in message.split("\n") if line not in self.lines]

    def attempt(self, step: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T | None:
        """The step's value, or None with its faults recorded."""
        try:
            return step(*arguments, **keywords)
        except InputError as error:
            self.add(str(error))
            return None

    def raise_any(self) -> None:
        if self.lines:
            raise InputError("\n".join(self.lines))
