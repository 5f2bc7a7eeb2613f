"""The `[probabilities]` of a problem file."""

from collections.abc import Mapping, Sequence

import numpy as np

from robust_design.errors import InputError
from robust_design.inputs.faults import Faults
from robust_design.inputs.formats.labels import Labels
from robust_design.inputs.formats.tables.cells import tidy
from robust_design.inputs.reading import Reading
from robust_design.inputs.spec.problem_file import ProblemFile
from robust_design.model.arrays import Floats
from robust_design.model.scenario import BASE
from robust_design.wording import listed, shown

_TOLERANCE = 1e-6


def read_probabilities(given: Mapping[str, float], names: Sequence[str], reading: Reading) -> Floats:
    """A probability for each scenario. Those not listed share what is left of 1."""
    given, faults = {tidy(name): value for name, value in given.items()}, Faults()
    for name in sorted(given.keys() - set(names))[:5]:
        is_key = name in ProblemFile.model_fields
        hint = "Move it above that line." if is_key else Labels(names, "scenario").hint(name)
        faults.add(f"[probabilities]: there is no scenario {shown(name)}. {hint}")
    faults.raise_any()
    total, unlisted = sum(given.values()), [name for name in names if name not in given]
    if unlisted and total > 1 + _TOLERANCE:
        raise InputError(
            f"[probabilities] sum to {total:g} without {listed(unlisted)}. List every scenario, or make the "
            "sum at most 1."
        )
    if not unlisted and total == 0:
        raise InputError("[probabilities] are all 0. Make them sum to 1.")
    share = (1 - total) / len(unlisted) if unlisted and total < 1 - 1e-12 else 0.0
    if unlisted:
        note = reading.inform if unlisted == [BASE] else reading.warn
        note(f"[probabilities] leave out {listed(unlisted)}: each gets {share:g}, so that the sum is 1.")
    elif abs(total - 1) > _TOLERANCE:
        reading.warn(f"[probabilities] sum to {total:g}, so each is divided by that.")
    probabilities = np.array([given.get(name, share) for name in names])
    return probabilities / probabilities.sum()
