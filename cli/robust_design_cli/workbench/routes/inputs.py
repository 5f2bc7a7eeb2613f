"""Files, and what was understood of them."""

from typing import Any

from fastapi import APIRouter, Request
from pydantic import BaseModel

from robust_design.inputs.check.findings import Findings
from robust_design.inputs.check.roles import Recognised
from robust_design.report.pages.inputs_page import inputs_map
from robust_design_cli.workbench.bench import TheBench
from robust_design_cli.workbench.sources import corrected, recognise
from robust_design_cli.workbench.state import Desk, Draft, Source
from robust_design_cli.workbench.uploads import MOST_FILE_BYTES

router = APIRouter(tags=["inputs"])


class Inputs(BaseModel):
    source: Source | None
    started_with: str | None
    files: list[str]
    recognised: list[Recognised]
    draft: Draft
    findings: Findings
    digest: str
    """Empty until there is a problem to work on."""
    most_file_bytes: int = MOST_FILE_BYTES
    has_cluster: bool


@router.get("/inputs")
def show_inputs(bench: TheBench) -> Inputs:
    loaded, state = bench.loaded, bench.state
    return Inputs(
        source=state.source,
        started_with=state.started_with.name if state.started_with else None,
        files=[file.name for file in bench.uploads.all()],
        recognised=sorted(corrected(state.recognised, state.draft), key=lambda entry: entry.file),
        draft=state.draft,
        findings=loaded.inspection.findings,
        digest=loaded.digest,
        has_cluster=bench.cluster.address is not None,
    )


@router.get("/inputs/map")
def map_of_inputs(bench: TheBench) -> dict[str, Any] | None:
    return inputs_map(bench.loaded.inspection)


@router.put("/inputs/source")
def choose_source(bench: TheBench, source: Source) -> Inputs:
    """Read a problem, or read the same one again."""
    with bench.changing_inputs() as state:
        if source.kind == "draft":
            state.recognised = recognise(bench.uploads)
        state.source = source
    return show_inputs(bench)


@router.put("/inputs/draft")
def correct_draft(bench: TheBench, draft: Draft) -> Inputs:
    with bench.changing_inputs() as state:
        state.draft, state.source = draft, Source(kind="draft")
    return show_inputs(bench)


@router.put("/files/{name}", status_code=204)
async def add_file(bench: TheBench, name: str, request: Request) -> None:
    """The body is the file. It is read when a source is next chosen."""
    bench.refuse_if_busy()
    await bench.uploads.receive(name, request.stream())


@router.delete("/files/{name}", status_code=204)
def remove_file(bench: TheBench, name: str) -> None:
    with bench.changing_inputs() as state:
        bench.uploads.path(name).unlink(missing_ok=True)
        state.recognised = [entry for entry in state.recognised if entry.file.name != name]
        kept = [each for each in state.draft.corrections if each.file != name]
        state.draft = state.draft.model_copy(update={"corrections": kept})


@router.get("/desk")
def show_desk(bench: TheBench) -> Desk:
    return bench.state.desk


@router.put("/desk", status_code=204)
def keep_desk(bench: TheBench, desk: Desk) -> None:
    bench.keep(desk)
