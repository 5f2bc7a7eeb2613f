"""Files → ProblemData. The only part of the library that knows about encodings and columns."""

from robust_design.inputs.assembly import problem_from_frames, read_problem_file, read_scenarios
from robust_design.inputs.calls.reader import with_other_log
from robust_design.inputs.check.findings import check_problem
from robust_design.inputs.places.stations import read_stations
from robust_design.inputs.spec.problem_file import relocated_problem_file

__all__ = [
    "check_problem",
    "problem_from_frames",
    "read_problem_file",
    "read_scenarios",
    "read_stations",
    "relocated_problem_file",
    "with_other_log",
]
