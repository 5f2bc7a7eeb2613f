"""When the regions get their turns, and for how long."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from robust_design.grid.deadline import STEPS_PER_WORK_UNIT, Deadline
from robust_design.solver.instance import Instance
from robust_design.solver.search import Search
from robust_design.solver.table.cost_table import CostTable
from robust_design.solver.tree.finishing import FIRST_DUE, Closer, Finisher, turn_of
from robust_design.solver.tree.root import Root

if TYPE_CHECKING:
    from robust_design.solver.accelerators.regions.bound import RegionBound

_PAYS = 0.8
"""Regions get another and longer turn at once, if this one brought the gap down to this share."""


@dataclass(frozen=True)
class Regions(Closer):
    least_stations: int = 30
    """With fewer, the map does not fall into regions."""
    widest_area: float = 50
    """With more free sites for each station, the LP is too dense for HiGHS to be of use."""
    widest_gap: float = 0.02
    first_due: int = FIRST_DUE

    def applies(self, instance: Instance) -> bool:
        # Under several scenarios their weights would have to be fixed, which loses more than regions gain.
        is_simple = instance.has_one_total and instance.is_plain and not instance.is_covering
        return is_simple and instance.designs.stations >= self.least_stations

    def finisher(self, search: Search, root: Root, seed: int) -> Finisher:
        return _Turns(self, search, root, seed)


class _Turns:
    def __init__(self, tuning: Regions, search: Search, root: Root, seed: int) -> None:
        self._tuning = tuning
        self._search = search
        self._root = root
        self._seed = seed
        self._due = tuning.first_due
        self._bound: RegionBound | None = None
        self._table: CostTable | None = None

    def is_due(self, work: int) -> bool:
        search, root = self._search, self._root
        if work < self._due or root.status is None:
            return False
        designs = search.designs.with_status(root.status)
        is_near = search.best.value - root.bound <= self._tuning.widest_gap * search.best.value
        return is_near and designs.only_design() is None and designs.area <= self._tuning.widest_area

    def finish(self, work: int, deadline: Deadline) -> None:
        # It brings SciPy, which is slow to import.
        from robust_design.solver.accelerators.regions.bound import RegionBound

        search, best = self._search, self._search.best
        self._due = 3 * work
        if search.relaxed.table.needs.max() > 1:
            return
        if self._bound is None or (self._bound.has_ended and self._table is not search.relaxed.table):
            self._table = search.relaxed.table
            self._bound = RegionBound(search, self._root, self._seed)
        seconds = 4 + 3 * work / STEPS_PER_WORK_UNIT
        while True:
            gap = best.value - (best.bound or 0)
            self._bound.run(turn_of(search, seconds, deadline))
            has_paid = best.value - (best.bound or 0) <= _PAYS * gap
            if self._bound.has_ended or not has_paid or search.is_done(deadline):
                break
            seconds *= 3
        self._root.fix()
