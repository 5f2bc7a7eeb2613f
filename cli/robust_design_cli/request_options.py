"""A computing command's options as Typer's parameters, and their values as a request."""

import inspect
from pathlib import Path
from types import NoneType
from typing import TYPE_CHECKING, Annotated, Any, get_args, get_origin

import typer

from robust_design.messages import flag
from robust_design.options import OWN_OPTIONS, REQUIRED, Declared, declared_in, options_of
from robust_design_cli import ranges

if TYPE_CHECKING:
    from robust_design.requests import Request


def parameters_of(command: str) -> list[inspect.Parameter]:
    return [_parameter(command, name, declared) for name, declared in options_of(command).items()]


def request_of(command: str, typed: dict[str, Any]) -> "Request[Any]":
    """Refuses a bad value before anything starts."""
    from robust_design.requests import REQUESTS
    from robust_design.settings import Settings

    own: dict[str, Any] = {}
    settings: dict[str, Any] = {}
    for name, declared in options_of(command).items():
        if typed[name] is not None:
            is_own = name in declared_in(OWN_OPTIONS[command]) or _is_swept(command, declared)
            (own if is_own else settings)[name] = _parsed(command, name, declared, typed[name])
    return REQUESTS[command].checked(settings=Settings.checked(**settings), **own)


def _parameter(command: str, name: str, declared: Declared) -> inspect.Parameter:
    option, kind, default = declared.option, declared.type, declared.default
    metavar, text, topic = option.metavar or None, option.help_in.get(command, option.help), option.topic
    if _is_swept(command, declared):
        metavar, text, topic = "LIST", option.swept or text, None
    if _is_swept(command, declared) or _container(declared):
        kind = str | None
    # A design's stations are a list of ids, where -p is their number.
    spelling = f"--{name}" if str in get_args(declared.type) else flag(name)
    if default is True:
        spelling += f"/{flag(f'no_{name}')}"
    typer_option = typer.Option(
        spelling, metavar=metavar, help=text, rich_help_panel=topic, show_default=kind not in (bool, Path)
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if default is REQUIRED else default,
        annotation=Annotated[kind, typer_option],
    )


def _parsed(command: str, name: str, declared: Declared, typed: Any) -> Any:
    if _is_swept(command, declared):
        return (ranges.whole_numbers if int in get_args(declared.type) else ranges.numbers)(flag(name), typed)
    if _container(declared) is tuple:
        return typed.split(",")
    return ranges.numbers(flag(name), typed) if declared.type == list[float] | NoneType else typed


def _is_swept(command: str, declared: Declared) -> bool:
    return command == "sweep" and declared.option.swept is not None


def _container(declared: Declared) -> object:
    """`list` or `tuple`, for an option of several values."""
    return next(filter(None, map(get_origin, get_args(declared.type))), None)
