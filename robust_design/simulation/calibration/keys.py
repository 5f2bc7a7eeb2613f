"""A response model as the keys under `[response]`."""

from dataclasses import asdict
from typing import Any

from robust_design.model.problem import ProblemData
from robust_design.model.response import EVERY_HOUR_ALIKE, ResponseModel


def keys_of(problem: ProblemData, model: ResponseModel, by_place: dict[str, float]) -> dict[str, Any]:
    """Read back, they give the same model."""
    timings = model.timings
    by_priority: dict[str, list[Any]] = {
        **{key: [getattr(each, key) for each in timings] for key in ("handling", "turnout", "start", "scale", "power")},
        "spread": [each.noise.spread for each in timings],
    }
    if any(each.noise.offset for each in timings):
        by_priority["noise_offset"] = [each.noise.offset for each in timings]
    if any(each.noise.shape for each in timings):
        by_priority["noise"] = [[list(point) for point in each.noise.shape] for each in timings]
    keys = {
        key: values[0] if values.count(values[0]) == len(values) else dict(zip(model.priorities, values, strict=True))
        for key, values in by_priority.items()
    }
    if model.hour_factors != EVERY_HOUR_ALIKE:
        keys["by_hour"] = list(model.hour_factors)
    keys |= {
        "calls_by_hour": [round(calls) for calls in model.calls_by_hour],
        "absent": model.absent,
        "backup": list(model.backup),
    }
    if model.check:
        keys["check"] = {"signature": problem.signature_of(model, by_place), **asdict(model.check)}
        keys["check"]["priorities_off"] = list(model.check.priorities_off)
    return keys | ({"by_place": by_place} if by_place else {})
