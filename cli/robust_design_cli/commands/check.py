"""`robust-design check`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from robust_design_cli import terminal
from robust_design_cli.options import Json, ProblemFile, Stations

if TYPE_CHECKING:
    from robust_design.inputs.check.findings import Facts, Findings, Range

_EXIT_STATUS = {"ok": 0, "bad_input": 2, "infeasible": 3}
_SOURCES = {"times": "from a table", "roads": "by road", "speed_kmh": "in straight lines"}


def check(
    problem: ProblemFile,
    stations: Stations = None,
    out: Annotated[
        Path | None, Option("--out", metavar="DIR", help="Draw the inputs on a map, in this folder.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Say what was read, and what looks wrong."""
    from robust_design.inputs.check.findings import inspect_problem

    inspection = inspect_problem(problem, stations)
    if out:
        from robust_design.report.pages.inputs_page import write_inspection

        terminal.tell(f"Wrote {', '.join(path.name for path in write_inspection(inspection, out))} to {out}.")
    show_findings(inspection.findings, as_json)


def show_findings(findings: "Findings", as_json: bool) -> None:
    """Ends in `typer.Exit`."""
    from robust_design.wording import counted

    if as_json:
        terminal.print_json(findings)
    else:
        if findings.problem:
            terminal.say(findings.problem.name, style="bold")
            for title, text in _rows(findings.problem):
                terminal.say(f"  {title:<10} {text}")
            terminal.say()
        for note in findings.notes:
            terminal.say(note)
    for warning in findings.warnings:
        terminal.warn(warning)
    for error in findings.errors:
        terminal.error(error)
    if not as_json and not findings.errors:
        warnings = f", {counted(len(findings.warnings), 'warning')}" if findings.warnings else ""
        terminal.say(f"\nNo errors{warnings}.", style="green")
    raise typer.Exit(_EXIT_STATUS[findings.status])


def _rows(facts: "Facts") -> Iterator[tuple[str, str]]:
    from robust_design.wording import counted, size

    unit = facts.unit
    yield "Stations", f"{facts.stations:,}"
    yield "Places", f"{facts.places:,}; weights {_span(facts.weights)}, {_number(facts.total_weight)} in all"
    roles = {"required": facts.required, "forbidden": facts.forbidden, "current": facts.current}
    yield ("Sites", "; ".join([f"{facts.sites:,}", *(f"{count:,} {role}" for role, count in roles.items() if count)]))
    if facts.lat and facts.lon:
        yield "Area", f"latitude {_span(facts.lat)}, longitude {_span(facts.lon)}"
    times = [f"{_span(facts.times)} {unit}, {_SOURCES[facts.source]}"] if facts.times else []
    times += [f"rounded to {facts.resolution:g} {unit}"] if facts.resolution else []
    times += [f"counted up to {_number(facts.max_time)} {unit}"] if facts.max_time else []
    yield "Times", "; ".join([*times, f"{counted(facts.pairs_without_route, 'pair')} without a route"])
    if roads := facts.network:
        largest = f", the largest of {counted(roads.largest_piece, 'node')}" if roads.pieces > 1 else ""
        yield (
            "Roads",
            f"{roads.nodes:,} nodes, {roads.arcs:,} one-way arcs; {counted(roads.pieces, 'piece')}{largest}",
        )
    kinds = ", ".join(f"{count:,} with {kind} changes" for kind, count in facts.scenarios_changing.items())
    yield (
        "Scenarios",
        f"base and {facts.scenarios - 1:,} more: {kinds}" if kinds else f"{facts.scenarios:,}, undisturbed",
    )
    for words in facts.hazards:
        yield "Hazard", words
    if facts.calls:
        yield "Calls", facts.calls
    if facts.response:
        yield "Response", facts.response
    yield "Memory", f"about {size(facts.memory_bytes)} for the data and one search"


def _span(values: "Range") -> str:
    return f"{_number(values.least)} to {_number(values.most)}"


def _number(value: float) -> str:
    return f"{value:.3g}" if abs(value) < 1 else f"{value:,.2f}".rstrip("0").removesuffix(".")
