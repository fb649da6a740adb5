"""What each job pays if it runs alone, at its best, under a toll on each resource and period.

A tick of compute costs an option its `share` of the processor's toll, plus its `draw` times the
rate of its curve.
"""

import math
from typing import NamedTuple

from asco.core.arrays import Floats, Ints
from asco.core.compiling import Records, compiled, inner


class Market(NamedTuple):
    """`heap` and `periods` are for scratch, with a row for each point."""

    jobs: Records
    options: Records
    points: Ints
    tolls: Floats
    rates: Floats
    heap: Records
    periods: Records
    in_pieces: bool


@compiled
def price_jobs(
    market: Market, order: Ints, used: Floats, bumps: Floats, every_option: bool
) -> None:
    """Sets the `price` of each of these jobs. Where that is below its `limit`, it takes its ticks.

    Each tick that is taken is added to what its `kind` of job has `used`, and raises its toll by
    `bumps` for the jobs after.
    """
    for number in order:
        job = market.jobs[number]
        _price_job(market, job, every_option)
        if job.price < job.limit:
            _take(market, job, used, bumps)


@inner
def _price_job(market: Market, job: Records, every_option: bool) -> None:
    """Sets its `price`, the `option` that has it, the period of its `handover`, and its `start`.

    A job's options ascend in `value`. Those that could be the best get their `toll`, or all do:
    what they pay beyond their `least` tariff. Both phases may use all of the period of the
    hand-over, unless that is a single slot.
    """
    job.price = math.inf
    for at in range(job.first_option, job.end_option):
        option = market.options[at]
        if option.value >= job.price and not every_option:
            break
        if market.in_pieces or not option.compute:
            _price_pieces(market, job, option)
        else:
            _price_one_piece(market, job, option)
        handover, paid = _least_toll(market, job, option)
        option.toll = paid - option.least
        if option.value + option.toll < job.price:
            job.price, job.option, job.handover = option.value + option.toll, at, handover
            job.start = market.periods[_computes_from(market, job, option, handover)].start


@inner
def _take(market: Market, job: Records, used: Floats, bumps: Floats) -> None:
    points, tolls, heap, option = (
        market.points,
        market.tolls,
        market.heap,
        market.options[job.option],
    )
    for phase in range(2):
        one, other = (job.uplink, option.downlink) if phase == 0 else (option.processor, -1)
        if phase == 0:
            first, end, length = job.first_period, job.handover + 1, option.transfer
            opens, closes, share = job.release, job.due - option.compute, 1.0
        else:
            first, end = _computes_from(market, job, option, job.handover), job.end_period
            opens, closes, length = job.release + option.transfer, job.due, option.compute
            share = option.share
            if not market.in_pieces:
                opens, closes = job.start, job.start + length
        size, held = 0, 0
        for period in range(first, end if length else first):
            room = min(points[period + 1], closes) - max(points[period], opens)
            if room > 0:
                toll = tolls[one, period] + tolls[other, period]
                toll = _tick(market, option, period) if phase else toll
                size, held, _ = _offer(heap, size, held, 0.0, length, toll, room, period)
        for at in range(size):
            period, load = heap[at].period, share * heap[at].ticks
            for resource in (one, other):
                if resource >= 0:
                    used[job.kind, resource, period] += load
                    tolls[resource, period] += load * bumps[resource, period]


@inner
def _tick(market: Market, option: Records, period: int) -> float:
    toll, rate = market.tolls[option.processor, period], market.rates[option.curve, period]
    return float(option.share * toll + option.draw * rate)


@inner
def _price_pieces(market: Market, job: Records, option: Records) -> None:
    """Sets `paid`: the least price of the compute from each period on."""
    points, size, held, total = market.points, 0, 0, 0.0
    market.periods[job.end_period].paid = math.inf if option.compute else 0.0
    for period in range(job.end_period - 1, job.first_period - 1, -1):
        room = min(points[period + 1], job.due) - max(points[period], job.release + option.transfer)
        if room > 0 and option.compute:
            toll, length = _tick(market, option, period), option.compute
            size, held, total = _offer(market.heap, size, held, total, length, toll, room, period)
        market.periods[period].paid = total if held >= option.compute else math.inf


@inner
def _price_one_piece(market: Market, job: Records, option: Records) -> None:
    """Sets `paid` and `start` likewise. The piece slides back from one point to the next."""
    points, periods, opens = market.points, market.periods, job.release + option.transfer
    start, end, total, least, best = job.due, job.due, 0.0, math.inf, job.due
    tail = head = job.end_period - 1
    periods[job.end_period].paid = math.inf
    while tail >= job.first_period:
        if end - start == option.compute and total < least:
            least, best = total, start
        if start <= max(points[tail], opens):
            periods[tail].paid, periods[tail].start, tail = least, best, tail - 1
        elif end - start < option.compute:
            step = start - max(points[tail], end - option.compute)
            start, total = start - step, total + step * _tick(market, option, tail)
        else:
            head -= 1 if end <= points[head] else 0
            step = min(start - max(points[tail], opens), end - points[head])
            total += step * (_tick(market, option, tail) - _tick(market, option, head))
            start, end = start - step, end - step


@inner
def _least_toll(market: Market, job: Records, option: Records) -> tuple[int, float]:
    """The best period for the hand-over, and what both phases then pay."""
    points, tolls = market.points, market.tolls
    if not option.transfer:
        return job.first_period, market.periods[job.first_period].paid
    size, held, total, least, handover = 0, 0, 0.0, math.inf, job.first_period
    for period in range(job.first_period, job.end_period):
        room = min(points[period + 1], job.due - option.compute) - max(points[period], job.release)
        if room <= 0:
            break
        toll, length = tolls[job.uplink, period] + tolls[option.downlink, period], option.transfer
        size, held, total = _offer(market.heap, size, held, total, length, toll, room, period)
        both = total + market.periods[_computes_from(market, job, option, period)].paid
        if held >= option.transfer and both < least:
            least, handover = both, period
    return handover, least


@inner
def _computes_from(market: Market, job: Records, option: Records, handover: int) -> int:
    is_slot = job.has_slots and market.points[handover + 1] - market.points[handover] == 1
    return handover + (1 if option.transfer and is_slot else 0)


@inner
def _offer(
    heap: Records, size: int, held: int, total: float, length: int, toll: float, room: int, at: int
) -> tuple[int, int, float]:
    """Keeps the cheapest `length` ticks of those offered, in a heap with the dearest first.

    Gives the heap's new size, and the ticks and the toll that it holds.
    """
    if held >= length and toll >= heap[0].toll:
        return size, held, total
    ticks, hole = min(room, length), size
    while hole and heap[(hole - 1) >> 1].toll < toll:
        _move(heap, (hole - 1) >> 1, hole)
        hole = (hole - 1) >> 1
    heap[hole].toll, heap[hole].ticks, heap[hole].period = toll, ticks, at
    size, held, total = size + 1, held + ticks, total + toll * ticks
    while held > length:
        dearest = heap[0]
        if dearest.ticks > held - length:
            dearest.ticks -= held - length
            return size, length, total - dearest.toll * (held - length)
        size, held, hole = size - 1, held - dearest.ticks, 0
        total -= dearest.toll * dearest.ticks
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            child += 1 if child + 1 < size and heap[child + 1].toll > heap[child].toll else 0
            if heap[child].toll <= heap[size].toll:
                break
            _move(heap, child, hole)
            hole = child
        _move(heap, size, hole)
    return size, held, total


@inner
def _move(heap: Records, source: int, target: int) -> None:
    old, new = heap[source], heap[target]
    new.toll, new.ticks, new.period = old.toll, old.ticks, old.period
