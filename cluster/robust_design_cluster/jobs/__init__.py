"""Detached runs on a cluster, through Ray's Jobs API."""

from robust_design_cluster.jobs.api import JobsApi
from robust_design_cluster.jobs.client import cancel_job, follow, list_jobs, look_up, submit_job
from robust_design_cluster.jobs.upload import problem_contents

__all__ = ["JobsApi", "cancel_job", "follow", "list_jobs", "look_up", "problem_contents", "submit_job"]
