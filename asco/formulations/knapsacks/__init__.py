"""A Lagrangian relaxation of slotted time that sees how jobs pack. Its modules need Numba."""

KNAPSACKS = "asco.formulations.knapsacks.relaxation"
"""For `compiled_code`."""
