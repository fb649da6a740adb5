"""Large neighbourhood search by ruin and recreate, under annealing. Its modules need Numba."""

ANNEALING_CODE = "asco.heuristics.annealing.search"
"""The module for `compiled_code` to load."""
