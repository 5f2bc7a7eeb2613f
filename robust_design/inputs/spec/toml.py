"""TOML as Notepad leaves it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from robust_design import limits
from robust_design.errors import InputError
from robust_design.inputs.decoding import read_bytes, to_utf8
from robust_design.model.problem import Note
from robust_design.wording import shown

_TOKENS = re.compile(r'''#.*|"""(?s:.*?)"""|\'\'\'(?s:.*?)\'\'\'|'[^'\n]*'|"(?:[^"\\\n]|\\.)*"|\xa0''')


def load_toml(path: Path, notes: list[Note]) -> dict[str, Any]:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the problem file in it, such as {path / 'problem.toml'}.")
    if path.suffix.lower() in (".csv", ".xlsx", ".parquet", ".geojson"):
        raise InputError(
            f'{path.name} is a table. Name it in a problem file, as places = "{path.name}". '
            "`robust-design example demo` writes one to start from."
        )
    text = to_utf8(read_bytes(path, limits.MAX_PROBLEM_FILE_BYTES), path.name, None, notes).decode()
    try:
        return tomllib.loads(_TOKENS.sub(_mended, text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explained(path.name, text, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path.name} is not TOML that can be read. Write a `key = value` on each line.") from None


def _mended(match: re.Match[str]) -> str:
    r"""In "data\times.csv" the backslash is part of a path, where TOML would see a tab."""
    token = match[0]
    if token == "\xa0":
        return " "
    if token.startswith('"') and re.search(r'\.[A-Za-z]\w{1,7}"$', token):
        return re.sub(r'(\\\\|\\"|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8})|\\', lambda m: m[1] or "\\\\", token)
    return token


def _explained(label: str, text: str, reason: str) -> str:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r"at line (\d+)", reason)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    if re.search("[“”„‘’]", line):
        remedy = 'Use straight quotes (").'
    elif re.search(r"=\s*\d+,\d", line):
        remedy = "Write numbers with a decimal point."
    elif "overwrite" in reason or "twice" in reason:
        remedy = "Give each key once."
    else:
        remedy = 'Write key = value, with text in quotes: places = "places.csv".'
    reason = reason.split(" (at ")[0]
    return f"{label}, line {number}: {shown(line.strip())} is not valid TOML ({reason}). {remedy}"
