"""The files of `--out`."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from types import UnionType

from robust_design.context import check_is_problem
from robust_design.errors import InputError, RobustDesignError
from robust_design.files import replace_file
from robust_design.model.problem import ProblemData
from robust_design.questions.evaluate.records import Evaluation
from robust_design.report.files import geopackage
from robust_design.report.files.calibrated import calibrated_file, is_a_users_problem
from robust_design.report.files.geojson import geojson_text
from robust_design.report.files.named import with_named_scenarios
from robust_design.report.pages.calibration_page import calibration_page
from robust_design.report.pages.design_page import design_page
from robust_design.report.pages.simulation_page import fleet_sweep_page, simulation_page
from robust_design.report.pages.sweep_page import sweep_page
from robust_design.report.tables import columns, response_tables, standards
from robust_design.report.tables.outcome import Outcome
from robust_design.result import Result, Sweep
from robust_design.simulation.calibration.records import Calibration
from robust_design.simulation.records import FleetSweep, Simulation
from robust_design.spreadsheet import csv_text

# Each file's name and text, made one at a time so that the JSON is safe on disk before anything can fail.
Files = Iterator[tuple[str, str | bytes | None]]


def write_result(problem: ProblemData, result: Result, folder: Path | str) -> list[Path]:
    """Write result.json, the tables, the map layer and report.html, and return their paths."""
    return _write_all(problem, _design_files(problem, result), Path(folder))


def write_evaluation(problem: ProblemData, evaluation: Evaluation, folder: Path | str) -> list[Path]:
    """Write the same files as `write_result`, with the evaluation's further figures."""
    return _write_all(problem, _design_files(problem, evaluation), Path(folder))


def write_simulation(problem: ProblemData, simulation: Simulation, folder: Path | str) -> list[Path]:
    """Write result.json, the tables and report.html for `simulate` or `fleet`, and return their paths."""
    return _write_all(problem, _simulation_files(problem, simulation), Path(folder))


def write_calibration(problem: ProblemData, calibration: Calibration, folder: Path | str) -> list[Path]:
    """Write result.json, the calibrated problem.toml and report.html, and return their paths."""
    return write_calibration_of(problem, calibration, Path(folder), None)


def write_calibration_of(problem: ProblemData, calibration: Calibration, folder: Path, rest: str | None) -> list[Path]:
    """`rest` is the problem file's text without a model, if it is not to be read from the file."""
    return _write_all(problem, _calibration_files(problem, calibration, folder, rest), folder)


def write_sweep(problem: ProblemData, sweep: Sweep | FleetSweep, folder: Path | str) -> list[Path]:
    """Write sweep.json, sweep.csv and report.html, and return their paths."""
    return _write_all(problem, _sweep_files(problem, sweep), Path(folder))


def _design_files(problem: ProblemData, result: Result | Evaluation) -> Files:
    _check(problem, result, Result | Evaluation, "solve, relocate or evaluate")
    problem = with_named_scenarios(problem, result)
    yield "result.json", result.model_dump_json(indent=2) + "\n"
    outcome = Outcome(problem, result)
    yield "stations.csv", csv_text(columns.stations(outcome))
    yield "assignments.csv", csv_text(columns.assignments(outcome))
    yield "totals.csv", csv_text(columns.totals(outcome))
    if districts := standards.districts(outcome):
        yield "districts.csv", csv_text(districts)
    yield "design.geojson", geojson_text(outcome) if outcome.has_coordinates else None
    has_layers = outcome.has_coordinates and geopackage.can_write()
    yield "design.gpkg", geopackage.geopackage_bytes(outcome) if has_layers else None
    yield "report.html", design_page(outcome)


def _simulation_files(problem: ProblemData, simulation: Simulation) -> Files:
    _check(problem, simulation, Simulation, "simulate or fleet")
    if not (set(simulation.vehicles) <= set(problem.sites.ids) and set(simulation.by_place) <= set(problem.places.ids)):
        raise InputError("This answer has sites or places that the problem has not. Pass the problem that it is of.")
    yield "result.json", simulation.model_dump_json(indent=2) + "\n"
    yield "stations.csv", csv_text(response_tables.stations(problem, simulation))
    yield "responses.csv", csv_text(response_tables.places(problem, simulation))
    yield "hours.csv", csv_text(response_tables.hours(simulation))
    yield "report.html", simulation_page(problem, simulation)


def _calibration_files(problem: ProblemData, calibration: Calibration, folder: Path, rest: str | None) -> Files:
    _check(problem, calibration, Calibration, "calibrate")
    if not set(calibration.validation.by_area) <= set(problem.sites.ids):
        raise InputError("This answer has sites that the problem has not. Pass the problem that it is of.")
    yield "result.json", calibration.model_dump_json(indent=2) + "\n"
    yield calibrated_file(problem, calibration, folder, rest)
    yield "report.html", calibration_page(problem, calibration)


def _sweep_files(problem: ProblemData, sweep: Sweep | FleetSweep) -> Files:
    _check(problem, sweep, Sweep | FleetSweep, "sweep")
    yield "sweep.json", sweep.model_dump_json(indent=2) + "\n"
    if isinstance(sweep, FleetSweep):
        yield "sweep.csv", csv_text(response_tables.fleets(sweep))
        yield "report.html", fleet_sweep_page(problem, sweep)
        return
    problem = with_named_scenarios(problem, sweep)
    yield "sweep.csv", csv_text(columns.sweep_points(problem, sweep))
    yield "report.html", sweep_page(problem, sweep)


def _check(problem: object, answer: object, kind: type | UnionType, source: str) -> None:
    check_is_problem(problem)
    if not isinstance(answer, kind):
        raise InputError(f"The answer to write is a {type(answer).__name__}. Pass what {source} returned.")


def _write_all(problem: ProblemData, files: Iterable[tuple[str, str | bytes | None]], folder: Path) -> list[Path]:
    inputs = {file.resolve() for file in problem.files}
    written, faults = [], []
    for name, text in files:
        path = folder / name
        # A planner's own stations.csv may lie in the folder that they chose.
        while path.resolve() in inputs or is_a_users_problem(path):
            path = path.with_suffix(f".out{path.suffix}")
        try:
            if text is None:
                path.unlink(missing_ok=True)  # An earlier run's file would pass for this one's.
            else:
                replace_file(path, text)
                written.append(path)
        except OSError as error:
            # One file that Excel holds open must not cost the others.
            faults.append((path.name, error.strerror))
    if faults:
        raise RobustDesignError(
            f"Could not write {', '.join(name for name, _ in faults)} in {folder}: {faults[0][1]}. "
            "Close any program that has the files open, free some space, or choose another folder."
        )
    return written
