"""`robust-design sweep`"""

from typing import Annotated

from typer import Exit, Option

from robust_design.errors import InputError
from robust_design_cli import interrupts, ranges, terminal
from robust_design_cli.options import GridOptions, Json, MetricsOptions, Out, ProblemFile, SearchOptions
from robust_design_cli.running import check_settings, deliver, running


def sweep(
    problem_file: ProblemFile,
    *,
    stations: Annotated[
        str | None, Option("-p", metavar="LIST", help="Numbers of stations: 20:40, 20:40:5 or 20,25,40.")
    ] = None,
    max_moves: Annotated[
        str | None, Option("--max-moves", metavar="LIST", help="Limits on how many of today's stations move: 1:5.")
    ] = None,
    max_move_time: Annotated[
        str | None, Option("--max-move-time", metavar="LIST", help="Limits on the travel time of a move: 15,30.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
    options: SearchOptions,
    where: GridOptions,
    metrics: MetricsOptions,
) -> None:
    """Show what each further station, or move, buys.

    Each point is solved in turn, and --time-limit is for one point.
    """
    counts = ranges.whole_numbers("-p", stations)
    moves = ranges.whole_numbers("--max-moves", max_moves)
    move_times = ranges.numbers("--max-move-time", max_move_time)
    if not (counts or moves or move_times):
        raise InputError("Say what to sweep over, such as -p 20:40 or --max-moves 1:5.")
    check_settings(options.settings())
    with running(problem_file, where, metrics, out=out, stations=max(counts) if counts else None) as run:
        from robust_design import tradeoff

        curve = tradeoff.sweep(
            run.problem,
            stations=counts,
            max_moves=moves,
            max_move_time=move_times,
            grid=run.grid,
            listener=run.listener,
            **options.settings(),
        )
        interrupts.shelter()

    from robust_design.report import write_sweep
    from robust_design_cli.summary import show_sweep

    deliver(run.problem, curve, show_sweep, write_sweep, out, as_json)
    if curve.interrupted:
        raise Exit(terminal.INTERRUPTED)
