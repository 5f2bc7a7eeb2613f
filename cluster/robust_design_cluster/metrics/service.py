"""The metrics of the service as a whole, which the keeper pushes: the jobs by state, and the store's health."""

from collections import Counter

import requests
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, Gauge, generate_latest

from robust_design.errors import InputError
from robust_design_cluster.metrics import PUSHGATEWAY_VARIABLE
from robust_design_cluster.metrics.outlets import PUSH_TIMEOUT_SECONDS
from robust_design_cluster.urls import http_url, without_password

STATES = ("waiting", "pending", "running", "succeeded", "failed", "cancelled", "damaged")


def push_service_metrics(pushgateway: str, states: list[str], store_faults: int) -> list[str]:
    """`states` has an entry for each job. Returns what went wrong, if anything did."""
    registry, counts = CollectorRegistry(), Counter(states)
    jobs = Gauge("robust_design_jobs", "The cluster's jobs, by state.", ["state"], registry=registry)
    for state in STATES:
        jobs.labels(state).set(counts[state])
    faults = Gauge("robust_design_store_faults", "Faults met in the last look at the store.", registry=registry)
    faults.set(store_faults)
    heartbeat = Gauge("robust_design_keeper_timestamp_seconds", "When the keeper last went round.", registry=registry)
    heartbeat.set_to_current_time()
    try:
        url = http_url(pushgateway, PUSHGATEWAY_VARIABLE, example="http://localhost:9091")
        reply = requests.put(
            f"{url}/metrics/job/robust_design_keeper",
            generate_latest(registry),
            headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4},
            timeout=PUSH_TIMEOUT_SECONDS,
        )
        reply.raise_for_status()
    except InputError as error:
        return [str(error)]
    except requests.RequestException:
        return [f"Cannot push metrics to {without_password(pushgateway)}."]
    return []
