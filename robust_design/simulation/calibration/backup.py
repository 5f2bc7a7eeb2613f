"""Backup shares with which `solve` and `evaluate`, which simulate nothing, give today's real mean."""

import numpy as np

from robust_design.model.response import ResponseModel
from robust_design.simulation.calibration.sample import Dispatches, Sample

_STATIONS = 3
"""More make a search slower, and stand for few calls."""
_LEAST_SHARE = 0.01


def backup_shares(sample: Sample, model: ResponseModel, dispatches: Dispatches) -> tuple[float, ...]:
    """The further stations in the proportion in which they are sent, scaled to stand for waits and the furthest too."""
    times = sample.ranked[:_STATIONS, sample.places] / model.minutes_per_unit
    responses = np.minimum(model.expected(times), sample.problem.max_time or np.inf) * model.minutes_per_unit
    # A share of a station without a route would make every design impossible.
    means = responses.mean(axis=1)[np.isfinite(responses).all(axis=1)]
    for stations in range(len(means), 1, -1):
        sent = np.bincount(np.minimum(dispatches.ranks, stations - 1).ravel(), minlength=stations)[1:]
        sent = np.sort(sent)[::-1]
        if (gain := float(sent @ (means[1:stations] - means[0]))) <= 0:
            continue
        scale = min((sample.real.mean() - means[0]) / gain, 1 / (sent[0] + sent.sum()))
        further = np.floor(1000 * scale * sent) / 1000
        if further[-1] >= _LEAST_SHARE:
            return (round(1 - float(further.sum()), 3), *further.tolist())
    return (1.0,)
