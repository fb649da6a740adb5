"""Branches on the moments of hand-over. Its time does not depend on the number of ticks.

Each step times the transfers within the present ranges. If their ends overload a processor with
some jobs, then the first of those to start must start by their last deadline less all their work.
The search tries each of them as that one. Where the processor is divided, it halves the range of
one of them instead.

Hand-overs at whole ticks are enough in continuous time too. On one processor, the latest starts
that can be had together come from running the jobs backwards in some order of priority.
"""

import time
from collections import ChainMap
from collections.abc import Iterator
from functools import partial

from asco.bounds.configurations import Conflict
from asco.core.arrays import Ints
from asco.core.budget import Budget
from asco.core.overload import Overload
from asco.exact.auto.benders.timing.handovers import Handovers, Ranges, Timing
from asco.exact.auto.benders.timing.transfers import time_transfers


def branch_on_handovers(
    budget: Budget, handovers: Handovers, root: Ranges, deadline: float
) -> Timing:
    """Depth-first search from the `root`, which must be narrowed already."""
    stack, is_exhaustive = [iter([root])], True
    while stack:
        if (ranges := next(stack[-1], None)) is None:
            stack.pop()
            continue
        if time.monotonic() > deadline or budget.remaining() <= 0:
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
        on_site = partial(handovers.schedule_divided, budget, deadline)
        layouts = {site: on_site(site, ends) for site in handovers.divided}
        laid = [layout for layout in layouts.values() if isinstance(layout, dict)]
        if len(laid) == len(layouts):
            return handovers.plan(transfers.pieces(), dict(ChainMap(*laid)))
        conflicts = {site: own for site, own in layouts.items() if isinstance(own, Conflict)}
        if not any(isinstance(on_site(site, ranges.first), Conflict) for site in conflicts):
            jobs = [job for conflict in conflicts.values() for job in conflict.items]
            halves = _halves(handovers, ranges, ends, jobs)
            is_exhaustive &= bool(halves)
            stack.append(filter(None, map(handovers.narrowed, halves)))
    return "impossible" if is_exhaustive else "unknown"


def _split(overload: Overload, ranges: Ranges) -> tuple[int, list[int]]:
    """A moment, and the jobs of which one must hand over by then, the likeliest first."""
    demands = overload.demands
    moment = max(due for _, due, _, _ in demands) - sum(length for _, _, length, _ in demands)
    jobs = [job for *_, job in demands if ranges.first[job] <= moment]
    return moment, sorted(jobs, key=ranges.first.item)


def _halves(handovers: Handovers, ranges: Ranges, ends: Ints, jobs: list[int]) -> list[Ranges]:
    """Two branches that halve the range of the job whose transfer ends latest in its range."""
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
