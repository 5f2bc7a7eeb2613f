"""A first design that reaches every place, or the proof that there is none; then a quick polish."""

import numpy as np

from robust_design.arrays import Indices
from robust_design.deadline import Deadline
from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.events import HighsSolved
from robust_design.incumbent import Incumbent
from robust_design.radial.subproblems import solve_covering
from robust_design.search.lanes import WIDTH
from robust_design.search.lists import unreached
from robust_design.search.swaps import descent_effort, improved, top_sites
from robust_design.search.table import SHUT


def find_first(best: Incumbent, hint: Indices | None, deadline: Deadline) -> None:
    """Give `best` a design, like `hint` if that can be. Raises if none exists, or none is found in time."""
    problem, allowed = best.problem, np.flatnonzero(best.status != SHUT)
    design = _guess(best, hint)
    covers: dict[bytes, Indices] = {}
    fault = "the stations cannot be moved within the limits so that required and forbidden sites are respected"
    while True:
        if best.allows(design):
            # Without one scored design there is nothing to return, so this outlasts any deadline.
            totals = best.score(design, deadline)
            totals = best.score_here(design) if totals is None else totals
            best.offer_scored(design, totals)
            if np.isfinite(totals).all():
                return
            for u in np.flatnonzero(np.isinf(totals))[:WIDTH]:
                for place, cover in unreached(problem, problem.scenarios[u], design, allowed):
                    where = f"place {_label(best, place)} in scenario {problem.scenarios[u].name!r}"
                    if not len(cover):
                        raise InfeasibleError(
                            f"No design can exist: no site that may hold a station has a route to {where}. "
                            "Add a route, or set max_time to say what a missing route counts as."
                        )
                    covers[cover.tobytes()] = cover
                    fault = (
                        f"any {problem.stations} station(s) leave some place without a route, such as {where}. "
                        "Place more stations, or set max_time to say what a missing route counts as"
                    )
        message = list(covers.values()), best.status, problem.stations, best.rules, design, deadline
        answer = None if deadline.passed else best.tasks.run("radial", solve_covering, *message, deadline=deadline)
        if answer is not None:
            best.tasks.emit(HighsSolved(answer.status))
            if answer.status == "infeasible":
                raise InfeasibleError(f"No design can exist: {fault}.")
        if answer is None or answer.chosen is None:
            raise NoDesignError(
                "No design that reaches every place was found in time, though one may exist. "
                "Allow more time, or set max_time to say what a missing route counts as."
            )
        design = answer.chosen


def polish(best: Incumbent, seed: int, deadline: Deadline, effort: int = 0, rounds: int = 4) -> None:
    """Swap from the best design, and again whenever scoring the outcome corrects the table."""
    lists = best.lists
    lists.refine(best.design, best.totals, best.value, deadline)
    if not lists.active:
        lists.activate([0], deadline)
    for attempt in range(rounds):
        if best.proved or (attempt and deadline.passed):
            return
        steps = effort + descent_effort(lists.table)
        design = improved(lists.table, best.status, best.rules, best.design, steps, seed + attempt, deadline)
        totals = best.offer(design, deadline)
        if totals is None or not lists.refine(design, totals, best.value, deadline):
            return


def _guess(best: Incumbent, hint: Indices | None) -> Indices:
    """Today's stations or the hint, filled up with the sites nearest to places drawn by weight."""
    problem = best.problem
    scores = np.zeros(len(problem.sites))
    chances = np.sqrt(problem.weights)
    places = np.random.default_rng(0).choice(len(chances), 2 * problem.stations, p=chances / chances.sum())
    nearest = np.where(best.status[:, None] == SHUT, np.inf, problem.times[:, places]).argmin(axis=0)
    scores[nearest] = np.linspace(0.9, 0.1, len(nearest))
    if hint is not None:
        scores[hint] += 1
        if best.allows(hint):
            return np.sort(hint)
    if best.rules is not None:
        scores[best.rules.homes] += 2
    return top_sites(scores, best.status, problem.stations)


def _label(best: Incumbent, place: int) -> str:
    identity, name = best.problem.places.ids[place], best.problem.places.names[place]
    return repr(identity) if name == identity else f"{identity!r} ({name})"
