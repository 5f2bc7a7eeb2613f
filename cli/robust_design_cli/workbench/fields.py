"""Settings as the page has them: by their labels, and with shares in per cent."""

from typing import Any

from pydantic import BaseModel

from robust_design.errors import RobustDesignError
from robust_design.messages import Setting, as_keyword
from robust_design.options import Declared, options_of
from robust_design_cli import failures

_OPTIONS = options_of("sweep") | options_of("solve")


class Field(BaseModel):
    """An option of `solve`, in the page's numbers."""

    label: str
    scale: float
    """The page's number for a setting of 1."""
    least: float | None
    most: float | None


class Mention(BaseModel):
    """A setting that a refusal speaks of. Its value is the request's, and not scaled."""

    name: str
    value: Any = None
    is_at_fault: bool = False


def fields() -> dict[str, Field]:
    return {name: _field(declared) for name, declared in options_of("solve").items()}


def described(error: Exception) -> str:
    lines = failures.describe(error, _as_label).split("\n")
    return "\n".join(line[:1].upper() + line[1:] if line.startswith("the ") else line for line in lines)


def mentions(error: Exception) -> list[Mention]:
    settings = error.settings if isinstance(error, RobustDesignError) else []
    return [Mention(name=each.name, value=each.value, is_at_fault=each.is_at_fault) for each in settings]


def _field(declared: Declared) -> Field:
    scale = 100 if declared.option.is_share else 1
    least, most = (None if bound is None else bound * scale for bound in declared.bounds)
    return Field(label=declared.option.label, scale=scale, least=least, most=most)


def _as_label(setting: Setting) -> str:
    if setting.name not in _OPTIONS:
        return as_keyword(setting)
    option, value = _OPTIONS[setting.name].option, setting.value
    if value is None or isinstance(value, bool):
        return option.label
    text = str(value)
    if isinstance(value, int | float):
        text = f"{100 * value:g}%" if option.is_share else f"{value:g}"
    return f"{option.label} is {text}" if setting.is_at_fault else f"{text} as {option.label}"
