"""From where the planner has pointed to a problem that is read, or to the reasons why it cannot be."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from robust_design.errors import InputError
from robust_design.example import write_example
from robust_design.files import replace_file
from robust_design.inputs.check.drafting import problem_text
from robust_design.inputs.check.findings import Findings, Inspection, inspect_problem
from robust_design.inputs.check.recognition import recognised
from robust_design.inputs.check.roles import Recognised
from robust_design.model.problem import ProblemData
from robust_design_cli.workbench.disruptions import Drawing
from robust_design_cli.workbench.state import Draft, State
from robust_design_cli.workbench.uploads import Uploads
from robust_design_cli.workbench.what_if import WhatIf


@dataclass
class Loaded:
    """One version of the inputs."""

    inspection: Inspection
    checksums: dict[Path, str] = field(default_factory=dict)
    """Of the problem's files; empty if there is no problem to work on."""
    _what_if: WhatIf | None = field(default=None, init=False)

    @property
    def digest(self) -> str:
        """Empty if there is no problem to work on."""
        return hashlib.sha256("".join(self.checksums.values()).encode()).hexdigest()[:12] if self.checksums else ""

    @property
    def problem(self) -> ProblemData:
        if not self.digest or self.inspection.problem is None:
            raise InputError("There is no problem to work on yet. Open the example, or add and mend your files.")
        return self.inspection.problem

    @cached_property
    def drawing(self) -> Drawing:
        return Drawing(self.problem)

    def check_unchanged(self, files: Iterable[Path]) -> None:
        for file in files:
            if _checksum(file) != self.checksums[file]:
                raise InputError(f"{file.name} has changed since it was read. Read the files again, under Files.")

    def what_if(self, within: float | None) -> WhatIf:
        found = self._what_if
        if found is None or found.figures.within != within:
            found = self._what_if = WhatIf(self.problem, within)
        return found


def load(folder: Path, state: State) -> Loaded:
    try:
        path = _problem_file(folder, state)
    except InputError as error:
        return _unread(str(error).splitlines())
    if path is None:
        return _unread([])
    inspection = inspect_problem(path)
    if inspection.problem is None or inspection.findings.errors:
        return Loaded(inspection)
    return Loaded(inspection, {file: _checksum(file) for file in inspection.problem.files})


def _checksum(file: Path) -> str:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()


def recognise(uploads: Uploads) -> list[Recognised]:
    """Under their names alone, so that the folder can be moved. A file that cannot be opened spoils no other."""
    entries = recognised([file for file in uploads.all() if file.suffix.lower() != ".toml"])
    return [entry.model_copy(update={"file": Path(entry.file.name)}) for entry in entries]


def corrected(entries: list[Recognised], draft: Draft) -> list[Recognised]:
    """The first entry in a role counts, so those that the planner has spoken of come first."""
    corrections = {(each.file, each.layer): each for each in draft.corrections}
    chosen, others = [], []
    for entry in entries:
        if correction := corrections.get((entry.file.name, entry.layer)):
            update: dict[str, object] = {"role": correction.role, "keys": correction.keys}
            if correction.role is not entry.role:
                update |= {"why": "as you chose", "doubts": [], "is_unread": False}
            chosen.append(entry.model_copy(update=update))
        else:
            others.append(entry)
    return chosen + others


def _problem_file(folder: Path, state: State) -> Path | None:
    source, uploads = state.source, Uploads(folder)
    if source is None or source.kind == "started":
        return state.started_with
    if source.kind in ("example", "hazards"):
        written = write_example(folder / "example", overwrite=True)
        return written[0 if source.kind == "example" else -1]
    if source.kind == "dropped":
        path = uploads.path(source.file or "")
    elif state.recognised:
        path = _draft(folder, uploads, state)
    else:
        return None
    uploads.check_confined(path)
    return path


def _draft(folder: Path, uploads: Uploads, state: State) -> Path:
    entries = corrected(state.recognised, state.draft)
    entries = [entry.model_copy(update={"file": uploads.folder / entry.file}) for entry in entries]
    keys = state.draft.model_dump(exclude={"corrections"})
    keys["name"] = keys["name"] or "Your region"
    keys["priorities"] = [name.strip() for name in (keys["priorities"] or "").split(",") if name.strip()]
    replace_file(folder / "problem.toml", problem_text(entries, folder, **keys))
    return folder / "problem.toml"


def _unread(errors: list[str]) -> Loaded:
    findings = Findings(status="bad_input", problem=None, files=[], notes=[], warnings=[], errors=errors)
    return Loaded(Inspection(findings, None, None, None, None))
