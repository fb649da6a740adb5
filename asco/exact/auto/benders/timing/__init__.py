"""Exact timing: decides whether jobs can be scheduled at their chosen sites.

Every "impossible" from here is proved in whole numbers.
"""

import time

from asco.core.budget import Budget
from asco.core.options import OptionTable
from asco.exact.auto.benders.timing.branching import branch_on_handovers
from asco.exact.auto.benders.timing.handovers import Handovers, Timing

__all__ = ["Timing", "find_timing"]


def find_timing(budget: Budget, table: OptionTable, seconds: float) -> Timing:
    """Time every option of the table, which has one for each job."""
    deadline = time.monotonic() + min(seconds, budget.remaining())
    # CP-SAT is imported only when it is needed, since that takes longer than most solves.
    if not table.preemptive:
        from asco.exact.auto.benders.timing.one_piece import time_in_one_piece

        return time_in_one_piece(budget, table, deadline)
    handovers = Handovers(table)
    if (ranges := handovers.narrowed(handovers.widest)) is None:
        return "impossible"
    return branch_on_handovers(budget, handovers, ranges, deadline)
