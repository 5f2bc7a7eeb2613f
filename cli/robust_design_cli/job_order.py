"""What `submit` sends to a cluster. It travels as a file, since the job's command is read by a shell."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import ValidationError
from robust_design_cluster.jobs import JobsApi, problem_contents, submit_job
from robust_design_cluster.jobs.store import CHECKPOINT
from robust_design_cluster.jobs.submissions import run_command
from robust_design_cluster.metrics import new_run_id

from robust_design import __version__
from robust_design.errors import RobustDesignError
from robust_design.requests import AnyRequest, Request
from robust_design.settings import Checked
from robust_design_cli.options import GridOptions, MetricsOptions

if TYPE_CHECKING:
    from robust_design.model.problem import ProblemData

FILE = "request.json"


class JobOrder(Checked):
    """An option that the cluster does not know is refused, at any depth. Release 1.0.0 refuses this format whole."""

    format: Literal[2] = 2
    version: str = __version__
    problem_file: str
    request: AnyRequest
    where: GridOptions
    metrics: MetricsOptions

    def to_json(self) -> str:
        """Without the options that were left alone, so that an older cluster refuses only what it cannot do."""
        order = self.model_dump(mode="json", exclude_defaults=True)
        order["request"]["command"] = self.request.command
        return json.dumps({"format": self.format, "version": self.version} | order)

    @classmethod
    def from_json(cls, text: bytes) -> "JobOrder":
        try:
            order = json.loads(text)
            return cls.model_validate(_from_format_1(order) if order.get("format") == 1 else order)
        except ValidationError as error:
            unknown = ", ".join(dict.fromkeys(str(fault["loc"][-1]) for fault in error.errors()))
        except (ValueError, AttributeError, KeyError, TypeError):
            unknown = "the file"
        raise RobustDesignError(
            f"The cluster runs Robust Design {__version__}, which cannot read this job ({unknown}). Upgrade it."
        )


def send(
    api: JobsApi,
    request: Request[Any],
    problem: "ProblemData",
    where: GridOptions,
    metrics: MetricsOptions,
    checkpoint: Path | None = None,
) -> str:
    """Submit a job, and return its id."""
    start, contents, paths = problem_contents(problem.files)
    order = JobOrder.checked(problem_file=start, request=request.portable(problem, paths), where=where, metrics=metrics)
    contents[FILE] = order.to_json()
    if checkpoint:
        contents[CHECKPOINT] = checkpoint
    job = new_run_id()
    submit_job(api, job, problem.name, run_command(job), contents)
    return job


def _from_format_1(order: dict[str, Any]) -> dict[str, Any]:
    """Release 1.0.0 sent only `solve`, with its options side by side."""
    settings = dict(order.pop("options"))
    request = {"command": "solve", "stations": settings.pop("stations", None), "settings": settings}
    return order | {"format": 2, "request": request}
