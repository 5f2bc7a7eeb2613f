"""The problem with far sites and slack scenarios left out, refined wherever that flatters a design.

Leaving either out can only lower a design's objective, so a bound for the relaxed problem holds for the
whole one however little of it is in.
"""

from abc import abstractmethod
from collections.abc import Iterable

import numpy as np

from robust_design.events import Notice
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import GRACE, Call, Tasks
from robust_design.jit import WIDTH, lanes_for
from robust_design.model.arrays import Floats, Indices
from robust_design.model.costs import MARGIN, needs_and_weights
from robust_design.model.objective import Loss
from robust_design.model.scenario import Scenario
from robust_design.scoring.disruption import Disruption
from robust_design.scoring.reach import covers_for, stranding_scenarios
from robust_design.solver.accelerator import Accelerator
from robust_design.solver.instance import Instance
from robust_design.solver.losses.loss_tables import Closed, with_losses
from robust_design.solver.table import sizes
from robust_design.solver.table.cost_table import CostTable, row_costs
from robust_design.solver.table.filling import Covers, Lane, fill_table
from robust_design.solver.table.lists import ListedTimes, Splice, nearest_lists, reroute

_TABLE_SHARE = 0.3
_LOCAL_ROUTING = 10_000_000
"""Arcs × searches that are quicker done than sent to the grid."""


class RelaxedProblem:
    """The active scenarios, each place's list of sites, and the cost table that they make."""

    def __init__(self, instance: Instance, tasks: Tasks) -> None:
        problem, objective, usable = instance.problem, instance.objective, instance.designs.usable
        self._problem = problem
        self._objective = objective
        self._tasks = tasks
        self.lanes: list[Lane] = []
        """Only ever added to, since multipliers know a lane by its position."""
        self.covers = Covers()
        self.losses: dict[Closed, None] = {}
        """The worst losses of the designs so far. The search makes its own, and these are for HiGHS."""
        self._rerouted: dict[int, tuple[Scenario, ListedTimes]] = {}
        self._table: CostTable | None = None

        places = np.flatnonzero(problem.weights > 0)
        self._most_lanes = len(problem.scenarios) + (objective.allowances is not None) + objective.counts_losses
        self._copies = len(needs_and_weights(objective.cost))
        """The table's rows for each place."""
        rows, spare = len(places) * self._copies, objective.routes_needed(0) - 1
        depth = sizes.first_depth(len(usable), rows, problem.stations, self._most_lanes, spare)
        # Where the cost is a single step, all the sites within it matter, and none beyond.
        threshold = objective.cost.threshold
        horizon = np.inf if threshold is None else threshold * MARGIN
        self._lists, self._base = nearest_lists(problem.travel, usable, places, np.full(len(places), depth), horizon)
        while threshold is not None and self.deepen(np.flatnonzero(self._base.beyond <= horizon), horizon):
            pass
        # Losses are made from the first lane. The normal day's allowance nearly always binds.
        if objective.counts_losses:
            self.lanes.append(Lane(0))
        if objective.allowances is not None and np.isfinite(objective.allowances[0]):
            self.lanes.append(Lane(0, is_allowance=True))

    @property
    def active(self) -> list[int]:
        """The scenarios that count in the table's objective."""
        return [lane.scenario for lane in self.lanes if not lane.is_allowance]

    @property
    def entries(self) -> int:
        return len(self._lists.sites) * self._copies

    @property
    def seconds_per_pass(self) -> float:
        """About how long the steps take that go through the whole table between two looks at a deadline."""
        return self._seconds_per_lane * max(len(self.lanes), sizes.least_lanes(self._most_lanes))

    @property
    def _seconds_per_lane(self) -> float:
        return sizes.seconds_per_lane(self.entries, self._copies > 1)

    @property
    def table(self) -> CostTable:
        """The same object until something is refined."""
        if self._table is None:
            rerouted = {u: times for u, (_, times) in self._rerouted.items()}
            active = {lane: rerouted.get(lane.scenario, self._base) for lane in self.lanes}
            self._table = fill_table(self._problem, self._objective, self._lists, active, self.covers)
        return self._table

    def table_with_losses(self) -> CostTable:
        """The table, with a further lane for each of the `losses`."""
        table = self.table
        if not self.losses:
            return table
        own = table.limits.size
        closed = [*[()] * own, *self.losses]
        closed += closed[-1:] * (lanes_for(len(closed)) - len(closed))
        lanes = np.arange(len(closed))
        longer = with_losses(table, np.where(lanes < own, lanes, 0), closed)
        longer.limits[0, own + len(self.losses) :] = 0
        return longer

    def activate(self, scenarios: Iterable[int], deadline: Deadline, as_allowances: bool = False) -> bool:
        """Add scenarios to the table. Those whose routes are not found by the deadline stay out."""
        known = set(self.lanes)
        new = [int(u) for u in scenarios if Lane(u, as_allowances) not in known]
        room = max(0 if self.active else 1, sizes.scenario_room(self.entries) - len(self.lanes))
        if len(new) > room:
            self._tasks.emit(Notice("More scenarios matter than fit in memory, so the gap may stay wide."))
            new = new[:room]
        # A table that takes much of the time that is left could not be put to use.
        new = new[: int(min(len(new), max(WIDTH, _TABLE_SHARE * max(deadline.left, GRACE) / self._seconds_per_lane)))]
        reroutes = [u for u in new if self._problem.scenarios[u].reroutes and u not in self._rerouted]
        self._find_routes(reroutes, deadline)
        new = [u for u in new if u in self._rerouted or not self._problem.scenarios[u].reroutes]
        if new:
            self.lanes = self.lanes + [Lane(u, as_allowances) for u in new]
            self._table = None
        return bool(new)

    def deepen(self, rows: Indices, horizon: float = np.inf) -> bool:
        """Double the lists of these rows, as far as there are sites left and there is room."""
        lists = self._lists
        rows = np.unique(rows[rows < len(lists.places) * self._copies] % len(lists.places))
        rows = rows[lists.depths[rows] < len(lists.usable)]
        depths = np.minimum(2 * lists.depths[rows], len(lists.usable))
        room = sizes.entry_room(self._most_lanes, len(self.lanes)) // self._copies - len(lists.sites)
        fits = np.cumsum(depths - lists.depths[rows]) <= room
        if not fits.all():
            self._tasks.emit(Notice("More sites matter to each place than fit in memory, so the gap may stay wide."))
        if not fits.any():
            return False
        rows = rows[fits]
        longer, base = nearest_lists(self._problem.travel, lists.usable, lists.places[rows], depths[fits], horizon)
        splice = Splice(lists, rows, longer)
        rerouted = {
            u: (scenario, splice.times(times, longer.times_on(Disruption(self._problem, scenario).routes)))
            for u, (scenario, times) in self._rerouted.items()
        }
        self._table = None
        self._lists, self._base, self._rerouted = splice.lists, splice.times(self._base, base), rerouted
        return True

    def refine(self, design: Indices, totals: Floats, loss: Loss, best: float, deadline: Deadline) -> bool:
        """Bring the table nearer to the truth about a design with these true totals. False if nothing changed."""
        objective = self._objective
        stranding = stranding_scenarios(totals, loss)
        changed = bool(len(stranding) or objective.standards) and self._add_covers(design, stranding, best)
        if len(stranding):
            return changed
        changed |= bool(self.lanes) and self.deepen(self._flattered_rows(design, totals, loss))
        if objective.counts_losses and loss.total > (totals - objective.offsets).max():
            closed = tuple(loss.sites.tolist())
            changed |= closed not in self.losses
            self.losses[closed] = None
        if objective.allowances is not None:
            passed = np.flatnonzero(totals > objective.allowances * MARGIN)
            worst_first = passed[np.argsort(objective.allowances[passed] - totals[passed], kind="stable")]
            changed |= self.activate(worst_first[:WIDTH], deadline, as_allowances=True)
        # The objective is made of the worst scenarios, down to where their limits sum to 1.
        order = np.argsort(objective.offsets - totals, kind="stable")
        order = order[objective.limits[order] > 0]
        decisive = order[: np.searchsorted(np.cumsum(objective.limits[order]), 1 - 1e-12) + 1]
        if loss.total <= (totals - objective.offsets).max() or not objective.counts_losses:
            changed |= self._activate_worst(order, decisive, deadline)
        return changed

    def _activate_worst(self, order: Indices, decisive: Indices, deadline: Deadline) -> bool:
        missing = len(np.setdiff1d(decisive, self.active))
        # Lanes come by the vector, so the next worst scenarios ride along for free.
        wanted = lanes_for(len(self.lanes) + max(missing, WIDTH // 2)) - len(self.lanes)
        return missing > 0 and self.activate(order[~np.isin(order, self.active)][:wanted], deadline)

    def _find_routes(self, scenarios: list[int], deadline: Deadline) -> None:
        problem, lists = self._problem, self._lists
        on_roads = sum(bool(problem.scenarios[u].roads) for u in scenarios)
        if problem.network is None or on_roads * len(problem.network.minutes) * len(lists.usable) < _LOCAL_ROUTING:
            self._rerouted |= {u: reroute(problem, u, lists) for u in scenarios}
            return
        self._tasks.share("problem", problem)
        self._tasks.share("lists", lists)
        for position, found in self._tasks.map(
            "routes", (Call(reroute, problem, u, lists) for u in scenarios), deadline
        ):
            self._rerouted[scenarios[position]] = found

    def _flattered_rows(self, design: Indices, totals: Floats, loss: Loss) -> Indices:
        """The rows that truly cost more than the table says: under allowances, at the worst, and after the loss."""
        places = self._lists.places
        paid = self._paid(design)[:, : len(self.lanes)]
        true = totals[[lane.scenario for lane in self.lanes]]
        urgency = np.where([lane.is_allowance for lane in self.lanes], np.inf, true)
        lanes = np.flatnonzero(paid.sum(axis=0) < true * (1 - 1e-12))
        lanes = lanes[np.argsort(-urgency[lanes])][:WIDTH]
        checks = [(self.lanes[lane].scenario, design, paid[:, lane]) for lane in lanes]
        if self._objective.counts_losses:
            left = np.setdiff1d(design, loss.sites)
            checks.append((0, left, self._paid(left)[:, 0]))
        flattered = np.zeros(len(places), bool)
        for u, stations, in_table in checks:
            disruption = Disruption(self._problem, self._scenario(u))
            cost = self._objective.cost
            costs = cost.of(disruption.ranked_times(stations, len(cost.shares))[places]) @ cost.shares
            weights = disruption.weights[places]
            flattered |= np.where(weights > 0, costs, 0) * weights > in_table * (1 + 1e-13)
        return np.flatnonzero(flattered)

    def _paid(self, design: Indices) -> Floats:
        """[places, lanes] by the table."""
        paid = row_costs(self.table, design)[: self.table.place_rows]
        return paid.reshape(self._copies, len(self._lists.places), -1).sum(axis=0)

    def _add_covers(self, design: Indices, scenarios: Indices, best: float) -> bool:
        quotas = {quota.key: quota for quota in self.covers.quotas}
        for u in scenarios[:WIDTH]:
            least = self._objective.routes_needed(u)
            covers = covers_for(self._problem, self._scenario(u), design, self._lists.usable, least)
            quotas |= {quota.key: quota for quota in covers.values()}
        for standard in self._objective.standards:
            quotas |= {quota.key: quota for quota in standard.covers(design, self._lists.usable)}
        penalty = 2 * self._objective.size(best) + 1 if np.isfinite(best) else 0.0
        if len(quotas) == len(self.covers.quotas) and penalty <= self.covers.penalty:
            return False
        self.covers = Covers(tuple(quotas.values()), max(penalty, self.covers.penalty))
        self._table = None
        return True

    def _scenario(self, u: int) -> Scenario:
        return self._rerouted[u][0] if u in self._rerouted else self._problem.scenarios[u]


class Relaxer(Accelerator):
    @abstractmethod
    def relax(self, instance: Instance, tasks: Tasks) -> RelaxedProblem:
        """A relaxed problem of its own kind, whose table never overstates a cost either."""
