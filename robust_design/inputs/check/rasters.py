"""Whether a raster holds people or the depths of a flood."""

from itertools import islice

import numpy as np

from robust_design.inputs.check.roles import Recognised, Role
from robust_design.inputs.formats.layers import raster_meaning
from robust_design.inputs.formats.layers.raster import Raster, open_raster
from robust_design.inputs.formats.layers.raster_meaning import Quantity
from robust_design.model.geometry import great_circle_km

_BLOCKS_SAMPLED = 16
_DEEPEST_METRES = 15
_WIDEST_FLOOD_CELL_KM = 0.25
"""Floods are modelled on finer grids."""


def judge_raster(entry: Recognised, has_places: bool) -> None:
    """`has_places` says whether another file gives the demand."""
    with open_raster(entry.file, entry.file.name) as raster:
        clue = raster_meaning.quantity(raster)
        if clue is None and has_places and _could_be_depths(raster):
            doubt = "nothing says what it holds. It is taken as a flood's depths. If it is not, delete its [[hazards]]."
            entry.take_as(Role.DEPTHS, "a raster, taken as a flood's depths in metres", doubt)
        elif clue is None and has_places:
            entry.why = "a raster that does not say what it holds. Put depth or population in its name"
        elif clue is None:
            doubt = "nothing says what it holds. It is taken as a population, since no other file gives one."
            entry.take_as(Role.PLACES, "a raster, taken as a population", doubt)
        elif clue.meaning == Quantity.DEPTH:
            entry.take_as(Role.DEPTHS, f"a raster of flood depths, going by {clue.source}")
        elif clue.meaning == Quantity.PEOPLE:
            entry.take_as(Role.PLACES, f"a raster of population, going by {clue.source}")
        else:
            entry.why = f"a raster of {clue.meaning}, going by {clue.source}"
    if entry.role is Role.PLACES:
        entry.keys = {"grid_km": 1}


def _could_be_depths(raster: Raster) -> bool:
    rows, columns = raster.height // 2 + np.arange(2), np.full(2, raster.width // 2)
    first, second = raster.lat_lon(rows, columns)
    if not great_circle_km(first, second) <= _WIDEST_FLOOD_CELL_KM:
        return False
    wet = [np.empty(0)]
    for _, _, stored in islice(raster.blocks(), _BLOCKS_SAMPLED):
        values = raster.scaled(stored)
        wet.append(values[(values > 0) & ~raster.is_surely_no_data(stored)])
    values = np.concatenate(wet)
    return bool(len(values) and np.quantile(values, 0.99) <= _DEEPEST_METRES and np.median(values) >= 0.02)
