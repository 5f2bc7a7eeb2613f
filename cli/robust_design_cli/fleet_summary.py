"""The answer of `simulate` or `fleet` on the terminal."""

from robust_design.model.problem import ProblemData
from robust_design.report.figures import amount, number, percent
from robust_design.report.tables import response_tables
from robust_design.report.tables.columns import rows
from robust_design.report.text import responses, trust
from robust_design.report.text.wording import site_names
from robust_design.simulation.records import FleetSweep, Simulation
from robust_design_cli import terminal


def show_simulation(problem: ProblemData, simulation: Simulation) -> None:
    terminal.say(problem.name, style="bold")
    for sentence in [*responses.answer(problem, simulation), *simulation.notes]:
        terminal.say(sentence)
    terminal.say_warnings(trust.warnings(problem, simulation.trust))
    terminal.say()
    names = site_names(problem)
    table = [
        [
            names[row["id"]],
            str(row["vehicles"]),
            "-" if row["busy"] is None else percent(row["busy"]),
            "-" if row["calls"] is None else amount(round(row["calls"])),
            "-" if row["mean_response"] is None else number(row["mean_response"]),
        ]
        for row in rows(response_tables.stations(problem, simulation))
    ]
    terminal.print_table(["Station", "Vehicles", "Busy", "Calls", "Mean (min)"], table, right=range(1, 5))


def show_fleet_sweep(problem: ProblemData, sweep: FleetSweep) -> None:
    terminal.say(problem.name, style="bold")
    for sentence in responses.curve(problem, sweep):
        terminal.say(sentence)
    terminal.say_warnings(trust.warnings(problem, trust.of_sweep(sweep)))
    terminal.say()
    header, table = response_tables.fleets_in_words(sweep)
    terminal.print_table(header, table, right=range(len(header)))
    for reason in dict.fromkeys(point.reason for point in sweep.points if point.reason):
        terminal.say(reason)
