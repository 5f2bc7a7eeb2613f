"""The keys under `[response]` as text that a planner can read and edit."""

import json
import re
import textwrap
from collections.abc import Mapping
from typing import Any

MARK = "# Fitted by `calibrate`."
_OPENING = f"""\
{MARK} Times are minutes.
#   journey  = start + scale × (travel time × by_place) ^ power
#   response = by_hour × (handling + turnout + journey + (noise − 1) × (journey + noise_offset))"""
_MEANINGS = {
    "spread": "The noise has mean 1, and its logarithm is spread times a standard variable.",
    "noise": "That variable, as pairs of a share and the value under which that share falls. None is a normal one.",
    "by_hour": "A factor for each hour of the day, from midnight on.",
    "calls_by_hour": "How the calls are spread over those hours.",
    "absent": "The share of the time that a vehicle is off the run, for simulate and fleet.",
    "backup": "The shares of the nearest stations, for the commands that simulate nothing.",
    "check": "How a fit to the log's first three quarters did on the last. A change to the model or to today voids it.",
    "by_place": "Neighbourhoods: a factor on the travel times to each place. It is 1 for a place that is not listed.",
}
_OWN_TABLES = ("noise", "check", "by_place")


def response_text(keys: Mapping[str, Any]) -> str:
    lines, tables = [_OPENING, "[response]"], []
    for key, value in keys.items():
        meaning = [f"# {_MEANINGS[key]}"] if key in _MEANINGS else []
        if key in _OWN_TABLES and isinstance(value, dict):
            tables += ["", *meaning, f"[response.{key}]", *(_line(*item) for item in value.items())]
        else:
            lines += [*meaning, _line(key, value)]
    return "\n".join([*lines, *tables, ""])


def _line(key: str, value: Any) -> str:
    name = key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _text(key)
    if isinstance(value, dict):
        return f"{name} = {{ {', '.join(_line(*item) for item in value.items())} }}"
    if not isinstance(value, list):
        return f"{name} = {_text(value)}"
    if any(isinstance(item, str) for item in value):
        return f"{name} = [{', '.join(map(_text, value))}]"
    items = ", ".join(json.dumps(item, separators=(",", ":")) for item in value)
    return f"{name} = [{textwrap.fill(items, 100, subsequent_indent='    ')}]"


def _text(value: Any) -> str:
    """JSON's strings and numbers are TOML's too, but for one character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
