"""The way in: `fleet`, and the same for several numbers of vehicles."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from robust_design.choices import DEFAULT_CALLS, Phase, Stop
from robust_design.context import RunContext, check_is_problem
from robust_design.errors import InfeasibleError, InputError, NoDesignError
from robust_design.events import Listener, Phases, ending
from robust_design.grid import Grid
from robust_design.grid.deadline import Deadline
from robust_design.grid.tasks import Tasks
from robust_design.hazards.draws import Mixture
from robust_design.messages import Setting
from robust_design.model.arrays import Indices
from robust_design.model.calls import CallLog
from robust_design.model.problem import ProblemData
from robust_design.questions.checkpoints.stages import SavedFleetPoints, SavedRound, of_another_question
from robust_design.questions.trust import trust_in_fleet
from robust_design.result import Seconds
from robust_design.settings import CheckedFleet, Settings, with_keywords
from robust_design.simulation.fleet.comparison import FleetComparison
from robust_design.simulation.fleet.rules import FleetRules, filled
from robust_design.simulation.fleet.search import FleetSearch, Round
from robust_design.simulation.fleet.starts import loads_of, proven_starts, testbed_of
from robust_design.simulation.records import Fleet, FleetPoint, FleetSettings, FleetSweep
from robust_design.simulation.study import USUAL_THRESHOLDS, Experiment, demand_in

USUAL_HAZARD_SHARE = 0.1
_HELD_BACK = 0.25
_LEAST_LOG = 8


@with_keywords("fleet")
def fleet(
    problem: ProblemData,
    vehicles: int | None = None,
    *,
    grid: Grid | None = None,
    listener: Listener | None = None,
    **keywords: Any,
) -> Fleet:
    """Place `vehicles`, by default as many as today, on at most `stations` sites, by simulating the problem's calls.

    It looks for the least mean response time or, with `within` minutes, the fewest late calls. At most `max_moves`
    of today's vehicles change station. `hazard_share` of the time a disruption is under way: a tenth by default
    if the problem has hazards, else none. The figures are from `calls` fresh calls, or from the last quarter of a
    log. On Ctrl-C the best placement so far is returned.
    """
    return place(FleetQuestion.of(problem, keywords | {"vehicles": vehicles}), RunContext(grid=grid, listener=listener))


@dataclass(frozen=True, eq=False)
class FleetQuestion:
    """What a run of `fleet` is asked, checked against its problem."""

    problem: ProblemData
    options: CheckedFleet
    settings: Settings
    rules: FleetRules
    hazard_share: float
    training: CallLog | None
    held_back: CallLog | None

    @classmethod
    def of(cls, problem: ProblemData, keywords: dict[str, Any]) -> "FleetQuestion":
        own = {name: value for name, value in keywords.items() if name in CheckedFleet.model_fields}
        options = CheckedFleet.checked(**own)
        settings = Settings.checked(**{name: keywords[name] for name in keywords.keys() - own.keys()})
        settings.for_command("fleet")
        check_is_problem(problem)
        problem = problem.with_stations(options.stations)
        log = demand_in(problem, problem.base).calls.log
        if not (vehicles := options.vehicles or len(problem.todays_vehicles)):
            raise InputError.about(
                "No site has a vehicle today, so say how many to place: {}.", Setting("vehicles", 20)
            )
        share = (
            (USUAL_HAZARD_SHARE if problem.hazards else 0.0) if options.hazard_share is None else options.hazard_share
        )
        if share and not Mixture(problem).hazards:
            raise InputError.about(
                "{} weighs disruptions, and the problem has none. Add hazards or scenarios.", Setting("hazard_share")
            )
        if log is not None and len(log) < _LEAST_LOG:
            raise InputError(
                f"The log has only {len(log)} calls, too few to hold some back. Use per_hour in its place."
            )
        rules = FleetRules.of(problem, vehicles, settings.max_moves)
        if log is None:
            return cls(problem, options, settings, rules, share, None, None)
        cut = round(len(log) * (1 - _HELD_BACK))
        return cls(problem, options, settings, rules, share, log.part(slice(cut)), log.part(slice(cut, None)))


def place(question: FleetQuestion, context: RunContext, hint: Indices | None = None) -> Fleet:
    """`hint` is a placement of fewer vehicles."""
    problem, options, settings, rules = question.problem, question.options, question.settings, question.rules
    started = time.monotonic()
    end = Deadline.of(settings.time_limit - context.read_seconds - context.closing_seconds, settings.work_limit)
    tasks = Tasks(context.grid, context.listener, end)
    phase = Phases(tasks.emit)
    checkpoint = SavedRound.resumed(context)
    saved = checkpoint.restored(problem, rules) if checkpoint else None

    def save(last: Round) -> None:
        SavedRound.of(last, problem).save(context)

    with ending(tasks.emit) as outcome:
        with phase(Phase.BASELINE):
            ordinary, starts = _starts(question, hint, tasks, end.share(0.1))
        with phase(Phase.FLEET):
            share = question.hazard_share
            needed = [*starts, saved.placement] if saved else starts
            testbed = testbed_of(
                problem, question.training, needed, share, settings.within, settings.seed, tasks, end.share(0.2)
            )
            search = FleetSearch(testbed, rules, starts, settings.seed, tasks)
            if saved:
                search.go_on_from(saved)
            try:
                # What is left is for the last choice and for the fresh calls.
                for_search = Deadline(end.left - min(0.25 * end.left, 12 if share else 5), end.work)
                is_done = search.run(for_search, save)
                stop = Stop.DONE if is_done else Stop.WORK_LIMIT if search.work >= end.work else Stop.TIME_LIMIT
            except KeyboardInterrupt:
                stop = Stop.INTERRUPTED
            finally:
                tasks.cancel()
        save(search.last_round)
        tasks.deadline = Deadline()
        thresholds = sorted({*USUAL_THRESHOLDS, *([] if settings.within is None else [settings.within])})
        experiment = Experiment(options.calls or DEFAULT_CALLS, settings.seed, thresholds, question.held_back)
        with phase(Phase.SIMULATE):
            comparison = FleetComparison(problem, experiment, settings.within, tasks)
            fleets = {"ordinary": ordinary, "today": problem.todays_vehicles}
            fields = comparison.fields(search.best, fleets, bool(share), Deadline(max(end.left / 2, 1)))
            fields["trust"] = trust_in_fleet(problem, None, tasks)
        outcome.value = stop
    seconds = time.monotonic() - started
    notes = []
    if question.held_back is None and fields["calls"] < experiment.calls:
        notes.append(f"Only {fields['calls']:,} of the {experiment.calls:,} calls were simulated before the run ended.")
    if len(problem.scenarios) > 1 and not share and options.hazard_share is None:
        notes.append("The vehicles are placed for normal days. --hazard-share weighs the listed scenarios too.")
    return Fleet(
        **fields,
        scenario=problem.base.name,
        stop=stop,
        moves=rules.moves(search.best) if rules.today.any() else None,
        settings=FleetSettings(
            **settings.model_dump(include=set(FleetSettings.model_fields)),
            stations=rules.stations,
            hazard_share=share,
        ),
        seconds=Seconds(
            total=seconds + context.read_seconds, read=context.read_seconds, solve=seconds, phases=phase.seconds
        ),
        grid=tasks.use,
        notes=notes,
    )


def sweep_vehicles(
    problem: ProblemData, counts: Iterable[int], keywords: dict[str, Any], context: RunContext
) -> FleetSweep:
    """Each point also starts from the placement of the one before. Ctrl-C ends the sweep with the points so far."""
    questions = [FleetQuestion.of(problem, keywords | {"vehicles": count}) for count in counts]
    by_count = sorted({question.rules.vehicles: question for question in questions}.items())
    saved = SavedFleetPoints.resumed(context)
    points = list(saved.points) if saved else []
    if [point.vehicles for point in points] != [vehicles for vehicles, _ in by_count[: len(points)]]:
        raise of_another_question()
    last = next((point.result for point in reversed(points) if point.result), None)
    hint = problem.sites.positions_of(last.vehicles) if last else None
    of_point = replace(context, checkpoint=None, resume=False)
    try:
        for vehicles, question in by_count[len(points) :]:
            try:
                result = place(question, of_point, hint)
            except (InfeasibleError, NoDesignError) as error:
                if hint is None and vehicles == max(each.rules.vehicles for each in questions):
                    raise
                points.append(FleetPoint(vehicles=vehicles, result=None, reason=str(error)))
                continue
            hint = problem.sites.positions_of(result.vehicles)
            points.append(FleetPoint(vehicles=vehicles, result=result))
            if result.stop is Stop.INTERRUPTED:
                return FleetSweep(points=points, interrupted=True)
            SavedFleetPoints(points=points).save(context)
    except KeyboardInterrupt:
        if hint is None:
            raise
        return FleetSweep(points=points, interrupted=True)
    return FleetSweep(points=points)


def _starts(
    question: FleetQuestion, hint: Indices | None, tasks: Tasks, deadline: Deadline
) -> tuple[Indices, list[Indices]]:
    """The p-median's placement, and the allowed ones to start from."""
    problem, rules = question.problem, question.rules
    demand = demand_in(problem, problem.base, question.training)
    starts = proven_starts(problem, demand, rules, question.settings.within, tasks, deadline)
    ordinary = starts[0]
    if rules.today.any():
        starts.append(rules.nearest_to_today(loads_of(problem, problem.todays_vehicles, demand)))
    if hint is not None:
        starts.append(filled(hint, rules.vehicles, loads_of(problem, hint, demand)))
    # The later ones are the better informed, and the first races start from the first few.
    allowed = {tuple(start.tolist()): start for start in reversed(starts) if rules.allows(start)}
    if not allowed:
        raise InputError.about(
            "{} starts from today's vehicles, which break the limits of [groups]. Allow more moves, or leave it out.",
            Setting("max_moves"),
        )
    return ordinary, [np.array(start) for start in allowed]
