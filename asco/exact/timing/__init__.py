"""Decides whether jobs can be timed at their chosen sites.

Every "impossible" from here is proved in whole numbers.
"""

import time

from asco.exact.timing.branching import branch_on_handovers
from asco.exact.timing.handovers import Busy, Handovers, Timing
from asco.options import OptionTable
from asco.search import Search

__all__ = ["Busy", "Timing", "find_timing"]

_NODES_BEFORE_SLOTS = 20


def find_timing(search: Search, table: OptionTable, busy: Busy, seconds: float) -> Timing:
    """Time every option of the table, which has one a job, around the `busy` time."""
    deadline = time.monotonic() + min(seconds, search.remaining())
    # CP-SAT is imported only when it is needed, since that takes longer than most solves.
    if not table.preemptive:
        from asco.exact.timing.one_piece import time_in_one_piece

        return time_in_one_piece(search, table, busy, deadline)
    handovers = Handovers(table, busy)
    if (ranges := handovers.narrowed(handovers.widest)) is None:
        return "impossible"
    if not handovers.has_few_slots:
        return branch_on_handovers(search, handovers, ranges, deadline)
    timing = branch_on_handovers(search, handovers, ranges, deadline, _NODES_BEFORE_SLOTS)
    if timing != "unknown":
        return timing
    from asco.exact.timing.slots import time_slot_by_slot

    return time_slot_by_slot(search, handovers, ranges, deadline)
