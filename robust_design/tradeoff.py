"""The trade-off curve: one run for each number of stations, or for each pair of limits on moves."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from robust_design.choices import Stop
from robust_design.errors import InfeasibleError, InputError, NoDesignError
from robust_design.events import Listener
from robust_design.grid import Grid
from robust_design.problem import Problem
from robust_design.result import Sweep, SweepPoint
from robust_design.run import Run
from robust_design.settings import Settings
from robust_design.solver import carry_out, relocation


def sweep(
    problem: Problem,
    *,
    stations: Sequence[int] | None = None,
    max_moves: Sequence[int] | None = None,
    max_move_time: Sequence[float] | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
    **settings: Any,
) -> Sweep:
    """`solve` for each of `stations` or, given limits on moves, `relocate` for each combination.

    Points run in rising order, each from the design of the one before, and `time_limit` applies to each.
    Ctrl-C ends the sweep with the points so far.
    """
    moving = _axis(max_moves) != [None] or _axis(max_move_time) != [None]
    if not moving and _axis(stations) == [None]:
        raise InputError("There is nothing to sweep over. Give several numbers of stations, or limits on moves.")
    # Every point is checked before the first is solved.
    setups = []
    for count, moves, reach in product(_axis(stations), _axis(max_moves), _axis(max_move_time)):
        checked = Settings.checked(**settings, max_moves=moves, max_move_time=reach)
        setups.append(relocation(problem, count, checked) if moving else (problem.with_stations(count), checked, None))

    points: list[SweepPoint] = []
    hint, interrupted = None, False
    for sized, checked, rules in setups:
        run, result, reason = Run(sized, checked, rules, grid, listener, None, False, 0.0), None, None
        try:
            result = carry_out(run, hint)
            hint, interrupted = run.best.design, result.stop is Stop.INTERRUPTED
        except (InfeasibleError, NoDesignError) as error:
            reason, failure = str(error), error
        except KeyboardInterrupt:
            if not points:
                raise
            interrupted = True
            break
        moves, reach = checked.max_moves, checked.max_move_time
        points.append(
            SweepPoint(stations=sized.stations, max_moves=moves, max_move_time=reach, result=result, reason=reason)
        )
        if interrupted:
            break
    if hint is None:
        raise failure
    return Sweep(over="moves" if moving else "stations", points=points, interrupted=interrupted)


def _axis(values: Sequence[Any] | None) -> list[Any]:
    return [None] if values is None or not len(values) else sorted(set(values))
