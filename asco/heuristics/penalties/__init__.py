"""Local search that may overload resources, at penalties that adapt. Its modules need Numba."""

from asco.core.options import OptionTable
from asco.core.slots import FEW_SLOTS, option_slots

PENALTIES = "asco.heuristics.penalties.search"
"""For `compiled_code`."""

_MOST_OPTION_SLOTS, _LONGEST_PHASE = 30_000_000, 200


def suits_penalties(table: OptionTable) -> bool:
    """Whether time comes in slots that are few enough to be priced one by one.

    Where a few jobs hold most of the work, tolls and annealing do better unless the slots are few.
    """
    if option_slots(table) > (FEW_SLOTS if table.is_heavy_tailed else _MOST_OPTION_SLOTS):
        return False
    return bool(max(table.transfer.max(), table.compute.max()) <= _LONGEST_PHASE)


def is_packed_in_slots(table: OptionTable) -> bool:
    """Whether such slots differ in price, or are shared by jobs that also need the ports."""
    is_tied = table.tariff is not None or (table.is_divided and table.transfer.any())
    return bool(is_tied) and suits_penalties(table)
