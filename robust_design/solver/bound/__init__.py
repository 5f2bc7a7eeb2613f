"""The Lagrangian bound. `lagrangian.py` is its Python side; `gather.py` sets up a node, and `volume.py` raises it."""
