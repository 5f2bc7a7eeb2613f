"""The dashboards against the schema that Grafana publishes as TypeScript types, for the version that Compose runs."""

import json
import subprocess

import pytest
import yaml

from tests.service.servers import DEPLOY

pytestmark = pytest.mark.slow
MODULES = DEPLOY.parent / "node_modules"
TYPES = MODULES / "@grafana/schema/dist/types"
PREAMBLE = f"""
import type {{ GraphFieldConfig }} from "{TYPES}/index";
import type {{ Options as stat }} from "{TYPES}/raw/composable/stat/panelcfg/x/StatPanelCfg_types.gen";
import type {{ Options as bargauge }} from "{TYPES}/raw/composable/bargauge/panelcfg/x/BarGaugePanelCfg_types.gen";
import type {{ Options as timeseries }}
  from "{TYPES}/raw/composable/timeseries/panelcfg/x/TimeSeriesPanelCfg_types.gen";
import type {{ Dashboard }} from "{TYPES}/raw/dashboard/x/dashboard_types.gen";

// JSON holds an enum's value, and not its member.
type Json<T> = T extends string ? `${{T}}` : T extends object ? {{ [Key in keyof T]: Json<T[Key]> }} : T;
"""


def declarations(board):
    """The dashboard's schema leaves a panel's options to the schema of its kind. Grafana fills in those left out."""
    yield "Dashboard", board
    for panel in board["panels"]:
        yield f"Partial<{panel['type']}>", panel.get("options", {})
        if custom := panel["fieldConfig"]["defaults"].get("custom"):
            yield "GraphFieldConfig" if panel["type"] == "timeseries" else "never", custom


def test_the_dashboards_fit_grafanas_schema_and_spoilt_ones_do_not(tmp_path):
    if not TYPES.exists():
        pytest.skip("`make lint` installs Grafana's schema")
    grafana = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]["grafana"]["image"]
    assert grafana.partition(":")[2] == json.loads((TYPES.parents[1] / "package.json").read_text())["version"]

    texts = {file.stem: file.read_text() for file in DEPLOY.glob("grafana/dashboards/*.json")}
    faults = {"key": ("gridPos", "gridpos"), "custom": ("stepAfter", "stepped"), "option": ("basic", "plain")}
    spoilt = {f"spoilt-{name}": texts["run"].replace(*fault, 1) for name, fault in faults.items()}
    for name, text in (texts | spoilt).items():
        parts = enumerate(declarations(json.loads(text)))
        lines = [f"const part{k}: Json<{kind}> = {json.dumps(value, indent=1)};" for k, (kind, value) in parts]
        (tmp_path / f"{name}.ts").write_text(PREAMBLE + "\n".join(lines))
    options = ["--noEmit", "--strict", "--skipLibCheck", "--module", "preserve", "--target", "es2023"]
    files = [file.name for file in tmp_path.iterdir()]
    done = subprocess.run([MODULES / ".bin/tsc", *options, *files], cwd=tmp_path, capture_output=True, text=True)
    refused = {line.partition(".ts(")[0] for line in done.stdout.splitlines() if " error TS" in line}
    assert refused == set(spoilt), done.stdout + done.stderr
