"""A toll on each resource and period. Only `ascent` and `pricing` need Numba."""

TOLLS = "asco.formulations.tolls.ascent"
"""For `compiled_code`."""
