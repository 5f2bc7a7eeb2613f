"""The choice among `times`, `roads` and `speed_kmh`."""

from dataclasses import dataclass

import numpy as np

from robust_design.arrays import Floats
from robust_design.errors import InputError
from robust_design.geometry import rounded
from robust_design.inputs import limits
from robust_design.inputs.labels import Labels
from robust_design.inputs.maps import read_network
from robust_design.inputs.points import PointTable
from robust_design.inputs.problem_file import ProblemFile, TimesSpec
from robust_design.inputs.reading import Reading
from robust_design.inputs.times.direct import great_circle_times, row_blocks
from robust_design.inputs.times.reader import read_times
from robust_design.inputs.wording import counted
from robust_design.network import RoadNetwork
from robust_design.scenario import Changes


@dataclass(frozen=True)
class BaseTimes:
    times: Floats
    unit: str
    network: RoadNetwork | None = None


def base_times(spec: ProblemFile, reading: Reading, sites: PointTable, places: PointTable) -> BaseTimes | None:
    """The undisturbed times, rounded; None if a fault found earlier leaves them unknown."""
    limits.check_matrix(len(sites.labels), len(places.labels))
    unit, network = spec.unit or "min", None
    if spec.times:
        times, unit = read_times(spec.times, reading, sites.labels, places.labels, spec.unit)
        _round(times, spec.resolution)
    elif sites.points is None or places.points is None:
        return None
    elif spec.roads:
        roads = read_network(
            spec.roads, reading.folder, places.points, sites.points, crs=spec.crs, unit=unit, resolution=spec.resolution
        )
        times, network = roads.times, roads.network
        reading.files += roads.files
        reading.notes += roads.notes
        if absent := int(np.isinf(times).sum()):
            reading.warn(f"The roads give no route for {counted(absent, 'pair')} of {times.size:,}.")
    elif spec.speed_kmh:
        times = great_circle_times(sites.points, places.points, spec.speed_kmh, unit)
        _round(times, spec.resolution)
    else:
        return None
    _check_not_all_zero(times, spec, reading, sites.labels, places.labels)
    return BaseTimes(times, unit, network)


def scenario_times(
    table: TimesSpec, spec: ProblemFile, reading: Reading, sites: Labels, places: Labels, base: BaseTimes | None
) -> Changes | None:
    """How a scenario's own table differs from the base times. It is in the unit stated for `times`."""
    limits.check_matrix(len(sites), len(places))
    usual_unit = spec.times.unit if spec.times else None
    times, _ = read_times(table, reading, sites, places, base.unit if base else spec.unit, usual_unit)
    _round(times, spec.resolution)
    return Changes.between(base.times, times) if base else None


def _round(times: Floats, resolution: float | None) -> None:
    if resolution is not None:
        for rows in row_blocks(*times.shape):
            times[rows] = rounded(times[rows], resolution)


def _check_not_all_zero(times: Floats, spec: ProblemFile, reading: Reading, sites: Labels, places: Labels) -> None:
    routed = np.isfinite(times)
    if times.any(where=routed) or routed.sum() <= (places.positions(sites.ids) >= 0).sum():
        return
    if spec.resolution is None:
        cause = "the roads' times, and where the points meet them" if spec.roads else "the positions"
        raise InputError(f"Every time between distinct points is 0. Check {cause}.")
    reading.warn(f"Every time is 0 at resolution {spec.resolution:g}, so all designs are equal. Use a finer one.")
