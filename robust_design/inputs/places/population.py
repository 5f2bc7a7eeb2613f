"""A raster of population → weights in the cells of a grid."""

from pathlib import Path

import numpy as np

from robust_design import limits
from robust_design.errors import InputError
from robust_design.inputs.formats.layers.raster import Raster, open_raster
from robust_design.inputs.places.cells import summed_on_grid
from robust_design.inputs.reading import Reading
from robust_design.inputs.spec.problem_file import PlacesSpec
from robust_design.model.arrays import Floats
from robust_design.model.geometry import great_circle_km
from robust_design.model.points import Points
from robust_design.wording import counted

_PER_KM2 = {"m2": 1e6, "ha": 100.0, "km2": 1.0}
_STAND_INS = (65_535, 99_999, 2**31 - 1, 2**32 - 1)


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
        centres, sums, filled, ignored = _summed(raster, spec.grid_km, spec.per)
        cell_km = float(np.sqrt(_km2(raster, np.array([raster.height // 2]), np.array([raster.width // 2]))[0]))
    if not len(sums):
        raise InputError(f"{label}: no cell has a value above 0. Is it a raster of population?")
    points, weights = summed_on_grid(centres, sums, spec.grid_km)
    reading.inform(
        f"{label}: {counted(filled, 'cell')} of about {cell_km:.2g} km, with {weights.sum():,.6g} in all, summed into "
        f"{counted(len(points), 'cell')} of {spec.grid_km:g} km, each of which stands at its centre."
    )
    if ignored:
        reading.warn(f"{label}: left out {counted(ignored, 'cell')} whose value is negative, or stands for no data.")
    if spec.per is None and weights.sum() < filled / 20:
        reading.warn(f'{label}: the values are small for numbers of people. If they are a density, add per = "m2".')
    if cell_km > 1.5 * spec.grid_km:
        reading.warn(f"{label}: its cells are larger than grid_km, so each one's people all stand near its middle.")
    return points, weights


def _summed(raster: Raster, km: float, per: str | None) -> tuple[Floats, Floats, int, int]:
    """Each block's own cells of the grid and their weights; how many of the raster's cells count, and how many not."""
    centres, sums = [np.empty((0, 2))], [np.empty(0)]
    filled = ignored = 0
    for first_row, first_column, values in raster.blocks():
        is_odd = (values < 0) | (values > limits.MAX_WEIGHT) | np.isin(values, _STAND_INS)
        rows, columns = np.nonzero((values > 0) & ~is_odd)
        ignored, filled = ignored + int(is_odd.sum()), filled + len(rows)
        if not len(rows):
            continue
        weights, rows, columns = values[rows, columns], rows + first_row, columns + first_column
        lat_lon = raster.lat_lon(rows + 0.5, columns + 0.5)
        if not np.isfinite(lat_lon).all():
            raise InputError(f'{raster.label} lies outside its coordinate system. Name the right one with crs = "…".')
        points, summed = summed_on_grid(
            lat_lon, weights * _PER_KM2[per] * _km2(raster, rows, columns) if per else weights, km
        )
        assert points.lat_lon is not None
        centres.append(points.lat_lon)
        sums.append(summed)
        # A cell of the grid can lie in four blocks.
        if sum(map(len, sums)) > 4 * limits.MAX_PLACES:
            raise InputError(f"{raster.label} gives over {limits.MAX_PLACES:,} places. Raise grid_km, or clip it.")
    return np.concatenate(centres), np.concatenate(sums), filled, ignored


def _km2(raster: Raster, rows: np.ndarray, columns: np.ndarray) -> Floats:
    corner, below, beside = (raster.lat_lon(rows + down, columns + across) for down, across in ((0, 0), (1, 0), (0, 1)))
    return great_circle_km(corner, below) * great_circle_km(corner, beside)
