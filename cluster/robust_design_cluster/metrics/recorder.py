"""Which metrics there are, and how each event moves them."""

import math
import time
from collections.abc import Iterator
from typing import TypeVar, get_args, get_type_hints

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Metric

from robust_design import __version__, events
from robust_design.choices import Phase, Stop

KINDS = get_args(events.TaskKind)
HIGHS_STATUSES = get_args(get_type_hints(events.HighsSolved)["status"])
OUTCOMES = (*Stop, "infeasible", "no_design", "error")
TASK_BUCKETS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300)

_Meter = TypeVar("_Meter", Counter, Gauge)


class Recorder:
    """A listener and a Prometheus collector for one run. Every series carries the label `run`."""

    def __init__(self, run: str, problem: str) -> None:
        self.run = run
        self._registry = CollectorRegistry()
        self._phase_starts: dict[Phase, float] = {}
        self._ended = False
        meter, by_kind = self._meter, {"kind": KINDS}

        info = Gauge("robust_design_run_info", "What the run solves.", ["problem", "version"], registry=self._registry)
        info.labels(problem, __version__).set(1)
        self._running = meter(Gauge, "running", "1 until the run ends.")
        self._running.set(1)
        meter(Gauge, "start_timestamp_seconds", "When the run started.").set_to_current_time()
        self._progressed = meter(
            Gauge, "last_progress_timestamp_seconds", "When some work was last completed, or the run ended."
        )
        self._progressed.set_to_current_time()
        heartbeat = meter(Gauge, "heartbeat_timestamp_seconds", "When the run last gave its metrics.")
        heartbeat.set_function(time.time)
        self._waited = meter(Counter, "waited_seconds_total", "Time spent waiting for cores.")
        self._lost_nodes = meter(Counter, "nodes_lost_total", "Nodes that left the cluster during the run.")
        self._runs = meter(Counter, "runs_total", "Runs ended, by outcome.", outcome=OUTCOMES)
        self._phase = meter(Gauge, "phase", "1 for the phase that the run is in.", phase=tuple(Phase))
        self._phase_seconds = meter(Gauge, "phase_seconds", "Time spent in each phase.", phase=tuple(Phase))
        self._tasks = {
            state: meter(Counter, f"tasks_{state}_total", f"Tasks {state}.", **by_kind)
            for state in ("submitted", "finished", "failed", "cancelled", "retried")
        }
        self._tasks_running = meter(Gauge, "tasks_running", "Tasks submitted and not yet ended.", **by_kind)
        self._task_seconds = Histogram(
            "robust_design_task_duration_seconds",
            "Time that a finished task took on its worker.",
            ["kind"],
            buckets=TASK_BUCKETS,
            registry=self._registry,
        )
        for kind in KINDS:
            self._task_seconds.labels(kind)
        self._sites = meter(Gauge, "sites", "Sites in F1 (forced), in F0 (forbidden), and free.", set=())
        self._scenarios = meter(Gauge, "scenarios", "Scenarios in all, and in the active set.", set=())
        self._plans = meter(Gauge, "plans", "Scenario plans made, and left to make.", state=())
        self._draws = meter(Counter, "draws_total", "Draws from the hazards on which designs were scored.")
        self._calls = meter(Counter, "simulated_calls_total", "Calls simulated.")
        self._nodes = meter(Counter, "search_nodes_total", "Nodes of the search tree done.")
        self._highs = meter(Counter, "highs_solves_total", "HiGHS solves, by status.", status=HIGHS_STATUSES)
        self._progress = {
            "objective": meter(Gauge, "objective", "The objective of the best design so far."),
            "bound": meter(Gauge, "bound", "The proven floor under the objective of every design."),
            "gap": meter(Gauge, "gap_ratio", "The relative gap between the objective and the bound."),
        }
        for gauge in self._progress.values():
            gauge.set(math.nan)

    def _meter(self, make: type[_Meter], name: str, meaning: str, **label: tuple[str, ...]) -> _Meter:
        """A metric whose listed label values start at 0, since `rate` does not see a series being born."""
        meter = make(f"robust_design_{name}", meaning, list(label), registry=self._registry)
        for values in label.values():
            for value in values:
                meter.labels(value)
        return meter

    def __call__(self, event: events.Event) -> None:
        match event:
            case events.PhaseStarted(phase):
                self._ended = False
                self._running.set(1)
                self._phase.labels(phase).set(1)
                self._phase_starts[phase] = time.monotonic()
            case events.PhaseEnded(phase, seconds):
                self._end_phase(phase, seconds)
            case events.Progress():
                for name, gauge in self._progress.items():
                    value = getattr(event, name)
                    gauge.set(math.nan if value is None else value)
            case events.TaskChanged(kind, state, seconds, retries):
                self._tasks[state].labels(kind).inc()
                self._tasks["retried"].labels(kind).inc(retries)
                self._tasks_running.labels(kind).inc(1 if state == "submitted" else -1)
                if state != "finished":
                    return
                self._task_seconds.labels(kind).observe(seconds)
            case events.SitesFixed(forced, forbidden, free):
                self._sites.labels("forced").set(forced)
                self._sites.labels("forbidden").set(forbidden)
                self._sites.labels("free").set(free)
            case events.ScenariosActive(active, total):
                self._scenarios.labels("active").set(active)
                self._scenarios.labels("all").set(total)
            case events.Counted(done, total) if Phase.PLANS in self._phase_starts:
                self._plans.labels("made").set(done)
                self._plans.labels("left").set(max(total - done, 0))
            case events.DrawsScored(count):
                self._draws.inc(count)
            case events.CallsSimulated(count):
                self._calls.inc(count)
            case events.NodesSearched(count):
                self._nodes.inc(count)
            case events.HighsSolved(status):
                self._highs.labels(status).inc()
            case events.RunEnded(outcome):
                self._end(outcome)
            case events.Waited(seconds):
                self._waited.inc(seconds)
                return
            case events.NodesLost(count):
                self._lost_nodes.inc(count)
                return
            case events.Notice() | events.Tick():
                return
        self._progressed.set_to_current_time()

    def end_unless_ended(self, outcome: str) -> None:
        """For a run that stopped before the solver could say so."""
        if not self._ended:
            self(events.RunEnded(outcome))

    def _end_phase(self, phase: Phase, seconds: float) -> None:
        self._phase_starts.pop(phase, None)
        self._phase.labels(phase).set(0)
        self._phase_seconds.labels(phase).inc(seconds)

    def _end(self, outcome: str) -> None:
        for phase, started in list(self._phase_starts.items()):
            self._end_phase(phase, time.monotonic() - started)
        for kind in KINDS:
            self._tasks_running.labels(kind).set(0)
        self._runs.labels(outcome).inc()
        self._running.set(0)
        self._ended = True

    def collect(self) -> Iterator[Metric]:
        """The metrics as they stand. A figure that is not known yet is left out, never given as 0."""
        underway = {phase.value: time.monotonic() - start for phase, start in self._phase_starts.copy().items()}
        for metric in self._registry.collect():
            samples = []
            for sample in metric.samples:
                if sample.name.endswith("_created") or math.isnan(sample.value):
                    continue
                value = sample.value
                if sample.name == "robust_design_phase_seconds":
                    value += underway.get(sample.labels["phase"], 0)
                samples.append(sample._replace(labels={**sample.labels, "run": self.run}, value=value))
            if samples:
                metric.samples = samples
                yield metric
