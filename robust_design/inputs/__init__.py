"""Files → Problem. The only part of the library that knows about encodings and columns.

Each name is imported on first use, so that a worker that needs one corner does not load the rest.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from robust_design.inputs.assembly import problem_from_frames, read_problem, read_scenarios
    from robust_design.inputs.check import check_problem
    from robust_design.inputs.problem_file import relocated_problem_file
    from robust_design.inputs.stations import read_stations

__all__ = [
    "check_problem",
    "problem_from_frames",
    "read_problem",
    "read_scenarios",
    "read_stations",
    "relocated_problem_file",
]

_HOMES = {
    "check_problem": "check",
    "problem_from_frames": "assembly",
    "read_problem": "assembly",
    "read_scenarios": "assembly",
    "read_stations": "stations",
    "relocated_problem_file": "problem_file",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
