"""Messages that carry the settings that they speak of, so that each front end can word those in its own way."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from robust_design.wording import shown


@dataclass(frozen=True)
class Setting:
    """A setting as a message names it: by itself, or with a value."""

    name: str
    value: object = None
    is_at_fault: bool = False
    """Whether the value is the one that was given and refused, as in "--lose is 9"."""


Wording = Callable[[Setting], str]


def flag(name: str) -> str:
    """A setting's name on the command line."""
    return "-p" if name == "stations" else f"--{name.replace('_', '-')}"


def as_flag(setting: Setting) -> str:
    if setting.value is False and not setting.is_at_fault:
        return flag(f"no_{setting.name}")
    return _spelled(flag(setting.name), setting)


def as_keyword(setting: Setting) -> str:
    """For Python, and for the keys of a problem file."""
    return _spelled(setting.name, setting)


def _spelled(name: str, setting: Setting) -> str:
    value = setting.value
    text = f"{value:g}" if isinstance(value, float) else None
    if setting.is_at_fault:
        return f"{name} is {text or shown(value)}"
    return name if value is None or value is True else f"{name} {text or value}"


class Message(NamedTuple):
    template: str
    """With {} for each part. It is never a user's text."""
    parts: tuple[object, ...]

    @property
    def settings(self) -> list[Setting]:
        nested = (part.settings if isinstance(part, Message) else [part] for part in self.parts)
        return [part for parts in nested for part in parts if isinstance(part, Setting)]

    def worded(self, wording: Wording) -> str:
        return self.template.format(*(_worded(part, wording) for part in self.parts))


def message(template: str, *parts: object) -> Message:
    """A part is a `Setting`, another message, or any value."""
    return Message(template, parts)


def in_a_row(parts: Iterable[object], between: str = " ") -> Message:
    parts = tuple(parts)
    return Message(between.join(["{}"] * len(parts)), parts)


def at_fault(name: str, value: object) -> Setting:
    return Setting(name, value, is_at_fault=True)


def _worded(part: object, wording: Wording) -> object:
    if isinstance(part, Message):
        return part.worded(wording)
    return wording(part) if isinstance(part, Setting) else part
