"""Printing. Results go to standard output, all else to standard error, and no text is read as markup."""

import io
import json
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.console import Console

    from robust_design.model.problem import Note

INTERRUPTED = 130
"""The exit status after Ctrl-C."""

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@cache
def console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def tolerate_any_encoding() -> None:
    """Print a name that the terminal's encoding lacks with a stand-in, rather than lose the answer."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def say(text: str = "", *, style: str | None = None) -> None:
    """A line of the result."""
    _print(console(), text, style)


def say_warnings(warnings: Iterable[str]) -> None:
    """Those that are part of an answer."""
    for warning in warnings:
        say(f"Warning: {warning}", style="yellow")


def tell(text: str, *, style: str | None = None) -> None:
    """A line about the run. A closed or full standard error does not end the run."""
    with suppress(OSError, SystemExit):
        _print(console(stderr=True), text, style)


def warn(text: str) -> None:
    tell(f"Warning: {text}", style="yellow")


def error(text: str) -> None:
    tell(f"Error: {text}", style="red")


def show_notes(notes: Iterable["Note"]) -> None:
    """What the readers assumed, and what looks wrong."""
    for note in notes:
        if note.level == "warning":
            warn(note.text)
        else:
            tell(note.text, style="dim")


def print_json(value: Any) -> None:
    """A pydantic model or a dictionary, in ASCII so that no encoding can spoil it."""
    if hasattr(value, "model_dump_json"):
        value = json.loads(value.model_dump_json())
    print(json.dumps(value, indent=2, allow_nan=False), flush=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, right: Sequence[int] = ()) -> None:
    """A table of the result. `right` gives the positions of the columns of numbers."""
    from rich.cells import cell_len
    from rich.table import Table

    cells = [[" ".join(_printable(cell).splitlines()) for cell in row] for row in (header, *rows)]
    target = console()
    columns = list(zip(*cells, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    if not target.is_terminal:
        # A pipe has no width: each row stays on one line.
        for row in cells:
            gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
            padded = (gaps[at] + cell if at in right else cell + gaps[at] for at, cell in enumerate(row))
            say("  ".join(padded).rstrip())
        return
    least = [max(map(cell_len, " ".join(column).split()), default=0) for column in columns]
    room = target.width - 2 * (len(columns) - 1)
    if sum(least) > room:
        # A line for each row reads better than words and numbers broken in two.
        for first, *rest in cells[1:]:
            details = "; ".join(f"{title}: {cell}" for title, cell in zip(header[1:], rest, strict=True))
            say(f"{header[0]} {first}. {details}")
        return
    while sum(widths) > room:
        widths[max(range(len(widths)), key=lambda column: widths[column] - least[column])] -= 1
    table = Table(box=None, pad_edge=False)
    for position, title in enumerate(cells[0]):
        table.add_column(title, justify="right" if position in right else "left", width=widths[position])
    for row in cells[1:]:
        table.add_row(*row)
    target.print(table)


def _print(target: "Console", text: str, style: str | None) -> None:
    # Words wrap in a terminal, unless that would break a long path that the user may want to copy.
    wrap = target.is_terminal and all(len(word) <= target.width for word in text.split())
    target.print(_printable(text), style=style, soft_wrap=not wrap)


def _printable(text: str) -> str:
    """Without control characters, with which a name in a file could steer the terminal."""
    return _CONTROL.sub("?", text)
