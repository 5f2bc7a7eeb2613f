"""Whom the workbench answers, and what it may read and write."""

import http.client
import socket

import psutil
import pytest
import requests
from robust_design_cli.main import run
from robust_design_cli.workbench.uploads import MOST_FILE_BYTES

from tests.workbench.served import serving

TOWNS = "id,lat,lon\na,49,18\nb,49,18.1\n"
SECRET = "a-secret-town"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guards")
    (folder / "secret.csv").write_text(TOWNS.replace("a,4", f"{SECRET},x4"))
    with serving(folder / "work", HOME=str(folder)) as found:
        yield found


def status(served, path="/api/desk", method="GET", **headers):
    connection = http.client.HTTPConnection(served.origin.removeprefix("http://"))
    connection.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    found = connection.getresponse().status
    connection.close()
    return found


def test_it_listens_on_loopback_alone(served):
    listening = [each.laddr.ip for each in psutil.Process(served.process.pid).net_connections() if not each.raddr]
    assert listening == ["127.0.0.1"]


@pytest.mark.parametrize("path", ["/", "/openapi.json", "/api/inputs", "/static/main.js", "/?token=wrong", "/?token=ž"])
def test_nothing_is_served_without_the_token(served, path):
    assert status(served, requests.utils.requote_uri(path)) == 401


def test_the_address_sets_a_cookie_that_scripts_and_other_sites_do_not_get(served):
    cookie = served.session.get(served.address).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=Strict" in cookie
    assert status(served, Cookie=cookie.split(";")[0]) == status(served, Authorization=f"Bearer {served.token}") == 200


def test_another_host_or_page_is_refused_even_with_the_cookie(served):
    cookie = served.session.get(served.address).headers["set-cookie"].split(";")[0]
    port = served.origin.rpartition(":")[2]
    assert status(served, Cookie=cookie, Origin=served.origin, Sec_Fetch_Site="same-origin") == 200
    assert status(served, Cookie=cookie, Host=f"localhost:{port}") == 200
    assert status(served, Cookie=cookie, Host=f"example.test:{port}") == 403
    assert status(served, Cookie=cookie, Sec_Fetch_Site="same-site") == 403
    for origin in ("http://example.test", "http://127.0.0.1:1", "null"):
        assert status(served, "/api/run/stop", "POST", Cookie=cookie, Origin=origin) == 403


def test_the_api_is_described_with_the_typed_requests(served):
    described = served.session.get(f"{served.origin}/openapi.json").json()
    assert {"SolveRequest", "RelocateRequest", "SweepRequest"} <= set(described["components"]["schemas"])
    assert "text/event-stream" in described["paths"]["/api/run/events"]["get"]["responses"]["200"]["content"]
    reply = served.ask("POST", "runs/design", {"request": {"command": "solve", "settings": {"speed": 3}}})
    assert (reply.status_code, reply.json()["error"]) == (422, "speed: Extra inputs are not permitted.")


def test_too_large_an_upload_is_refused_before_it_is_sent(served):
    token = {"Authorization": f"Bearer {served.token}"}
    assert status(served, "/api/files/big.csv", "PUT", Content_Length=str(MOST_FILE_BYTES + 1), **token) == 413
    assert status(served, "/api/desk", "PUT", Content_Length=str(2**24), **token) == 413
    assert status(served, "/api/files/big.csv", "PUT", Transfer_Encoding="chunked", **token) == 411


@pytest.mark.parametrize(
    "name", ["..%2Fout.csv", "..%5Cout.csv", "%2E%2E", ".hidden", "~", "C:out.csv", "nul.csv", "a%00b"]
)
def test_a_dropped_file_has_a_plain_name(served, name):
    before = set(served.folder.parent.rglob("*"))
    assert status(served, f"/api/files/{name}", "PUT", Authorization=f"Bearer {served.token}") in (400, 404)
    assert set(served.folder.parent.rglob("*")) == before


@pytest.mark.parametrize(
    "line",
    [
        'sites = "../../secret.csv"',
        'sites = "{secret}"',
        'sites = "~/secret.csv"',
        "sites = '..\\..\\secret.csv'",
        'scenarios = {{ file = "{secret}" }}',
        '[scenario_times]\nflood = "{secret}"',
        '[calls]\nlog = "{secret}"',
        '[[hazards]]\nkind = "areas"\npolygons = "{secret}"',
        '[[hazards]]\nkind = "floods"\ndepths = ["{secret}"]',
        'roads = "towns.csv"\nnodes = "{secret}"',
        'crs = "+init={secret}:1"',
    ],
)
def test_a_dropped_problem_file_names_nothing_outside(served, line):
    line = line.format(secret=served.folder.parent / "secret.csv")
    travel = "" if line.startswith("roads") else "speed_kmh = 50\n"
    served.drop(towns_csv=TOWNS, own_toml=f'stations = 1\nplaces = "towns.csv"\n{travel}{line}')
    findings = served.call("PUT", "inputs/source", {"kind": "dropped", "file": "own.toml"})["findings"]
    assert findings["files"] == [] and SECRET not in str(findings)
    assert "Here" in findings["errors"][0]


def test_nor_does_a_correction_or_a_source(served):
    served.drop(towns_csv=TOWNS, own_toml='stations = 1\nplaces = "towns.csv"\nspeed_kmh = 50')
    assert served.call("PUT", "inputs/source", {"kind": "dropped", "file": "own.toml"})["digest"]
    assert served.call("PUT", "inputs/source", {"kind": "draft"})["digest"]
    outside = served.call("PUT", "inputs/source", {"kind": "dropped", "file": "../problem.toml"})
    assert not outside["digest"] and "cannot be the name of a file" in outside["findings"]["errors"][0]
    assert served.call("PUT", "inputs/source", {"kind": "draft"})["digest"]
    correction = {"file": "towns.csv", "role": "places", "keys": {"file": "../secret.csv", "id": "id"}}
    findings = served.call("PUT", "inputs/draft", {"corrections": [correction]})["findings"]
    assert "may name only files that were dropped" in findings["errors"][0]


def test_a_folder_of_other_files_a_folder_in_use_and_a_taken_port_are_refused(served, tmp_path, capsys):
    (tmp_path / "problem.toml").write_text("mine")
    assert run(["serve", "--folder", str(tmp_path)]) == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
    assert run(["serve", "--folder", str(served.folder)]) == 2
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert run(["serve", "--folder", str(tmp_path / "new"), "--port", str(taken.getsockname()[1])]) == 2
    assert run(["serve", str(tmp_path / "absent.toml"), "--folder", str(tmp_path / "new")]) == 2
    errors = " ".join(capsys.readouterr().err.split())
    assert all(words in errors for words in ("holds other files", "Another workbench", "another --port", "absent.toml"))
