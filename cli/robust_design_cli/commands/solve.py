"""`robust-design solve`"""

from robust_design_cli.options import GridOptions, Json, MetricsOptions, Out, ProblemFile, Resume, SolveOptions
from robust_design_cli.running import find_design


def solve(
    problem_file: ProblemFile,
    *,
    out: Out = None,
    as_json: Json = False,
    resume: Resume = False,
    options: SolveOptions,
    where: GridOptions,
    metrics: MetricsOptions,
) -> None:
    """Find the design whose worst case is best, and prove it."""
    find_design("solve", problem_file, options.settings(), where, metrics, out=out, resume=resume, as_json=as_json)
