"""The knapsack relaxation of slotted time, which sees how jobs pack. Its modules need Numba."""

KNAPSACKS = "asco.bounds.knapsacks.relaxation"
"""The module for `compiled_code` to load."""
