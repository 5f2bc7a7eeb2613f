"""The cluster."""

from fastapi import APIRouter
from robust_design_cluster.jobs import cancel_job, fetch_files, look_up

from robust_design.errors import InputError
from robust_design.result import Result
from robust_design_cli.job_order import send
from robust_design_cli.options import GridOptions, MetricsOptions
from robust_design_cli.workbench.bench import TheBench
from robust_design_cli.workbench.cluster import Overview
from robust_design_cli.workbench.designs import RESULT, Saved
from robust_design_cli.workbench.routes.planning import Order
from robust_design_cli.workbench.routes.streams import EventStream, changes_of

router = APIRouter(tags=["cluster"])


@router.get("/cluster")
def show_cluster(bench: TheBench) -> Overview:
    return bench.cluster.overview()


@router.get("/cluster/events", response_class=EventStream)
def follow_cluster(bench: TheBench) -> EventStream:
    """Each event's data is as `/cluster` gives it."""
    return changes_of(bench, bench.cluster.overview, 1)


@router.post("/jobs", status_code=202)
def send_job(bench: TheBench, order: Order) -> Saved:
    """The design waits for its result until `/designs/{number}/fetch` brings it in."""
    loaded, request = bench.loaded, order.request
    request.check(order.problem(loaded.problem))
    api = bench.cluster.api()
    saved = bench.designs.begin(loaded, order.name, order)
    problem = bench.designs.problem(saved, request.stations, request.settings.fewest)
    return bench.designs.update(saved, job=send(api, request, problem, GridOptions(), MetricsOptions()))


@router.post("/jobs/{job}/cancel", status_code=204)
def cancel(bench: TheBench, job: str) -> None:
    """It keeps its best design so far."""
    cancel_job(bench.cluster.api(), job)


@router.post("/designs/{number}/fetch")
def fetch_design(bench: TheBench, number: int) -> Saved:
    saved = bench.designs.get(number)
    if saved.job is None or saved.status != "waiting":
        return saved
    api = bench.cluster.api()
    job, journal = look_up(api, saved.job)
    if not job.fetchable:
        raise InputError(job.error or f"Job {job.id} is still {job.state}. Wait for it, or stop it.")
    result = Result.model_validate_json(fetch_files(api, job, journal).files[RESULT])
    return bench.designs.finish(saved, bench.designs.problem(saved, len(result.stations)), result)
