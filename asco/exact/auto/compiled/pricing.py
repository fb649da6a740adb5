"""What each job pays if it runs alone, at its best, under a toll on each resource and period."""

import math

from asco.core.arrays import Floats, Ints
from asco.exact.auto.compiled import Records, compiled, inner


@compiled
def price_jobs(
    jobs: Records,
    options: Records,
    points: Ints,
    tolls: Floats,
    heap: Floats,
    paid: Floats,
    every_option: bool,
) -> None:
    """Sets each job's `price`, the `option` that has it, and the period of its `handover`.

    A job's options ascend in `value`. Those that could be the best get their `toll`, or all do.
    Both phases may use all of the period of the hand-over, unless that is a single slot.
    """
    for job in jobs:
        job.price = math.inf
        for at in range(job.first_option, job.end_option):
            option = options[at]
            if option.value >= job.price and not every_option:
                break
            option.toll, handover = _least_toll(job, option, points, tolls, heap, paid)
            if option.value + option.toll < job.price:
                job.price, job.option, job.handover = option.value + option.toll, at, handover


@compiled
def add_usage(
    jobs: Records, options: Records, points: Ints, tolls: Floats, heap: Floats, used: Floats
) -> None:
    """Adds the ticks that each job which `is_taken` holds in its cheapest way to run."""
    for job in jobs:
        if not job.is_taken:
            continue
        option = options[job.option]
        for phase in range(2):
            one, other = (job.uplink, option.downlink) if phase == 0 else (option.processor, -1)
            if phase == 0:
                first, end, length = job.first_period, job.handover + 1, option.transfer
                opens, closes = job.release, job.due - option.compute
            else:
                first, end, length = job.handover, job.end_period, option.compute
                opens, closes = job.release + option.transfer, job.due
                first += 1 if option.transfer and _is_slot(job, points, job.handover) else 0
            size, held = 0, 0.0
            for period in range(first, end if length else first):
                room = min(points[period + 1], closes) - max(points[period], opens)
                if room > 0:
                    toll = tolls[one, period] + tolls[other, period]
                    size, held, _ = _offer(heap, size, held, 0.0, length, toll, room, period)
            for at in range(size):
                used[one, int(heap[at, 2])] += heap[at, 1]
                used[other, int(heap[at, 2])] += heap[at, 1]


@inner
def _least_toll(
    job: Records, option: Records, points: Ints, tolls: Floats, heap: Floats, paid: Floats
) -> tuple[float, int]:
    """`paid` gets the least toll of the compute from each period on. The last tolls are all 0."""
    size, held, total = 0, 0.0, 0.0
    paid[job.end_period] = math.inf if option.compute else 0.0
    for period in range(job.end_period - 1, job.first_period - 1, -1):
        room = min(points[period + 1], job.due) - max(points[period], job.release + option.transfer)
        if room > 0 and option.compute:
            toll = tolls[option.processor, period]
            size, held, total = _offer(heap, size, held, total, option.compute, toll, room, period)
        paid[period] = total if held >= option.compute * (1 - 1e-12) else math.inf
    if not option.transfer:
        return paid[job.first_period], job.first_period
    size, held, total, least, handover = 0, 0.0, 0.0, math.inf, job.first_period
    for period in range(job.first_period, job.end_period):
        room = min(points[period + 1], job.due - option.compute) - max(points[period], job.release)
        if room <= 0:
            break
        toll = tolls[job.uplink, period] + tolls[option.downlink, period]
        size, held, total = _offer(heap, size, held, total, option.transfer, toll, room, period)
        both = total + paid[period + 1 if _is_slot(job, points, period) else period]
        if held >= option.transfer * (1 - 1e-12) and both < least:
            least, handover = both, period
    return least, handover


@inner
def _is_slot(job: Records, points: Ints, period: int) -> bool:
    return bool(job.has_slots and points[period + 1] - points[period] == 1)


@inner
def _offer(
    heap: Floats, size: int, held: float, total: float, length: int, toll: float, room: int, at: int
) -> tuple[int, float, float]:
    """Keeps the cheapest `length` ticks of those offered, as (toll, ticks, period), dearest first.

    Gives the heap's new size, and the ticks and the toll that it holds.
    """
    if held >= length and toll >= heap[0, 0]:
        return size, held, total
    ticks, hole = float(min(room, length)), size
    while hole and heap[(hole - 1) >> 1, 0] < toll:
        _move(heap, (hole - 1) >> 1, hole)
        hole = (hole - 1) >> 1
    heap[hole, 0], heap[hole, 1], heap[hole, 2] = toll, ticks, at
    size, held, total = size + 1, held + ticks, total + toll * ticks
    while held > length:
        if heap[0, 1] > held - length:
            heap[0, 1] -= held - length
            return size, float(length), total - heap[0, 0] * (held - length)
        size, held, total, hole = size - 1, held - heap[0, 1], total - heap[0, 0] * heap[0, 1], 0
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            child += 1 if child + 1 < size and heap[child + 1, 0] > heap[child, 0] else 0
            if heap[child, 0] <= heap[size, 0]:
                break
            _move(heap, child, hole)
            hole = child
        _move(heap, size, hole)
    return size, held, total


@inner
def _move(heap: Floats, source: int, target: int) -> None:
    for column in range(3):
        heap[target, column] = heap[source, column]
