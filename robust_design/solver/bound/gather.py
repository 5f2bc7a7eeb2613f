"""Set up a node: copy the few entries that radii near the present ones can reach, site by site.

An entry at or past its row's radius adds nothing to the bound, and most are. Holding each radius under a
ceiling a little above it loses no validity, since any radii give a bound, and the ascent then reads nothing else.
"""

from robust_design.jit.decorators import helper, kernel
from robust_design.jit.lanes import blocks, item, keep_loops_rolled, lane_max, larger, load, smaller, spread, store
from robust_design.model.arrays import Floats, Indices
from robust_design.model.rules import FREE, OPEN, SHUT
from robust_design.solver.bound.workspace import CONSTANT, FREE_SITES, OPEN_SITES, STEPS, Workspace
from robust_design.solver.table.cost_table import CostTable

_GROWTH = 1.05
"""How far a radius may grow in one ascent, beside the margin. More room costs more entries than it saves ascents."""
_STEPS_PER_ROW = 5
"""What a row costs in one iteration, counted in entries."""


@kernel
def gather(wide: bool | None, table: CostTable, status: Indices, radii: Floats, margin: float, work: Workspace) -> None:
    """Fill the workspace for the designs that agree with `status`.

    status  [sites]        in
    radii   [rows, lanes]  in, out  a row that is left out gets its best radius here and now
    margin                          further room for each radius, as a time: one of 0 must be able to grow
    work                   out
    """
    keep_loops_rolled()
    zero = spread(wide, 0.0)
    sites = len(status)
    free = 0
    for site in range(sites):
        work.free[free] = site
        work.order[free] = site
        free += status[site] == FREE
    work.counts[FREE_SITES] = free

    rows = 0
    sorted_entries = 0
    most_needed = 1
    for block in range(blocks(wide, table.costs)):
        first = block * sites
        for site in range(sites):
            work.starts[first + site + 1] = 0
            store(work.sole_gain, first + site, 0, zero)
        constant = zero - load(wide, table.offsets, 0, block)
        entries = 0
        for row in range(len(table.caps)):
            # Every design pays at least the cheapest site that is left, so a smaller radius only loses.
            radius = larger(load(wide, radii, row, block), _cheapest(wide, table, status, row, block))
            weight = load(wide, table.weights, row, block)
            wanted = radius * spread(wide, _GROWTH) + weight * spread(wide, margin)
            ceiling, end = _list_sites(wide, table, status, row, block, wanted, work.unsorted, entries)
            need = item(table.needs, row)
            most_needed = max(most_needed, need)

            if end - entries > need:
                for k in range(entries, end):
                    work.unsorted[k, 1] = rows
                    work.starts[first + item(table.sites, work.unsorted[k, 0]) + 1] += 1
                store(work.radii, rows, 0, smaller(radius, ceiling))
                store(work.ceilings, rows, 0, ceiling)
                store(work.weights, rows, 0, weight)
                work.table_rows[rows] = row
                work.needs[rows] = need
                rows += 1
                entries = end
                continue
            # With no more sites than it needs, the subgradient is never negative, so the best radius is the ceiling.
            store(radii, row, block, ceiling)
            constant += ceiling * spread(wide, float(need))
            for k in range(entries, end):
                entry = work.unsorted[k, 0]
                own = first + item(table.sites, entry)
                gain = larger(ceiling - load(wide, table.costs, entry, block), zero)
                store(work.sole_gain, own, 0, load(wide, work.sole_gain, own, 0) + gain)
        store(work.by_lane, CONSTANT, block, constant)
        work.row_starts[block + 1] = rows

        # A counting sort by site. `starts` holds each site's count one item late, which then serves as its
        # cursor and ends up as the start of the next site.
        for cursor in range(first + 1, first + sites + 1):
            count = work.starts[cursor]
            work.starts[cursor] = sorted_entries
            sorted_entries += count
        for k in range(entries):
            entry = work.unsorted[k, 0]
            cursor = first + item(table.sites, entry) + 1
            position = item(work.starts, cursor)
            work.starts[cursor] = position + 1
            work.entry_rows[position] = work.unsorted[k, 1]
            store(work.costs, position, 0, load(wide, table.costs, entry, block))
    work.counts[STEPS] = sorted_entries + _STEPS_PER_ROW * rows

    listed = free
    if most_needed > 1:
        for site in range(sites):
            work.free[listed] = site
            listed += status[site] == OPEN
    work.counts[OPEN_SITES] = listed - free


@helper
def _cheapest(wide: bool | None, table: CostTable, status: Indices, row: int, block: int) -> float:
    """By lane, the least cost of a row among the sites that are not shut, and at most its cap."""
    keep_loops_rolled()
    cheapest = load(wide, table.caps, row, block)
    dearest_lane = lane_max(cheapest)
    entry = item(table.starts, row)
    stop = item(table.starts, row + 1)
    # Past a floor that is as high as every lane's cheapest, nothing is cheaper.
    while entry < stop and table.floors[entry] < dearest_lane:
        if status[item(table.sites, entry)] != SHUT:
            cheapest = smaller(cheapest, load(wide, table.costs, entry, block))
            dearest_lane = lane_max(cheapest)
        entry += 1
    return cheapest


@helper
def _list_sites(
    wide: bool | None,
    table: CostTable,
    status: Indices,
    row: int,
    block: int,
    wanted: float,
    unsorted: Indices,
    start: int,
) -> tuple[float, int]:
    """Write from `unsorted[start]` on the row's entries under its ceiling. Returns that, and where they end.

    The ceiling is what is `wanted`, but no design pays more than the cap or, for one station, than an open site.
    """
    keep_loops_rolled()
    ceiling = smaller(load(wide, table.caps, row, block), wanted)
    highest_lane = lane_max(ceiling)
    entry = item(table.starts, row)
    stop = item(table.starts, row + 1)
    listed = start
    while entry < stop and table.floors[entry] < highest_lane:
        state = status[item(table.sites, entry)]
        if state == OPEN and table.needs[row] == 1:
            ceiling = smaller(ceiling, load(wide, table.costs, entry, block))
            highest_lane = lane_max(ceiling)
        # Always written and only sometimes kept: a branch here would be mispredicted half the time.
        unsorted[listed, 0] = entry
        listed += state != SHUT
        entry += 1
    # The ceiling may have fallen since an entry was listed.
    end = start
    for k in range(start, listed):
        entry = unsorted[k, 0]
        unsorted[end, 0] = entry
        end += lane_max(ceiling - load(wide, table.costs, entry, block)) > 0
    return ceiling, end
