"""A raster of flood depths → the deepest water on each road, and at each site."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from robust_design.errors import InputError
from robust_design.hazards.kinds import DEPTH_UNITS, Flood, FloodReader
from robust_design.inputs.formats.layers import raster_meaning
from robust_design.inputs.formats.layers.raster import Raster, open_raster
from robust_design.inputs.formats.layers.raster_meaning import Quantity
from robust_design.messages import Setting, at_fault
from robust_design.model.arrays import Floats, Indices, ranges
from robust_design.model.polylines import in_pieces
from robust_design.wording import counted, shown

_STRAIGHT_KM = 0.2
"""A line of this length is straight in any coordinate system."""
_CROSSINGS_AT_ONCE = 1_000_000
_STAND_INS = (255, 999, 9_999, 32_767, 65_535, 99_999)
_DEEPEST_METRES = 15.0
"""Most wet roads are under less."""
_FEWEST_TO_JUDGE = 20


def flood_readers(paths: Sequence[Path], unit: str | None) -> tuple[FloodReader, ...]:
    if unit is not None and (unit not in DEPTH_UNITS or not paths):
        raise InputError.about(
            "{}. Give one of {}, with {}.", at_fault("depth_unit", unit), ", ".join(DEPTH_UNITS), Setting("depths")
        )
    return tuple(partial(read_flood, path, unit) for path in paths)


def read_flood(path: Path, unit: str | None, lines: Floats, points: Floats) -> Flood:
    """The depths on straight [lines, 2, (lat, lon)], and at [points, (lat, lon)]. `unit` overrules the file's own."""
    label = path.name
    warnings: list[str] = []
    with open_raster(path, label) as raster:
        _check_quantity(raster, is_vouched_for=unit is not None, warnings=warnings)
        unit = unit or _own_unit(raster, warnings)
        doubted: set[float] = set()

        def metres(positions: Floats) -> Floats:
            stored = raster.values_at(positions)
            depths = raster.scaled(stored) * DEPTH_UNITS[unit]
            # In centimetres or millimetres, the smaller ones are real depths.
            stands_in = (np.isin(stored, _STAND_INS) & (depths > 30)) | (raster.scaled(stored) > 1e6)
            stands_in |= raster.is_surely_no_data(stored) & (depths > 0)
            doubted.update(np.unique(stored[stands_in]).tolist())
            return np.where((depths > 0) & ~stands_in, depths, 0)

        owners, _, pieces = in_pieces(lines, _STRAIGHT_KM)
        ends = raster.positions(pieces.reshape(-1, 2)).reshape(-1, 2, 2)
        at_points = raster.positions(points)
        is_inside = raster.holds(np.concatenate([ends[:, 0], ends[:, 1], at_points]))
        overlaps = ((ends.max(axis=1) >= 0) & (ends.min(axis=1) < (raster.height, raster.width))).all(axis=1)
        near = np.flatnonzero(overlaps & np.isfinite(ends).all(axis=(1, 2)))
        if not (len(near) or is_inside.any()):
            raise InputError(f"{label} covers no road and no site. Check that it is of this region.")
        on_lines = np.zeros(len(lines))
        for some in _batches(raster, ends, near):
            which, cells = _cells_crossed(ends[some])
            np.maximum.at(on_lines, owners[some][which], metres(cells))
        at_sites = metres(at_points)
        if raster.bands > 1:
            warnings.append(f"{label} has {raster.bands} bands, and only the first is read.")
    if doubted:
        warnings.append(
            f"{label}: the value {min(doubted):g} is taken to mean no data, though the file does not say so."
        )
    wet = np.concatenate([on_lines, at_sites])
    if wet.any() and (usual := np.median(wet[wet > 0])) > _DEEPEST_METRES:
        warnings.append(
            f"{label}: read in {unit}, half of the water is over {usual:,.0f} m deep. If these are centimetres, give "
            "--depth-unit cm. If they are levels above the sea, take the ground off them first."
        )
    elif len(wet) >= _FEWEST_TO_JUDGE and wet.all():
        warnings.append(
            f"{label}: every road and site is under water. If these are levels above the sea, take the ground off them."
        )
    if (outside := 1 - is_inside.mean()) > 0.5:
        warnings.append(f"{label}: {outside:.0%} of the roads and sites lie outside it, and count as dry.")
    return Flood(path.stem, on_lines, at_sites, raster.files, warnings)


def _check_quantity(raster: Raster, is_vouched_for: bool, warnings: list[str]) -> None:
    """Whoever states the unit of the depths has looked at the file, and is only warned."""
    clue = raster_meaning.quantity(raster)
    if clue is None or clue.meaning == Quantity.DEPTH:
        return
    remedy = "Take the ground off them in a GIS" if clue.meaning == Quantity.LEVEL else "Name a raster of depths"
    doubt = f"{raster.label} holds {clue.meaning}, going by {clue.source}"
    if clue.is_stated and not is_vouched_for:
        raise InputError.about("{}. {}. If they are depths, give their {}.", doubt, remedy, Setting("depth_unit"))
    warnings.append(f"{doubt}, but is read as depths of water. {remedy}, or else rename it.")


def _own_unit(raster: Raster, warnings: list[str]) -> str:
    if raster.unit:
        if unit := raster_meaning.unit_named(raster.unit):
            return unit
        raise InputError.about(
            "{} is in {}. Give {}: {}.", raster.label, shown(raster.unit), Setting("depth_unit"), ", ".join(DEPTH_UNITS)
        )
    if clue := raster_meaning.depth_unit(raster):
        if clue.meaning != "m":
            warnings.append(
                f"{raster.label} is read in {clue.meaning}, going by {clue.source}. "
                f'Say so with --depth-unit "{clue.meaning}".'
            )
        return clue.meaning
    if unit := raster_meaning.unit_named(raster.projection.height_unit or ""):
        return unit
    # Only a hint, since a raster keeps its values when it is turned into another system.
    if raster.projection.in_feet:
        warnings.append(
            f"{raster.label} names no unit, and is read in metres, but its coordinates are in feet. "
            'If its depths are too, give --depth-unit "ft". If not, give --depth-unit "m".'
        )
    return "m"


def _batches(raster: Raster, ends: Floats, pieces: Indices) -> list[Indices]:
    """Pieces that lie together, so that each part of the file is read about once."""
    pieces = pieces[np.argsort(raster.windows_of(ends[pieces, 0].astype(np.int64)), kind="stable")]
    crossings = np.abs(ends[pieces, 1] - ends[pieces, 0]).sum(axis=1) + 3
    if crossings.max(initial=0) > _CROSSINGS_AT_ONCE:
        raise InputError(
            f"{raster.label} has {counted(int(crossings.max()), 'cell')} in 200 m. Check its coordinate system."
        )
    return np.split(pieces, np.flatnonzero(np.diff(crossings.cumsum() // _CROSSINGS_AT_ONCE)) + 1)


def _cells_crossed(ends: Floats) -> tuple[Indices, Floats]:
    """A point in every cell that each of [lines, 2, (row, column)] touches: its line, and the point."""
    count, steps = len(ends), ends[:, 1] - ends[:, 0]
    lines: list[Indices] = [np.arange(count)] * 2
    shares = [np.zeros(count), np.ones(count)]
    for axis in (0, 1):
        low, high = np.floor(np.sort(ends[:, :, axis], axis=1)).astype(np.int64).T
        which, edges = ranges(low + 1, high + 1)
        lines.append(which)
        shares.append((edges - ends[which, 0, axis]) / steps[which, axis])
    line, share = np.concatenate(lines), np.concatenate(shares)
    order = np.lexsort((share, line))
    line, share = line[order], share[order]
    within = np.flatnonzero(line[:-1] == line[1:])
    line, middles = line[within], (share[within] + share[within + 1]) / 2
    return line, ends[line, 0] + middles[:, None] * steps[line]
