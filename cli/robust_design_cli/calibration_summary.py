"""The answer of `calibrate` on the terminal."""

from robust_design.model.problem import ProblemData
from robust_design.report.tables import comparisons
from robust_design.report.text import calibration as words
from robust_design.simulation.calibration.records import Calibration
from robust_design_cli import terminal


def show_calibration(problem: ProblemData, calibration: Calibration) -> None:
    terminal.say(problem.name, style="bold")
    for sentence in words.answer(calibration):
        terminal.say(sentence)
    terminal.say_warnings(words.warnings(calibration))
    by_priority = comparisons.breakdowns(problem, calibration.validation)[0]
    for header, rows in (comparisons.in_words(by_priority), comparisons.model_values(calibration.response)):
        terminal.say()
        terminal.print_table(header, rows, right=range(1, len(header)))
    terminal.say("\nWhat was assumed:")
    for assumption in calibration.assumptions:
        terminal.say(f"- {assumption}")
    terminal.say("\nTo use the model, give other commands the problem file that --out writes.", style="dim")
