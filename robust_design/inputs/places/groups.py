"""The column `group` of the sites and the places, and the limits under `[groups]`."""

from collections.abc import Sequence

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.formats.tables.cells import tidy
from robust_design.inputs.spec.groups import GroupSpec
from robust_design.model.arrays import Indices
from robust_design.model.groups import Groups
from robust_design.wording import closest, shown

Members = Sequence[str | None]
"""By row, the name of its group."""


def groups_of(limits: dict[str, GroupSpec], sites: Members | None, places: Members | None, label: str) -> Groups | None:
    names = list(dict.fromkeys(name for name in (*(sites or ()), *(places or ())) if name))
    of_sites = [name for name in sites or () if name]
    if limits and not of_sites:
        raise InputError(f'{label}: [groups] needs a column `group` in the sites. Add it, or name yours: group = "…".')
    if not of_sites or sites is None:
        return None
    position = {name: k for k, name in enumerate(names)}

    def positions(members: Members) -> Indices:
        return np.array([position.get(name or "", len(names)) for name in members])

    least, most = np.zeros(len(names) + 1, int), np.bincount(positions(sites), minlength=len(names) + 1)
    faults = []
    for key, limit in limits.items():
        if (group := position.get(tidy(key))) is None:
            faults.append(f"{label}: no site is in the group {shown(key)}. Did you mean {closest(key, names)!r}?")
        elif limit.max is not None and limit.min > limit.max:
            faults.append(f"{label}: the group {shown(key)} has min {limit.min} and max {limit.max}. Change one.")
        else:
            least[group] = limit.min
            most[group] = most[group] if limit.max is None else min(most[group], limit.max)
    if faults:
        raise InputError("\n".join(faults))
    return Groups(tuple(names), positions(sites), positions(places) if places and any(places) else None, least, most)
