"""GIS files: layers in each format, loose or zipped, and the shapes of any table's rows.

`read_table` reads a layer as a table, whose `geometry.shapes()` are Shapely's, in longitude and latitude.
"""

from robust_design.inputs.formats.layers.geometry import Geometry
from robust_design.inputs.formats.layers.layer import Layer
from robust_design.inputs.formats.layers.reader import is_layer, read_layer

__all__ = ["Geometry", "Layer", "is_layer", "read_layer"]
