"""The answer on the terminal, for a planner: the report's own sentences, then a table."""

from robust_design.choices import Status
from robust_design.model.problem import ProblemData
from robust_design.questions.evaluate.records import Evaluation
from robust_design.report.figures import Figures, amount, number, percent
from robust_design.report.files.named import with_named_scenarios
from robust_design.report.tables import columns
from robust_design.report.tables.columns import sweep_figures
from robust_design.report.text import scope, trust, wording
from robust_design.requests import Exported
from robust_design.result import Result, Sweep, SweepPoint
from robust_design.scoring.assignment import current_ids
from robust_design.simulation.calibration.records import Calibration
from robust_design.simulation.records import FleetSweep, Simulation
from robust_design.wording import counted
from robust_design_cli import terminal
from robust_design_cli.calibration_summary import show_calibration
from robust_design_cli.fleet_summary import show_fleet_sweep, show_simulation

MOST_SCENARIOS = 12


def show(
    problem: ProblemData, answer: Result | Evaluation | Sweep | Calibration | Simulation | FleetSweep | Exported
) -> None:
    if isinstance(answer, Result | Evaluation | Sweep):
        problem = with_named_scenarios(problem, answer)
    match answer:
        case Result():
            _show_result(problem, answer)
        case Evaluation():
            _show_evaluation(problem, answer)
        case Sweep():
            _show_sweep(problem, answer)
        case Calibration():
            show_calibration(problem, answer)
        case Simulation():
            show_simulation(problem, answer)
        case FleetSweep():
            show_fleet_sweep(problem, answer)
        case Exported():
            terminal.say(f"Wrote {answer.file} ({answer.bytes:,} bytes).")


def _show_result(problem: ProblemData, result: Result) -> None:
    _show_sentences(problem, result)
    names, today = wording.site_names(problem), set(current_ids(problem))
    if result.moves:
        terminal.print_table(
            ["From", "To", f"Move ({problem.unit})"],
            [
                ["(new)" if move.origin is None else names[move.origin], names[move.to], _or_dash(move.time)]
                for move in sorted(result.moves, key=lambda move: move.origin is None)
            ],
            right=[2],
        )
        terminal.say()
    columns = {"Station": [names[site] for site in result.stations]}
    if columns["Station"] != result.stations:
        columns["Id"] = result.stations
    if today:
        columns["Change"] = ["kept" if site in today else "new" for site in result.stations]
    if result.alternatives:
        columns["In every alternative"] = ["yes" if site in result.shared else "" for site in result.stations]
    if len(columns) > 1:
        terminal.print_table(list(columns), zip(*columns.values(), strict=True))
        terminal.say()
    elif len(result.stations) > wording.MOST_NAMED:
        terminal.say(f"Stations: {', '.join(result.stations)}\n")

    figures = [f"Objective {amount(result.objective)}"]
    if result.bound is not None:
        figures.append(f"bound {amount(result.bound)}")
    if result.gap is not None:
        figures.append(f"gap {wording.gap_text(result.gap)}")
        if result.gap and (reader := Figures(problem, result.settings)).is_share:
            figures[-1] = f"gap {wording.demand_at_stake(result, reader)}"
    grid = f"on Ray ({counted(result.grid.nodes, 'node')})" if result.grid.kind == "ray" else "in this process"
    terminal.say(
        f"{', '.join(figures)}: {result.status}. "
        f"{result.seconds.total:.1f} s, {counted(result.grid.tasks, 'task')} {grid}.",
        style="dim",
    )


def _show_evaluation(problem: ProblemData, evaluation: Evaluation) -> None:
    _show_sentences(problem, evaluation)
    others = sorted(set(evaluation.totals) - {problem.base.name}, key=lambda name: (-evaluation.totals[name], name))
    shares = [f"Within {amount(float(time))}" for time in evaluation.scenarios[problem.base.name].within]
    header = ["Scenario", "Total", f"Mean ({evaluation.unit})", "90% within", "Longest", *shares]
    header += ["Cut off"] if evaluation.cut_off else []
    rows = []
    for name in [problem.base.name, *others[: MOST_SCENARIOS - 1]]:
        service = evaluation.scenarios[name]
        times = map(number, (service.mean, service.p90, service.longest))
        cut_off = [service.cut_off] if evaluation.cut_off else []
        rows.append(
            [name, amount(evaluation.totals[name]), *times, *map(percent, [*service.within.values(), *cut_off])]
        )
    terminal.print_table(header, rows, right=range(1, len(header)))
    if len(others) >= MOST_SCENARIOS:
        terminal.say(f"These are the worst of {len(evaluation.totals):,} scenarios. --out writes them all.")
    terminal.say()

    names, rows = wording.site_names(problem), []
    for site, load in evaluation.loads.items():
        cost = evaluation.losses[site].cost if site in evaluation.losses else None
        loss = "no route" if cost is None else f"+{amount(cost)}"
        rows.append([names[site], f"{load.places:,}", amount(load.weight), percent(load.share), loss])
    terminal.print_table(["Station", "Places", "Demand", "Share", "Objective if lost"], rows, right=range(1, 5))
    terminal.say(f"\nObjective {amount(evaluation.objective)}.", style="dim")


def _show_sweep(problem: ProblemData, sweep: Sweep) -> None:
    results = [point.result for point in sweep.points if point.result]
    figures = sweep_figures(problem, sweep)
    terminal.say(problem.name, style="bold")
    when = columns.when_disrupted(results[0], figures) if results else "at worst"
    terminal.say(f"{figures.heading}, on a normal day and {when}.\n")
    rows = [_limits(sweep, point, problem.unit) | _score(point, figures) for point in sweep.points]
    header = [*sorted(rows, key=len)[-1]]
    terminal.print_table(header, [[row.get(key, "-") for key in header] for row in rows], right=range(len(header)))
    for sentence in [
        *(scope.in_sweep(problem, results) if results else []),
        *wording.cut_off_in_sweep(results, figures),
    ]:
        terminal.say(sentence)
    terminal.say_warnings(trust.warnings(problem, trust.of_sweep(sweep)))
    for reason in dict.fromkeys(point.reason for point in sweep.points if point.reason):
        terminal.say(f"No design: {reason}")
    if sweep.interrupted:
        terminal.say("The sweep was interrupted.")


def _show_sentences(problem: ProblemData, result: Result | Evaluation) -> None:
    terminal.say(problem.name, style="bold")
    for sentence in wording.answer(problem, result):
        terminal.say(sentence)
    terminal.say_warnings(wording.warnings(problem, result))
    terminal.say()


def _limits(sweep: Sweep, point: SweepPoint, unit: str) -> dict[str, str]:
    cells = {"Stations": str(point.stations)}
    if any(each.max_moves is not None or each.max_move_time is not None for each in sweep.points):
        limits = {"Most moves": point.max_moves, f"Longest move ({unit})": point.max_move_time}
        cells |= {title: "any" if limit is None else amount(limit) for title, limit in limits.items()}
    if point.normal_day_limit is not None:
        cells["Limit"] = f"{amount(100 * point.normal_day_limit)}%"
    if point.reach is not None:
        cells["Reach"] = amount(point.reach)
    if point.share is not None:
        cells["Share"] = f"{amount(100 * point.share)}%"
    return cells


def _score(point: SweepPoint, figures: Figures) -> dict[str, str]:
    if (result := point.result) is None:
        return {"Objective": "no design"}
    cells = {
        "Normal day": number(figures.value(result.totals[figures.base])),
        "Disrupted" if result.test else "Worst": number(figures.value(*columns.disrupted(result, figures))),
        "Objective": amount(result.objective),
        "Gap": "-" if result.gap is None else wording.gap_text(result.gap),
    }
    if result.status == Status.OPTIMAL:
        cells["Gap"] = "proven"
    if point.normal_day_limit is not None:
        gain = columns.trade(result)[1]
        cells["Gain"] = "-" if gain is None else percent(gain)
    loss = result.worst_loss
    cells["One lost"] = "-" if loss is None or loss.total is None else number(figures.value(loss.total))
    return cells


def _or_dash(value: float | None) -> str:
    return "-" if value is None else amount(value)
