"""A problem from NumPy arrays."""

from collections import Counter
from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from robust_design.arrays import Flags, Floats
from robust_design.errors import InputError
from robust_design.inputs import limits
from robust_design.inputs.wording import listed, shown
from robust_design.problem import Points, Problem
from robust_design.scenario import BASE, Changes, Scenario


def problem_from_arrays(
    times: ArrayLike,
    weights: ArrayLike | None,
    stations: int,
    *,
    site_ids: Sequence[str] | None = None,
    place_ids: Sequence[str] | None = None,
    scenario_names: Sequence[str] | None = None,
    required: Sequence[str | int] = (),
    forbidden: Sequence[str | int] = (),
    current: Sequence[str | int] = (),
    probabilities: ArrayLike | None = None,
    max_time: float | None = None,
    name: str = "problem",
    unit: str = "min",
) -> Problem:
    """See `Problem.from_arrays`. The caller's arrays are copied, never changed."""
    cube = _array(times, "times")
    if cube.ndim not in (2, 3) or cube.size == 0:
        raise InputError(f"times has the shape {cube.shape}. Pass [sites, places] or [scenarios, sites, places].")
    layers = cube[None] if cube.ndim == 2 else cube
    count, site_count, place_count = layers.shape
    limits.check_matrix(site_count, place_count)
    limits.check_count(count - 1, limits.MAX_SCENARIOS, "scenarios")
    if isinstance(stations, bool) or not isinstance(stations, Integral):
        raise InputError(f"stations is {shown(stations)}. Pass a whole number.")
    if max_time is not None and not (isinstance(max_time, Real) and 0 < max_time < np.inf):
        raise InputError(f"max_time is {shown(max_time)}. Pass a positive number, or None.")
    sites, places = _ids(site_ids, site_count, "site_ids"), _ids(place_ids, place_count, "place_ids")
    names = (BASE, *(f"s{number}" for number in range(1, count)))
    if scenario_names is not None:
        names = _ids(scenario_names, count, "scenario_names")
    if BASE in names[1:]:
        raise InputError(f"scenario_names has {BASE!r} at {names.index(BASE)}. Put the base scenario first.")

    base = _times(layers[0], "times[" if cube.ndim == 2 else "times[0, ")
    if np.isinf(base).all():
        raise InputError("Every time is NaN or infinite, which means no route. Pass the travel times.")
    changed = (Changes.between(base, _times(layers[n], f"times[{n}, ")) for n in range(1, count))
    others = [Scenario(name, times=changes) for name, changes in zip(names[1:], changed, strict=True)]
    is_required, is_forbidden = _flags(required, sites, "required"), _flags(forbidden, sites, "forbidden")
    if len(both := np.flatnonzero(is_required & is_forbidden)):
        raise InputError(f"The site {shown(sites[both[0]])} is both required and forbidden. Choose one.")
    chances = None if probabilities is None else _amounts(probabilities, count, "probabilities", "scenario")
    position = {place: number for number, place in enumerate(places)}
    return Problem(
        name=name,
        unit=unit,
        stations=int(stations),
        places=Points(places, places),
        weights=np.ones(place_count) if weights is None else _amounts(weights, place_count, "weights", "place"),
        sites=Points(sites, sites),
        required=is_required,
        forbidden=is_forbidden,
        current=_flags(current, sites, "current"),
        times=base,
        scenarios=(Scenario(names[0]), *others),
        probabilities=None if chances is None else chances / chances.sum(),
        max_time=None if max_time is None else float(max_time),
        site_places=np.array([position[site] for site in sites]) if set(sites) == set(places) else None,
    )


def _array(values: ArrayLike, name: str) -> np.ndarray:
    """The values as real numbers. An array of them is not copied, since a cube may be large."""
    try:
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(float), np.nan)
        array = np.asarray(values)
        if array.dtype.kind in "iufO":
            return array.astype(float) if array.dtype.kind == "O" else array
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} is not an array of numbers. Pass rows of equal length, with numbers only.")


def _times(layer: np.ndarray, prefix: str) -> Floats:
    times = np.array(layer, float, order="C")
    if (negative := times < 0).any():
        site, place = np.unravel_index(negative.argmax(), times.shape)
        raise InputError(f"{prefix}{site}, {place}] is {times[site, place]:g}. Pass 0 or more, or inf for no route.")
    times[~(times < limits.NO_ROUTE_FROM)] = np.inf
    return times


def _amounts(values: ArrayLike, count: int, name: str, thing: str) -> Floats:
    amounts = _array(values, name).astype(float)
    if amounts.shape != (count,):
        raise InputError(f"{name} has the shape {amounts.shape}. Pass one number for each {thing}: {count}.")
    if len(bad := np.flatnonzero(~((amounts >= 0) & (amounts <= limits.MAX_WEIGHT)))):
        raise InputError(f"{name}[{bad[0]}] is {amounts[bad[0]]:g}. Pass a number from 0 to {limits.MAX_WEIGHT:g}.")
    if not amounts.any():
        raise InputError(f"All {name} are 0. Make at least one positive.")
    return amounts


def _ids(given: Sequence[str] | None, count: int, name: str) -> tuple[str, ...]:
    ids = tuple(map(str, range(count) if given is None else given))
    if len(ids) != count:
        raise InputError(f"{name} has {len(ids)} entries, but the times have {count}.")
    if twice := [id_ for id_, times in Counter(ids).items() if times > 1]:
        raise InputError(f"{name} lists {listed(twice)} more than once. Give each its own.")
    return ids


def _flags(chosen: Sequence[str | int], ids: tuple[str, ...], name: str) -> Flags:
    """From ids, positions, or a flag for each site."""
    entries = [chosen] if isinstance(chosen, str | Integral) else list(chosen)
    if len(entries) == len(ids) and all(isinstance(entry, bool | np.bool_) for entry in entries):
        return np.array(entries, bool)
    positions: dict[object, int] = {key: n for n, id_ in enumerate(ids) for key in (id_, n)}
    flags = np.zeros(len(ids), bool)
    for entry in entries:
        if isinstance(entry, bool) or not isinstance(entry, str | Integral) or entry not in positions:
            raise InputError(
                f"{name} has {shown(entry)}, which is no site. Pass ids, such as {shown(ids[0])}, or "
                f"positions from 0 to {len(ids) - 1}."
            )
        flags[positions[entry]] = True
    return flags
