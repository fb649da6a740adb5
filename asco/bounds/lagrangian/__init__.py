"""The Lagrangian relaxation of all capacities. Its modules need Numba."""

LAGRANGIAN = "asco.bounds.lagrangian.relaxation"
"""The module for `compiled_code` to load."""
