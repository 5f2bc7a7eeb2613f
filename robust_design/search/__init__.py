"""The compiled search: lists, swaps, Lagrangian bound, fixing and branching."""
