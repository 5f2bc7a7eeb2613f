"""Build the table from a problem, and refine it wherever it flatters a design.

The table leaves out far sites and slack scenarios. Both make it a relaxation, so its bounds hold for the
whole problem however little of it is in.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from robust_design.arrays import Flags, Floats, Indices
from robust_design.deadline import Deadline
from robust_design.events import Notice
from robust_design.goal import Goal, counted
from robust_design.problem import Problem
from robust_design.scenario import NO_CHANGES, Changes, Scenario, scaled
from robust_design.search.lanes import WIDTH
from robust_design.search.sizes import first_depth, scenario_room
from robust_design.search.table import Table, blank, lanes_for, make_table, row_costs
from robust_design.tasks import Tasks

_BLOCK_CELLS = 1 << 17
_LOCAL_ROUTING = 10_000_000
"""Arcs × searches that are quicker done than sent to the grid."""


class Lists:
    """The active scenarios, each place's nearest sites, and the table that they make."""

    def __init__(self, problem: Problem, goal: Goal, allowed: Flags, tasks: Tasks) -> None:
        self.problem, self.goal, self._tasks = problem, goal, tasks
        self.active: list[int] = []
        self.covers: list[Indices] = []
        """Sets of sites of which a design needs one, or some place has no route in some scenario."""
        self._allowed, self._places = np.flatnonzero(allowed), np.flatnonzero(problem.weights > 0)
        self._routed: dict[int, Scenario] = {}
        self._penalty = 0.0
        self._table: Table | None = None
        self._quickest = _quickest(problem)
        self._ranked: list[Indices] = [self._allowed[:0]] * len(self._places)
        self._beyond = np.zeros(len(self._places))
        """The quickest time of any site that a place does not list."""
        depth = first_depth(len(self._allowed), len(self._places), problem.stations, len(problem.scenarios))
        depths = np.full(len(self._places), depth)
        if goal.within is not None:
            near = (self._quickest <= goal.within * (1 + 1e-12))[self._allowed].sum(axis=0)[self._places]
            depths = 2 ** np.ceil(np.log2(near + 1)).astype(int)
        self._rank(np.arange(len(self._places)), depths)

    @property
    def table(self) -> Table:
        if self._table is None:
            self._table = self._build()
        return self._table

    def activate(self, scenarios: Iterable[int], deadline: Deadline) -> bool:
        """Add scenarios to the table. Those whose routes are not found by the deadline stay out."""
        known = set(self.active)
        new = [int(u) for u in scenarios if u not in known]
        room = scenario_room(sum(map(len, self._ranked))) - len(self.active)
        if len(new) > room:
            self._tasks.emit(Notice("More scenarios matter than fit in memory, so the gap may stay wide."))
            new = new[: max(room, 0)]
        unrouted = [u for u in new if self.problem.scenarios[u].roads and u not in self._routed]
        for position, times in self._routes(unrouted, deadline):
            u = unrouted[position]
            self._routed[u] = replace(self.problem.scenarios[u], roads=NO_CHANGES, times=times)
        new = [u for u in new if not self._scenario(u).roads]
        if new:
            self.active, self._table = self.active + new, None
        return bool(new)

    def deepen(self, rows: Indices) -> bool:
        """Double the lists of these rows, where they do not hold every site yet."""
        rows = rows[rows < len(self._places)]
        depths = np.array([len(self._ranked[row]) for row in rows], int)
        short = depths < len(self._allowed)
        if short.any():
            self._rank(rows[short], 2 * depths[short])
            self._table = None
        return bool(short.any())

    def refine(self, design: Indices, totals: Floats, best: float, deadline: Deadline) -> bool:
        """Bring the table nearer to the truth about a design with these true totals. False if it is there."""
        if not np.isfinite(totals).all():
            return self._add_covers(design, np.flatnonzero(np.isinf(totals)), best)
        changed = bool(self.active) and self.deepen(self._past_cut(design, totals))
        excess = totals - self.goal.offsets
        order = np.argsort(-excess, kind="stable")
        weighed = order[: np.searchsorted(np.cumsum(self.goal.limits[order]), 1 - 1e-12) + 1]
        missing = weighed[~np.isin(weighed, self.active)]
        if len(missing):
            # Lanes come by the vector, so the next worst scenarios ride along for free.
            outside = order[~np.isin(order, self.active)]
            room = lanes_for(len(self.active) + max(len(missing), WIDTH // 2)) - len(self.active)
            changed |= self.activate(outside[:room], deadline)
        return changed

    def _routes(self, scenarios: list[int], deadline: Deadline) -> Iterable[tuple[int, Changes]]:
        problem, network = self.problem, self.problem.network
        if network is None or len(scenarios) * len(network.minutes) * len(self._allowed) < _LOCAL_ROUTING:
            return enumerate(find_routes(problem, u, self._allowed) for u in scenarios)
        messages = ((self._tasks.share(problem), u, self._allowed) for u in scenarios)
        return self._tasks.map("routes", find_routes, messages, deadline)

    def _past_cut(self, design: Indices, totals: Floats) -> Indices:
        """The rows that truly cost more than the table says, in the worst few scenarios that have any."""
        paid = row_costs(self.table, design)[: len(self._places), : len(self.active)]
        true = totals[self.active]
        lanes = np.flatnonzero(paid.sum(axis=0) < true * (1 - 1e-12))
        past = np.zeros(len(paid), bool)
        for lane in lanes[np.argsort(-true[lanes])][:WIDTH]:
            scenario = self._scenario(self.active[lane])
            times = counted(self.problem.nearest_times(scenario, design)[self._places], self.goal.within)
            weights = self.problem.weights_in(scenario)[self._places]
            past |= np.where(weights > 0, times, 0) * weights > paid[:, lane] * (1 + 1e-13)
        return np.flatnonzero(past)

    def _add_covers(self, design: Indices, scenarios: Indices, best: float) -> bool:
        known = {cover.tobytes() for cover in self.covers}
        penalty = 2 * (abs(best) + float(self.goal.offsets.max())) + 1 if np.isfinite(best) else 0.0
        changed, self._penalty = penalty > self._penalty, max(penalty, self._penalty)
        for u in scenarios[:WIDTH]:
            for _, cover in unreached(self.problem, self._scenario(u), design, self._allowed):
                if cover.tobytes() not in known:
                    known.add(cover.tobytes())
                    self.covers.append(cover)
                    changed = True
        if changed:
            self._table = None
        return changed

    def _scenario(self, u: int) -> Scenario:
        return self._routed.get(u) or self.problem.scenarios[u]

    def _rank(self, rows: Indices, depths: Indices) -> None:
        size = max(1, 8 * _BLOCK_CELLS // len(self._allowed))
        for depth in np.unique(depths):
            group = rows[depths == depth]
            for start in range(0, len(group), size):
                block = group[start : start + size]
                times = self._quickest[:, self._places[block]].T[:, self._allowed]
                order = np.broadcast_to(np.arange(times.shape[1]), times.shape)
                if depth + 1 < times.shape[1]:
                    order = np.argpartition(times, depth, axis=1)[:, : depth + 1]
                    times = np.take_along_axis(times, order, axis=1)
                order = np.take_along_axis(order, np.argsort(times, axis=1), axis=1)
                self._beyond[block] = times.max(axis=1) if depth < len(self._allowed) else np.inf
                for row, sites in zip(block, self._allowed[order[:, :depth]].astype(np.int32), strict=True):
                    self._ranked[row] = sites

    def _build(self) -> Table:
        problem, count = self.problem, len(self.active)
        lanes = self.active + self.active[:1] * (lanes_for(count) - count)
        scenarios = [self._scenario(u) for u in lanes]
        lists = self._ranked + self.covers
        sites = np.concatenate(lists)
        rows = np.repeat(np.arange(len(lists), dtype=np.int32), [len(sites) for sites in lists])
        listed = len(sites) - sum(len(cover) for cover in self.covers)
        costs, caps = blank(len(sites), len(lanes)), blank(len(lists), len(lanes))
        weights = np.stack([problem.weights_in(scenario)[self._places] for scenario in scenarios], axis=1)
        self._fill(scenarios, rows[:listed], sites[:listed], weights, costs[:listed], caps[: len(weights)])
        caps[len(weights) :] = self._penalty
        weights = np.vstack([weights, np.tile(weights.sum(axis=0) / problem.stations, (len(self.covers), 1))])
        limits = np.where(np.arange(len(lanes)) < count, self.goal.limits[lanes], 0.0)
        return make_table(rows, sites, costs, caps, weights, limits, self.goal.offsets[lanes], len(problem.sites))

    def _fill(
        self, scenarios: list[Scenario], rows: Indices, sites: Indices, weights: Floats, costs: Floats, caps: Floats
    ) -> None:
        """Write each lane's costs of the listed entries, and each row's cap."""
        problem, places = self.problem, self._places[rows]
        by_site = np.stack([scenario.sites.factors(len(problem.sites)) for scenario in scenarios], axis=1)
        by_row = np.stack([s.places.factors(len(problem.places))[self._places] for s in scenarios], axis=1)
        caps[:] = scaled(self._beyond[:, None], by_site[self._allowed].min(axis=0))
        costs[:] = problem.times[sites, places][:, None]
        for lane, scenario in enumerate(scenarios):
            if scenario.times:
                routes = problem.routes_in(scenario, np.arange(len(problem.sites)))
                costs[:, lane] = routes[sites, places]
                routes[sites, places] = np.inf
                unlisted = scaled(routes[self._allowed], by_site[self._allowed, lane, None])
                caps[:, lane] = unlisted.min(axis=0)[self._places]
        slowed = (by_row != 1).any()
        caps[:] = self._counted(scaled(caps, by_row))
        longest = float(caps[np.isfinite(caps)].max(initial=0))
        size = max(1, _BLOCK_CELLS // len(scenarios))
        parts = [slice(start, start + size) for start in range(0, len(rows), size)]
        for part in parts:
            times = scaled(costs[part], by_site[sites[part]])
            costs[part] = times = self._counted(scaled(times, by_row[rows[part]]) if slowed else times)
            longest = max(longest, float(times.max(where=np.isfinite(times), initial=0)))
        # No route stands as a time past all others. That is exact for a design that reaches every place,
        # and `covers` rules out the rest.
        no_route = 2 * longest + 1
        for part in parts:
            costs[part] = np.minimum(costs[part], no_route) * weights[rows[part]]
        complete = np.isinf(caps)
        caps[:] = np.minimum(caps, no_route) * weights
        if (whole := np.flatnonzero([len(ranked) == len(self._allowed) for ranked in self._ranked])).size:
            dearest = np.maximum.reduceat(costs, np.searchsorted(rows, np.arange(len(caps))))
            caps[whole] = np.where(complete[whole], dearest[whole], caps[whole])

    def _counted(self, times: Floats) -> Floats:
        if self.problem.max_time is not None:
            times = np.minimum(times, self.problem.max_time)
        return counted(times, self.goal.within)


def find_routes(problem: Problem, scenario: int, sites: Indices) -> Changes:
    """The task that finds the paths of a road scenario again: the times from these sites that differ."""
    changes = Changes.between(problem.times[sites], problem.routes_in(problem.scenarios[scenario], sites))
    row, place = np.divmod(changes.index, len(problem.places))
    return Changes(sites[row] * len(problem.places) + place, changes.value)


def unreached(problem: Problem, scenario: Scenario, design: Indices, allowed: Indices) -> list[tuple[int, Indices]]:
    """The places of positive weight that the design has no route to, each with the allowed sites that do."""
    places = np.flatnonzero(np.isinf(problem.nearest_times(scenario, design)) & (problem.weights_in(scenario) > 0))
    reaches = np.isfinite(problem.times_in(scenario, allowed)[:, places])
    return [(int(place), allowed[reaches[:, k]].astype(np.int32)) for k, place in enumerate(places)]


def _quickest(problem: Problem) -> Floats:
    """The times by which sites are ranked: the base ones, or a scenario's own table where that is quicker."""
    own = [scenario.times for scenario in problem.scenarios if scenario.times]
    quickest = problem.times.copy() if own else problem.times
    for times in own:
        quickest.flat[times.index] = np.minimum(quickest.flat[times.index], times.value)
    return quickest
