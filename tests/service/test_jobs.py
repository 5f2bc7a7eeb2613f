"""Jobs through the command line, on a real Ray head."""

import json
import random
import re
import time

import pytest
import requests
from robust_design_cluster.jobs import JobsApi, follow, problem_contents, submit_job
from robust_design_cluster.metrics import group_url

from robust_design import read_problem, solve
from tests.service.servers import DEPLOY, eventually, free_port

pytestmark = pytest.mark.cluster
HOSTILE = "$(touch pwned); `touch pwned` 'ž' & more"


@pytest.fixture(scope="module")
def demo(head, tmp_path_factory):
    folder = tmp_path_factory.mktemp("jobs") / "demo"
    head.run("example", folder)
    return folder / "problem.toml"


@pytest.fixture(scope="module")
def solved(head, prometheus, demo):
    return head.json("submit", demo, "--address", head.url, RAY_API_SERVER_ADDRESS="")["id"]


def write_problem(folder, times, stations=1):
    (folder / "times.csv").write_text("site,place,time\n" + times)
    rows = [line.split(",") for line in times.split()]
    for name, column in (("sites", 0), ("places", 1)):
        (folder / f"{name}.csv").write_text("\n".join(["id", *dict.fromkeys(row[column] for row in rows)]))
    keys = "".join(f'{name} = "{name}.csv"\n' for name in ("sites", "places", "times"))
    (folder / "problem.toml").write_text(f"stations = {stations}\n{keys}")
    return folder / "problem.toml"


def query(prometheus, expression):
    reply = requests.post(f"{prometheus}/api/v1/query", {"query": expression}).json()
    assert reply["status"] == "success", (expression, reply)
    return reply["data"]["result"]


def test_fetch_gives_the_optimum_in_the_files_of_a_local_run(head, demo, solved, tmp_path):
    here, there = tmp_path / "here", tmp_path / "there"
    local = head.json("solve", demo, "--grid", "inline", "--out", here)
    fetched = head.json("jobs", "fetch", solved, "--wait", "--out", there)
    assert (fetched["state"], fetched["status"], fetched["grid"]["kind"]) == ("succeeded", "optimal", "ray")
    assert (fetched["objective"], fetched["problem"]) == (local["objective"], local["problem"])
    assert sorted(file.name for file in there.iterdir()) == sorted(file.name for file in here.iterdir())
    assert fetched["stations"] == local["stations"]
    for name in ("stations.csv", "assignments.csv", "totals.csv"):
        assert (there / name).read_bytes() == (here / name).read_bytes()

    status = head.json("jobs", "status", solved)
    assert (status["objective"], status["bound"], status["gap"]) == (local["objective"], local["bound"], 0)
    assert re.search(rf"{solved} +succeeded", head.run("jobs", "list").stdout)
    log = head.run("jobs", "logs", solved, "--follow").stdout
    assert "optimal" in log
    assert "@robust-design" not in log
    assert head.json("jobs", "cancel", solved) == status


@pytest.mark.parametrize("dashboard", ["run", "grid"])
def test_every_dashboard_query_has_data_for_a_job_submitted_with_no_flags(head, prometheus, solved, dashboard):
    objective = head.job_when(solved, lambda job: job["fetchable"])["objective"]
    board = json.loads((DEPLOY / f"grafana/dashboards/{dashboard}.json").read_text())
    ended = f'robust_design_objective{{run="{solved}"}} and on (run) robust_design_running == 0'
    [sample] = eventually(lambda: query(prometheus, ended), "the job's end is scraped")
    assert float(sample["value"][1]) == objective

    for variable in board["templating"]["list"][1:]:
        metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]).groups()
        assert solved in [series["metric"][label] for series in query(prometheus, metric)]
    for panel in board["panels"]:
        for target in panel["targets"]:
            expression = target["expr"].replace("$run", solved)
            expression = expression.replace("$__rate_interval", "10m").replace("$__range_s", "3600")
            found = eventually(lambda e=expression: query(prometheus, e), f"data for {expression}", 30)
            if labels := set(re.findall(r"{{(\w+)}}", target["legendFormat"])):
                assert all(labels & series["metric"].keys() for series in found), expression


def test_a_run_that_has_gone_silent_is_shown_as_lost(prometheus, pushgateway):
    panels = json.loads((DEPLOY / "grafana/dashboards/run.json").read_text())["panels"]
    [state] = [panel["targets"][0]["expr"] for panel in panels if panel["title"] == "Phase or outcome"]
    for run, age, shown in (("silent", 300, {"outcome": "lost"}), ("alive", -300, {"phase": "search"})):
        figures = {"running": 1, 'phase{phase="search"}': 1, "heartbeat_timestamp_seconds": time.time() - age}
        lines = [
            f"# TYPE robust_design_{name.partition('{')[0]} gauge\nrobust_design_{name} {value}\n"
            for name, value in figures.items()
        ]
        requests.put(group_url(pushgateway, run), "".join(lines)).raise_for_status()
        [series] = eventually(lambda r=run: query(prometheus, state.replace("$run", r)), "it is scraped")
        assert shown.items() <= series["metric"].items()


def test_the_alerts_read_metrics_that_exist(head, prometheus, solved):
    head.job_when(solved, lambda job: job["fetchable"])
    rules = (DEPLOY / "prometheus/alerts.yml").read_text()
    for metric in set(re.findall(r"robust_design_\w+|push_time_seconds", rules)):
        series = f'{metric}{{run="{solved}"}} or {metric}{{job="robust_design_keeper"}}'
        eventually(lambda s=series: query(prometheus, s), f"data for {metric}", 30)


def test_a_cancelled_job_keeps_its_best_design_while_another_runs_beside_it(head, prometheus, tmp_path):
    # Times with no geometry behind them leave a gap that no search closes in the life of a test.
    draw = random.Random(1)
    times = "".join(f"s{i},p{j},{draw.randint(100, 200)}\n" for i in range(200) for j in range(200))
    hard = write_problem(tmp_path, times, stations=15)
    options = [hard, "--method", "exact", "--time-limit", 600, "--workers", 1]
    long_job = head.run("submit", *options).stdout.strip()

    folder = tmp_path / "other" / HOSTILE
    folder.mkdir(parents=True)
    (folder.parent / ".gitignore").write_text("*\n")
    (folder.parent / "times.csv").write_text("site,place,time\nA,A,2\nA,B,5\nB,A,5\nB,B,1\n")
    (folder / f"{HOSTILE}.csv").write_text("id\nA\nB\n")
    small = folder / f"{HOSTILE}.toml"
    small.write_text(f'name = "{HOSTILE}"\nstations = 1\nplaces = "{HOSTILE}.csv"\ntimes = "../times.csv"\n')
    beside = head.json("submit", small, "--out", tmp_path / "beside", "--metrics-file", "run.prom")
    assert (beside["problem"], beside["stations"], beside["objective"]) == (HOSTILE, ["B"], 6)
    metrics = (tmp_path / "beside/run.prom").read_text()
    assert set(re.findall(r'run="(.*?)"', metrics)) == {beside["id"]}
    assert not list(head.token_file.parent.rglob("pwned"))

    running = head.job_when(long_job, lambda job: job["objective"] is not None)
    assert (running["state"], running["fetchable"]) == ("running", False)
    assert running["phase"]
    assert "still running" in head.run("jobs", "fetch", long_job, "--out", tmp_path / "out", status=1).stderr

    cancelled = head.json("jobs", "cancel", long_job)
    assert (cancelled["state"], cancelled["exit_status"], cancelled["error"]) == ("cancelled", 130, None)
    result = head.json("jobs", "fetch", long_job, "--out", tmp_path / "out")
    assert (result["stop"], result["status"]) == ("interrupted", "feasible")
    assert result["objective"] <= running["objective"]
    problem = read_problem(hard)
    chosen = [problem.sites.ids.index(site) for site in result["stations"]]
    assert problem.times[chosen].min(axis=0).sum() == result["objective"]

    resumed = head.json("submit", *options, "--gap", 1, "--resume", "--out", tmp_path / "out")
    assert resumed["objective"] <= result["objective"]


def test_a_job_with_no_design_ends_with_status_3_and_leaves_no_files(head, tmp_path):
    problem = write_problem(tmp_path, "A,x,1\nB,y,1\n")
    done = head.run("submit", problem, "--wait", "--grid", "inline", status=3)
    job = done.stdout.strip()
    fetched = head.run("jobs", "fetch", job, "--out", tmp_path / "out", status=3)
    assert fetched.stderr.strip() == done.stderr.splitlines()[-1]
    assert re.search(r"\b[xy]\b", fetched.stderr)
    assert not (tmp_path / "out").exists()


def test_a_checkpoint_of_another_problem_ends_with_status_2_until_the_job_is_resumed(head, tmp_path):
    head.run("solve", write_problem(tmp_path, "A,x,2\nB,x,1\n"), "--grid", "inline", "--out", tmp_path / "out")
    problem = write_problem(tmp_path, "A,x,1\nB,x,2\n")
    job = head.json("submit", problem, "--resume", "--out", tmp_path / "out", "--grid", "inline", status=2)
    assert (job["state"], job["fetchable"]) == ("failed", False)
    assert "of another problem" in job["error"]
    head.run("jobs", "resume", job["id"])
    assert head.json("jobs", "fetch", job["id"], "--wait", "--out", tmp_path / "out")["stations"] == ["A"]


def test_bad_input_is_refused_before_anything_is_sent(head, tmp_path):
    before = head.json("jobs", "list")
    assert "-0.2" in head.run("submit", write_problem(tmp_path, "A,x,-0.2\n"), status=2).stderr
    assert "'y'" in head.run("submit", write_problem(tmp_path, "A,x,1\nA,y,NA\n"), status=3).stderr
    assert "'y'" in head.run("submit", tmp_path / "problem.toml", "--within", 5, status=3).stderr
    assert [job["id"] for job in head.json("jobs", "list")["jobs"]] == [job["id"] for job in before["jobs"]]


@pytest.fixture
def api(head, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", head.token_file.read_text())
    return JobsApi(head.url)


def test_an_option_that_the_cluster_does_not_know_is_refused_by_name(api, demo):
    start, contents, _ = problem_contents(read_problem(demo).files)
    request = {"command": "solve", "settings": {"of_a_later_release": 1}}
    order = {"format": 2, "version": "9.0.0", "problem_file": start, "request": request, "where": {}, "metrics": {}}
    submit_job(api, "later", "later", "robust-design jobs run later", contents | {"request.json": json.dumps(order)})
    ended, _ = follow(api, "later")
    assert (ended.exit_status, ended.fetchable) == (1, False)
    assert "(of_a_later_release). Upgrade it" in ended.error


def test_the_request_of_a_1_0_0_client_runs(api):
    stored = DEPLOY.parent / "tests/stored/1.0.0-checkpoints"
    contents = {f"input/job/{file.name}": file for file in stored.iterdir()}
    contents["request.json"] = stored / "job-request.json"
    submit_job(api, "earlier", "earlier", "robust-design jobs run earlier", contents)
    result = json.loads(follow(api, "earlier")[1].files()["result.json"])
    expected = solve(read_problem(stored / "roads.toml"), stations=3, objective="mean")
    assert (result["objective"], result["settings"]["seed"]) == (expected.objective, 4)


def test_every_computing_command_gives_as_a_job_what_it_gives_here(head, demo, tmp_path):
    ids = read_problem(demo).sites.ids
    (tmp_path / "design.txt").write_text("\n".join(ids[:3]))
    (tmp_path / "other.csv").write_text(f"scenario,change,id,to,factor\nfog,place,{ids[5]},,3\n")
    commands = {
        "relocate": (["--max-moves", 1, "--method", "exact"], "stations.csv"),
        "sweep": (["-p", "2,3", "--method", "exact"], "sweep.csv"),
        "evaluate": (["--stations", tmp_path / "design.txt", "--scenarios", tmp_path / "other.csv"], "totals.csv"),
        "simulate": (["--stations", f"{ids[0]},{ids[0]},{ids[1]}" + f",{ids[2]}" * 9, "--calls", 5000], "hours.csv"),
        "fleet": (["--vehicles", 12, "--work-limit", 0.01, "--calls", 5000, "--workers", 1], "stations.csv"),
        "export": (["-p", 90], "model.lp"),
    }
    for command, (options, file) in commands.items():
        for name, words in (("here", [command]), ("there", ["submit", "--address", head.url, command])):
            out = tmp_path / name / command / (file if command == "export" else "")
            problem = demo.with_name("hazards.toml") if command in ("simulate", "fleet") else demo
            head.run(*words, problem, *options, "--grid", "inline", "--out", out)
        here, there = (tmp_path / name / command for name in ("here", "there"))
        assert {path.name for path in there.iterdir()} == {path.name for path in here.iterdir()}
        assert without_seconds(there / file) == without_seconds(here / file)


def without_seconds(file):
    rows = [line.split(",") for line in file.read_text().splitlines()]
    return [[cell for title, cell in zip(rows[0], row, strict=False) if title != "seconds"] for row in rows]


@pytest.mark.parametrize(
    ("job", "command", "words"),
    [("absent", "robust-design-absent", "on its PATH"), ("killed", "sh -c 'kill -9 $$'", "signal 9")],
)
def test_a_job_that_dies_without_a_word_is_explained(api, job, command, words):
    submit_job(api, job, job, command, {"empty": ""})
    ended, _ = follow(api, job)
    assert (ended.state, ended.exit_status) == ("failed", 1)
    assert words in ended.error


@pytest.mark.parametrize(
    ("arguments", "environment", "status", "words"),
    [
        (["list"], {"RAY_AUTH_TOKEN_PATH": ""}, 1, "needs a token"),
        (["list"], {"RAY_AUTH_TOKEN": "wrong"}, 1, "refused the token in RAY_AUTH_TOKEN"),
        (["list"], {"RAY_AUTH_TOKEN_PATH": "absent"}, 2, "Cannot read RAY_AUTH_TOKEN_PATH"),
        (["list", "--address", "{closed}"], {}, 1, "Cannot reach"),
        (["list", "--address", "{pushgateway}"], {}, 1, "not a Ray Jobs server"),
        (["list", "--address", "ray://127.0.0.1:10001"], {}, 2, "Give an HTTP address"),
        (["status", "nobody"], {}, 2, "no job 'nobody'"),
        (["cancel", "a/b?c"], {}, 2, "no job 'a/b?c'"),
        (["logs", ".."], {}, 2, "no job '..'"),
    ],
)
def test_each_mishap_gets_one_clear_line(head, pushgateway, arguments, environment, status, words):
    arguments = [word.format(closed=f"127.0.0.1:{free_port()}", pushgateway=pushgateway) for word in arguments]
    done = head.run("jobs", *arguments, "--json", status=status, **environment)
    [line] = done.stderr.splitlines()
    assert words in line
    assert done.stdout == ""
