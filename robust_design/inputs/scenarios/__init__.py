"""Disruptions: the scenario table, read and written, and the `[[hazards]]` with their polygons and rasters."""
