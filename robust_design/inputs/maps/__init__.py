"""The `roads` key → a road network: edge lists, OpenStreetMap and GraphML."""

from robust_design.inputs.maps.reader import Roads, read_network
from robust_design.inputs.maps.spec import RoadsSpec

__all__ = ["Roads", "RoadsSpec", "read_network"]
