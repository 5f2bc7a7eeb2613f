"""File formats: tables, layers and rasters, and the ids and coordinates in them."""
