"""Saved designs. Each is a folder with an ordinary problem file and result, beside a copy of the inputs of its day."""

import re
import shutil
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from robust_design.errors import InputError
from robust_design.files import replace_file
from robust_design.inputs import read_problem_file, relocated_problem_file
from robust_design.model.problem import ProblemData
from robust_design.questions.evaluate.records import Evaluation
from robust_design.report.files.named import with_named_scenarios
from robust_design.report.pages.design_page import command_of
from robust_design.report.pages.provenance import command_line
from robust_design.report.text import wording
from robust_design.result import Result
from robust_design_cli.workbench.sources import Loaded
from robust_design_cli.workbench.state import Choices

PROBLEM = "problem.toml"
RESULT = "result.json"
_RECORD = "design.json"


class Saved(Choices):
    """A stored format."""

    format: Literal[1] = 1
    number: int
    name: str
    inputs: str
    """The digest of the inputs that it was made for."""
    stations: list[str] = Field(default_factory=list)
    """Empty until its run has ended."""
    status: Literal["waiting", "proven", "unproven", "by hand"] = "waiting"
    sentences: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    command: str = ""
    job: str | None = None


class Designs:
    def __init__(self, workbench: Path) -> None:
        self._workbench = workbench
        self._lock = threading.Lock()

    def folder(self, number: int) -> Path:
        return self._workbench / "designs" / str(number)

    def all(self) -> list[Saved]:
        return [saved for number in self._numbers() if (saved := self._read(number))]

    def get(self, number: int) -> Saved:
        if saved := self._read(number):
            return saved
        raise InputError(f"There is no design {number}. It may have been deleted.")

    def begin(self, loaded: Loaded, name: str, choices: Choices) -> Saved:
        """A folder with the problem file, for a run that is about to start."""
        with self._lock:
            moved = self._copy_inputs(loaded)
            # A deleted design leaves its empty folder, so that no other takes its number.
            number = max(self._numbers(), default=0) + 1
            text = relocated_problem_file(loaded.problem.files[0], moved, choices.pinned, choices.banned)
            replace_file(self.folder(number) / PROBLEM, text)
        name = name or f"Design {number}"
        return Saved(number=number, name=name, inputs=loaded.digest, pinned=choices.pinned, banned=choices.banned)

    def finish(self, saved: Saved, problem: ProblemData, result: Result | Evaluation) -> Saved:
        replace_file(self.folder(saved.number) / RESULT, result.model_dump_json(indent=2) + "\n")
        status = "by hand" if isinstance(result, Evaluation) else "proven" if result.status == "optimal" else "unproven"
        return self.update(
            saved,
            stations=result.stations,
            status=status,
            sentences=list(map(_without_options, wording.answer(with_named_scenarios(problem, result), result))),
            warnings=wording.warnings(problem, result),
            command=command_line(problem, PROBLEM, *command_of(problem, result), result.settings),
        )

    def update(self, saved: Saved, **changes: object) -> Saved:
        saved = saved.model_copy(update=changes)
        replace_file(self.folder(saved.number) / _RECORD, saved.model_dump_json(indent=2) + "\n")
        return saved

    def delete(self, number: int) -> None:
        with self._lock:
            shutil.rmtree(self.folder(number))
            self.folder(number).mkdir()

    def result(self, saved: Saved) -> Result | Evaluation:
        if saved.status == "waiting":
            raise InputError(f"{saved.name} has no result yet. Bring it in from the cluster when its job has ended.")
        kind = Evaluation if saved.status == "by hand" else Result
        return kind.model_validate_json((self.folder(saved.number) / RESULT).read_bytes())

    def problem(self, saved: Saved, stations: int | None, any_count: bool = False) -> ProblemData:
        """As its own problem file gives it."""
        return read_problem_file(self.folder(saved.number) / PROBLEM, stations=stations, any_count=any_count)

    def _copy_inputs(self, loaded: Loaded) -> dict[Path, str | Path]:
        """Once for each version, since the planner's files may change. Returns their paths from a design's folder."""
        files = loaded.problem.files
        names = names_in_one_folder(files[1:])
        copies = self._workbench / "inputs" / loaded.digest
        # The problem file is read again for each design, and the others only when they are copied.
        loaded.check_unchanged(files[:1] if copies.is_dir() else files)
        if not copies.is_dir():
            draft = copies.with_suffix(".part")
            shutil.rmtree(draft, ignore_errors=True)
            for file, name in names.items():
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, draft / name)
            draft.rename(copies)
        return {file: f"../../inputs/{loaded.digest}/{name}" for file, name in names.items()}

    def _numbers(self) -> list[int]:
        return sorted(int(each.name) for each in self._workbench.glob("designs/*") if each.name.isdecimal())

    def _read(self, number: int) -> Saved | None:
        try:
            return Saved.model_validate_json((self.folder(number) / _RECORD).read_bytes())
        except (OSError, ValidationError):
            return None


def _without_options(words: str) -> str:
    """A last sentence that advises an option is for a terminal."""
    return re.sub(r"(?<=\.) --[a-z][^.]*\.$", "", words)


def names_in_one_folder(files: Sequence[Path]) -> dict[Path, str]:
    """Files that lay together stay together, as those of a shapefile must."""
    folders = list(dict.fromkeys(file.parent for file in files))
    return {file: f"{folders.index(file.parent) + 1}/{file.name}" if len(folders) > 1 else file.name for file in files}
