"""Local search that may overload resources, at penalties that adapt. Its modules need Numba."""

from asco.core.options import OptionTable
from asco.heuristics.params import SOFT_CAPACITY

SOFT_CAPACITIES = "asco.heuristics.soft_capacities.search"
"""The module for `compiled_code` to load."""


def suits_soft_capacities(table: OptionTable) -> bool:
    """Whether time comes in slots that are few enough to be priced one by one.

    Where a few jobs hold most of the work, annealing does better unless the slots are very few.
    """
    if table.window_slots > SOFT_CAPACITY.most_slots:
        return False
    is_short = max(table.transfer.max(), table.compute.max()) <= SOFT_CAPACITY.longest_phase
    return bool(is_short) and (table.has_few_slots or not table.is_heavy_tailed)
