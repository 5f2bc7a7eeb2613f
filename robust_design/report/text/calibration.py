"""A calibration in plain sentences."""

import numpy as np

from robust_design.report.figures import amount, number, percent
from robust_design.report.text.trust import beside_real
from robust_design.simulation.calibration.records import Calibration
from robust_design.simulation.figures import LEAST_SHOWN
from robust_design.simulation.records import Validation
from robust_design.wording import counted, joined

_FEW_CALLS = 20
_VERDICTS = {
    "agrees": "The model agrees with",
    "disagrees": "The model disagrees with",
    "too few calls": "The model cannot be judged by only",
}


def answer(calibration: Calibration) -> list[str]:
    validation = calibration.validation
    sentences = [
        f"{_VERDICTS[validation.verdict]} {counted(validation.calls, 'real call')} that had no say in it.",
        "Fitted to the first three quarters of the log and simulated on the last, it gives"
        f" {beside_real(validation.mean, validation.p90)}.",
        *details(validation),
    ]
    if plain := calibration.without_simulation:
        sentences.append(
            f"Without simulation, as designs are solved and evaluated, it gives {beside_real(plain.mean, plain.p90)}."
        )
    return [*sentences, f"The model that is kept was then fitted to all {counted(calibration.calls, 'call')}."]


def warnings(calibration: Calibration) -> list[str]:
    found = []
    if calibration.validation.verdict == "disagrees":
        found.append(
            "Do not plan on this model yet. Something that it does not know changed in the log's last quarter, such "
            "as the fleet, the season or the way that times are recorded. See where it is off, and `keep` a steadier "
            "part of the log."
        )
    elif (plain := calibration.without_simulation) and plain.verdict == "disagrees":
        found.append("Without simulation the model disagrees with these calls. Check every design with `simulate`.")
    return [*found, *calibration.notes]


def details(validation: Validation) -> list[str]:
    """What lies behind the mean and the ninth tenth."""
    sentences = []
    shares = [f"{percent(s.model)} ({percent(s.real)}) within {limit}" for limit, s in validation.within.items()]
    if shares:
        sentences.append(f"The shares reached, with the real ones in brackets, are {joined(shares)} minutes.")
    for name in validation.priorities_off:
        own = validation.by_priority[name]
        sentences.append(f"It is too far off for the priority {name}, with {beside_real(own.mean, own.p90)}.")
    error = validation.error
    if error.low is not None and error.high is not None:
        sentences.append(
            f"Allowing for the luck of these days, its mean is off by {_signed(error.low)} to {_signed(error.high)}"
            " minutes."
        )
    if len(areas := validation.by_area.values()) > 1:
        off = float(np.mean([abs(area.mean.model - area.mean.real) for area in areas]))
        calls = float(np.median([area.calls for area in areas]))
        sentences.append(
            f"The {len(areas)} stations' areas that have {LEAST_SHOWN} of these calls or more are off by {number(off)}"
            f" minutes on average. {'Most' if calls < _FEW_CALLS else 'Part'} of that is luck, with about"
            f" {amount(round(calls))} calls in each."
        )
    return sentences


def _signed(minutes: float) -> str:
    return f"{minutes:+z.2f}".replace("-", "−")
