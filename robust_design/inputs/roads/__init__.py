"""The `roads` key → a road network: edge lists, OpenStreetMap and GraphML."""

from robust_design.inputs.roads.reader import Roads, read_network

__all__ = ["Roads", "read_network"]
