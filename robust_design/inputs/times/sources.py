"""The choice among `times`, `roads` and `speed_kmh`."""

from dataclasses import dataclass

import numpy as np

from robust_design import limits
from robust_design.errors import InputError
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.places.plausible import contradictions
from robust_design.inputs.places.point_table import PointTable
from robust_design.inputs.reading import Reading
from robust_design.inputs.roads import read_network
from robust_design.inputs.spec.problem_file import ProblemFile, TimesSpec
from robust_design.inputs.times.direct import great_circle_times
from robust_design.inputs.times.reader import read_times
from robust_design.inputs.times.values import Ends
from robust_design.model.arrays import Flags, Floats, slices
from robust_design.model.geometry import rounded
from robust_design.model.network import RoadNetwork
from robust_design.model.points import Points
from robust_design.model.scenario import Changes
from robust_design.model.times import TravelTimes, lines, roads
from robust_design.model.times.matrix import MatrixTimes, held_if_small
from robust_design.wording import counted, listed


@dataclass(frozen=True)
class BaseTimes:
    travel: TravelTimes
    unit: str
    network: RoadNetwork | None = None


def base_times(spec: ProblemFile, reading: Reading, sites: PointTable, places: PointTable) -> BaseTimes | None:
    """The undisturbed times, rounded; None if a fault found earlier leaves them unknown."""
    shape = len(sites.labels), len(places.labels)
    unit, network = spec.unit or "min", None
    travel: TravelTimes
    if spec.times:
        limits.check_matrix(*shape)
        times, unit = read_times(spec.times, reading, _ends(sites, places), spec.unit)
        _round(times, spec.resolution)
        if spec.today and sites.roles:
            _check_today_has_times(times, sites.labels, sites.roles.current)
        travel = MatrixTimes(times)
        _warn_of_contradictions(spec.times, travel, _ends(sites, places), unit, reading)
    elif sites.points is None or places.points is None:
        return None
    elif spec.roads:
        limits.check_points(*shape)
        limits.check_road_pairs(*shape)
        found = read_network(spec.roads, reading.folder, places.points, sites.points, crs=spec.crs, unit=unit)
        network = reading.network = found.network
        reading.files += found.files
        reading.notes += found.notes
        if found.faults:
            raise InputError("\n".join(found.faults))
        travel = held_if_small(roads.RoadTimes(network, spec.resolution), roads.HELD_PAIRS)
        if absent := travel.pairs_without_route:
            reading.warn(f"The roads give no route for {counted(absent, 'pair')} of {shape[0] * shape[1]:,}.")
    elif spec.speed_kmh:
        limits.check_points(*shape)
        travel = great_circle_times(sites.points, places.points, spec.speed_kmh, unit, spec.resolution)
        travel = held_if_small(travel, lines.HELD_PAIRS)
    else:
        return None
    _check_not_all_zero(travel, spec, reading, sites.labels, places.labels)
    return BaseTimes(travel, unit, network)


def scenario_times(
    table: TimesSpec, spec: ProblemFile, reading: Reading, sites: PointTable, places: PointTable, base: BaseTimes | None
) -> Changes | None:
    """How a scenario's own table differs from the base times. It is in the unit stated for `times`."""
    limits.check_matrix(len(sites.labels), len(places.labels))
    usual_unit = spec.times.unit if spec.times else None
    times, unit = read_times(table, reading, _ends(sites, places), base.unit if base else spec.unit, usual_unit)
    _warn_of_contradictions(table, MatrixTimes(times.view()), _ends(sites, places), unit, reading)
    _round(times, spec.resolution)
    return Changes.between(base.travel.matrix(), times) if base else None


def _check_today_has_times(times: Floats, sites: Labels, current: Flags) -> None:
    """A station that `today` adds to the sites is easily missing from a table that was made for those alone."""
    if lacking := [sites.ids[site] for site in np.flatnonzero(current).tolist() if np.isinf(times[site]).all()]:
        raise InputError(
            f"The table of times has none from {listed(lacking)}, of today's stations. "
            "Add their times, or give each the id of its site."
        )


def _ends(sites: PointTable, places: PointTable) -> Ends:
    points = (each.points or Points(tuple(each.labels.ids), tuple(each.labels.ids)) for each in (sites, places))
    return Ends(sites.labels, places.labels, *points)


def _warn_of_contradictions(spec: TimesSpec, travel: TravelTimes, ends: Ends, unit: str, reading: Reading) -> None:
    for sentence in contradictions(travel, ends.site_points, ends.place_points, unit).sentences:
        reading.warn(f"{spec.file if isinstance(spec.file, str) else 'the times frame'}: {sentence}")


def _round(times: Floats, resolution: float | None) -> None:
    if resolution is not None:
        for rows in slices(len(times), 2**18 // times.shape[1]):
            times[rows] = rounded(times[rows], resolution)


def _check_not_all_zero(
    travel: TravelTimes, spec: ProblemFile, reading: Reading, sites: Labels, places: Labels
) -> None:
    # One site's times nearly always show it, and on a large map each further one costs a search.
    for some in (travel.all_sites[:1], travel.all_sites):
        if any(tile.any(where=np.isfinite(tile)) for _, _, tile in travel.tiles(some)):
            return
    if len(sites) * len(places) - travel.pairs_without_route <= (places.positions(sites.ids) >= 0).sum():
        return
    if spec.resolution is None:
        cause = "the roads' times, and where the points meet them" if spec.roads else "the positions"
        raise InputError(f"Every time between distinct points is 0. Check {cause}.")
    reading.warn(f"Every time is 0 at resolution {spec.resolution:g}, so all designs are equal. Use a finer one.")
