"""Results as sentences, tables, a map layer and a page."""

from robust_design.report.files.folder import (
    write_calibration,
    write_evaluation,
    write_result,
    write_simulation,
    write_sweep,
)

__all__ = ["write_calibration", "write_evaluation", "write_result", "write_simulation", "write_sweep"]
