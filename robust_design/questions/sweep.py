"""The way in: `sweep`, over designs or over fleets."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack, overload

from robust_design.context import RunContext
from robust_design.errors import InputError
from robust_design.events import Listener
from robust_design.grid import Grid
from robust_design.model.problem import ProblemData
from robust_design.questions.tradeoff import sweep_designs
from robust_design.result import Sweep
from robust_design.settings import CommonKeywords, FleetOptions, Settings, as_list, option

if TYPE_CHECKING:
    from robust_design.simulation.records import FleetSweep


@overload
def sweep(
    problem: ProblemData,
    *,
    stations: Iterable[int] | int | None = None,
    max_moves: Iterable[int] | int | None = None,
    max_move_time: Iterable[float] | float | None = None,
    normal_day_limit: Iterable[float] | float | None = None,
    reach: Iterable[float] | float | None = None,
    share: Iterable[float] | float | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
    **settings: Unpack[CommonKeywords],
) -> Sweep: ...


@overload
def sweep(
    problem: ProblemData,
    *,
    vehicles: Iterable[int] | int,
    grid: Grid | None = None,
    listener: Listener | None = None,
    **settings: Any,
) -> "FleetSweep": ...


def sweep(
    problem: ProblemData,
    *,
    stations: Iterable[int] | int | None = None,
    max_moves: Iterable[int] | int | None = None,
    max_move_time: Iterable[float] | float | None = None,
    normal_day_limit: Iterable[float] | float | None = None,
    reach: Iterable[float] | float | None = None,
    share: Iterable[float] | float | None = None,
    vehicles: Iterable[int] | int | None = None,
    grid: Grid | None = None,
    listener: Listener | None = None,
    **settings: Any,
) -> "Sweep | FleetSweep":
    """`solve` for each combination of the lists; with limits on moves `relocate`, and with `vehicles` `fleet`.

    Points run in rising order, each from the answer of the one before, and `time_limit` applies to each.
    Ctrl-C ends the sweep with the points so far, if one of them has an answer.
    """
    context = RunContext(grid=grid, listener=listener)
    lists = {"stations": stations, "max_moves": max_moves, "max_move_time": max_move_time}
    limits = {"normal_day_limit": normal_day_limit, "reach": reach, "share": share}
    axes = {name: as_list(values) for name, values in (*lists.items(), *limits.items())}
    if not as_list(vehicles):
        return sweep_designs(problem, axes, settings, context)
    from robust_design.questions.fleet import sweep_vehicles

    options = {name: value for name, value in settings.items() if name in FleetOptions.model_fields}
    others = Settings.checked(**{name: settings[name] for name in settings.keys() - options.keys()})
    unused = [*others.model_dump(exclude_defaults=True), *(name for name in axes if axes[name])]
    if unused := [name for name in unused if name not in FleetOptions.model_fields]:
        raise InputError(
            f"--vehicles places a fleet by simulation, which has no use for {option(unused[0])}. Leave it out."
        )
    if several := [name for name, values in axes.items() if len(values) > 1]:
        raise InputError(f"A sweep over --vehicles takes one value of {option(several[0])}. Run it for each.")
    options |= {name: values[0] for name, values in axes.items() if values}
    return sweep_vehicles(problem, as_list(vehicles), options, context)
