"""Lint and schema checks of what needs Docker, Kubernetes or Grafana to start."""

import json
import re
import subprocess

import kubernetes_validate
import pytest
import yaml
from robust_design_cli.main import build_app
from typer.main import get_command

from robust_design import __version__
from tests.service.servers import DEPLOY, tool

KUBERNETES = "1.33"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
MANIFESTS = [
    manifest for file in sorted(DEPLOY.glob("kubernetes/*.yaml")) for manifest in yaml.safe_load_all(file.read_text())
]
[RAY_JOB] = [manifest["spec"] for manifest in MANIFESTS if manifest["kind"] == "RayJob"]
[RAY_CLUSTER] = [manifest["spec"] for manifest in MANIFESTS if manifest["kind"] == "RayCluster"]


@pytest.mark.parametrize(
    "command",
    [
        "hadolint Dockerfile",
        "check-jsonschema --builtin-schema vendor.compose-spec compose.yaml",
        "promtool check config --syntax-only prometheus/prometheus.yml",
        "promtool test rules prometheus/alerts.test.yml",
    ],
)
def test_the_linters_find_nothing(command):
    name, *arguments = command.split()
    done = subprocess.run([tool(name), *arguments], cwd=DEPLOY, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_image_copies_files_that_exist_and_are_not_ignored():
    copies = re.findall(r"^COPY (.+) \S+$", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)
    sources = {source for line in copies for source in line.split()}
    kept = re.findall(r"^!(.+)", (DEPLOY / "Dockerfile.dockerignore").read_text(), re.MULTILINE)
    assert sources == set(kept)
    assert [source for source in sources if not (DEPLOY.parent / source).exists()] == []


def test_compose_listens_on_loopback_and_has_no_default_secret():
    for service in COMPOSE["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        for name, value in service.get("environment", {}).items():
            is_secret = value is not None and re.search("TOKEN|PASSWORD|KEY", name)
            assert not is_secret or re.fullmatch(r"\$\{\w+:\?.+}", value)
        for volume in service.get("volumes", []):
            source = volume.split(":")[0]
            assert source in COMPOSE["volumes"] or (DEPLOY / source).is_dir()
    assert COMPOSE["services"]["worker"]["image"] == f"robust-design:{__version__}"


def test_the_built_in_kubernetes_objects_fit_their_schemas():
    built_in = [manifest for manifest in MANIFESTS if manifest["apiVersion"] in ("v1", "apps/v1")]
    assert built_in
    for manifest in built_in:
        kubernetes_validate.validate(manifest, KUBERNETES, strict=True)


@pytest.mark.parametrize("cluster", [RAY_CLUSTER, RAY_JOB["rayClusterSpec"]], ids=["RayCluster", "RayJob"])
def test_ray_pods_fit_their_schema_and_are_scraped_with_the_token(cluster):
    [monitor] = [m["spec"] for m in MANIFESTS if m["metadata"]["name"] == "robust-design-ray"]
    [endpoint] = monitor["podMetricsEndpoints"]
    assert cluster["authOptions"] == {
        "mode": "token",
        "secretName": endpoint["authorization"]["credentials"]["name"],
    }
    assert f"ray=={cluster['rayVersion']}" in (DEPLOY.parent / "constraints.txt").read_text().split()
    for group in [cluster["headGroupSpec"], *cluster["workerGroupSpecs"]]:
        pod = group["template"]
        kubernetes_validate.validate({"apiVersion": "v1", "kind": "Pod", **pod}, KUBERNETES, strict=True)
        container = pod["spec"]["containers"][0]
        assert {each["image"] for each in pod["spec"]["containers"]} == {f"robust-design:{__version__}"}
        assert monitor["selector"]["matchLabels"].items() <= pod["metadata"]["labels"].items()
        assert endpoint["port"] in [port["name"] for port in container["ports"]]


def test_the_ray_job_uses_options_that_exist():
    _, name, *words = RAY_JOB["entrypoint"].split()
    known = {option for parameter in get_command(build_app()).commands[name].params for option in parameter.opts}
    assert {word for word in words if word.startswith("-")} <= known


@pytest.mark.parametrize("name", ["run", "grid"])
def test_no_panel_of_a_dashboard_hides_another(name):
    panels = json.loads((DEPLOY / f"grafana/dashboards/{name}.json").read_text())["panels"]
    cells = [
        (x, y)
        for box in (panel["gridPos"] for panel in panels)
        for x in range(box["x"], box["x"] + box["w"])
        for y in range(box["y"], box["y"] + box["h"])
    ]
    assert len(cells) == len(set(cells))
    assert max(x for x, _ in cells) == 23
    assert len({panel["id"] for panel in panels}) == len(panels)
