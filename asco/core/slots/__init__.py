"""Slotted time as dense arrays, for compiled code. Only this module can do without Numba."""

import math

from asco.core.options import OptionTable

FEW_SLOTS = 60_000
"""So many option slots can be priced thousands of times in a second or two."""

_MOST_RESOURCE_SLOTS = 200_000


def option_slots(table: OptionTable) -> float:
    """The slots in all options' windows together; infinite where there are too many to lay out."""
    if table.clock.continuous or not len(table):
        return math.inf
    if 3 * table.site_count * int(table.due[table.job].max()) > _MOST_RESOURCE_SLOTS:
        return math.inf
    return float((table.due - table.release)[table.job].sum())
