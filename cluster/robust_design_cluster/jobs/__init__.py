"""Detached runs on a cluster, through Ray's Jobs API, with a store on the head that outlives Ray."""

from robust_design_cluster.jobs.api import JobsApi
from robust_design_cluster.jobs.client import (
    accepted,
    cancel_job,
    delete_job,
    fetch_files,
    follow,
    look_up,
    resume_job,
    submit_job,
)
from robust_design_cluster.jobs.listing import list_jobs, stored_jobs
from robust_design_cluster.jobs.upload import problem_contents

__all__ = [
    "JobsApi",
    "accepted",
    "cancel_job",
    "delete_job",
    "fetch_files",
    "follow",
    "list_jobs",
    "look_up",
    "problem_contents",
    "resume_job",
    "stored_jobs",
    "submit_job",
]
