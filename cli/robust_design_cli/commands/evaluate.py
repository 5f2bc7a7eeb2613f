"""`robust-design evaluate`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from robust_design_cli import interrupts, ranges, terminal
from robust_design_cli.options import GoalOptions, GridOptions, Json, MetricsOptions, Out, ProblemFile
from robust_design_cli.running import check_settings, deliver, running


def evaluate(
    problem_file: ProblemFile,
    *,
    stations: Annotated[
        str,
        Option(
            "--stations",
            metavar="DESIGN",
            help="Site ids such as a,b,c; a file that lists them; a result.json; or current, for today's.",
        ),
    ] = "current",
    scenarios: Annotated[
        Path | None, Option("--scenarios", metavar="FILE", help="A scenario table to use in place of the problem's.")
    ] = None,
    thresholds: Annotated[
        str | None, Option("--thresholds", metavar="LIST", help="Give the share reached within these times: 8,15.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
    goal: GoalOptions,
    where: GridOptions,
    metrics: MetricsOptions,
) -> None:
    """Score a design in every scenario."""
    times = ranges.numbers("--thresholds", thresholds)
    check_settings(goal.settings())
    with running(problem_file, where, metrics, out=out) as run:
        from robust_design import evaluation, inputs

        problem = run.problem
        if scenarios:
            problem = inputs.read_scenarios(problem, scenarios)
            terminal.show_notes(note for note in problem.notes if note not in run.problem.notes)
        design = inputs.read_stations(problem, stations)
        scored = evaluation.evaluate(
            problem, design, thresholds=times, grid=run.grid, listener=run.listener, **goal.settings()
        )
        interrupts.shelter()

    from robust_design.report import write_evaluation
    from robust_design_cli.summary import show_evaluation

    deliver(problem, scored, show_evaluation, write_evaluation, out, as_json)
