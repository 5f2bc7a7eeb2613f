"""Node ids that look mistyped. Without a table of nodes, a typo makes a new dead end and cuts its road."""

import numpy as np

from robust_design.inputs.formats.tables.cells import header_key
from robust_design.inputs.roads.layout import Layout
from robust_design.model.arrays import Indices
from robust_design.model.problem import Note
from robust_design.wording import shown

_MOST_NODES = 20_000
"""A longer list was not typed."""
_MOST_TYPOS = 5
"""More than this many are a way of naming or drawing, not slips."""


def typo_warnings(layout: Layout, points: Indices, label: str) -> list[Note]:
    """A dead end where nothing stands is suspect if its id is a letter from another's, or all else is a point."""
    if len(layout.node_ids) > _MOST_NODES:
        return []
    ids = layout.node_ids.to_list()
    unused = ~np.isin(np.arange(len(ids)), points)
    dead_ends = np.flatnonzero(unused & (np.bincount(np.concatenate([layout.tails, layout.heads])) == 1)).tolist()
    suspects = {node: f"Did you mean {shown(ids[other])}?" for node, other in _look_alikes(ids, dead_ends).items()}
    if unused.sum() == len(dead_ends) <= len(ids) / 5:
        suspects = dict.fromkeys(dead_ends, "Is its id mistyped?") | suspects
    if len(suspects) > _MOST_TYPOS:
        return []
    fault = "is on one road only, and is no place or site, so that road leads nowhere"
    return [Note("warning", f"{label}: the node {shown(ids[node])} {fault}. {ask}") for node, ask in suspects.items()]


def _look_alikes(ids: list[str], nodes: list[int]) -> dict[int, int]:
    """For those of `nodes` that have one, another node whose id differs by a letter."""
    spelled: dict[str, list[int]] = {}
    for node in nodes:
        for spelling in _less_a_letter(ids[node]):
            spelled.setdefault(spelling, []).append(node)
    alike: dict[int, int] = {}
    for other, id_ in enumerate(ids if spelled else ()):
        for spelling in _less_a_letter(id_):
            # The cut keeps ids that all look alike from taking quadratic time.
            for node in spelled.get(spelling, ())[: _MOST_TYPOS + 2]:
                if node != other:
                    alike.setdefault(node, other)
    return alike


def _less_a_letter(id_: str) -> list[str]:
    """The id without case and accents, whole and with each letter dropped. Codes and numbers give nothing."""
    key = header_key(id_)
    letters = [position for position, character in enumerate(key) if character.isalpha()]
    return [key, *(key[:k] + key[k + 1 :] for k in letters)] if 4 <= len(letters) <= 60 else []
