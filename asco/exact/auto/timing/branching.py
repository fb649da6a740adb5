"""Searches the hand-overs, in whole numbers and at a cost that ignores the number of ticks.

Each step times the transfers within the present ranges. If their ends overload a processor with
some jobs, then the first of those to start must start by their last deadline less all their work.
The search tries each of them as that one.

Hand-overs at whole ticks are enough in continuous time too. On one processor, the latest starts
that can be had together come from running the jobs backwards in some order of priority.
"""

import math
import time
from collections.abc import Iterator

from asco.core.budget import Budget
from asco.core.overload import Overload
from asco.exact.auto.timing.ranges import Handovers, Ranges, Timing
from asco.exact.auto.timing.transfers import time_transfers


def branch_on_handovers(
    budget: Budget, handovers: Handovers, root: Ranges, deadline: float, nodes: float = math.inf
) -> Timing:
    """`root` must be narrowed already."""
    stack, is_exhaustive = [iter([root])], True
    while stack:
        if (ranges := next(stack[-1], None)) is None:
            stack.pop()
            continue
        if (nodes := nodes - 1) < 0 or time.monotonic() > deadline or budget.remaining() <= 0:
            return "unknown"
        transfers = time_transfers(budget, handovers, ranges.last, deadline)
        if isinstance(transfers, str):
            is_exhaustive &= transfers == "impossible"
            continue
        ends = ranges.first.copy()
        ends[list(transfers.ends)] = list(transfers.ends.values())
        splits = [_split(overload, ranges) for overload in handovers.overloads(ends)]
        if not splits:
            return handovers.plan(transfers.pieces())
        stack.append(_children(handovers, ranges, *min(splits, key=lambda split: len(split[1]))))
    return "impossible" if is_exhaustive else "unknown"


def _split(overload: Overload, ranges: Ranges) -> tuple[int, list[int]]:
    """A moment, and the jobs of which one must hand over by then, the likeliest first."""
    demands = overload.demands
    moment = max(due for _, due, _, _ in demands) - sum(length for _, _, length, _ in demands)
    jobs = [job for *_, job in demands if job >= 0 and ranges.first[job] <= moment]
    return moment, sorted(jobs, key=ranges.first.item)


def _children(
    handovers: Handovers, ranges: Ranges, moment: int, jobs: list[int]
) -> Iterator[Ranges]:
    first = ranges.first.copy()
    for job in jobs:
        last = ranges.last.copy()
        last[job] = moment
        if (child := handovers.narrowed(Ranges(first, last))) is not None:
            yield child
        first[job] = moment + 1
