"""The worst loss of K stations, exactly: a branch and bound on which of them close.

This is the r-interdiction median problem of R. L. Church, M. P. Scaparra and R. S. Middleton, "Identifying
critical infrastructure: the median and covering facility interdiction problems", Annals of the Association of
American Geographers 94 (2004).

A row moves on from its l-th station to the next only if enough of its first l close: for a row that needs one
station, all of them. Splitting the cost of each such step evenly among those stations gives every station a
score, and no set costs more than its scores together. With one closure left the scores are exact.
"""

from typing import NamedTuple

import numpy as np

from robust_design.grid.deadline import Deadline
from robust_design.jit.decorators import helper, kernel
from robust_design.jit.lanes import item, keep_loops_rolled
from robust_design.model.arrays import Floats, Indices

# The values of `Adversary.states`. A positive one is 1 + the level from which on the station is spared.
_UNDECIDED = 0
_CLOSED = -1
_ROUNDING = 1 + 1e-13
_ROWS_PER_CALL = 5_000_000
"""Between two looks at the deadline, and two chances for Ctrl-C."""


class Adversary(NamedTuple):
    """Each row's nearest stations, by their slots in a design, and the state of the search among them."""

    slots: Indices
    """[rows, the largest need + K] where a row has no more stations, the number of slots"""
    costs: Floats
    """[rows, the largest need + K] rising"""
    needs: Indices
    """[rows]"""
    worst: Indices
    """[K] the answer"""
    closed: Indices
    """[K] the slot that is closed at each level"""
    states: Indices
    """[slots + 1]"""
    scores: Floats
    """[K, slots + 1] at each level"""
    totals: Floats
    """[K] at each level"""
    ranks: Indices
    """[the largest need + K] working memory: those of one row's stations that are still there"""
    top: Floats
    """[K] working memory: the highest scores, falling"""


def adversary_for(slots: Indices, costs: Floats, needs: Indices, stations: int, count: int) -> Adversary:
    return Adversary(
        slots=np.ascontiguousarray(slots, np.int64),
        costs=np.ascontiguousarray(costs),
        needs=needs.astype(np.int64),
        worst=np.arange(count),
        closed=np.zeros(count, np.int64),
        states=np.zeros(stations + 1, np.int64),
        scores=np.zeros((count, stations + 1)),
        totals=np.zeros(count),
        ranks=np.zeros(slots.shape[1], np.int64),
        top=np.zeros(count),
    )


def worst_slots(adversary: Adversary, deadline: Deadline | None = None) -> tuple[float, Indices]:
    """The largest total with K slots closed, and those slots. Raises `TimeoutError` past the deadline."""
    total, level = -np.inf, 0
    reset(adversary)
    while level >= 0:
        total, level = attack(adversary, level, total, np.inf, _ROWS_PER_CALL // (len(adversary.needs) + 1) + 1)
        if level >= 0 and deadline and deadline.passed:
            raise TimeoutError
    return total, np.sort(adversary.worst)


@kernel
def reset(adversary: Adversary) -> None:
    """Make ready for an attack from level 0."""
    for slot in range(len(adversary.states)):
        adversary.states[slot] = _UNDECIDED
    # What stands in for a missing station cannot be closed, at any level.
    adversary.states[len(adversary.states) - 1] = len(adversary.closed) + 1


@kernel
def attack(adversary: Adversary, level: int, found: float, enough: float, nodes: int) -> tuple[float, int]:
    """Look for a loss whose total is above `found`, and write it to `worst`. Stop at one above `enough`.

    Returns the largest total, and −1; or, once so many `nodes` are done, the level from which to go on.
    """
    keep_loops_rolled()
    count = len(adversary.closed)
    adversary.totals[level] = _score(adversary, level)
    while level >= 0:
        slot, most = _most_promising(adversary, level)
        if adversary.totals[level] + most <= found * _ROUNDING:
            # Nothing worse lies this way. The level above goes on with its station spared.
            for other in range(len(adversary.states)):
                if adversary.states[other] == level + 1:
                    adversary.states[other] = _UNDECIDED
            level -= 1
            if level >= 0:
                adversary.states[adversary.closed[level]] = level + 1
            continue
        adversary.closed[level] = slot
        if level == count - 1:
            found = adversary.totals[level] + most
            for k in range(count):
                adversary.worst[k] = adversary.closed[k]
            if found > enough:
                break
            continue
        adversary.states[slot] = _CLOSED
        level += 1
        nodes -= 1
        if nodes < 0:
            return found, level
        adversary.totals[level] = _score(adversary, level)
    return found, -1


@helper
def _score(adversary: Adversary, level: int) -> float:
    """Write the level's scores, and return the total with the stations that are closed so far."""
    keep_loops_rolled()
    left = len(adversary.closed) - level
    for slot in range(len(adversary.states)):
        adversary.scores[level, slot] = 0.0
    total = 0.0
    for row in range(len(adversary.needs)):
        need = item(adversary.needs, row)
        standing = 0
        undecided = 0
        rank = 0
        while standing < need + left:
            state = adversary.states[adversary.slots[row, rank]]
            adversary.ranks[standing] = rank
            if state != _CLOSED:
                total += adversary.costs[row, rank] if standing < need else 0.0
                standing += 1
                undecided += state == _UNDECIDED
            rank += 1
        # From the last step back, since a station has a share in every step after it.
        share = 0.0
        for before in range(standing - 1, 0, -1):
            here = item(adversary.ranks, before)
            last = item(adversary.ranks, before - 1)
            undecided -= adversary.states[adversary.slots[row, here]] == _UNDECIDED
            closures = min(left, undecided)
            pushed_on = max(0, need - before + closures) - max(0, need - before)
            if pushed_on:
                share += (adversary.costs[row, here] - adversary.costs[row, last]) * pushed_on / closures
            adversary.scores[level, adversary.slots[row, last]] += share
    return total


@helper
def _most_promising(adversary: Adversary, level: int) -> tuple[int, float]:
    """The undecided slot with the highest score, and the most that the closures left can add: −inf if too few."""
    keep_loops_rolled()
    left = len(adversary.closed) - level
    best = 0
    for k in range(left):
        adversary.top[k] = -np.inf
    for slot in range(len(adversary.states)):
        score = adversary.scores[level, slot]
        if adversary.states[slot] == _UNDECIDED and score > adversary.top[left - 1]:
            best = slot if score > adversary.top[0] else best
            for k in range(left):
                adversary.top[k], score = max(adversary.top[k], score), min(adversary.top[k], score)
    most = 0.0
    for k in range(left):
        most += adversary.top[k]
    return best, most
