"""report.html for `calibrate`."""

from robust_design.model.problem import ProblemData
from robust_design.report.pages.provenance import simulation_provenance
from robust_design.report.pages.rendering import render
from robust_design.report.pages.validation import validation_charts, validation_section
from robust_design.report.tables import comparisons
from robust_design.report.text import calibration as words
from robust_design.simulation.calibration.records import Calibration


def calibration_page(problem: ProblemData, calibration: Calibration) -> str:
    options = {"--thresholds": ",".join(calibration.validation.within) or None, "--seed": calibration.seed}
    header, values = comparisons.model_values(calibration.response)
    return render(
        "calibration.html",
        problem=problem,
        result=calibration,
        sentences=words.answer(calibration),
        warnings=words.warnings(calibration),
        check=validation_section(problem, calibration.validation),
        charts=validation_charts(calibration.validation),
        header=header,
        values=values,
        run=simulation_provenance(problem, "calibrate", options, []),
    )
