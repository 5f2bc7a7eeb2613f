"""A typed request for each computing command, which the command line, a job and any other front end run alike.

A request holds all that shapes the answer, except the problem. Its JSON form travels to a cluster, where a
field that is not known is refused, and so is a setting that the command does not use.
The library is imported only when a request is run.
"""

import os
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, Literal, Self, TypeVar, get_args

from pydantic import Field, create_model, field_validator, model_validator

from robust_design import options
from robust_design.choices import DEFAULT_ALTERNATIVES, Stop
from robust_design.errors import InfeasibleError, InputError
from robust_design.messages import Setting
from robust_design.settings import Checked, Settings

if TYPE_CHECKING:
    from robust_design.context import RunContext
    from robust_design.model.problem import ProblemData
    from robust_design.questions.evaluate.records import Evaluation
    from robust_design.result import Result, Sweep
    from robust_design.simulation.calibration.records import Calibration
    from robust_design.simulation.records import FleetSweep, Simulation

Answer = TypeVar("Answer")


class Request(Checked, Generic[Answer]):
    answer_file: ClassVar[str | None] = "result.json"
    """The one of `write`'s files that holds the answer as JSON."""
    resumes: ClassVar[bool] = False
    """Whether it keeps a checkpoint from which `--resume` goes on. Others may keep one as jobs."""

    settings: Settings = Settings()

    @field_validator("settings")
    @classmethod
    def _are_all_used(cls, settings: Settings) -> Settings:
        command = cls.model_fields["command"].default
        if command == "sweep" and not settings.alternatives:
            # A sweep looks for none, and may be told so.
            return settings.model_copy(update={"alternatives": DEFAULT_ALTERNATIVES}).for_command(command)
        return settings.for_command(command)

    @abstractmethod
    def read(self, problem_file: Path) -> "ProblemData":
        """The problem, as this request needs it."""

    @abstractmethod
    def run(self, problem: "ProblemData", context: "RunContext") -> Answer: ...

    @abstractmethod
    def write(self, problem: "ProblemData", answer: Answer, folder: Path) -> list[Path]:
        """Write the answer's files, and return their paths."""

    def was_interrupted(self, answer: Answer) -> bool:
        return False

    def check(self, problem: "ProblemData") -> None:
        """Raise what is quickly found and would end the run, before a user who submits it has left."""
        self.settings.for_problem(bool(problem.hazards), len(problem.sites))

    def portable(self, problem: "ProblemData", paths: Mapping[Path, str]) -> Self:
        """The request for another machine, where `problem.files` lie at `paths` from the current folder."""
        files = {name: Path(os.path.abspath(value)) for name, value in self if isinstance(value, Path)}
        return self.model_copy(update={name: Path(paths[file]) for name, file in files.items() if file in paths})

    @property
    def keywords(self) -> dict[str, Any]:
        """The options that were changed from their defaults, as the command's function takes them."""
        own = self.model_dump(exclude={"command", "settings"}, exclude_defaults=True)
        return self.settings.model_dump(exclude_defaults=True) | own

    @property
    def own_folder(self) -> Path | None:
        """Where it writes, if the request itself says so."""
        return None

    def writing_in(self, folder: Path) -> Self:
        """The request with `folder` as its own folder, if it has one."""
        return self


class _DesignRequest(options.CountOptions, Request["Result"]):
    resumes = True

    def read(self, problem_file: Path) -> "ProblemData":
        return _read(problem_file, self.stations, self.settings.fewest)

    def write(self, problem: "ProblemData", answer: "Result", folder: Path) -> list[Path]:
        from robust_design.report import write_result

        return write_result(problem, answer, folder)

    def was_interrupted(self, answer: "Result") -> bool:
        return answer.stop is Stop.INTERRUPTED

    def check(self, problem: "ProblemData") -> None:
        super().check(problem)
        _refuse_unreachable_places(problem)


class SolveRequest(_DesignRequest):
    command: Literal["solve"] = "solve"

    def run(self, problem: "ProblemData", context: "RunContext") -> "Result":
        from robust_design.questions.question import Question
        from robust_design.questions.solve import answer

        return answer(Question.afresh(problem, self.stations, self.settings), context)


class RelocateRequest(_DesignRequest):
    command: Literal["relocate"] = "relocate"

    def run(self, problem: "ProblemData", context: "RunContext") -> "Result":
        from robust_design.questions.question import Question
        from robust_design.questions.solve import answer

        return answer(Question.from_today(problem, self.stations, self.settings), context)


def _sweep_fields() -> dict[str, Any]:
    """A list for each option that can be swept, and the other options of a fleet as they are."""
    own = options.declared_in(options.OWN_OPTIONS["sweep"])
    fields: dict[str, Any] = {}
    for name, each in options.options_of("sweep").items():
        if each.option.swept:
            fields[name] = (list[int] if each.type == int | None else list[float], Field(default_factory=list))
        elif name in own:
            fields[name] = (each.annotation, each.default)
    return fields


if TYPE_CHECKING:
    _SweepOptions = Checked
else:
    _SweepOptions = create_model("SweepOptions", __base__=Checked, **_sweep_fields())


class SweepRequest(Request["Sweep | FleetSweep"], _SweepOptions):
    answer_file = "sweep.json"

    command: Literal["sweep"] = "sweep"

    @property
    def axes(self) -> dict[str, list[Any]]:
        return {name: getattr(self, name) for name in options.SWEPT}

    @model_validator(mode="after")
    def _gives_each_once(self) -> Self:
        for name, values in self.axes.items():
            if values and getattr(self.settings, name, None) is not None:
                raise InputError.about("{} is given as a list, and as a setting too. Leave one out.", Setting(name))
        return self

    def read(self, problem_file: Path) -> "ProblemData":
        return _read(problem_file, max(self.axes["stations"], default=None), self.settings.fewest)

    def run(self, problem: "ProblemData", context: "RunContext") -> "Sweep | FleetSweep":
        from robust_design.questions.sweep import sweep_in

        keywords = {name: value for name, value in self.keywords.items() if value != []}
        # Its time limit is for each point, so none of it goes to reading or writing.
        return sweep_in(replace(context, read_seconds=0.0, closing_seconds=0.0), problem, keywords)

    def write(self, problem: "ProblemData", answer: "Sweep | FleetSweep", folder: Path) -> list[Path]:
        from robust_design.report import write_sweep

        return write_sweep(problem, answer, folder)

    def was_interrupted(self, answer: "Sweep | FleetSweep") -> bool:
        return answer.interrupted

    def check(self, problem: "ProblemData") -> None:
        super().check(problem)
        _refuse_unreachable_places(problem)


class EvaluateRequest(options.EvaluateOptions, Request["Evaluation"]):
    command: Literal["evaluate"] = "evaluate"

    def read(self, problem_file: Path) -> "ProblemData":
        from robust_design.inputs import read_scenarios

        problem = _read(problem_file, None)
        return read_scenarios(problem, self.scenarios) if self.scenarios else problem

    def run(self, problem: "ProblemData", context: "RunContext") -> "Evaluation":
        from robust_design.questions.evaluate.run import evaluate

        ids = self._ids(problem)
        keywords = self.settings.model_dump()
        return evaluate(
            problem, ids, thresholds=self.thresholds, grid=context.grid, listener=context.listener, **keywords
        )

    def write(self, problem: "ProblemData", answer: "Evaluation", folder: Path) -> list[Path]:
        from robust_design.report import write_evaluation

        return write_evaluation(problem, answer, folder)

    def portable(self, problem: "ProblemData", paths: Mapping[Path, str]) -> Self:
        return super().portable(problem, paths).model_copy(update={"stations": self._ids(problem)})

    def _ids(self, problem: "ProblemData") -> list[str]:
        from robust_design.inputs import read_stations

        return list(read_stations(problem, self.stations)) if isinstance(self.stations, str) else self.stations


class _CallsRequest(Request["Simulation"]):
    def write(self, problem: "ProblemData", answer: "Simulation", folder: Path) -> list[Path]:
        from robust_design.report import write_simulation

        return write_simulation(problem, answer, folder)

    def check(self, problem: "ProblemData") -> None:
        from robust_design.simulation.study import demand_in

        demand_in(problem, problem.base)


class SimulateRequest(options.SimulateOptions, _CallsRequest):
    command: Literal["simulate"] = "simulate"

    def read(self, problem_file: Path) -> "ProblemData":
        from robust_design.inputs import with_other_log

        problem = _read(problem_file, None)
        return with_other_log(problem, self.log) if self.log else problem

    def run(self, problem: "ProblemData", context: "RunContext") -> "Simulation":
        from robust_design.questions.simulate import simulate

        keywords: dict[str, Any] = self.keywords | {"stations": self._ids(problem)}
        keywords.pop("log", None)
        return simulate(problem, grid=context.grid, listener=context.listener, **keywords)

    def portable(self, problem: "ProblemData", paths: Mapping[Path, str]) -> Self:
        return super().portable(problem, paths).model_copy(update={"stations": self._ids(problem)})

    def _ids(self, problem: "ProblemData") -> list[str]:
        from robust_design.inputs import read_stations

        if isinstance(self.stations, str):
            return list(read_stations(problem, self.stations, vehicles=True))
        return self.stations


class FleetRequest(options.FleetOptions, _CallsRequest):
    command: Literal["fleet"] = "fleet"

    def read(self, problem_file: Path) -> "ProblemData":
        return _read(problem_file, self.stations, self.settings.fewest)

    def run(self, problem: "ProblemData", context: "RunContext") -> "Simulation":
        from robust_design.questions.fleet import FleetQuestion, place

        return place(FleetQuestion.of(problem, self.keywords), context)

    def was_interrupted(self, answer: "Simulation") -> bool:
        return getattr(answer, "stop", None) is Stop.INTERRUPTED


class CalibrateRequest(options.ThresholdOptions, Request["Calibration"]):
    command: Literal["calibrate"] = "calibrate"
    problem_at_home: str | None = None
    """For a job, the problem file as it reads on the machine that sent it, where the calibrated one will be used."""

    def read(self, problem_file: Path) -> "ProblemData":
        return _read(problem_file, None, any_count=True)

    def run(self, problem: "ProblemData", context: "RunContext") -> "Calibration":
        from robust_design.questions.calibrate import calibrate

        seed = self.settings.seed
        return calibrate(problem, seed=seed, thresholds=self.thresholds, grid=context.grid, listener=context.listener)

    def write(self, problem: "ProblemData", answer: "Calibration", folder: Path) -> list[Path]:
        from robust_design.report.files.folder import write_calibration_of

        return write_calibration_of(problem, answer, folder, self.problem_at_home)

    def check(self, problem: "ProblemData") -> None:
        from robust_design.questions.calibrate import sample_of

        sample_of(problem, self.settings.seed)

    def portable(self, problem: "ProblemData", paths: Mapping[Path, str]) -> Self:
        from robust_design.report.files.calibrated import without_response

        return self.model_copy(update={"problem_at_home": without_response(problem, None)})


class Exported(Checked):
    file: Path
    bytes: int


class ExportRequest(options.ExportOptions, Request[Exported]):
    answer_file = None

    command: Literal["export"] = "export"

    @field_validator("out")
    @classmethod
    def _has_a_known_ending(cls, out: Path) -> Path:
        if out.suffix.lower() not in (".mps", ".lp") or out.is_dir():
            raise ValueError("Give a file name that ends in .mps or .lp")
        return out

    def read(self, problem_file: Path) -> "ProblemData":
        return _read(problem_file, self.stations, self.settings.fewest)

    def run(self, problem: "ProblemData", context: "RunContext") -> Exported:
        from robust_design.questions.export import export_model
        from robust_design.questions.question import Question

        export_model(Question.afresh(problem, self.stations, self.settings), self.out, context.grid)
        return Exported(file=self.out, bytes=self.out.stat().st_size)

    def write(self, problem: "ProblemData", answer: Exported, folder: Path) -> list[Path]:
        """The model is the only file, and `run` has written it."""
        return [answer.file]

    def portable(self, problem: "ProblemData", paths: Mapping[Path, str]) -> Self:
        return self.writing_in(Path())

    @property
    def own_folder(self) -> Path:
        return self.out.parent

    def writing_in(self, folder: Path) -> Self:
        return self.model_copy(update={"out": folder / self.out.name})


AnyRequest = Annotated[
    SolveRequest
    | RelocateRequest
    | SweepRequest
    | EvaluateRequest
    | CalibrateRequest
    | SimulateRequest
    | FleetRequest
    | ExportRequest,
    Field(discriminator="command"),
]
REQUESTS: dict[str, type[Request[Any]]] = {
    kind.model_fields["command"].default: kind for kind in get_args(get_args(AnyRequest)[0])
}
"""By command."""


def _read(problem_file: Path, stations: int | None, any_count: bool = False) -> "ProblemData":
    from robust_design.inputs import read_problem_file

    return read_problem_file(problem_file, stations=stations, any_count=any_count)


def _refuse_unreachable_places(problem: "ProblemData") -> None:
    from robust_design.scoring.reach import unreachable

    if problem.max_time is None and (found := next(unreachable(problem), None)):
        scenario, places = found
        raise InfeasibleError(
            f"No design can exist: no allowed site reaches place {problem.places.ids[places[0]]!r} in "
            f"scenario {scenario.name!r}. Add a route, or set max_time to say what a missing route counts as."
        )
