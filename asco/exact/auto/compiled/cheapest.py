"""The cheapest free time on a processor, where each period has its own price.

A tick costs an option its `draw` times the rate of its curve, plus `toll` times the site's toll.
"""

import math

from asco.core.compiling import Records, inner
from asco.exact.auto.compiled.floor import NONE, Floor
from asco.exact.auto.compiled.timelines import NO_ROOM, append, discard, period_of


@inner
def cheapest_pieces(floor: Floor, option: Records, toll: float, start: int, limit: int) -> int:
    """The first piece, or NO_ROOM. Periods are opened from the cheapest, until they are enough."""
    points, periods = floor.points, floor.periods
    first, end = period_of(points, start), period_of(points, limit - 1) + 1
    for period in range(first, end):
        periods[period].ticks = 0
        periods[period].price = tick_price(floor, option, toll, period)
        _push(periods, period - first, period)
    missing, waiting = option.compute, end - first
    while missing and waiting:
        period, waiting = _pop(periods, waiting), waiting - 1
        periods[period].ticks = _fill(floor, option, period, start, limit, missing, NO_ROOM)
        missing -= periods[period].ticks
    if missing or not floor.pieces[-1].start:
        return NO_ROOM
    head = last = append(floor.pieces, NONE, start)
    floor.pieces[head].end = start
    for period in range(first, end):
        if periods[period].ticks and last != NO_ROOM:
            last = _fill(floor, option, period, start, limit, periods[period].ticks, last)
    if last == NO_ROOM:
        discard(floor.pieces, head)
        return NO_ROOM
    return head


@inner
def cheapest_piece(floor: Floor, option: Records, toll: float, start: int, limit: int) -> int:
    """One piece, or NO_ROOM. Its price is least where an end meets a point or busy time."""
    segments, points, length = floor.segments, floor.points, option.compute
    at = option.processor * len(points) + period_of(points, start)
    most, best, least, opens = (
        floor.capacity[option.processor] - option.cores,
        NONE,
        math.inf,
        start,
    )
    while opens + length <= limit:
        closes = min(segments[segments[at].next].start, limit)
        is_full = segments[at].level > most
        gap_end = segments[at].start if is_full else closes
        if (is_full or closes == limit) and opens + length <= gap_end:
            begin, price = _cheapest_start(floor, option, toll, opens, gap_end)
            if price < least:
                best, least = begin, price
        if is_full or closes == limit:
            opens = max(opens, closes)
        at = segments[at].next
    if best == NONE or not floor.pieces[-1].start:
        return NO_ROOM
    piece = append(floor.pieces, NONE, best)
    floor.pieces[piece].end = best + length
    return piece


@inner
def price_of(floor: Floor, option: Records, toll: float, piece: int) -> float:
    """Of this piece and all that follow it."""
    points, price = floor.points, 0.0
    period = period_of(points, floor.pieces[piece].start) if piece >= 0 else 0
    while piece >= 0:
        start, end = floor.pieces[piece].start, floor.pieces[piece].end
        while start < end:
            while points[period + 1] <= start:
                period += 1
            until = min(end, points[period + 1])
            price, start = price + (until - start) * tick_price(floor, option, toll, period), until
        piece = floor.pieces[piece].next
    return price


@inner
def tick_price(floor: Floor, option: Records, toll: float, period: int) -> float:
    price: float = option.draw * floor.rates[option.curve, period]
    return price + toll * float(floor.tolls[option.processor, period])


@inner
def _cheapest_start(
    floor: Floor, option: Records, toll: float, start: int, limit: int
) -> tuple[int, float]:
    """Slides the piece through free time, stopping wherever an end meets a point."""
    points, end, total = floor.points, start, 0.0
    tail = head = period_of(points, start)
    while end < start + option.compute:
        head += 1 if points[head + 1] <= end else 0
        step = min(points[head + 1], start + option.compute) - end
        total, end = total + step * tick_price(floor, option, toll, head), end + step
    best, least = start, total
    while end < limit:
        head += 1 if points[head + 1] <= end else 0
        tail += 1 if points[tail + 1] <= start else 0
        step = min(min(points[head + 1], limit) - end, points[tail + 1] - start)
        total += step * (
            tick_price(floor, option, toll, head) - tick_price(floor, option, toll, tail)
        )
        start, end = start + step, end + step
        if total < least:
            best, least = start, total
    return best, least


@inner
def _fill(
    floor: Floor, option: Records, period: int, start: int, limit: int, wanted: int, last: int
) -> int:
    """Counts the period's free ticks up to `wanted`, if `last` is NO_ROOM.

    Otherwise it adds that many to the pieces that end with `last`, and gives the new last one.
    """
    segments, pieces, found = floor.segments, floor.pieces, 0
    at = option.processor * len(floor.points) + period
    limit, most = (
        min(limit, floor.points[period + 1]),
        floor.capacity[option.processor] - option.cores,
    )
    while found < wanted and segments[at].start < limit:
        opens = max(start, segments[at].start)
        closes = min(segments[segments[at].next].start, limit, opens + wanted - found)
        if segments[at].level <= most and opens < closes:
            found += closes - opens
            if last != NO_ROOM:
                if pieces[last].start == pieces[last].end:
                    pieces[last].start = opens
                elif pieces[last].end < opens:
                    if not pieces[-1].start:
                        return NO_ROOM
                    last = append(pieces, last, opens)
                pieces[last].end = closes
        at = segments[at].next
    return found if last == NO_ROOM else last


@inner
def _push(periods: Records, hole: int, period: int) -> None:
    """The field `queued` is a heap of periods, the cheapest first."""
    while hole and periods[periods[(hole - 1) >> 1].queued].price > periods[period].price:
        periods[hole].queued = periods[(hole - 1) >> 1].queued
        hole = (hole - 1) >> 1
    periods[hole].queued = period


@inner
def _pop(periods: Records, size: int) -> int:
    cheapest: int = periods[0].queued
    hole = 0
    while 2 * hole + 2 < size:
        child = 2 * hole + 1
        if periods[periods[child + 1].queued].price < periods[periods[child].queued].price:
            child += 1
        if child == size - 1:
            break
        periods[hole].queued, hole = periods[child].queued, child
    _push(periods, hole, periods[size - 1].queued)
    return cheapest
