"""The Lagrangian subproblem: each job's cheapest site, hand-over and ticks, if it ran alone.

A tick of compute costs an option its `share` of the processor's price, plus its `draw` times the
rate of its curve. A tick of transfer costs the prices of both ports.
"""

import math
from typing import NamedTuple

from asco.core.arrays import Floats, Ints
from asco.core.compiling import Records, compiled, inner
from asco.core.kernels.cheapest_ticks import keep_cheapest


class PricingProblem(NamedTuple):
    """The jobs, and `prices` by resource and period. `heap` and `periods` are working space."""

    jobs: Records
    options: Records
    points: Ints
    prices: Floats
    rates: Floats
    heap: Records
    periods: Records
    in_pieces: bool


@compiled
def price_jobs(
    problem: PricingProblem, order: Ints, used: Floats, bumps: Floats, every_option: bool
) -> None:
    """Sets the `price` of each of these jobs. Where that is below its `limit`, it takes its ticks.

    Each tick that is taken is added to what its size class has `used`, and raises its price by
    `bumps` for the jobs after.
    """
    for number in order:
        job = problem.jobs[number]
        _price_job(problem, job, every_option)
        if job.price < job.limit:
            _take(problem, job, used, bumps)


@inner
def _price_job(problem: PricingProblem, job: Records, every_option: bool) -> None:
    """Sets the job's `price`, its best `option`, the period of its `handover`, and its `start`.

    Options ascend in `value`. Those that could be the best, or else all, get their `payment`: what
    they pay beyond their `least` tariff. Both phases may use all of the period of the
    hand-over, unless that is a single slot.
    """
    job.price = math.inf
    for at in range(job.first_option, job.end_option):
        option = problem.options[at]
        if option.value >= job.price and not every_option:
            break
        if problem.in_pieces or not option.compute:
            _price_pieces(problem, job, option)
        else:
            _price_one_piece(problem, job, option)
        handover, paid = _best_handover(problem, job, option)
        option.payment = paid - option.least
        if option.value + option.payment < job.price:
            job.price, job.option, job.handover = option.value + option.payment, at, handover
            job.start = problem.periods[_computes_from(problem, job, option, handover)].start


@inner
def _take(problem: PricingProblem, job: Records, used: Floats, bumps: Floats) -> None:
    points, prices, heap = problem.points, problem.prices, problem.heap
    option = problem.options[job.option]
    for phase in range(2):
        one, other = (job.uplink, option.downlink) if phase == 0 else (option.processor, -1)
        if phase == 0:
            first, end, length = job.first_period, job.handover + 1, option.transfer
            opens, closes, share = job.release, job.due - option.compute, 1.0
        else:
            first, end = _computes_from(problem, job, option, job.handover), job.end_period
            opens, closes, length = job.release + option.transfer, job.due, option.compute
            share = option.share
            if not problem.in_pieces:
                opens, closes = job.start, job.start + length
        size, held = 0, 0
        for period in range(first, end if length else first):
            room = min(points[period + 1], closes) - max(points[period], opens)
            if room > 0:
                price = prices[one, period] + prices[other, period]
                price = _tick(problem, option, period) if phase else price
                size, held, _ = keep_cheapest(heap, size, held, 0.0, length, price, room, period)
        for at in range(size):
            period, load = heap[at].period, share * heap[at].ticks
            for resource in (one, other):
                if resource >= 0:
                    used[job.size_class, resource, period] += load
                    prices[resource, period] += load * bumps[resource, period]


@inner
def _tick(problem: PricingProblem, option: Records, period: int) -> float:
    price, rate = problem.prices[option.processor, period], problem.rates[option.curve, period]
    return float(option.share * price + option.draw * rate)


@inner
def _price_pieces(problem: PricingProblem, job: Records, option: Records) -> None:
    """Sets `paid`: the least price of the compute from each period on."""
    points, heap, size, held, total = problem.points, problem.heap, 0, 0, 0.0
    problem.periods[job.end_period].paid = math.inf if option.compute else 0.0
    for period in range(job.end_period - 1, job.first_period - 1, -1):
        room = min(points[period + 1], job.due) - max(points[period], job.release + option.transfer)
        if room > 0 and option.compute:
            price, length = _tick(problem, option, period), option.compute
            size, held, total = keep_cheapest(heap, size, held, total, length, price, room, period)
        problem.periods[period].paid = total if held >= option.compute else math.inf


@inner
def _price_one_piece(problem: PricingProblem, job: Records, option: Records) -> None:
    """Sets `paid` and its `start` for one piece, which slides back from point to point."""
    points, periods, opens = problem.points, problem.periods, job.release + option.transfer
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
            start, total = start - step, total + step * _tick(problem, option, tail)
        else:
            head -= 1 if end <= points[head] else 0
            step = min(start - max(points[tail], opens), end - points[head])
            total += step * (_tick(problem, option, tail) - _tick(problem, option, head))
            start, end = start - step, end - step


@inner
def _best_handover(problem: PricingProblem, job: Records, option: Records) -> tuple[int, float]:
    """The best period for the hand-over, and what both phases then pay."""
    points, prices, heap, length = problem.points, problem.prices, problem.heap, option.transfer
    if not option.transfer:
        return job.first_period, problem.periods[job.first_period].paid
    size, held, total, least, handover = 0, 0, 0.0, math.inf, job.first_period
    for period in range(job.first_period, job.end_period):
        room = min(points[period + 1], job.due - option.compute) - max(points[period], job.release)
        if room <= 0:
            break
        price = prices[job.uplink, period] + prices[option.downlink, period]
        size, held, total = keep_cheapest(heap, size, held, total, length, price, room, period)
        both = total + problem.periods[_computes_from(problem, job, option, period)].paid
        if held >= option.transfer and both < least:
            least, handover = both, period
    return handover, least


@inner
def _computes_from(problem: PricingProblem, job: Records, option: Records, handover: int) -> int:
    is_slot = job.has_slots and problem.points[handover + 1] - problem.points[handover] == 1
    return handover + (1 if option.transfer and is_slot else 0)
