"""report.html in a real browser."""

import shutil
import subprocess
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from robust_design import calibrate, evaluate, read_problem, simulate, solve, sweep
from robust_design.example import write_example
from robust_design.model.network import RoadNetwork
from robust_design.model.scenario import Changes, Scenario
from robust_design.report import write_calibration, write_evaluation, write_result, write_simulation, write_sweep
from robust_design.report.pages import explorer, views
from robust_design.result import Move, Plan, Reengineering, Step
from tests.report.samples import HOSTILE, comparison_of, problem_of, result_of, sweep_of, valley

PIXELS = "[...document.querySelectorAll('#map canvas')].map(canvas => canvas.toDataURL()).join()"
CHARTS = "Object.values(Chart.instances).map(chart => chart.data.datasets.map(series => series.data))"


@pytest.fixture
def visit(browser):
    """Opens the last of the written files. The test fails if the page logs anything or asks for anything."""
    page, noise = browser.new_page(), []
    page.on("console", lambda message: noise.append(message.text))
    page.on("pageerror", lambda error: noise.append(error.stack))

    def open_page(paths, allowed="data:"):
        address = paths[-1].as_uri()
        page.on("request", lambda sent: sent.url.startswith((address, allowed)) or noise.append(sent.url))
        page.goto(address)
        return page

    yield open_page
    page.close()
    assert noise == []


def full_result(problem, plan_for="flood"):
    plans = {plan_for: Plan(stations=["c", "d"], total=460)}
    return result_of(
        problem,
        ["a", "d"],
        ordinary=comparison_of(problem, ["b", "d"]),
        moves=[Move(origin="b", to="a", time=4), Move(origin="c", to="d", time=10)],
        history=[Step(seconds=0, objective=600, bound=None), Step(seconds=1, objective=440, bound=400)],
        reengineering=Reengineering(
            baseline=["b", "d"], baseline_objective=1360, plans=plans, max_moves=1, max_move_time=6
        ),
    )


@pytest.fixture
def report(tmp_path):
    problem = valley(current=["b", "c"])
    return write_result(problem, full_result(problem), tmp_path)


def test_the_picker_changes_the_map_and_says_who_suffers(visit, report):
    page = visit(report)
    assert page.locator(".new-symbol").count() == page.locator(".givenUp-symbol").count() == 2
    page.click("#designs >> text=Ordinary design")
    normal = page.evaluate(PIXELS)
    page.select_option("#scenario", "flood")
    page.evaluate("new Promise(requestAnimationFrame)")
    assert page.evaluate(PIXELS) != normal
    assert page.locator(".closed-symbol").count() == 1
    story = page.inner_text("#story")
    assert "Birch\n0 → 16" in story
    assert "the mean travel time is 13.60 minutes" in story
    assert "give up Birch, and open Cedar" in story


def test_a_contingency_plan_is_shown_only_for_its_own_scenario(visit, report):
    page = visit(report)
    page.select_option("#scenario", "flood")
    page.click("#designs >> text=Contingency plan")
    assert sorted(page.locator("#map .label").all_inner_texts()) == ["Cedar", "Dale"]
    page.select_option("#scenario", "snow")
    assert page.inner_text("#designs [aria-pressed=true]") == "This design"
    assert page.is_disabled("#designs >> text=Contingency plan")


def test_the_charts_and_the_comparison_hold_the_true_figures(visit, report):
    page = visit(report)
    normal, _, scenarios, history = page.evaluate(CHARTS)
    assert {"x": 4, "y": 80} in normal[0]
    assert [point["x"] for point in scenarios[2]] == [1.6, 13.6, 1.6]
    assert history[0][-1]["y"] == 440
    means = page.locator("#comparison tr", has_text="Mean").last.locator("td")
    assert means.all_inner_texts() == ["4.40", "5.60", "13.60"]


def test_tables_sort_by_value_both_ways(visit, report):
    page = visit(report)
    waits = page.locator("#places tbody td:nth-child(4)")
    page.click("#places >> text=Normal day")
    assert waits.all_inner_texts() == ["10", "4", "0", "0"]
    page.click("#places >> text=Normal day")
    assert waits.all_inner_texts() == ["0", "0", "4", "10"]


def test_hostile_names_stay_text_everywhere(visit, tmp_path):
    name = HOSTILE[1] + HOSTILE[2] + "<!--<script>"
    flood = replace(valley().scenarios[1], name=name)
    names = [f"{name}{number}" for number in range(4)]
    problem = valley(names=names, name=name, unit=name, scenarios=[flood], current=["b", "c"])
    page = visit(write_result(problem, full_result(problem, name), tmp_path))
    page.select_option("#scenario", index=1)
    page.locator(".new-symbol").first.hover()
    assert name in page.inner_text(".leaflet-tooltip")
    assert page.inner_text("h1") == name
    assert name in page.inner_text("#story")
    assert page.locator("#injected, img").count() == 0
    assert page.title().startswith(name)


def test_without_coordinates_the_rest_still_works(visit, tmp_path):
    problem = valley(lat_lon=None, current=["b", "c"])
    page = visit(write_result(problem, full_result(problem), tmp_path))
    page.select_option("#scenario", "snow")
    assert page.locator("#map").count() == 0
    assert "1 place slowed (×3)" in page.inner_text("#story")


def test_a_closed_road_is_drawn(visit, tmp_path):
    towns, here = valley(), np.arange(4)
    ends = np.array([[0, 1, 2, 0], [1, 2, 3, 2]])
    network = RoadNetwork(
        node_ids=towns.sites.ids,
        lat_lon=towns.sites.lat_lon,
        tails=ends.ravel(),
        heads=ends[::-1].ravel(),
        minutes=np.tile([4.0, 6, 10, 15], 2),
        site_nodes=here,
        place_nodes=here,
    )
    problem = valley(network=network, scenarios=[Scenario("slide", roads=Changes.of({0: np.inf, 4: np.inf}))])
    page = visit(write_evaluation(problem, evaluate(problem, ["a"]), tmp_path))
    page.select_option("#scenario", "slide")
    assert "Road closed" in page.inner_text("#legend")
    assert "1 road closed" in page.inner_text("#story")
    assert "Birch\n4 → 21" in page.inner_text("#story")


def test_a_single_point_with_nothing_to_travel_still_makes_a_page(visit, tmp_path):
    problem = problem_of([[0]], ids=["only"], lat_lon=[[49, 18]])
    page = visit(write_result(problem, result_of(problem, ["only"]), tmp_path))
    assert page.locator(".station-symbol").count() == 1


def test_of_many_scenarios_the_worst_are_in_detail_and_all_are_in_the_chart(visit, tmp_path):
    problem = valley(scenarios=[Scenario(f"s{k}", places=Changes.of({3: k})) for k in range(1, 200)])
    page = visit(write_result(problem, result_of(problem, ["a", "c"]), tmp_path))
    options = page.locator("#scenario option")
    assert (options.count(), options.nth(1).get_attribute("value")) == (explorer.MOST_SCENARIOS + 1, "s199")
    assert len(page.evaluate(CHARTS)[2][0]) == 200


def test_a_sweep_draws_its_curve(visit, tmp_path):
    page = visit(write_sweep(valley(), sweep_of(valley()), tmp_path))
    assert page.evaluate(CHARTS)[0][0] == [{"x": 2, "y": 5.4}, {"x": 3, "y": 2.4}]
    assert "one more station gains 3.00 minutes" in page.inner_text("#answer")
    assert "reaches <every> place" in page.inner_text("#points")


def test_the_page_fits_a_phone_and_comes_back_from_printing(visit, report):
    page = visit(report)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.pdf().startswith(b"%PDF")
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360", timeout=5000)


def test_the_printed_map_keeps_what_lies_under_the_places(visit, report):
    if not shutil.which("pdftoppm"):
        pytest.skip("no pdftoppm on PATH")
    page = visit(report)
    page.add_style_tag(content="#map { background: rgb(0, 255, 0) }")
    pixels = subprocess.run(["pdftoppm", "-r", "24", "-"], input=page.pdf(), capture_output=True, check=True)
    assert pixels.stdout.count(bytes([0, 255, 0])) > 10_000


def test_tiles_are_fetched_only_once_the_reader_asks(visit, report):
    asked = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        report[-1].write_bytes(report[-1].read_bytes().replace(b"https://tile.openstreetmap.org", address.encode()))
        page = visit(report, allowed=address)
        assert asked == []
        page.check("#tiles")
        page.wait_for_function("() => [...document.images].every(image => image.complete)")
        server.shutdown()
    assert asked
    assert "The background map did not load" in page.inner_text("#tiles-refused")


def test_a_huge_road_network_is_thinned_without_breaking_its_joins():
    ends = np.column_stack([np.linspace(49, 50, 5001), np.linspace(18, 19, 5001)])
    steps = views.packed_lines(np.stack([ends[:-1], ends[1:]], axis=1), most=100)
    lines = np.cumsum(np.reshape(steps, (-1, 2)), axis=0).reshape(-1, 2, 2) / 1e5
    assert 20 < len(lines) <= 100
    assert (lines[1:, 0] == lines[:-1, 1]).all()
    assert lines[-1, 1] == pytest.approx([50, 19], abs=0.03)


def test_the_example_with_hazards_shows_its_spread_and_its_trade(visit, tmp_path):
    write_example(tmp_path)
    problem = read_problem(tmp_path / "hazards.toml")
    curve = sweep(problem, normal_day_limit=[0, 0.1], draws=60, test_draws=500, method="exact")
    result = curve.points[1].result

    page = visit(write_result(problem, result, tmp_path / "out"))
    spread = page.evaluate(CHARTS)[0]
    assert len(spread) == 3
    assert spread[0][-1] == {"x": 100, "y": pytest.approx(result.test.design.worst / problem.weights.sum())}
    assert "In 500 fresh events" in page.inner_text("#fresh")
    assert "One station lost" in page.text_content(".keys")
    page.select_option("#scenario", index=1)
    assert "Draw " in page.inner_text("#scenario")

    page = visit(write_sweep(problem, curve, tmp_path / "out"))
    first, last = page.evaluate(CHARTS)[0][0]
    assert (first["x"], first["y"]) == (0, 0)
    assert 0 < last["x"] <= 10
    assert last["y"] == pytest.approx(100 * (1 - result.test.design.objective / result.test.ordinary.objective))


def test_each_design_is_shown_after_its_own_worst_loss(visit, tmp_path):
    write_example(tmp_path)
    problem = read_problem(tmp_path / "problem.toml")
    result = solve(problem, lose=2, method="exact", work_limit=0.05)
    page = visit(write_result(problem, result, tmp_path / "out"))
    for label, design in (("This design", result), ("Today", result.today), ("Ordinary design", result.ordinary)):
        assert design.worst_scenario.startswith("Loss of ")
        page.select_option(
            "#scenario", label=next(o for o in page.locator("option").all_inner_texts() if design.worst_scenario in o)
        )
        page.click(f"#designs >> text={label}")
        assert f"is {design.objective / problem.weights.sum():.2f} minutes" in page.inner_text("#story")


def test_a_simulation_and_a_fleet_show_their_map_and_charts(visit, tmp_path):
    write_example(tmp_path)
    problem = read_problem(tmp_path / "hazards.toml")
    problem = replace(problem, sites=replace(problem.sites, names=(HOSTILE[0],) * len(problem.sites)))
    curve = sweep(problem, vehicles=[2, 14], calls=20_000, work_limit=0.02, hazard_share=0)
    swamped, placed = (point.result for point in curve.points)

    page = visit(write_simulation(problem, placed, tmp_path / "out"))
    assert page.locator("#map .symbol").count() == len(set(placed.vehicles))
    reach, busy, by_hour, _ = page.evaluate(CHARTS)
    assert (len(reach), len(by_hour[0])) == (3, 24)
    assert busy[0][0]["x"] == pytest.approx(100 * max(placed.response.busy.values()))
    page.locator("#map .symbol").first.hover(force=True)
    assert HOSTILE[0].split()[0] in page.inner_text(".leaflet-tooltip")
    assert "cannot keep up" in visit(write_simulation(problem, swamped, tmp_path / "out")).inner_text("#answer")
    assert visit(write_sweep(problem, curve, tmp_path / "out")).evaluate(CHARTS)[0][0] == [
        {"x": 14, "y": placed.response.mean}
    ]


def test_a_calibration_and_a_replay_draw_the_model_beside_the_real_calls(visit, tmp_path):
    write_example(tmp_path)
    problem = read_problem(tmp_path / "history.toml")
    problem = replace(problem, sites=replace(problem.sites, names=np.resize(HOSTILE, len(problem.sites))))
    page = visit(write_calibration(problem, calibrate(problem), tmp_path / "fitted"))
    assert [len(chart) for chart in page.evaluate(CHARTS)] == [2] * 4
    assert page.locator("#error-map canvas").count() == 1 and "within 5%" in page.inner_text("#error-legend")
    assert HOSTILE[0] in page.inner_text("#validation")

    page = visit(write_simulation(problem, simulate(problem, "current"), tmp_path / "fitted"))
    assert page.locator("#map canvas, #error-map canvas").count() == 2
    assert "The model disagrees" in page.inner_text("#answer")
