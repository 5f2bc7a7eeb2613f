"""A first design that reaches every place, or the proof that there is none; then a quick polish."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.events import HighsSolved
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Call
from robust_design.jit import WIDTH
from robust_design.model.arrays import Indices
from robust_design.model.rules import Quota
from robust_design.scoring.reach import covers_for, stranding_scenarios
from robust_design.solver.accelerator import Accelerator
from robust_design.solver.instance import Instance
from robust_design.solver.mip.subproblems import find_allowed
from robust_design.solver.search import Search
from robust_design.solver.swaps.covering import covering
from robust_design.solver.table import sizes
from robust_design.solver.tree.spaces import space_of

_REMEDY = "set max_time to say what a missing route counts as"
_COVERING_STEPS = 60
"""For each station."""


def find_first(search: Search, hint: Indices | None, deadline: Deadline, exact: bool = True) -> None:
    """Give the incumbent a design, like `hint` if that can be. Raises if none exists, or none is found in time.

    Each place that a design leaves without a route, or past a standard, adds a cover. Local search and then HiGHS
    look for a design that meets them all. Unless it is to be `exact`, it gives up where local search does.
    """
    design, standards = _guess(search, hint), search.objective.standards
    covers: dict[object, Quota] = {}
    fault = "the rules on the stations cannot all be kept"
    if search.designs.moves:
        fault = "the stations cannot be moved within the limits so that required and forbidden sites are respected"
    while True:
        is_allowed = search.designs.allows(design)
        if is_allowed and not all(standard.allows(design) for standard in standards):
            covers |= {each.key: each for rule in standards for each in rule.covers(design, search.designs.usable)}
            if any(len(cover.sites) < cover.least for cover in covers.values()):
                raise InfeasibleError(f"No design can exist: {fault}.")
        elif is_allowed:
            # Without one scored design there is nothing to return, so this outlasts any deadline.
            totals = search.score(design, deadline)
            totals = search.instance.scorer.totals(design) if totals is None else totals
            search.best.consider(design, totals)
            stranding = stranding_scenarios(totals, search.instance.loss_of(design))
            if not len(stranding):
                return
            where = _add_covers(search, design, stranding, covers)
            fault = (
                f"any {search.designs.stations} station(s) leave some place without a route, such as {where}. "
                f"Place more stations, or {_REMEDY}"
            )
        if is_allowed and standards:
            steps = _COVERING_STEPS * (10 + len(design))
            if (found := covering([*covers.values()], search.designs, design, steps, len(covers))) is not None:
                design = found
                continue
        if is_allowed and not exact:
            raise NoDesignError("Local search found no design that keeps the rules.")
        call = Call(find_allowed, search.designs.with_rules(*covers.values()), design, deadline)
        outcome = None if deadline.passed else search.tasks.run("radial", call, deadline)
        if outcome is not None:
            search.tasks.emit(HighsSolved(outcome.status))
            if outcome.status == "infeasible":
                raise InfeasibleError(f"No design can exist: {fault}.")
        if outcome is None or outcome.chosen is None:
            raise NoDesignError(
                f"No design that {'meets the standard' if standards else 'reaches every place'} was found in time, "
                f"though one may exist. Allow more time{'' if standards else f', or {_REMEDY}'}."
            )
        design = outcome.chosen


class Presolver(Accelerator):
    @abstractmethod
    def presolve(self, search: Search, seed: int, deadline: Deadline) -> None:
        """Improve and bound the best design before there is a table, and shut the sites of no better design."""


def presolve(search: Search, seed: int, deadline: Deadline) -> None:
    for presolver in search.accelerators(Presolver):
        presolver.presolve(search, seed, deadline)


def polish(search: Search, seed: int, deadline: Deadline, effort: int = 0, rounds: int = 4) -> None:
    """Swap from the best design, and again whenever scoring the outcome corrects the table."""
    _polish_on_a_sample(search, seed, deadline)
    relaxed = search.relaxed
    if not search.has_time_for_table(deadline):
        # The table of a few places is so much smaller, and swaps on it still gain much.
        share = deadline.left / relaxed.seconds_per_pass / 2
        if not search.active and (count := int(share * np.count_nonzero(search.problem.weights))):
            _polish_sample(search, count, seed, deadline)
        return
    search.refine(search.best.design, search.best.totals, deadline)
    if not relaxed.active and not relaxed.activate([0], deadline):
        return
    for attempt in range(rounds):
        if search.best.proved or (attempt and deadline.passed):
            return
        space = space_of(search)
        steps = effort + space.descent_effort
        design = space.improved(search.best.design, steps, seed + attempt, deadline)
        # Refining makes a new table, and two should not be held at once.
        del space
        search.work += steps
        totals = search.offer(design, deadline)
        if totals is None or deadline.passed or not search.refine(design, totals, deadline):
            return


def _polish_on_a_sample(search: Search, seed: int, deadline: Deadline) -> None:
    """Where lists cannot even span a station's area, swaps are blind. For a sample of the places they can."""
    problem, sites = search.problem, len(search.designs.usable)
    area = sites // problem.stations
    room = sizes.entry_room(len(problem.scenarios), 1)
    count = room // (4 * area)
    if not count or np.count_nonzero(problem.weights) * area <= room or search.active:
        return
    _polish_sample(search, count, seed, deadline)


def _polish_sample(search: Search, count: int, seed: int, deadline: Deadline) -> None:
    sample = on_a_sample(search, count, deadline)
    if len(sample.best.design):
        polish(sample, seed, deadline)
        search.offer(sample.best.design, deadline)


def on_a_sample(search: Search, count: int, deadline: Deadline) -> Search:
    """The same question of about `count` places, with the same design if there is time to score it."""
    problem = search.problem
    # A place is taken at every so much weight along the table.
    step = problem.weights.sum() / count
    weights = step * np.diff(np.floor(np.cumsum(problem.weights) / step + 0.5), prepend=0)
    # Its totals are no multiples of anything.
    objective = replace(search.objective, allowances=None, granularity=0.0)
    sample = search.of(Instance(replace(problem, weights=weights), objective, search.designs))
    sample.offer(search.best.design, deadline)
    return sample


def _add_covers(search: Search, design: Indices, scenarios: Indices, covers: dict[object, Quota]) -> str:
    """Add the rules that would give a route to the places that have none. Returns one of those, in words."""
    problem = search.problem
    for u in scenarios[:WIDTH]:
        scenario = problem.scenarios[u]
        least = search.objective.routes_needed(u)
        for place, cover in covers_for(problem, scenario, design, search.designs.usable, least).items():
            where = f"place {problem.places.label(place)} in scenario {scenario.name!r}"
            if not len(cover.sites):
                raise InfeasibleError(
                    f"No design can exist: no site that may hold a station has a route to {where}. "
                    f"Add a route, or {_REMEDY}."
                )
            if least > 1:
                where += f", which needs routes from {least} stations"
            covers[cover.key] = cover
    return where


def _guess(search: Search, hint: Indices | None) -> Indices:
    """Today's stations or the hint, filled up with the sites nearest to places drawn by weight."""
    problem, designs = search.problem, search.designs
    if hint is not None and designs.allows(hint):
        return np.sort(hint)
    # By the root of the weight, since one station serves a city however large it is.
    chances = np.sqrt(problem.weights)
    places = np.random.default_rng(0).choice(len(chances), 2 * designs.stations, p=chances / chances.sum())
    scores = np.zeros(len(problem.sites))
    # Limits on moves may leave no site at all.
    if len(designs.usable):
        nearest = designs.usable[problem.travel.nearest(designs.usable, 1, places).positions[:, 0]]
        scores[nearest] = np.linspace(0.9, 0.1, len(nearest))
    if hint is not None:
        scores[hint] += 1
    if designs.moves is not None:
        scores[designs.moves.homes] += 2
    return designs.top_sites(scores)
