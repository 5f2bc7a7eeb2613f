"""The compiled loops. Nodes are numbered in the order in which they are taken out.

A link joins a node to a later one. Those of node v are starts[v] to starts[v + 1], by rising `uppers`, and the first
leads to its parent. Every link leads to an ancestor.
"""

import numpy as np

from robust_design.jit.decorators import helper, kernel
from robust_design.model.arrays import Flags, Floats, Indices

NO_PARENT = -1


@kernel
def link(firsts: Indices, lowers: Indices, scratch: Indices, cursors: Indices, uppers: Indices, most: int) -> int:
    """Find the links, shortcuts included. Returns how many there are, and stops soon after `most`.

    firsts   [nodes + 1]  in       where each node's earlier neighbours begin in `lowers`
    scratch  [2, nodes]   in, out  starts as NO_PARENT
    cursors  [nodes]      in, out  moves on with each link of the node
    uppers   [links]      out      empty to count only
    """
    parents, seen_from = scratch[0], scratch[1]
    links = 0
    for upper in range(len(cursors)):
        seen_from[upper] = upper
        for k in range(firsts[upper], firsts[upper + 1]):
            # Taking out a neighbour hands its link on to its parent, and so up the tree.
            node = lowers[k]
            while seen_from[node] != upper:
                seen_from[node] = upper
                if len(uppers):
                    uppers[cursors[node]] = upper
                cursors[node] += 1
                links += 1
                if parents[node] == NO_PARENT:
                    parents[node] = upper
                node = parents[node]
        if links > most:
            break
    return links


@kernel
def customise(starts: Indices, uppers: Indices, up: Floats, down: Floats) -> None:
    """Lower each link's two times to those of the quickest ways over earlier nodes.

    up, down  [links]  in, out  start as the times of the arcs, or inf
    """
    for node in range(len(starts) - 1):
        stop = starts[node + 1]
        for near in range(starts[node], stop - 1):
            joining = starts[uppers[near]]
            for far in range(near + 1, stop):
                while uppers[joining] != uppers[far]:
                    joining += 1
                up[joining] = min(up[joining], down[near] + up[far])
                down[joining] = min(down[joining], down[far] + up[near])


@kernel
def mark_ancestors(starts: Indices, uppers: Indices, nodes: Indices, marked: Flags) -> None:
    """Mark the nodes themselves too."""
    for k in range(len(nodes)):
        node = nodes[k]
        while not marked[node]:
            marked[node] = True
            if starts[node] < starts[node + 1]:
                node = uppers[starts[node]]


@kernel
def sweep(
    starts: Indices,
    uppers: Indices,
    up: Floats,
    down: Floats,
    climbing: Indices,
    descending: Indices,
    rows: Indices,
    reached: Floats,
) -> None:
    """Climb from the sources, and descend to the targets.

    climbing, descending  [any]               in       the ancestors of the sources and of the targets, rising
    rows                  [nodes]             in       where those stand in `reached`
    reached               [any, sources]      in, out  starts as 0 at each source, and inf elsewhere
    """
    for k in range(len(climbing)):
        node = climbing[k]
        for each in range(starts[node], starts[node + 1]):
            _relax(reached, rows[node], rows[uppers[each]], up[each])
    for k in range(len(descending) - 1, -1, -1):
        node = descending[k]
        for each in range(starts[node], starts[node + 1]):
            _relax(reached, rows[uppers[each]], rows[node], down[each])


@helper
def _relax(reached: Floats, tail: int, head: int, minutes: float) -> None:
    if minutes < np.inf:
        before, after = reached[tail], reached[head]
        for source in range(len(before)):
            offered = before[source] + minutes
            after[source] = offered if offered < after[source] else after[source]
