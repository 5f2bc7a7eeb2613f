import io

import pytest
from rich.console import Console
from robust_design_cli import terminal

HEADER = ["Scenario", "Total", "Mean time (min)", "Longest"]
ROWS = [["Fire at the Ružomberok station", "3,623,615", "7.28", "35.92"], ["base", "2,903,904", "5.83", "9"]]


@pytest.mark.parametrize("width", [20, 35, 38, 50, 80])
def test_a_narrow_terminal_breaks_no_word_or_number(monkeypatch, width):
    screen = io.StringIO()
    console = Console(file=screen, force_terminal=True, color_system=None, width=width, height=25)
    monkeypatch.setattr(terminal, "console", lambda: console)
    terminal.print_table(HEADER, ROWS, right=[1, 2, 3])
    assert all(word in screen.getvalue() for row in [HEADER, *ROWS] for word in " ".join(row).split())
    assert max(map(len, screen.getvalue().splitlines())) <= width


def test_a_pipe_gets_one_line_for_each_row(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    terminal.print_table(HEADER, ROWS)
    assert len(capsys.readouterr().out.splitlines()) == 3
