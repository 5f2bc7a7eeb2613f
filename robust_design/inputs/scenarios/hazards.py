"""The `[[hazards]]` of a problem file."""

import re
from pathlib import Path

from robust_design.errors import InputError
from robust_design.hazards.kinds import Kind, Recipe, parse_factors
from robust_design.inputs.reading import Reading
from robust_design.inputs.scenarios.depths import flood_readers
from robust_design.inputs.scenarios.polygons import read_polygons
from robust_design.inputs.spec.hazards import HazardSpec, hazard_label
from robust_design.messages import as_keyword
from robust_design.model.hazard import Hazard
from robust_design.model.problem import Note, ProblemData


def read_hazards(
    specs: list[HazardSpec], problem: ProblemData, label: str, reading: Reading, crs: str | None
) -> tuple[Hazard, ...]:
    """Faults go to `reading`, each with its hazard's number."""
    # The makers of road events import SciPy, which a problem without hazards may never need.
    from robust_design.hazards.generate import hazard_of

    hazards = []
    for position, spec in enumerate(specs):
        where = f"{label}: {hazard_label(position)} ({spec.kind})"
        try:
            _check_fits_a_hazard(spec)
            hazard, notes, files = hazard_of(problem, _recipe(spec, reading.folder, crs), spec.chance)
        except InputError as error:
            reading.faults.add(f"{where}: {error.worded(as_keyword)}")
            continue
        hazards.append(hazard)
        reading.files += files
        reading.notes += [Note(note.level, f"{where}: {_with_keys(note.text)}") for note in notes]
    return tuple(hazards)


def _check_fits_a_hazard(spec: HazardSpec) -> None:
    if spec.count and not (spec.polygons or spec.kind in (Kind.OUTAGES, Kind.BUSIEST)):
        raise InputError(
            "count is for a kind that lists its events, and this one draws them. Delete it, or give --draws to the run."
        )
    if len(spec.depths) > 1 and not spec.return_periods:
        raise InputError("return_periods is missing. Give the years for each raster, such as [10, 100].")


def _recipe(spec: HazardSpec, folder: Path, crs: str | None) -> Recipe:
    if any(each.model_fields_set != {"file"} or each.path(folder) is None for each in spec.depths):
        raise InputError('depths takes the names of files and nothing else. Write depths = ["…"].')
    return Recipe(
        kinds=(spec.kind,),
        count=spec.count,
        size=spec.size,
        factors=() if spec.factor is None else parse_factors(spec.factor),
        radius_km=spec.radius,
        polygons=read_polygons(spec.polygons, folder, crs) if spec.polygons else None,
        keep_sites=spec.keep_sites,
        close_bridges=spec.close_bridges,
        floods=flood_readers([path for each in spec.depths if (path := each.path(folder))], spec.depth_unit),
        deep_from=spec.closed_from,
        return_periods=tuple(spec.return_periods),
    )


def _with_keys(message: str) -> str:
    """A note of the `scenarios` command, with `keep_sites` for its `--keep-sites`."""
    options = "|".join(key.replace("_", "-") for key in HazardSpec.model_fields)
    message = re.sub(r'--depth-unit ("\w+")', r"depth_unit = \1", message)
    return re.sub(rf"(?<!\S)--({options})\b", lambda match: match[1].replace("-", "_"), message)
