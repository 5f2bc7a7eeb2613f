"""A raster of population → weights in the cells of a grid."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from robust_design import limits
from robust_design.errors import InputError
from robust_design.inputs.formats.layers import raster_meaning
from robust_design.inputs.formats.layers.raster import Raster, open_raster
from robust_design.inputs.formats.layers.raster_meaning import Quantity
from robust_design.inputs.places.cells import summed_on_grid
from robust_design.inputs.reading import Reading
from robust_design.inputs.spec.problem_file import PlacesSpec
from robust_design.model.arrays import Floats
from robust_design.model.geometry import great_circle_km
from robust_design.model.points import Points
from robust_design.wording import counted

_PER_KM2 = {"m2": 1e6, "ha": 100.0, "km2": 1.0, "mi2": 1 / 2.589988110336, "acre": 640 / 2.589988110336}
_STAND_INS = (65_535, 99_999, 2**31 - 1, 2**32 - 1)
_CROWDED_PER_KM2 = 200_000
"""More than live in the most crowded square kilometres on earth."""


class _Sums(NamedTuple):
    """Each block's own cells of the grid, and their weights."""

    centres: Floats
    weights: Floats
    filled: int
    """How many of the raster's cells count."""
    ignored: int
    crowded: float
    """The weight in those of the raster's cells that are more crowded than any city."""


def read_population(spec: PlacesSpec, path: Path, reading: Reading) -> tuple[Points, Floats]:
    label = str(spec.file)
    if not spec.grid_km:
        remedy = f'Say how large a place is to be: places = {{ file = "{label}", grid_km = 1 }}.'
        raise InputError(f"{label} is a raster. {remedy}")
    with open_raster(path, label, spec.crs) as raster:
        reading.files += raster.files
        limits.check_count(raster.height * raster.width, limits.MAX_POPULATION_CELLS, f"cells in {label}")
        if raster.bands > 1:
            reading.warn(f"{label} has {raster.bands} bands, and only the first is read.")
        if (clue := raster_meaning.quantity(raster)) and clue.meaning != Quantity.PEOPLE:
            reading.warn(f"{label} holds {clue.meaning}, going by {clue.source}, but is read as people.")
        cell_km = float(np.sqrt(_km2(raster, np.array([raster.height // 2]), np.array([raster.width // 2]))[0]))
        centres, sums, filled, ignored, _ = _as_people(raster, spec.grid_km, spec.per, cell_km**2, reading)
    if not len(sums):
        raise InputError(f"{label}: no cell has a value above 0. Is it a raster of population?")
    points, weights = summed_on_grid(centres, sums, spec.grid_km)
    reading.inform(
        f"{label}: {counted(filled, 'cell')} of about {cell_km:.2g} km, with {weights.sum():,.6g} in all, summed into "
        f"{counted(len(points), 'cell')} of {spec.grid_km:g} km, each of which stands at its centre."
    )
    if ignored:
        reading.warn(f"{label}: left out {counted(ignored, 'cell')} whose value is negative, or stands for no data.")
    if cell_km > 1.5 * spec.grid_km:
        reading.warn(f"{label}: its cells are larger than grid_km, so each one's people all stand near its middle.")
    return points, weights


def _as_people(raster: Raster, km: float, per: str | None, cell_km2: float, reading: Reading) -> _Sums:
    """A raster holds people by the cell or a density. Where the user does not say which, the file often does."""
    label = raster.label
    if per is None and (clue := raster_meaning.density_area(raster)):
        if clue.meaning != "cell":
            report = reading.inform if clue.is_stated else reading.warn
            report(
                f"{label} is read as a density per {clue.meaning}, going by {clue.source}. "
                f'Say so with per = "{clue.meaning}", or write per = "cell" if it holds numbers of people.'
            )
        sums = _summed(raster, km, clue.meaning, cell_km2)
        if sums.crowded > sums.weights.sum() / 2:
            reading.warn(f'{label}: read so, it is more crowded than any city. Check its unit, and give per = "…".')
        return sums
    sums = _summed(raster, km, per or "cell", cell_km2)
    if per:
        return sums
    total, named = sums.weights.sum(), raster_meaning.density(raster)
    choice = 'add per = "km2", "ha" or "m2". If they are numbers of people, add per = "cell".'
    if sums.crowded > total / 2:
        crowd = f"as numbers of people its values make {total:,.0f}, most of them more crowded than in any city"
        if named:
            reading.warn(
                f"{label} is read as a density per km2: {named.source} says density, and {crowd}. "
                'Say so with per = "km2", or give the right area.'
            )
            return _summed(raster, km, "km2", cell_km2)
        reading.warn(f"{label}: {crowd}. If they are a density, {choice}")
    elif total < sums.filled / 20:
        reading.warn(f'{label}: the values are small for numbers of people. If they are a density, add per = "m2".')
    elif named:
        reading.warn(f"{label} is summed as people, but {named.source} says density. If they are a density, {choice}")
    return sums


def _summed(raster: Raster, km: float, per: str, cell_km2: float) -> _Sums:
    centres, sums = [np.empty((0, 2))], [np.empty(0)]
    filled = ignored = 0
    crowded = 0.0
    for first_row, first_column, stored in raster.blocks():
        values = raster.scaled(stored)
        is_odd = (values < 0) | (values > limits.MAX_WEIGHT)
        is_odd |= np.isin(stored, _STAND_INS) | raster.is_surely_no_data(stored)
        rows, columns = np.nonzero((values > 0) & ~is_odd)
        ignored, filled = ignored + int(is_odd.sum()), filled + len(rows)
        if not len(rows):
            continue
        weights, rows, columns = values[rows, columns], rows + first_row, columns + first_column
        lat_lon = raster.lat_lon(rows + 0.5, columns + 0.5)
        if not np.isfinite(lat_lon).all():
            raise InputError(f'{raster.label} lies outside its coordinate system. Name the right one with crs = "…".')
        if per != "cell":
            weights = weights * _PER_KM2[per] * _km2(raster, rows, columns)
        crowded += weights[weights > _CROWDED_PER_KM2 * cell_km2].sum()
        points, summed = summed_on_grid(lat_lon, weights, km)
        assert points.lat_lon is not None
        centres.append(points.lat_lon)
        sums.append(summed)
        # A cell of the grid can lie in four blocks.
        if sum(map(len, sums)) > 4 * limits.MAX_PLACES:
            raise InputError(f"{raster.label} gives over {limits.MAX_PLACES:,} places. Raise grid_km, or clip it.")
    return _Sums(np.concatenate(centres), np.concatenate(sums), filled, ignored, crowded)


def _km2(raster: Raster, rows: np.ndarray, columns: np.ndarray) -> Floats:
    corner, below, beside = (raster.lat_lon(rows + down, columns + across) for down, across in ((0, 0), (1, 0), (0, 1)))
    return great_circle_km(corner, below) * great_circle_km(corner, beside)
