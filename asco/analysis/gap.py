"""How far a heuristic is from the best possible."""

from asco.analysis.gap_row import GapRow

__all__ = ["GapRow"]
