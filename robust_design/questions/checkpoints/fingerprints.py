"""All that a design's objective and a bound depend on, by which a checkpoint knows its question on any machine.

Lengths, projected positions and what is drawn from them come out of sines and logarithms, whose last bits differ
between processors. No rounding of a million such numbers is safe from that, so they are not hashed. Each array of
them is summed instead, with fixed weights that look random, and the sums are compared within a tolerance.

This is a stored format, and so are the digests that it calls. A new cost, rule or standard brings its own digest, and
changes no other question's fingerprint.
"""

import hashlib
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from robust_design.choices import Criterion
from robust_design.model.arrays import Floats
from robust_design.model.problem import ProblemData
from robust_design.model.times.matrix import MatrixTimes
from robust_design.questions.question import Question

_TOLERANCE = 1e-10
"""Of one number, relative if it is large. Positions a micrometre apart differ by about this."""
_MULTIPLIERS = (0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F)


class Fingerprint(NamedTuple):
    exact: str
    """A hash of the ids, the whole numbers, the settings and the shapes."""
    sketch: list[tuple[float, float]]
    """Sums of the other numbers, each with the most by which rounding can move it."""

    def matches(self, exact: str, sketch: Sequence[tuple[float, float]]) -> bool:
        pairs = zip(self.sketch, sketch, strict=False)
        is_near = all(abs(mine - theirs) <= tolerance for (mine, tolerance), (theirs, _) in pairs)
        return self.exact == exact and len(self.sketch) == len(sketch) and is_near


def fingerprint(question: Question) -> Fingerprint:
    travel = question.problem.travel.unscaled
    # A table of times is read and not computed, and a change to one of its many cells must show.
    table = travel.values if isinstance(travel, MatrixTimes) and travel.source is None else None
    digest, sketch = hashlib.sha256(), []
    for item in _items(question):
        if isinstance(item, np.ndarray):
            digest.update(repr(item.shape).encode())
            if item.dtype.kind == "f" and item is not table:
                digest.update(np.packbits(np.isfinite(item)).tobytes())
                sketch += _sums(item[np.isfinite(item)])
            else:
                digest.update(np.ascontiguousarray(item, "<f8").data)
        else:
            # A caller's 2 and a file's 2.0 are the same.
            text = f"{item:.12g}" if isinstance(item, int | float | np.number) else ascii(item)
            digest.update(f"{text};".encode())
    return Fingerprint(digest.hexdigest(), sketch)


def _items(question: Question) -> Iterator[object]:
    if question.settings.fewest:
        question = question.with_stations(int((~question.problem.forbidden).sum()))
    problem, settings = question.problem, question.settings
    yield from (problem.sites.ids, problem.places.ids, problem.weights.astype(float), *problem.travel.digest())
    yield from _scenarios(problem)
    yield from (*question.objective.digest(), *question.designs.digest())
    if question.is_limited:
        # And not the allowance. That only ever falls as the p-median improves, and a bound holds all the more then.
        yield from ("normal day", settings.normal_day_limit)
    if settings.fewest:
        yield from ("fewest", settings.share or 1)
    if settings.objective is Criterion.LONGEST:
        yield "longest"


def _scenarios(problem: ProblemData) -> Iterator[object]:
    yield [scenario.name for scenario in problem.scenarios]
    for kind in ("sites", "places", "demand", "roads", "times"):
        changes = [getattr(scenario, kind) for scenario in problem.scenarios]
        yield np.array([len(each) for each in changes])
        yield np.concatenate([each.index for each in changes]).astype(np.int64)
        yield np.concatenate([each.value for each in changes]).astype(float)
    if (network := problem.network) is not None and any(scenario.roads for scenario in problem.scenarios):
        yield from (network.tails, network.heads, network.minutes, network.site_nodes, network.place_nodes)
        yield problem.resolution or 0


def _sums(values: Floats) -> list[tuple[float, float]]:
    # On this scale a large number does not drown a change in a small one.
    scaled = np.arcsinh(values)
    tolerance = _TOLERANCE * math.sqrt(len(values))
    return [(float(scaled @ _weights(len(values), multiplier)), tolerance) for multiplier in _MULTIPLIERS]


def _weights(count: int, multiplier: int) -> Floats:
    """Of either sign, and 0.5 to 1 in size. By whole numbers, since NumPy's generators may change between versions."""
    bits = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(multiplier)
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(multiplier)
    evenly = (bits >> np.uint64(11)) / 2.0**53 - 0.5
    return evenly + np.copysign(0.5, evenly)
