"""What can look wrong in a whole matrix of times."""

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.formats.labels import Labels
from robust_design.model.arrays import Floats
from robust_design.model.problem import Note
from robust_design.wording import counted, listed

_STAND_INS = (999, 9_999, 99_999, 999_999, 9_999_999, 99_999_999, 999_999_999, 32_767, 65_535)


def check_times(times: Floats, label: str, sites: Labels, places: Labels) -> list[Note]:
    """Refuse a matrix that says nothing, and warn of pairs without a route."""
    routed = np.isfinite(times)
    longest = times.max(where=routed, initial=0)
    own_places = places.positions(sites.ids)
    own = routed[np.flatnonzero(own_places >= 0), own_places[own_places >= 0]]
    if not routed.any() or (longest == 0 and times.size > len(own)):
        state = "0" if routed.sum() > own.sum() else "empty"
        raise InputError(
            f"{label}: every time between distinct points is {state}. The routing has failed, or the wrong "
            "column is read. Check that the points lie on the road network, and export the times again."
        )
    doubts = []
    if absent := times.size - int(routed.sum()):
        site, place = np.unravel_index(routed.argmin(), times.shape)
        doubts.append(
            f"no time for {counted(absent, 'pair')} of {times.size:,}, such as {sites.ids[int(site)]!r} to "
            f"{places.ids[int(place)]!r}. An absent or empty pair means no route."
        )
        for labels, reached in ((sites, routed.any(axis=1)), (places, routed.any(axis=0))):
            if not reached.all():
                left = labels.ids.gather(np.flatnonzero(~reached))
                doubts.append(f"no time at all for {counted(len(left), labels.kind)}: {listed(left)}.")
        if len(own) and not own.any():
            doubts.append("no site has a time to its own place, so a station does not serve it. Add those, such as 0.")
    if longest in _STAND_INS and longest > 4 * times.max(where=times < longest, initial=0):
        doubts.append(f"{longest:.0f} is read as a time. If it stands for no route, leave those cells empty.")
    return [Note("warning", f"{label}: {doubt}") for doubt in doubts]
