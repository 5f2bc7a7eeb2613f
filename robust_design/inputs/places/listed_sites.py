"""Sites that are required or forbidden by id, beside those that the table of sites marks so."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables.cells import tidy
from robust_design.model.arrays import Flags
from robust_design.model.problem import ProblemData
from robust_design.wording import listed, shown


def with_listed_sites(
    problem: ProblemData, required: Sequence[str], forbidden: Sequence[str], label: str, any_count: bool = False
) -> ProblemData:
    """With `any_count` the number of stations is still to be found, and gives way."""
    if not (required or forbidden):
        return problem
    is_required = problem.required | _flags(problem, required, f"{label}: required")
    is_forbidden = problem.forbidden | _flags(problem, forbidden, f"{label}: forbidden")
    if len(both := np.flatnonzero(is_required & is_forbidden)):
        raise InputError(f"{label}: {listed(problem.sites.ids_at(both))} is both required and forbidden. Choose one.")
    stations = problem.stations
    if any_count:
        stations = max(1, int(is_required.sum()), min(stations, int((~is_forbidden).sum())))
    return replace(problem, required=is_required, forbidden=is_forbidden, stations=stations)


def _flags(problem: ProblemData, ids: Sequence[str], where: str) -> Flags:
    ids, known = list(map(tidy, ids)), set(problem.sites.ids)
    if unknown := [id_ for id_ in ids if id_ not in known]:
        hint = Labels(problem.sites.ids, "site").hint(unknown[0])
        raise InputError(f"{where} has {shown(unknown[0])}, which is not a known site. {hint}")
    flags = np.zeros(len(problem.sites), bool)
    flags[problem.sites.positions_of(ids)] = True
    return flags
