"""Decides whether jobs can be timed at their chosen sites.

Every "impossible" from here is proved in whole numbers.
"""

import time

from asco.core.budget import Budget
from asco.core.options import OptionTable
from asco.exact.auto.timing.branching import branch_on_handovers
from asco.exact.auto.timing.ranges import Busy, Handovers, Timing

__all__ = ["Busy", "Timing", "find_timing"]

_NODES_BEFORE_SLOTS = 10


def find_timing(budget: Budget, table: OptionTable, busy: Busy, seconds: float) -> Timing:
    """Time every option of the table, which has one a job, around the `busy` time."""
    deadline = time.monotonic() + min(seconds, budget.remaining())
    # CP-SAT is imported only when it is needed, since that takes longer than most solves.
    if not table.preemptive:
        from asco.exact.auto.timing.one_piece import time_in_one_piece

        return time_in_one_piece(budget, table, busy, deadline)
    handovers = Handovers(table, busy)
    if (ranges := handovers.narrowed(handovers.widest)) is None:
        return "impossible"
    if not handovers.has_few_slots:
        return branch_on_handovers(budget, handovers, ranges, deadline)
    timing = branch_on_handovers(budget, handovers, ranges, deadline, _NODES_BEFORE_SLOTS)
    if timing != "unknown" or time.monotonic() >= deadline:
        return timing
    from asco.exact.auto.timing.slots import time_slot_by_slot

    return time_slot_by_slot(budget, handovers, ranges, deadline)
