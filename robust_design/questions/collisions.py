"""When no design keeps the rules: which of them collide, where, and what is the nearest that can be had."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from robust_design.choices import Criterion
from robust_design.errors import InfeasibleError, NoDesignError
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.messages import Message, Setting, in_a_row, message
from robust_design.model.problem import ProblemData
from robust_design.questions.fewest import Fewest
from robust_design.questions.question import Question
from robust_design.scoring.standards import LongestTrips, Reach, Trip
from robust_design.solver.compiling import compile_kernels
from robust_design.solver.factory import new_search
from robust_design.solver.longest import LeastLongest
from robust_design.solver.search import Search
from robust_design.solver.start import find_first
from robust_design.wording import counted, joined

_SECONDS = 20.0
_MOST_NAMED = 5


def explained(question: Question, error: InfeasibleError, tasks: Tasks) -> InfeasibleError:
    """A better error, where a standard or the groups are at fault."""
    if fault := groups_fault(question):
        return InfeasibleError(f"No design can exist: {fault}")
    if question.settings.reach is None and not question.settings.fewest and question.designs.groups is None:
        return error
    compile_kernels()
    deadline = Deadline(min(_SECONDS, max(tasks.deadline.left, 2)))
    tasks.deadline = deadline
    if question.settings.fewest:
        question = question.with_stations(question.station_counts[1])
        if missed := _share_fault(question, tasks, deadline):
            return InfeasibleError.about("No design can exist: {}", missed)
    question = replace(question, settings=question.settings.model_copy(update={"fewest": False}), ordinary_total=None)
    if _is_possible(question, tasks, deadline):
        return error
    # Drop each rule in turn, and keep it out if the others still collide.
    core, colliding = question, []
    for words, without in _rules(question):
        if _is_possible(without(core), tasks, deadline):
            colliding.append(words)
        else:
            core = without(core)
    if core.settings.reach is None and core.designs.groups is None:
        return error
    stations = "any number of stations" if question.problem.stations == len(question.designs.usable) else None
    rules = message(joined(["{}"] * len(colliding)), *colliding)
    stations = stations or counted(question.problem.stations, "station")
    sentences: list[Message | str] = [
        message("No design can exist: {} cannot {}be kept with {}.", rules, "all " * (len(colliding) > 1), stations)
    ]
    with suppress(InfeasibleError, NoDesignError):
        if core.settings.reach is not None:
            sentences += _nearest_reach(question, tasks, deadline.share(0.5))
    with suppress(InfeasibleError, NoDesignError):
        sentences += _stations_needed(question, tasks, deadline)
    return InfeasibleError.about("{}", in_a_row(sentences))


def groups_fault(question: Question) -> str | None:
    """What plain counting shows to be wrong with the groups."""
    problem, groups = question.problem, question.designs.groups
    if groups is None:
        return None
    required, allowed = (
        groups.counts(np.flatnonzero(problem.required)),
        groups.counts(np.flatnonzero(~problem.forbidden)),
    )
    for name, least, most, must, may in zip(groups.names, groups.least, groups.most, required, allowed, strict=False):
        if least > may:
            return f"the group {name!r} needs {counted(least, 'station')}, and has {counted(may, 'allowed site')}."
        if must > most:
            return f"the group {name!r} may have {counted(most, 'station')}, and has {counted(must, 'required site')}."
    least, most = int(np.maximum(groups.least, required).sum()), int(np.minimum(groups.most, allowed).sum())
    if problem.stations < least and not question.settings.fewest:
        also = " and the required sites" if least > groups.least.sum() else ""
        return f"{least} stations are needed for the least of every group{also}, and there are {problem.stations}."
    if question.settings.fewest and most < (needed := question.station_counts[0]):
        return f"the groups have room for {counted(most, 'station')} at the most, and it takes at least {needed}."
    if problem.stations > most and not question.settings.fewest:
        return f"the groups have room for {counted(most, 'station')} at the most, and there are {problem.stations}."
    return None


def _rules(question: Question) -> list[tuple[Setting | str, Callable[[Question], Question]]]:
    """Each in words, and how to drop it."""
    problem, settings = question.problem, question.settings

    def changed(**fields: object) -> Callable[[Question], Question]:
        return lambda asked: asked.on(replace(asked.problem, **fields))  # type: ignore[arg-type]

    nowhere = np.zeros(len(problem.sites), bool)
    rules: list[tuple[object, Setting | str, Callable[[Question], Question]]] = [
        (settings.reach is not None, Setting("reach", settings.reach), _without_reach),
        (question.designs.groups is not None, "the limits of the groups", changed(groups=None)),
        (question.relocates, "the limits on moves", lambda asked: replace(asked, relocates=False)),
        (problem.required.any(), "the required sites", changed(required=nowhere)),
        (problem.forbidden.any(), "the forbidden sites", changed(forbidden=nowhere)),
    ]
    return [(words, without) for applies, words, without in rules if applies]


def _without_reach(question: Question) -> Question:
    return replace(question, settings=question.settings.model_copy(update={"reach": None}))


def _first(question: Question, tasks: Tasks, deadline: Deadline) -> Search:
    search = new_search(question.instance, tasks)
    find_first(search, None, deadline)
    return search


def _is_possible(question: Question, tasks: Tasks, deadline: Deadline) -> bool:
    """True also where time runs out: a rule is left out of a collision only on a proof."""
    try:
        _first(question, tasks, deadline.share(0.25))
    except InfeasibleError:
        return False
    except NoDesignError:
        pass
    return True


def _nearest_reach(question: Question, tasks: Tasks, deadline: Deadline) -> list[str]:
    problem, trips = question.problem, LongestTrips(question.problem, everywhere=False)
    longest = LeastLongest(_first(_without_reach(question), tasks, deadline), trips, None)
    longest.run(deadline)
    missed = Reach(trips, question.settings.reach or 0).missed(longest.found.best.design)
    if np.isinf(longest.best) or not missed:
        return []
    # Rounded up, so that it can be typed in as it stands.
    time = f"{np.ceil(longest.best * 100 - 1e-6) / 100:g} {problem.unit_as_read}"
    stations = counted(problem.stations, "station")
    least = f"{time} is the least that {stations} can promise" if longest.proved else f"{stations} can promise {time}"
    return [f"{least}, which leaves {_named(problem, missed, False)} too far."]


def _stations_needed(question: Question, tasks: Tasks, deadline: Deadline) -> list[str]:
    # With a threshold that nothing passes, only the rules count.
    asked = {"fewest": True, "within": 1e300, "share": None, "objective": Criterion.WORST}
    fewest = Fewest(replace(question, settings=question.settings.model_copy(update=asked)), tasks, None, 0, deadline)
    fewest.run(deadline)
    return [f"{counted(int(fewest.best), 'station')} {'are needed' if fewest.proved else 'would do'}."]


def _share_fault(question: Question, tasks: Tasks, deadline: Deadline) -> Message | None:
    """If even a station at every site misses the standard."""
    problem, settings, sites = question.problem, question.settings, question.designs.usable
    everywhere = question.instance
    totals = everywhere.scorer.totals(sites)
    totals[0] = max(totals[0], everywhere.loss_of(sites).total)
    if (totals <= question.allowances * (1 + 1e-9)).all() or np.isinf(totals).any():
        return None
    most = np.floor(1e4 * (1 - totals / np.maximum(question.demands, 1e-300)).min() + 1e-9) / 1e4
    missed = Reach(question.trips, settings.within or 0).missed(sites)
    if problem.response and not problem.response.is_certain:
        return message(
            "even with a station at every allowed site, some calls take over {:g} {}, since responses vary. "
            "The most that can be expected is {}.",
            settings.within,
            problem.unit_as_read,
            Setting("share", float(most)),
        )
    return message(
        "even a station at every allowed site leaves {} further than {:g} {}. The most that can be promised is {}.",
        _named(problem, missed, True),
        settings.within,
        problem.unit_as_read,
        Setting("share", float(most)),
    )


def _named(problem: ProblemData, trips: list[Trip], with_scenarios: bool) -> str:
    names = [
        problem.places.label(trip.place)
        + (f" in scenario {problem.scenarios[trip.scenario].name!r}" if with_scenarios and trip.scenario else "")
        for trip in trips[:_MOST_NAMED]
    ]
    more = [f"{len(trips) - _MOST_NAMED:,} more"] if len(trips) > _MOST_NAMED else []
    return f"the place{'s' * (len(trips) > 1)} {joined([*names, *more])}"
