"""Ray as a grid for the library's tasks, job submission, and metrics."""

from robust_design_cluster.grid import open_grid

__all__ = ["open_grid"]
