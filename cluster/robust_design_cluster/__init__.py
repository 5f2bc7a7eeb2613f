"""Ray as a task grid, job submission and Prometheus metrics."""
