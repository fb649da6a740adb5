"""Searches the hand-overs, in whole numbers and at a cost that ignores the number of ticks.

Each step times the transfers within the present ranges. If their ends overload a processor with
some jobs, then the first of those to start must start by their last deadline less all their work.
The search tries each of them as that one. Where the processor is divided, it halves the range of
one of them instead.

Hand-overs at whole ticks are enough in continuous time too. On one processor, the latest starts
that can be had together come from running the jobs backwards in some order of priority.
"""

import math
import time
from collections import ChainMap
from collections.abc import Iterator

from asco.core.arrays import Ints
from asco.core.budget import Budget
from asco.core.overload import Overload
from asco.exact.auto.timing.ranges import Handovers, Ranges, Timing
from asco.exact.auto.timing.sharing import Crowd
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
        if splits:
            moment, jobs = min(splits, key=lambda split: len(split[1]))
            stack.append(_children(handovers, ranges, moment, jobs))
            continue
        layouts = {
            site: handovers.share_out(budget, site, ends, deadline) for site in handovers.divided
        }
        laid = [layout for layout in layouts.values() if isinstance(layout, dict)]
        if len(laid) == len(layouts):
            return handovers.plan(transfers.pieces(), dict(ChainMap(*laid)))
        crowds = {site: own for site, own in layouts.items() if isinstance(own, Crowd)}
        at_best = (handovers.share_out(budget, site, ranges.first, deadline) for site in crowds)
        if not any(isinstance(layout, Crowd) for layout in at_best):
            jobs = [job for crowd in crowds.values() for job in crowd.options]
            halves = _halves(handovers, ranges, ends, jobs)
            is_exhaustive &= bool(halves)
            stack.append(filter(None, map(handovers.narrowed, halves)))
    return "impossible" if is_exhaustive else "unknown"


def _split(overload: Overload, ranges: Ranges) -> tuple[int, list[int]]:
    """A moment, and the jobs of which one must hand over by then, the likeliest first."""
    demands = overload.demands
    moment = max(due for _, due, _, _ in demands) - sum(length for _, _, length, _ in demands)
    jobs = [job for *_, job in demands if job >= 0 and ranges.first[job] <= moment]
    return moment, sorted(jobs, key=ranges.first.item)


def _halves(handovers: Handovers, ranges: Ranges, ends: Ints, jobs: list[int]) -> list[Ranges]:
    """One of these jobs hands over well before its transfer now ends, or it does not."""
    job = max(jobs, key=(ends - ranges.first).item, default=None)
    shared = int(handovers.table.clock.continuous)  # A hand-over may then lie between two ticks.
    if job is None or ends[job] - ranges.first[job] <= shared:
        return []
    first, last = ranges.first.copy(), ranges.last.copy()
    last[job] = (ranges.first[job] + ends[job]) // 2
    first[job] = last[job] + 1 - shared
    return [Ranges(ranges.first, last), Ranges(first, ranges.last)]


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
