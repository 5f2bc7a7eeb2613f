"""The bookkeeping of one run: its clock, events and checkpoint, and the result at its end."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from robust_design import __version__, events
from robust_design.arrays import Floats, Indices
from robust_design.checkpoint import Checkpoint, SavedPlans, fingerprint
from robust_design.choices import Objective, Phase, Status, Stop
from robust_design.deadline import Deadline
from robust_design.errors import InputError
from robust_design.goal import Goal
from robust_design.grid import Grid
from robust_design.incumbent import Incumbent
from robust_design.moves import MoveRules
from robust_design.problem import Problem
from robust_design.reengineering.approach import Approach
from robust_design.reengineering.plans import ScenarioPlan
from robust_design.result import Comparison, Move, Plan, Reengineering, Result, Seconds, Step
from robust_design.search.table import OPEN, SHUT
from robust_design.settings import Settings
from robust_design.tasks import Tasks

_SAVE_EVERY = 1.0


class Run:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        rules: MoveRules | None,
        grid: Grid | None,
        listener: events.Listener | None,
        checkpoint: Path | str | None,
        resume: bool,
        read_seconds: float,
    ) -> None:
        self.problem, self.settings = problem, settings
        self._started, self._read_seconds = time.monotonic(), read_seconds
        self.deadline = Deadline(settings.time_limit - read_seconds)
        self._listener = listener
        self.tasks = Tasks(grid, self._emit, self.deadline)
        self.best = Incumbent(problem, Goal(problem, settings), self.tasks, rules, gap=settings.gap)
        self.approach: Approach | None = None
        self.compared: dict[str, tuple[Indices, Floats]] = {}
        """The `ordinary` p-median and `today`'s stations, with their totals."""
        self.goal_is_exact = settings.objective is not Objective.REGRET
        """False for as long as regret is measured from optima that are not all proven."""
        self._phases: dict[str, float] = {}
        self._notes: list[str] = []
        self._history: list[Step] = []
        self._nodes = self._active = 0
        self._path, self._saved_at, self._unsaved = Path(checkpoint) if checkpoint else None, -math.inf, False
        if resume and not checkpoint:
            raise InputError("There is nothing to resume from: name the checkpoint.")
        self._fingerprint = fingerprint(problem, settings, rules) if checkpoint else ""
        self.saved = Checkpoint.read(self._path, self._fingerprint) if self._path and resume else None
        self.tasks.while_waiting = self._tick

    @contextmanager
    def phase(self, phase: Phase) -> Iterator[None]:
        self._emit(events.PhaseStarted(phase))
        started = time.monotonic()
        try:
            yield
        finally:
            self._phases[phase] = seconds = time.monotonic() - started
            self._emit(events.PhaseEnded(phase, seconds))

    def note(self, text: str) -> None:
        self._emit(events.Notice(text))

    def announce(self, text: str) -> None:
        """Tell the listener something that does not belong in the result."""
        if self._listener:
            self._listener(events.Notice(text))

    def compare(self, name: str, design: Indices) -> Floats | None:
        """Score a design to set beside the answer. It is a candidate too."""
        totals = self.best.offer(design, self.deadline)
        if totals is not None:
            self.compared[name] = design, totals
        return totals

    def watch(self) -> None:
        """From now on, report and save each change of `best`."""
        self.best.on_change = self._changed
        self._changed()

    def sites(self, ids: list[str]) -> Indices:
        positions = {site: position for position, site in enumerate(self.problem.sites.ids)}
        return np.array([positions[site] for site in ids], np.int64)

    def saved_plans(self, saved: SavedPlans) -> dict[int, ScenarioPlan]:
        numbers = {scenario.name: u for u, scenario in enumerate(self.problem.scenarios)}
        positions = {site: position for position, site in enumerate(self.problem.sites.ids)}
        return {
            numbers[name]: ScenarioPlan(
                np.array([positions[site] for site in plan.stations]),
                math.inf if plan.total is None else plan.total,
            )
            for name, plan in saved.plans.items()
        }

    def save(self) -> None:
        best, approach = self.best, self.approach
        if self._path is None:
            return
        self._saved_at, self._unsaved = time.monotonic(), False
        plans = self.saved.reengineering if self.saved else None
        if approach is not None:
            plans = SavedPlans(
                baseline=self._ids(approach.baseline),
                proved=approach.proved,
                max_moves=approach.max_moves,
                max_move_time=approach.max_move_time,
                plans=self._plans(approach),
            )
        regret = self.settings.objective is Objective.REGRET
        checkpoint = Checkpoint(
            fingerprint=self._fingerprint,
            stations=self._ids(best.design),
            objective=best.value,
            bound=best.bound if self.goal_is_exact else None,
            active=[self.problem.scenarios[u].name for u in best.active],
            reengineering=plans,
            optima=best.goal.offsets.tolist() if regret and self.goal_is_exact else None,
        )
        try:
            checkpoint.write(self._path)
        except OSError as error:
            self.note(f"The checkpoint {self._path} cannot be written ({error.strerror}); the run goes on.")

    def result(self, interrupted: bool) -> Result:
        best, approach, problem = self.best, self.approach, self.problem
        answer, bound, gap, finished = best, best.bound, best.gap, best.settled
        if not self.settings.prove and approach is not None and not best.proved:
            finished = approach.reduced is not None and approach.reduced.proved
            finished &= len(approach.plans) == len(problem.scenarios) - 1
            if finished and not self.saved:
                answer, bound, gap = approach.reduced or best, None, None
        proved = answer is best and best.proved and self.goal_is_exact
        if not self.goal_is_exact:
            # The objective is then itself an estimate from below, so no gap to it means anything.
            bound = gap = None
            self.note("Some scenarios' own optima are not proven, so the regret shown may be too low.")
        if proved:
            stop = Stop.PROVED
        elif interrupted:
            stop = Stop.INTERRUPTED
        elif gap is not None and best.settled:
            stop = Stop.GAP
        else:
            cut_short = self.deadline.passed or not self.goal_is_exact or not self.settings.prove
            stop = Stop.TIME_LIMIT if cut_short and not (finished and self.goal_is_exact) else Stop.DONE
        names, seconds = [scenario.name for scenario in problem.scenarios], time.monotonic() - self._started
        compared = {name: self._comparison(*design) for name, design in self.compared.items()}
        if len(names) == 1 and best.rules is None:
            compared["ordinary"] = self._comparison(answer.design, answer.totals)
        return Result(
            status=Status.OPTIMAL if proved else Status.FEASIBLE,
            stop=stop,
            method=self.settings.method,
            objective=answer.value,
            bound=bound,
            gap=gap,
            stations=self._ids(answer.design),
            worst_scenario=names[int(np.argmax(answer.totals - best.goal.offsets))],
            totals=dict(zip(names, answer.totals.tolist(), strict=True)),
            seconds=Seconds(
                total=self._read_seconds + seconds,
                read=self._read_seconds,
                solve=seconds,
                phases=self._phases,
            ),
            grid=self.tasks.use,
            reengineering=self._reengineering(approach) if approach else None,
            moves=None if best.rules is None else self._moves(best.rules, answer.design),
            ordinary=compared.get("ordinary"),
            today=compared.get("today"),
            problem=problem.name,
            unit=problem.unit,
            settings=self.settings,
            search_nodes=self._nodes,
            active_scenarios=len(best.active),
            history=[
                *self._history[:: len(self._history) // 200 + 1],
                Step(seconds=self._read_seconds + seconds, objective=answer.value, bound=bound),
            ],
            notes=self._notes,
            version=__version__,
        )

    def _emit(self, event: events.Event) -> None:
        if isinstance(event, events.Notice):
            if event.text in self._notes:
                return
            self._notes.append(event.text)
        self._nodes += event.count if isinstance(event, events.NodesSearched) else 0
        self._unsaved |= isinstance(event, events.Counted) and bool(self._history)
        if self._listener:
            self._listener(event)

    def _changed(self) -> None:
        best = self.best
        seconds = self._read_seconds + time.monotonic() - self._started
        self._history.append(Step(seconds=seconds, objective=best.value, bound=best.bound))
        self._unsaved = True
        self._tick()
        self._emit(events.Progress(best.value, best.bound, best.gap))

    def _tick(self) -> None:
        if self._active != len(self.best.active):
            self._active = len(self.best.active)
            self._emit(events.ScenariosActive(self._active, len(self.problem.scenarios)))
        if self._unsaved and time.monotonic() - self._saved_at >= _SAVE_EVERY:
            self.save()

    def _ids(self, sites: Indices) -> list[str]:
        return [self.problem.sites.ids[site] for site in sites.tolist()]

    def _plans(self, approach: Approach) -> dict[str, Plan]:
        return {
            self.problem.scenarios[u].name: Plan(stations=self._ids(plan.design), total=_finite(plan.total))
            for u, plan in sorted(approach.plans.items())
        }

    def _reengineering(self, approach: Approach) -> Reengineering:
        status, reduced = approach.fixing(len(self.problem.sites)), approach.reduced
        return Reengineering(
            baseline=self._ids(approach.baseline),
            baseline_objective=_finite(approach.totals.max()),
            forced=self._ids(np.flatnonzero(status == OPEN)),
            forbidden=self._ids(np.flatnonzero(status == SHUT)),
            objective=reduced.value if reduced else None,
            stations=self._ids(reduced.design) if reduced else [],
            plans=self._plans(approach),
            plans_made=len(approach.plans),
            plans_wanted=len(self.problem.scenarios) - 1,
            max_moves=approach.max_moves,
            max_move_time=approach.max_move_time,
        )

    def _comparison(self, design: Indices, totals: Floats) -> Comparison:
        return Comparison(
            stations=self._ids(design),
            objective=_finite(self.best.goal.value(totals)),
            base_total=_finite(totals[0]),
            worst_total=_finite(totals.max()),
            worst_scenario=self.problem.scenarios[int(totals.argmax())].name,
        )

    def _moves(self, rules: MoveRules, design: Indices) -> list[Move]:
        ids, origins = self.problem.sites.ids, rules.origins(design)
        assert origins is not None
        return [
            Move(origin=None, to=ids[site], time=None)
            if origin < 0
            else Move(origin=ids[rules.homes[origin]], to=ids[site], time=float(rules.times[origin, site]))
            for origin, site in zip(origins.tolist(), design.tolist(), strict=True)
            if origin < 0 or rules.homes[origin] != site
        ]


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None
